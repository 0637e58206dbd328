"""Brings a network to a first solution, without the points that turn out to be undetermined on the way."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...messages.phrases import Phrase
from ..arrays import Bools, Floats, Ints, filled
from ..findings import warning
from ..monitor import Monitor
from .approximate.in_space import approximate_in_space
from .approximate.plane_form import in_the_plane
from .approximate.rescue import sound_start
from .approximate.robust import GROSS, slack
from .approximate.search import approximate
from .datum import Datum
from .defects import find_defects
from .determined import DeterminedPart
from .diagnosis.determinacy import poor_geometry
from .diagnosis.validation import coincident_rows, refuse_coincident
from .equations import System, initial_state
from .heights.pointings import without_target_heights
from .heights.start import rises, with_height_datum
from .hypotheses.mirror_image import refuse_mirrored_positions
from .hypotheses.misreadings import refuse_misread
from .model import Network, Options, Role
from .solution import SUSPICIOUS_PIVOT, Solution, solve, solved_from
from .solving import Solved, with_shared_heights

GROSS_HEIGHT = 0.2  # metres
_LARGE = 1500  # observations; beyond, a sample is checked for misreadings before long work is spent on the whole
_VAGUE = 0.1  # metres: a constant with a larger sigma would only weaken the network

PositionText = Callable[[Floats], str]


@dataclass(frozen=True)
class Prepared:
    network: Network  # the whole, with approximate heights
    rows: Bools  # the observations that take part
    reasons: dict[int, Phrase]  # why each undetermined point is so
    parts: int
    weak: Ints
    first: Solved  # the least-squares solution if it `is_plain`, else only a start
    is_plain: bool
    gross: Bools  # the observations that the start does without


def prepare(network: Network, options: Options, monitor: Monitor, position_text: PositionText) -> Prepared:
    part = DeterminedPart(network, monitor)
    part.drop_underobserved_points()
    _find_approximate_positions(part, options, monitor, position_text)
    part.drop_slopes_without_heights()
    monitor.progress(0.3)

    first = _least_squares(part, options, monitor)
    gross = np.zeros_like(part.rows)
    is_plain = first.solution.converged and not _misfits_grossly(first.solution, options)
    if not is_plain:
        gross = _find_gross_errors(part, options, monitor)
        first = _least_squares(part, options, monitor, without=gross)
    _, weak = poor_geometry(first.solution.system, first.solution.lines, first.solution.sigma)

    if is_plain:
        first = with_shared_heights(first, part.rows, options, monitor)
    if options.estimate_constant:
        first = _with_additive_constant(first, options, monitor)
    network = replace(part.network, has_constant=first.network.has_constant)
    return Prepared(network, part.rows, part.reasons, part.parts, weak, first, is_plain, gross & part.rows)


def _find_approximate_positions(
    part: DeterminedPart, options: Options, monitor: Monitor, position_text: PositionText
) -> None:
    network = part.core
    refuse_coincident(network, network.control_xy)
    flat, _ = in_the_plane(network)
    refuse_mirrored_positions(flat)
    # New points often carry a placeholder such as 0, 0, or a copy of their station's position.
    stacked = np.unique(network.observations.ends[coincident_rows(network, part.xy)])
    part.xy[stacked[network.role[stacked] == Role.NEW]] = np.nan
    if len(flat.observations) > _LARGE and np.isnan(part.xy[:, 0]).sum() > _LARGE / 10:
        refuse_misread(flat, options, monitor)
    if network.is_spatial:
        found, raised = approximate_in_space(network, part.xy, options, monitor)
        part.network = replace(part.network, heights=raised.heights)
    else:
        found = approximate(network, part.xy, options, monitor)
    part.xy = found.xy.copy()
    if found.by_trial:
        monitor.report(warning("found-by-trial", [network.ids[point] for point in found.by_trial]))
    refuse_coincident(network, filled(part.xy, network.xy))
    part.drop_unplaced_points(found.two_ways, position_text)


def _least_squares(part: DeterminedPart, options: Options, monitor: Monitor, without: Bools | None = None) -> Solved:
    """Drops what turns out to be undetermined, until the rest stands.

    Until the gross errors are known and it goes `without` them, it ends at the first gross misclosure.
    """
    is_first = without is None
    while True:
        network = _with_approximate_heights(part, without)
        system = System(network.restricted(part.rows), part.xy, monitor)
        state = initial_state(system.network, part.xy)
        defects, part.parts = find_defects(system, state, system.linearise(state))
        if part.drop_parts_without_datum([defect for defect in defects if not defect.is_carried(network, state)]):
            continue
        datum = Datum(system, defects, state)
        every = np.ones(part.rows.sum(), dtype=bool)
        is_provisional = network.is_spatial and bool(options.height_sigma)
        used, iterations = (every, 12) if without is None else (~without[part.rows], 30)
        solution = solve(system, datum, state, used, options, iterations, is_provisional)
        if not used.all() and solution.factor.smallest_pivot < SUSPICIOUS_PIVOT:
            # Something rests on the suspect observations alone.
            solution = solve(system, datum, state, every, options, iterations, is_provisional)
        if is_first and _misfits_grossly(solution, options):
            return Solved(network, solution)
        if not solution.converged and part.drop_diverging_points(solution):
            continue
        if (is_first and not solution.converged) or not part.drop_unstable_points(solution):
            return Solved(network, solution)


def _with_approximate_heights(part: DeterminedPart, gross: Bools | None) -> Network:
    """Once gross rows are looked for, a sight that misses its height must not bend the plane."""
    if not part.network.is_spatial:
        return part.network
    network = with_height_datum(part.network, part.rows, part.xy, gross)
    obs = part.network.observations
    part.network = part.network.with_levels(start=network.levels.start)
    if gross is None:
        return network
    miss = obs.rise(network.levels.start) - rises(network, part.xy)
    missing = obs.sight[obs.is_zenith & obs.planar & ~gross & (np.abs(miss) > GROSS_HEIGHT)]
    free = without_target_heights(part.network, obs.is_sighted & np.isin(obs.sight, missing), obs.sight)
    return with_height_datum(free, part.rows, part.xy, gross)


def _misfits_grossly(solution: Solution, options: Options) -> bool:
    misfit = np.abs(solution.residual) / slack(solution.system.network.observations, solution.lines, options)
    return not misfit[solution.used].max() < GROSS


def _find_gross_errors(part: DeterminedPart, options: Options, monitor: Monitor) -> Bools:
    """The rows that a robust fit in the plane does without. Its positions become the new start."""
    flat, kept = in_the_plane(part.core)
    obs, gross = part.network.observations, np.zeros_like(part.rows)
    if len(flat.observations) > _LARGE:
        refuse_misread(flat, options, monitor)
    if len(flat.observations):
        fit = sound_start(flat, part.xy, options, monitor)
        if fit.gross.any():
            refuse_misread(flat, options, monitor, fit)
        part.xy, gross[np.flatnonzero(part.rows)[kept]] = fit.xy, fit.gross
    return gross | (obs.is_zenith & np.isin(obs.sight, obs.sight[gross & obs.is_slope]))


def _with_additive_constant(first: Solved, options: Options, monitor: Monitor) -> Solved:
    """Only if the observations determine it."""
    start = first.solution
    wider = replace(first.solution.system.network, has_constant=True)
    solution = solved_from(wider, start.state.xy, start.used, options, monitor, 15)
    if solution is None or not solution.is_sound or solution.constant_cofactor() > _VAGUE**2:
        monitor.report(warning("constant-undetermined"))
        return first
    return Solved(replace(first.network, has_constant=True), solution)
