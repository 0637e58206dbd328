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
from .diagnosis.blunders import Findings
from .diagnosis.causes import diagnose
from .diagnosis.conclusion import Conclusion, conclude, mended_network
from .diagnosis.screening import screen
from .diagnosis.validation import refuse_coincident, validate
from .equations import State, evaluate
from .model import Network, Options
from .preparation import PositionText, Prepared, prepare
from .result import Adjustment, summarise
from .solution import Solution
from .weights import accuracies_stated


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
    start = prepared.solution
    diagnosis = diagnose(screen(start, np.ones_like(start.used), options, stated, monitor), options, stated, monitor)
    findings, conclusion = diagnosis.best.screened.findings, conclude(diagnosis, start, options, monitor)
    solution, rows = conclusion.solution, np.flatnonzero(prepared.rows)
    if not solution.converged:
        raise InputError(_no_convergence(conclusion, findings, options))
    refuse_coincident(solution.system.network, solution.state.xy)
    if options.weighting == Weighting.ENGEL_AS_PRINTED:
        solution = as_engel_printed_it(solution, options, monitor)
    monitor.progress(0.55)
    network = mended_network(network, rows, conclusion.mended)
    result = _summarise(network, options, prepared, solution, conclusion.flagged, stated, False)
    result = replace(result, causes=tuple(cause._replace(rows=rows[cause.rows]) for cause in conclusion.causes))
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


def _no_convergence(conclusion: Conclusion, findings: Findings, options: Options) -> str:
    solution = conclusion.solution
    worst = findings.blunders or np.argsort(-np.abs(solution.residual / solution.sigma))[:3].tolist()
    names = listing(map(solution.system.network.describe, worst), 5, "; ")
    hints = [cause.text for cause in conclusion.causes] or [
        tr("Check these first: {observations}.", observations=names)
    ]
    advice = [tr("Or let the run disable blunders.")] * bool(conclusion.flagged and not options.disable_blunders)
    return " ".join([tr("The adjustment does not converge."), *hints, *advice])
