"""The solution that is handed out, once the mistakes and the accuracy are known."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, length
from ..choices import Weighting
from ..findings import error
from ..monitor import Monitor
from .approximate.plane_form import in_the_plane
from .approximate.search import approximate
from .classic.engel import as_engel_printed_it
from .control import control_sigmas, with_soft_control
from .diagnosis.judgement import Judgement
from .diagnosis.validation import refuse_coincident
from .hypotheses.conclusion import Found, mended
from .hypotheses.mistake import Trial
from .model import Accuracy, Network, Options
from .preparation import Prepared
from .result import Adjustment
from .solution import LARGE, Solution, solved_from
from .solving import Solved, solved

_STILL_NEAR = 0.1  # metres that a station may move before its polar points are placed anew


def final_solutions(
    start: Prepared, judgement: Judgement, options: Options, monitor: Monitor
) -> tuple[Solved, Solution, list[Found]]:
    """The result, the solution for its tests, and what became of each mistake."""
    final, mistakes = _with_control_held(start, judgement, options, monitor)
    refuse_coincident(final.solution.system.network, final.solution.state.xy)
    if options.weighting == Weighting.ENGEL_AS_PRINTED:
        final = final._replace(solution=as_engel_printed_it(final.solution, options, monitor))
    if judgement.passed or options.weighting == Weighting.ENGEL_AS_PRINTED:
        return final, final.solution, mistakes
    return final, _with_control_giving_way(final.solution, options, monitor), mistakes


def _with_control_held(
    start: Prepared, judgement: Judgement, options: Options, monitor: Monitor
) -> tuple[Solved, list[Found]]:
    """A mistake that was to stay in is left out all the same, if it allows no solution."""
    mistakes, trial = judgement.mistakes, judgement.trial
    if trial is None or (
        start.is_plain and judgement.demanded == Accuracy() and not any(m.is_mended for m in mistakes)
    ):
        return start.first, mistakes
    for some in (mistakes, [found.left_out() for found in mistakes]):
        if final := _without([found for found in some if found.is_mended], start, trial, options, monitor):
            return final, some
    monitor.report(error("no-convergence"))
    return start.first, [found._replace(is_mended=False) for found in mistakes]


def _without(mistakes: list[Found], start: Prepared, trial: Trial, options: Options, monitor: Monitor) -> Solved | None:
    chosen = [found.mistake for found in mistakes]
    network = mended(start.network, [m for m in dict.fromkeys([*trial.mistakes, *chosen]) if m in chosen])
    xy, used = _positions(start, network, trial, options, monitor), network.observations.enabled
    network = network.with_observations(enabled=start.network.observations.enabled)
    return solved(network, start.rows, used, xy, options, monitor)


def with_shifts(
    result: Adjustment, start: Prepared, trial: Trial | None, mistakes: list[Found], monitor: Monitor
) -> Adjustment:
    """The 95% bounds grow by what the mistakes that are still in the result do to each point."""
    if trial is None or all(found.is_mended for found in mistakes) or len(trial.obs) > LARGE:
        return result
    if (sound := _without(mistakes, start, trial, result.options, monitor)) is None:
        return result
    state, points = sound.solution.state, sound.network.indices(result.network.ids)
    rise = np.abs(state.z[points] - result.z) if len(state.z) else 0.0
    shift = length(state.xy[points] - result.xy)
    return replace(result, r95=result.r95 + np.nan_to_num(shift), z95=result.z95 + np.nan_to_num(rise))


def _positions(start: Prepared, network: Network, trial: Trial, options: Options, monitor: Monitor) -> Floats:
    """Those of the winning trial. The polar points took no part in it."""
    points, before = trial.network.indices(network.ids), start.first.solution.state.xy
    xy = trial.clean.state.xy[points]
    if len(xy) == len(before) and not start.gross.any() and not (length(xy - before) > _STILL_NEAR).any():
        return xy
    flat = in_the_plane(network.restricted(start.rows & network.observations.enabled))[0]
    known = np.where((trial.clean.system.observed[points] | network.fixed)[:, None], xy, np.nan)
    found = approximate(flat, known, options, monitor).xy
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
