"""Adjusts a network, or predicts the precision of a planned one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arrays import Floats, length
from ..choices import Weighting
from ..errors import refusal
from ..findings import Finding, by_importance, error
from ..monitor import Monitor
from .accuracy import Estimate
from .approximate.plane_form import in_the_plane
from .approximate.search import approximate
from .arguments import check_job
from .classic.engel import as_engel_printed_it
from .control import control_sigmas, with_soft_control
from .diagnosis import remarks
from .diagnosis.judgement import Judgement, judge
from .diagnosis.unchecked import unchecked_points
from .diagnosis.validation import refuse_coincident, validate
from .equations import State, evaluate
from .fieldbook.doubts import doubtful_points
from .fieldbook.misnamed import misnamed_faces
from .hypotheses.conclusion import Found, mended
from .hypotheses.mistake import Trial
from .hypotheses.reused_numbers import with_numbers_parted
from .model import Accuracy, Network, Options
from .preparation import PositionText, Prepared, prepare
from .radius import radii
from .result import Adjustment, Cause, summarise
from .solution import LARGE, Solution, solved_from
from .solving import Solved, solved

_STILL_NEAR = 0.1  # metres that a station may move before its polar points are placed anew


def _east_north(xy: Floats) -> str:
    return f"({xy[0]:.2f}, {xy[1]:.2f})"


def adjust(
    network: Network,
    options: Options | None = None,
    monitor: Monitor | None = None,
    position_text: PositionText = _east_north,
) -> Adjustment:
    """Least-squares adjustment with a search for mistakes. Metres and radians. Raises `InputError`.

    What it finds stands in the result's `findings`, and goes to the monitor too.
    """
    check_job(network, options or Options(), monitor or Monitor())
    options, monitor = replace(options or Options(), estimated=Accuracy()), monitor or Monitor()
    known = len(monitor.findings)
    validate(network, options)
    network, reused = with_numbers_parted(network)
    start = prepare(network, options, monitor, position_text)
    monitor.progress(0.45)
    judgement = judge(start, options, monitor)
    options = replace(options, estimated=judgement.demanded)
    final, mistakes = _final(start, judgement, options, monitor)
    refuse_coincident(final.solution.system.network, final.solution.state.xy)
    if options.weighting == Weighting.ENGEL_AS_PRINTED:
        final = final._replace(solution=as_engel_printed_it(final.solution, options, monitor))
    tested = final.solution if judgement.passed else _with_control_giving_way(final.solution, options, monitor)
    monitor.progress(0.55)
    flagged = np.concatenate([np.zeros(0, dtype=np.int64), *(found.flagged for found in mistakes)])
    result = _with_mistakes(summarise(start, final, tested, options, flagged), mistakes)
    result = _with_reliability(replace(result, control=judgement.control), judgement.estimate)
    result = _with_shifts(result, start, judgement.trial, mistakes, monitor)
    findings = [*remarks.on_mistakes(result, mistakes), *remarks.on_geometry(result, start, final.floating, mistakes)]
    findings += [*remarks.on_accuracy(result, judgement, mistakes), *filter(None, [reused])]
    if network.book is not None:
        findings += [*doubtful_points(result), *misnamed_faces(result.network)]
    return _with_findings(result, findings, monitor, known)


def plan(network: Network, options: Options | None = None, monitor: Monitor | None = None) -> Adjustment:
    """Precision and reliability from the positions and accuracies alone. Observed values are ignored."""
    check_job(network, options or Options(), monitor or Monitor())
    options, monitor = replace(options or Options(), a_priori=True, estimated=Accuracy()), monitor or Monitor()
    known = len(monitor.findings)
    validate(network, options, planned=True)
    start = prepare(_free_of_error(network), options, monitor, _east_north)
    result = summarise(start, start.first, start.first.solution, options, np.zeros(0, dtype=np.int64), planned=True)
    result = _with_reliability(result, None)
    findings = [*remarks.on_geometry(result, start, start.first.floating, []), *remarks.on_the_plan(result)]
    return _with_findings(result, findings, monitor, known)


def _free_of_error(network: Network) -> Network:
    """With the values that its given positions would be observed with."""
    obs = replace(network.observations, value=np.zeros(len(network.observations)))
    state = State(network.xy, np.zeros(int(obs.group.max()) + 1), np.zeros(len(network.scale_names)))
    if network.is_spatial:
        # A point without a height is planned at the level of the others, on a flat earth.
        given = network.levels.z
        z = np.nan_to_num(given, nan=float(np.nanmean(given)) if np.isfinite(given).any() else 0.0)
        network = network.with_verticals(curvature=np.zeros(len(obs)))
        obs, state = replace(obs, verticals=network.observations.verticals), replace(state, z=z[network.levels.point])
    refuse_coincident(network.restricted(obs.enabled), network.xy)
    return network.with_observations(value=evaluate(obs, state).residual)


def _final(start: Prepared, judgement: Judgement, options: Options, monitor: Monitor) -> tuple[Solved, list[Found]]:
    """With the fixed points held. A mistake that was to stay in is left out all the same, if it allows no solution."""
    mistakes, trial = judgement.mistakes, judgement.trial
    if trial is None or (
        start.is_plain and judgement.demanded == Accuracy() and not any(m.is_mended for m in mistakes)
    ):
        return start.first, mistakes
    for some in (mistakes, [found.left_out() for found in mistakes]):
        if final := _without([found for found in some if found.is_mended], start, trial, options, monitor):
            return final, some
    monitor.report(error("no-convergence"))
    return start.first, [replace(found, is_mended=False) for found in mistakes]


def _without(mistakes: list[Found], start: Prepared, trial: Trial, options: Options, monitor: Monitor) -> Solved | None:
    chosen = [found.mistake for found in mistakes]
    network = mended(start.network, [m for m in dict.fromkeys([*trial.mistakes, *chosen]) if m in chosen])
    xy, used = _positions(start, network, trial.clean, options, monitor), network.observations.enabled
    network = network.with_observations(enabled=start.network.observations.enabled)
    return solved(network, start.rows, used, xy, options, monitor)


def _with_shifts(
    result: Adjustment, start: Prepared, trial: Trial | None, mistakes: list[Found], monitor: Monitor
) -> Adjustment:
    """The 95% bounds grow by what the mistakes that are still in the result do to each point."""
    if trial is None or all(found.is_mended for found in mistakes) or len(trial.obs) > LARGE:
        return result
    if (sound := _without(mistakes, start, trial, result.options, monitor)) is None:
        return result
    state, count = sound.solution.state, len(result.xy)
    rise = np.abs(state.z[:count] - result.z) if len(state.z) else 0.0
    shift = length(state.xy[:count] - result.xy)
    return replace(result, r95=result.r95 + np.nan_to_num(shift), z95=result.z95 + np.nan_to_num(rise))


def _positions(start: Prepared, network: Network, best: Solution, options: Options, monitor: Monitor) -> Floats:
    """Those of the winning trial. The polar points took no part in it."""
    xy, before = best.state.xy[: len(network.ids)], start.first.solution.state.xy
    if len(xy) == len(before) and not start.gross.any() and not (length(xy - before) > _STILL_NEAR).any():
        return xy
    flat = in_the_plane(network.restricted(start.rows & network.observations.enabled))[0]
    found = approximate(
        flat, np.where((best.system.observed | network.fixed)[:, None], xy, np.nan), options, monitor
    ).xy
    return np.where(np.isnan(found), xy, found)


def _with_control_giving_way(held: Solution, options: Options, monitor: Monitor) -> Solution:
    """For the tests, if the control has an accuracy."""
    network = held.system.network
    if not control_sigmas(network, options, options.estimated)[network.fixed].any() and not (
        network.is_spatial and options.estimated.control_z
    ):
        return held
    soft = with_soft_control(network.with_levels(start=held.state.z) if network.is_spatial else network, options)
    used = np.append(held.used, np.ones(len(soft.observations) - len(held.used), dtype=bool))
    return solved_from(soft, held.state.xy, used, options, monitor, 30) or held


def _with_mistakes(result: Adjustment, mistakes: list[Found]) -> Adjustment:
    points = result.flagged_points.copy()
    points[[point for found in mistakes for point in found.mistake.flagged_points()]] = True
    causes = [
        Cause(
            found.finding.text,
            found.flagged,
            found.mistake.flagged_points(),
            found.is_mended,
            found.mistake.keeps_the_zero,
        )
        for found in mistakes
        if found.finding and found.finding.code != "blunder"
    ]
    return replace(result, flagged_points=points, causes=tuple(causes))


def _with_reliability(result: Adjustment, estimate: Estimate | None) -> Adjustment:
    if not (result.determined.any() or result.height_determined.any()) and result.lacks_only_height.any():
        raise refusal("no-known-height")
    (r95, z95), (unchecked, unchecked_z) = radii(result, estimate), unchecked_points(result)
    return replace(result, r95=r95, z95=z95, unchecked=unchecked, unchecked_z=unchecked_z)


def _with_findings(result: Adjustment, findings: Iterable[Finding], monitor: Monitor, known: int) -> Adjustment:
    for finding in by_importance(findings):
        monitor.report(finding)
    return replace(result, findings=tuple(by_importance(monitor.findings[known:])))
