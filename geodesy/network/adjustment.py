"""Adjusts a network, or predicts the precision of a planned one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..choices import Weighting
from ..errors import InputError
from ..language import listing, tr
from ..monitor import Monitor
from .classic.engel import as_engel_printed_it
from .diagnosis import remarks
from .diagnosis.blunders import Findings, find_blunders
from .diagnosis.validation import refuse_coincident, validate
from .equations import State, evaluate
from .model import Network, Options
from .preparation import PositionText, Prepared, prepare
from .result import Adjustment, summarise
from .solution import Solution, largest_bend, solve, solve_linear
from .weights import accuracies_stated

_MOST_SEARCHES = 4
_STILL_LINEAR = 1e-3  # the bend of a line up to which a search for blunders holds


def _east_north(xy: Floats) -> str:
    return f"({xy[0]:.2f}, {xy[1]:.2f})"


def adjust(
    network: Network,
    options: Options | None = None,
    monitor: Monitor | None = None,
    position_text: PositionText = _east_north,
) -> Adjustment:
    """Least-squares adjustment with a search for blunders. Raises `InputError`; warnings go to the monitor."""
    options, monitor = options or Options(), monitor or Monitor()
    validate(network, options)
    prepared = prepare(network, options, monitor, position_text)
    monitor.progress(0.45)
    core = prepared.solution.system.network
    stated = accuracies_stated(core.observations, options)
    findings, solution = _screen(prepared.solution, options, stated, monitor)
    if not solution.converged:
        raise InputError(_no_convergence(solution, findings, options))
    refuse_coincident(core, solution.state.xy)
    if options.weighting == Weighting.ENGEL_AS_PRINTED:
        solution = as_engel_printed_it(solution, options, monitor)
    monitor.progress(0.55)
    flagged = sorted({*findings.blunders, *(row for rivals in findings.rivals.values() for row in rivals)})
    result = _summarise(network, options, prepared, solution, flagged, stated, False)
    remarks.on_geometry(result, prepared, monitor)
    remarks.on_observations(result, findings, monitor)
    return result


def plan(network: Network, options: Options | None = None, monitor: Monitor | None = None) -> Adjustment:
    """Precision and reliability from the positions and accuracies alone. Observed values are ignored."""
    options, monitor = replace(options or Options(), a_priori=True), monitor or Monitor()
    validate(network, options, planned=True)
    obs = replace(network.observations, value=np.zeros(len(network.observations)))
    state = State(network.xy, np.zeros(int(obs.group.max()) + 1), np.zeros(len(network.scale_names)))
    network = network.with_observations(value=evaluate(obs, state).residual)
    refuse_coincident(network.restricted(obs.enabled), network.xy)
    prepared = prepare(network, options, monitor, _east_north)
    result = _summarise(network, options, prepared, prepared.solution, [], True, True)
    remarks.on_geometry(result, prepared, monitor)
    return result


def _summarise(
    network: Network,
    options: Options,
    prepared: Prepared,
    solution: Solution,
    flagged: list[int],
    stated: bool,
    planned: bool,
) -> Adjustment:
    rows, undetermined = np.flatnonzero(prepared.rows), list(prepared.reasons)
    return summarise(network, options, solution, rows, undetermined, flagged, stated, prepared.parts, planned)


def _screen(start: Solution, options: Options, stated: bool, monitor: Monitor) -> tuple[Findings, Solution]:
    """Search for blunders, linearised where they do not bend the network. Returns the final solution too."""
    system, datum, clean = start.system, start.datum, start
    everything = np.ones_like(start.used)
    for _ in range(_MOST_SEARCHES):
        whole = clean if clean.used.all() else solve_linear(system, datum, clean.state, everything, options)
        findings = find_blunders(whole, stated, np.flatnonzero(~clean.used), monitor)
        used = everything.copy()
        used[findings.blunders] = False
        if np.array_equal(used, clean.used):
            break
        before, clean = clean, solve(system, datum, clean.state, used, options)
        if largest_bend(system.network.observations, clean.state.xy - before.state.xy, clean.lines) < _STILL_LINEAR:
            break
    if options.disable_blunders or clean.used.all():
        return findings, clean
    return findings, start if start.used.all() else solve(system, datum, clean.state, everything, options, 200)


def _no_convergence(solution: Solution, findings: Findings, options: Options) -> str:
    network = solution.system.network
    worst = findings.blunders or np.argsort(-np.abs(solution.residual / solution.sigma))[:3].tolist()
    text = tr(
        "The adjustment does not converge. Check these first: {observations}.",
        observations=listing((network.describe(row) for row in worst), 5, "; "),
    )
    advice = tr("Or let the run disable blunders.") if findings.blunders and not options.disable_blunders else ""
    return f"{text} {advice}".strip()
