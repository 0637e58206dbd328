"""Fits a block of sheets: what is determined, what is false, the adjustment, and every point's place."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Bools, Floats, places_of, xy_of
from ...errors import InputError, refusal
from ...findings import Finding, warning
from ...monitor import Monitor
from ..false_points import divided
from ..fit import FitOptions, IdenticalPoints, false_points, refuse_twins
from ..transformation import Transformation
from .adjustment import NoConvergence, Solution
from .comparison import affine_is_justified
from .determinacy import DeterminedPart, determined_part
from .false_marks import find_false_marks
from .findings import crowded_ids, findings_of, rigid_size
from .links import ADVICE_ON_TIES
from .model import Block, mean_by
from .result import BlockFit, SheetFit, convex_hull
from .seams import stitched
from .weights import MarkWeights, mark_weights


def fit_sheets(block: Block, options: FitOptions | None = None, monitor: Monitor | None = None) -> BlockFit:
    """Raises `InputError`. The findings also go to the monitor, and name the sheets that could not be computed."""
    options, monitor = options or FitOptions(), monitor or Monitor()
    if not np.isfinite(block.xy).all():
        raise refusal("identical-point-unplaced")
    findings: list[Finding] = []

    def report(found: Iterable[Finding]) -> None:
        """At once, as they may explain a refusal."""
        for finding in map(block.with_line, found):
            findings.append(finding)
            monitor.report(finding)

    report(crowded_ids(block))
    determined = determined_part(block, options.model, monitor)
    report(determined.findings)
    report(rigid_size(determined.adjustment))
    weights = mark_weights(block, determined)
    report(weights.findings)
    monitor.progress(0.3)
    try:
        false, without = _false_marks(determined, weights, options, monitor)
        monitor.progress(0.7)
        solution = _adjusted(determined, weights.weight[determined.marks], false, without, options)
    except NoConvergence:
        raise InputError(f"{phrase('block-contradicts-itself')} {ADVICE_ON_TIES}") from None
    if not options.disable_blunders and not solution.state.weight.all():
        options = replace(options, disable_blunders=True)
        report([warning("false-points-forced-out")])
    fit = _result(block, options, determined, weights, (false, solution))
    checked = without.redundancy(weights.weight[determined.marks], ~false).any(axis=(1, 2))
    suspects = np.zeros(len(block.xy), dtype=bool)
    suspects[determined.marks] = determined.checked & ~checked & false.any()
    monitor.progress(0.9)
    report(findings_of(fit, determined, suspects & ~fit.flagged, monitor))
    return replace(fit, findings=tuple(findings))


def _false_marks(
    determined: DeterminedPart, weights: MarkWeights, options: FitOptions, monitor: Monitor
) -> tuple[Bools, Solution]:
    adjustment, weight = determined.adjustment, weights.weight[determined.marks]
    part, start = adjustment.block, adjustment.start
    if len(part.sheets) == 1:
        points = IdenticalPoints(
            tuple(part.ids[k] for k in part.point.tolist()),
            part.survey[part.point],
            part.xy,
            sheet_sigma=weight**-0.5 if weights.stated else None,
            survey_metric=adjustment.metric if part.metric else None,
        )
        false = false_points(points, options, bool(start.mirrored[0]), monitor)
        return false, adjustment.solve(start.ground, weight * start.held_back(false))
    per_ground = start.scale[part.sheet] / np.sqrt(np.abs(np.linalg.det(adjustment.metric)))
    tolerance = options.tolerance * per_ground if options.tolerance else None
    return find_false_marks(adjustment, weight, weights.stated, tolerance)


def _adjusted(
    determined: DeterminedPart, weight: Floats, false: Bools, without: Solution, options: FitOptions
) -> Solution:
    if not false.any():
        return without
    if not options.disable_blunders:
        try:
            if not (solution := determined.adjustment.solve(without.state.ground, weight)).singular.any():
                return solution
        except NoConvergence:
            pass  # The caller tells that they were disabled.
    return determined.adjustment.solve(without.state.ground, weight * ~false)


def _result(
    block: Block, options: FitOptions, determined: DeterminedPart, weights: MarkWeights, found: tuple[Bools, Solution]
) -> BlockFit:
    (false, solution), adjustment = found, determined.adjustment
    part, weight = adjustment.block, weights.weight[determined.marks]
    if options.model.declared.stand_in is not None:
        solution = adjustment.at(adjustment.fitted(solution.state.ground, solution.state.weight, options.model))
    state = solution.state
    undecided = (~part.is_control & (part.sheet_counts(~false) < 2))[part.point]
    counted = state.weight > 0
    used = counted & ~(undecided & options.disable_blunders)
    dof = 2 * int(counted.sum()) - adjustment.unknowns
    variance = state.total / dof if dof else 1.0 if weights.stated else math.nan
    blocks = solution.redundancy(weight, counted)
    effect = np.abs(weight * (state.gaps * divided(blocks, state.gaps)).sum(axis=1))
    # Both marks of a disabled tie show the one misfit between them.
    effect = np.where(
        counted & ~used,
        mean_by(part.point[~counted], effect[~counted], weight[~counted], len(part.ids)).real[part.point],
        effect,
    )

    def of_all(values: np.ndarray, rows: np.ndarray = determined.marks, count: int = len(block.xy)) -> np.ndarray:
        whole = np.full((count, *values.shape[1:]), False if values.dtype == bool else np.nan, values.dtype)
        whole[rows] = values
        return whole

    ground = block.survey.copy()
    ground[determined.points] = state.ground
    linears = dict(zip(determined.sheets.tolist(), state.linears))
    marks = {k: block.marks_of[k][on[block.marks_of[k]]] for on in [of_all(used)] for k in linears}
    spread = {
        k: Transformation(linears[k], options.gaps, ground[block.point[r]], block.xy[r]) for k, r in marks.items()
    }
    if options.gaps.are_closed:
        for number, rows in marks.items():
            refuse_twins([block.ids[k] for k in block.point[rows].tolist()], spread[number].survey)
    if options.gaps.are_spread:
        spread = stitched(block, of_all(used), ground, spread)
    mean = float((weights.weight / weights.of_unit)[determined.marks][used].mean())
    fit = BlockFit(
        block=block,
        options=options,
        sheets={
            k: SheetFit(
                t, marks[k], q * variance, size, convex_hull(t.linear.inverse(block.xy[block.enabled_marks_of(k)]))
            )
            for (k, t), q, size in zip(spread.items(), solution.sheets, adjustment.true_size)
        },
        ground=ground,
        covariance=of_all(solution.points * variance, determined.points, len(block.ids)),
        weight=weights.weight / mean,
        used=of_all(used),
        flagged=of_all(false | undecided),
        gaps=np.full_like(block.xy, np.nan),
        redundancy=of_all(
            np.where(used, np.maximum(1 - weight * solution.marks.trace(axis1=1, axis2=2) / 2, 0), np.nan)
        ),
        w=of_all(np.sqrt(effect / (variance if dof and variance else math.nan))),
        undecided=of_all(undecided),
        dof=dof,
        sum_vv=state.total / mean,
        sigma0=math.sqrt(variance / mean) if dof else None,
        affine_is_better=affine_is_justified(adjustment, found[1].state),
    )
    return _with_other_points(fit, variance / mean)


def _with_other_points(fit: BlockFit, unit_variance: float) -> BlockFit:
    """Carries over the points that were not adjusted, and gives every mark its gap.

    A tie that was disabled as undecidable lies midway between its sheets' places for it, and has no precision.
    """
    block, ground, covariance, w = fit.block, fit.ground.copy(), fit.covariance.copy(), fit.w.copy()
    is_open = ~block.is_control & (block.sheet_counts(fit.used) == 0)
    carried = block.enabled & is_open[block.point] & np.isin(block.sheet, list(fit.sheets))
    xy, gaps = np.zeros_like(block.xy), np.full_like(block.xy, np.nan)
    for number in np.unique(block.sheet[carried]).tolist():
        sheet, rows = fit.sheets[number], block.marks_of[number][carried[block.marks_of[number]]]
        xy[rows], back = sheet.transformation.nearest_inverse(block.xy[rows])[0], np.linalg.inv(sheet.linear.matrix)
        own = unit_variance / fit.weight[rows, None, None] * np.eye(2)
        covariance[block.point[rows]] = back @ (own + sheet.linear.point_cofactors(xy[rows], sheet.covariance)) @ back.T
    count = block.sheet_counts(carried)
    ground[count > 0] = xy_of(mean_by(block.point, places_of(xy), carried, len(ground)))[count > 0]
    covariance[count > 1] = np.nan
    for number, sheet in fit.sheets.items():
        rows = block.marks_of[number]
        gaps[rows] = block.xy[rows] - sheet.linear.forward(ground[block.point[rows]])
        if fit.sigma0 and len(rows := rows[~block.enabled[rows] & block.is_control[block.point[rows]]]):
            own = unit_variance / fit.weight[rows, None, None] * np.eye(2)
            spread = own + sheet.linear.point_cofactors(ground[block.point[rows]], sheet.covariance)
            w[rows] = np.sqrt((gaps[rows] * divided(spread / own[:, :1, :1], gaps[rows])).sum(axis=1) / own[:, 0, 0])
    gaps[carried & (count == 1)[block.point]] = np.nan
    return replace(fit, ground=ground, covariance=covariance, gaps=gaps, w=w)
