"""Fits a block of sheets: what is determined, what is false, the adjustment, and every point's place."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Bools, Floats, places_of, xy_of
from ...errors import InputError, refusal
from ...findings import warning
from ...monitor import Monitor, Stage
from ..false_points import effects
from ..fit import FitOptions, refuse_twins
from ..transformation import Transformation
from .adjustment import Adjustment, NoConvergence, Solution
from .determinacy import DeterminedPart, affine_is_justified, determined_part
from .false_marks import find_false_marks
from .findings import check_ids, check_rigid_size, findings_of
from .links import ADVICE_ON_TIES
from .model import Block, mean_by
from .result import BlockFit, SheetFit, convex_hull
from .seams import stitched
from .weights import mark_weights


def fit_sheets(block: Block, options: FitOptions | None = None, monitor: Monitor | None = None) -> BlockFit:
    """Raises `InputError`. The findings also go to the monitor, and name the sheets that could not be computed."""
    options = options or FitOptions()
    monitor = Stage(monitor or Monitor(), 0, 1)  # It passes each finding on at once, as that may explain a refusal.
    if not np.isfinite(block.xy).all():
        raise refusal("identical-point-unplaced")
    check_ids(block, monitor)
    determined = determined_part(block, options.model, monitor)
    adjustment = determined.adjustment
    check_rigid_size(adjustment, monitor)
    weights, stated = mark_weights(block, determined, monitor)
    weight = weights[determined.marks]
    monitor.progress(0.3)
    try:
        false, without = find_false_marks(adjustment, weight, stated, options)
        monitor.progress(0.7)
        solution = _adjusted(adjustment, weight, false, without, options)
    except NoConvergence:
        raise InputError(f"{phrase('block-contradicts-itself')} {ADVICE_ON_TIES}") from None
    if not options.disable_blunders and not solution.state.weight.all():
        options = replace(options, disable_blunders=True)
        monitor.report(warning("false-points-forced-out"))
    fit = _result(block, options, determined, weights, stated, false, solution)
    checked = without.redundancy(weight, ~false).any(axis=(1, 2))
    suspects = np.zeros(len(block.xy), dtype=bool)
    suspects[determined.marks] = determined.checked & ~checked & false.any()
    monitor.progress(0.9)
    for finding in findings_of(fit, determined, suspects & ~fit.flagged, monitor):
        monitor.report(block.with_line(finding))
    return replace(fit, findings=tuple(monitor.findings))


def _adjusted(adjustment: Adjustment, weight: Floats, false: Bools, without: Solution, options: FitOptions) -> Solution:
    if not false.any():
        return without
    if not options.disable_blunders:
        with suppress(NoConvergence):  # The caller tells that they were disabled.
            if not (solution := adjustment.solve(without.state.ground, weight)).singular.any():
                return solution
    return adjustment.solve(without.state.ground, weight * ~false)


def _result(
    block: Block,
    options: FitOptions,
    determined: DeterminedPart,
    weights: Floats,
    stated: bool,
    false: Bools,
    solution: Solution,
) -> BlockFit:
    adjustment = determined.adjustment
    part = determined.adjustment.block
    weight = weights[determined.marks]
    affine_is_better = affine_is_justified(adjustment, solution.state)
    if options.model.declared.stand_in is not None:
        solution = adjustment.at(adjustment.fitted(solution.state.ground, solution.state.weight, options.model))
    state = solution.state
    undecided = (~part.is_control & (part.sheet_counts(~false) < 2))[part.point]
    counted = state.weight > 0
    used = counted & ~(undecided & options.disable_blunders)
    dof = 2 * int(counted.sum()) - adjustment.unknowns
    variance = state.total / dof if dof else 1.0 if stated else math.nan
    effect = np.abs(effects(state.gaps, solution.redundancy(weight, counted), weight))
    # Both marks of a disabled tie show the one misfit between them.
    of_tie = mean_by(part.point[~counted], effect[~counted], weight[~counted], len(part.ids)).real
    effect = np.where(counted & ~used, of_tie[part.point], effect)
    redundancy = np.maximum(1 - weight * solution.marks.trace(axis1=1, axis2=2) / 2, 0)

    def of_all(values: np.ndarray, rows: np.ndarray = determined.marks, count: int = len(block.xy)) -> np.ndarray:
        whole = np.full((count, *values.shape[1:]), False if values.dtype == bool else np.nan, values.dtype)
        whole[rows] = values
        return whole

    ground = block.survey.copy()
    ground[determined.points] = state.ground
    mean = float(weight[used].mean()) if stated else 1.0
    is_used, sheets = of_all(used), {}
    for k, linear, cofactors, metric in zip(determined.sheets, state.linears, solution.sheets, adjustment.true_size):
        rows = block.marks_of[k][is_used[block.marks_of[k]]]
        transformation = Transformation(linear, options.gaps, ground[block.point[rows]], block.xy[rows])
        if options.gaps.are_closed:
            refuse_twins([block.ids[point] for point in block.point[rows].tolist()], transformation.survey)
        outline = convex_hull(linear.inverse(block.xy[block.enabled_marks_of(k)]))
        sheets[int(k)] = SheetFit(transformation, rows, cofactors * variance, metric, outline)
    fit = BlockFit(
        block=block,
        options=options,
        sheets=stitched(block, is_used, ground, sheets) if options.gaps.are_spread else sheets,
        ground=ground,
        covariance=of_all(solution.points * variance, determined.points, len(block.ids)),
        weight=weights / mean,
        used=is_used,
        flagged=of_all(false | undecided),
        gaps=np.full_like(block.xy, np.nan),
        redundancy=of_all(np.where(used, redundancy, np.nan)),
        w=of_all(np.sqrt(effect / (variance if dof and variance else math.nan))),
        undecided=of_all(undecided),
        dof=dof,
        sum_vv=state.total / mean,
        sigma0=math.sqrt(variance / mean) if dof else None,
        affine_is_better=affine_is_better,
    )
    return _with_other_points(fit, variance / mean)


def _with_other_points(fit: BlockFit, unit_variance: float) -> BlockFit:
    """Carries over the points that were not adjusted, and gives every mark its gap.

    A tie that was disabled as undecidable lies midway between its sheets' places for it, and has no precision.
    """
    block = fit.block
    ground = fit.ground.copy()
    covariance = fit.covariance.copy()
    w = fit.w.copy()
    is_open = ~block.is_control & (block.sheet_counts(fit.used) == 0)
    carried = block.enabled & is_open[block.point] & np.isin(block.sheet, list(fit.sheets))
    xy, gaps = np.zeros_like(block.xy), np.full_like(block.xy, np.nan)
    for number in np.unique(block.sheet[carried]).tolist():
        sheet = fit.sheets[number]
        rows = block.marks_of[number][carried[block.marks_of[number]]]
        xy[rows] = sheet.transformation.nearest_inverse(block.xy[rows])[0]
        back = sheet.linear.back
        own = unit_variance / fit.weight[rows, None, None] * np.eye(2)
        covariance[block.point[rows]] = back @ (own + sheet.linear.point_cofactors(xy[rows], sheet.covariance)) @ back.T
    count = block.sheet_counts(carried)
    ground[count > 0] = xy_of(mean_by(block.point, places_of(xy), carried, len(ground)))[count > 0]
    covariance[count > 1] = np.nan
    for number, sheet in fit.sheets.items():
        rows = block.marks_of[number]
        gaps[rows] = block.xy[rows] - sheet.linear.forward(ground[block.point[rows]])
        if fit.sigma0 and len(rows := rows[~block.enabled[rows] & block.is_control[block.point[rows]]]):
            weight = fit.weight[rows] / unit_variance
            of_sheet = sheet.linear.point_cofactors(ground[block.point[rows]], sheet.covariance)
            w[rows] = np.sqrt(effects(gaps[rows], np.eye(2) + of_sheet * weight[:, None, None], weight))
    gaps[carried & (count == 1)[block.point]] = np.nan
    return replace(fit, ground=ground, covariance=covariance, gaps=gaps, w=w)
