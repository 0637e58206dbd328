"""Adjusts a network, or predicts the precision of a planned one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...messages.language import listing, tr
from ..arrays import Floats
from ..choices import Weighting
from ..errors import InputError
from ..monitor import Monitor, Silent
from .classic.engel import as_engel_printed_it
from .diagnosis import remarks
from .diagnosis.blunders import Findings
from .diagnosis.causes import Diagnosis, diagnose, solved_from
from .diagnosis.conclusion import Conclusion, conclude, mended_network
from .diagnosis.screening import screen
from .diagnosis.validation import refuse_coincident, validate
from .equations import State, evaluate
from .heights.causes import slip_cause
from .heights.review import are_the_same, reviewed_slips
from .heights.slips import Slip
from .heights.tripods import with_tripods
from .model import Network, Options
from .preparation import PositionText, Prepared, prepare
from .result import Adjustment, summarise
from .solution import LARGE, Solution, solve
from .weights import accuracies_stated

_VAGUE = 0.1  # metres: a constant with a larger sigma would only loosen the network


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
    prepared, diagnosis = _diagnosed(network, options, monitor, position_text)
    core, start = prepared.solution.system.network, prepared.solution
    stated = accuracies_stated(core.observations, options)
    findings, conclusion = diagnosis.best.screened.findings, conclude(diagnosis, start, options, monitor)
    solution, rows, slips = conclusion.solution, np.flatnonzero(prepared.rows), prepared.slips
    # Where no position depends on a height, flagging only leaves a wrong height in, as it does any other mistake.
    is_released = options.disable_blunders or (
        options.spare_the_plane and bool((core.observations.is_zenith & core.observations.planar).any())
    )
    if slips and not is_released:
        plain, own = _prepared(network, options, Silent(monitor), position_text, []), slice(len(network.observations))
        if not (is_released := not np.array_equal(plain.rows[own], prepared.rows[own])):
            prepared, start = plain, plain.solution
            solution = solve(start.system, start.datum, start.state, np.ones_like(start.used), options, 200)
    if not solution.converged:
        raise InputError(_no_convergence(conclusion, findings, options))
    refuse_coincident(solution.system.network, solution.state.xy)
    if options.weighting == Weighting.ENGEL_AS_PRINTED:
        solution = as_engel_printed_it(solution, options, monitor)
    monitor.progress(0.55)
    causes = [slip_cause(slip, network, is_released) for slip in slips]
    flagged = [*conclusion.flagged, *np.flatnonzero(np.isin(rows, [row for c in causes for row in c.rows])).tolist()]
    causes += [cause._replace(rows=rows[cause.rows]) for cause in conclusion.causes]
    network = mended_network(prepared.network, rows, conclusion.mended)
    result = replace(_summarise(network, options, prepared, solution, flagged, stated, False), causes=tuple(causes))
    remarks.on_geometry(result, prepared, monitor)
    remarks.on_observations(result, findings, monitor)
    return result


def _diagnosed(network: Network, options: Options, monitor: Monitor, text: PositionText) -> tuple[Prepared, Diagnosis]:
    def diagnosed(slips: list[Slip] | None, listener: Monitor) -> tuple[Prepared, Diagnosis]:
        prepared = _prepared(network, options, listener, text, slips)
        monitor.progress(0.45)
        start = prepared.solution
        stated = accuracies_stated(start.system.network.observations, options)
        screened = screen(start, np.ones_like(start.used), options, stated, monitor)
        return prepared, diagnose(screened, options, stated, monitor)

    prepared, diagnosis = diagnosed(None, monitor)
    slips = reviewed_slips(network, prepared, diagnosis.best, options, monitor)
    if are_the_same(slips, prepared.slips):
        return replace(prepared, slips=slips), diagnosis
    return diagnosed(slips, Silent(monitor))


def _prepared(
    network: Network, options: Options, monitor: Monitor, text: PositionText, slips: list[Slip] | None
) -> Prepared:
    prepared = prepare(network, options, monitor, text, slips)
    if network.is_spatial and options.height_sigma:
        prepared = _with_tripods(prepared, options, monitor)
    return _with_constant(prepared, options, monitor) if options.estimate_constant else prepared


def _with_tripods(prepared: Prepared, options: Options, monitor: Monitor) -> Prepared:
    """Its provisional solution becomes the final one."""
    start, count = prepared.solution, len(prepared.rows)
    wider = with_tripods(prepared.network.with_levels(start=start.state.z), prepared.rows)
    added = np.ones(len(wider.observations) - count, dtype=bool)
    rows, used = np.append(prepared.rows, added), np.append(start.used, added)
    solution = None
    if len(added):
        solution = solved_from(wider.restricted(rows), start.state.xy, used, options, monitor, not start.datum.size)
    if solution is None:
        is_final = not start.converged or start.system.count <= LARGE
        return (
            prepared
            if is_final
            else replace(prepared, solution=solve(start.system, start.datum, start.state, start.used, options))
        )
    floating = np.append(prepared.floating, prepared.floating[wider.levels.point[len(prepared.floating) :]])
    return replace(prepared, network=wider, rows=rows, solution=solution, floating=floating)


def _with_constant(prepared: Prepared, options: Options, monitor: Monitor) -> Prepared:
    """It joins last, and only if the observations determine it."""
    start = prepared.solution
    wider = replace(start.system.network, has_constant=True)
    solution = solved_from(wider, start.state.xy, start.used, options, monitor)
    if solution is None or solution.variances(np.array([[solution.system.count - 1]]), np.ones((1, 1)))[0] > _VAGUE**2:
        monitor.warn(
            tr(
                "The observations do not determine an additive constant, so none was estimated. It needs distances "
                "between control points, or in one line."
            )
        )
        return prepared
    return replace(prepared, solution=solution)


def plan(network: Network, options: Options | None = None, monitor: Monitor | None = None) -> Adjustment:
    """Precision and reliability from the positions and accuracies alone. Observed values are ignored."""
    options, monitor = replace(options or Options(), a_priori=True), monitor or Monitor()
    validate(network, options, planned=True)
    obs = replace(network.observations, value=np.zeros(len(network.observations)))
    state = State(network.xy, np.zeros(int(obs.group.max()) + 1), np.zeros(len(network.scale_names)))
    if network.is_spatial:
        # A point without a height is planned at the level of the others, on a flat earth.
        given = network.levels.z
        z = np.nan_to_num(given, nan=float(np.nanmean(given)) if np.isfinite(given).any() else 0.0)
        network = network.with_verticals(curvature=np.zeros(len(obs)))
        obs, state = replace(obs, verticals=network.observations.verticals), replace(state, z=z[network.levels.point])
    network = network.with_observations(value=evaluate(obs, state).residual)
    refuse_coincident(network.restricted(obs.enabled), network.xy)
    prepared = _prepared(network, options, monitor, _east_north, [])
    result = _summarise(prepared.network, options, prepared, prepared.solution, [], True, True)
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
    rows, lost, parts = np.flatnonzero(prepared.rows), list(prepared.reasons), prepared.parts
    result = summarise(network, options, solution, rows, lost, prepared.floating, flagged, stated, parts, planned)
    if not (result.determined.any() or result.height_determined.any()) and prepared.floating.any():
        raise InputError(tr("No height can be determined: none is known. Fix one, or give points the role 'datum'."))
    return result


def _no_convergence(conclusion: Conclusion, findings: Findings, options: Options) -> str:
    solution = conclusion.solution
    worst = findings.blunders or np.argsort(-np.abs(solution.residual / solution.sigma))[:3].tolist()
    names = listing(map(solution.system.network.describe, worst), 5, "; ")
    hints = [cause.text for cause in conclusion.causes] or [
        tr("Check these first: {observations}.", observations=names)
    ]
    advice = [tr("Or let the run disable blunders.")] * bool(conclusion.flagged and not options.disable_blunders)
    return " ".join([tr("The adjustment does not converge."), *hints, *advice])
