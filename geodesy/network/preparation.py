"""Narrows a network to what can be determined, and brings that to a first solution."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...messages.phrases import Phrase, phrase
from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..findings import warning
from ..monitor import Monitor
from .approximate.in_space import approximate_in_space
from .approximate.plane_form import in_the_plane
from .approximate.rescue import sound_start
from .approximate.robust import GROSS, slack
from .approximate.search import Approximation, approximate
from .datum import Datum
from .defects import Defect, find_defects
from .diagnosis import determinacy
from .diagnosis.validation import coincident_rows, refuse_coincident
from .equations import System, initial_state
from .heights.nodes import read_with
from .heights.pointings import without_target_heights
from .heights.start import HeightDatum, rises, slopes_without_heights, with_height_datum
from .hypotheses.misreadings import refuse_mirrored_positions, refuse_misread
from .kinds import Kind
from .model import Network, Options, Role
from .solution import SUSPICIOUS_PIVOT, Solution, solve, solved_from
from .solving import Solved, with_shared_heights

GROSS_HEIGHT = 0.2  # metres
_EXPLAINED = 30  # points that get a reason of their own; finding one takes a pass over the network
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
    part = _DeterminedPart(network, options, monitor, position_text)
    part.drop_points([])
    part.place_points()
    monitor.progress(0.3)
    first, gross = part.solve(None), np.zeros(len(part.rows), dtype=bool)
    if not (is_plain := _fits(first.solution, options)):
        first = part.solve(gross := part.gross_rows())
    weak = determinacy.poor_geometry(first.solution.system, first.solution.lines, first.solution.sigma)[1]
    if is_plain:
        first = with_shared_heights(first, part.rows, options, monitor)
    if options.estimate_constant:
        first = _with_constant(first, options, monitor)
    network = replace(part.network, has_constant=first.network.has_constant)
    return Prepared(network, part.rows, part.reasons, part.parts, weak, first, is_plain, gross & part.rows)


def _fits(solution: Solution, options: Options) -> bool:
    return solution.converged and not _is_gross(solution, options)


def _is_gross(solution: Solution, options: Options) -> bool:
    misfit = np.abs(solution.residual) / slack(solution.system.network.observations, solution.lines, options)
    return not misfit[solution.used].max() < GROSS


def _with_constant(first: Solved, options: Options, monitor: Monitor) -> Solved:
    """Only if the observations determine it."""
    start, wider = first.solution, replace(first.solution.system.network, has_constant=True)
    solution = solved_from(wider, start.state.xy, start.used, options, monitor, 15)
    if (
        solution is None
        or not solution.is_sound
        or solution.variances(np.array([[solution.system.count - 1]]), np.ones((1, 1)))[0] > _VAGUE**2
    ):
        monitor.report(warning("constant-undetermined"))
        return first
    return Solved(replace(first.network, has_constant=True), solution, first.floating)


class _DeterminedPart:
    """The rows that are left, the reasons for the points that were dropped, and the approximate positions."""

    def __init__(self, network: Network, options: Options, monitor: Monitor, position_text: PositionText) -> None:
        self.network, self.options, self.monitor, self.position_text = network, options, monitor, position_text
        self.rows, self.xy = network.observations.enabled.copy(), network.xy.copy()
        self.reasons: dict[int, Phrase] = {}
        self.parts, self._sample_checked = 0, False

    @property
    def core(self) -> Network:
        return self.network if self.rows.all() else self.network.restricted(self.rows)

    def place_points(self) -> None:
        core, network = self.core, self.network
        refuse_coincident(core, np.where((network.role != Role.NEW)[:, None], network.xy, np.nan))
        flat = in_the_plane(core)[0]
        refuse_mirrored_positions(flat)
        # New points often carry a placeholder such as 0, 0, or a copy of their station's position.
        stacked = np.unique(core.observations.ends[coincident_rows(core, self.xy)])
        self.xy[stacked[network.role[stacked] == Role.NEW]] = np.nan
        if np.isnan(self.xy[:, 0]).sum() > _LARGE / 10:
            self._check_sample(flat)
        if core.is_spatial:
            found, raised = approximate_in_space(core, self.xy, self.options, self.monitor)
            self.network = replace(network, heights=raised.heights)
        else:
            found = approximate(core, self.xy, self.options, self.monitor)
        self.xy = found.xy.copy()
        if found.by_trial:
            self.monitor.report(warning("found-by-trial", [network.ids[point] for point in found.by_trial]))
        refuse_coincident(core, np.where(np.isnan(self.xy), network.xy, self.xy))
        seen = np.unique(core.observations.plane_ends)
        has_datum = np.isin(network.role[seen], (Role.FIXED, Role.WEIGHTED, Role.DATUM)).sum() > 1
        self.drop_points(seen[np.isnan(self.xy[seen, 0])].tolist(), lambda p: self._why_unplaced(p, found, has_datum))
        if core.is_spatial:
            self._drop_slopes_without_heights()

    def solve(self, gross: Bools | None) -> Solved:
        """Drops what turns out to be undetermined, until the rest stands. The first try ends at a gross misclosure."""
        while True:
            network, floating = self._with_start_heights(gross)
            system = System(network if self.rows.all() else network.restricted(self.rows), self.xy, self.monitor)
            state = initial_state(system.network, self.xy)
            defects, self.parts = find_defects(system, state, system.linearise(state))
            if adrift := {p: d for d in defects if not d.is_carried(network, state) for p in d.points.tolist()}:
                self.drop_points(adrift, lambda point, adrift=adrift: self._why_adrift(point, adrift[point]))  # type: ignore[misc]
                continue
            datum, every = Datum(system, defects, state), np.ones(self.rows.sum(), dtype=bool)
            is_provisional = network.is_spatial and bool(self.options.height_sigma)
            used, iterations = (every, 12) if gross is None else (~gross[self.rows], 30)
            solution = solve(system, datum, state, used, self.options, iterations, is_provisional)
            if not used.all() and solution.factor.smallest_pivot < SUSPICIOUS_PIVOT:
                # Something rests on the suspect observations alone.
                solution = solve(system, datum, state, every, self.options, iterations, is_provisional)
            if gross is None and _is_gross(solution, self.options):
                return Solved(network, solution, floating)
            has_run_away = not solution.converged and self._drop_runaways(solution)
            if not (has_run_away or ((solution.converged or gross is not None) and self._drop_unstable(solution))):
                return Solved(network, solution, floating)

    def gross_rows(self) -> Bools:
        """Those that a robust fit in the plane does without. It becomes the new start."""
        (flat, kept), gross = in_the_plane(self.core), np.zeros(len(self.rows), dtype=bool)
        if len(flat.observations):
            self._check_sample(flat)
            fit = sound_start(flat, self.xy, self.options, self.monitor)
            if fit.gross.any():
                refuse_misread(flat, self.options, self.monitor, fit)
            self.xy, gross[np.flatnonzero(self.rows)[kept]] = fit.xy, fit.gross
        obs = self.network.observations
        return gross | (obs.is_zenith & np.isin(obs.sight, obs.sight[gross & obs.is_slope]))

    def _with_start_heights(self, gross: Bools | None) -> HeightDatum:
        """Once gross rows are looked for, a sight that misses its height must not bend the plane."""
        if not self.network.is_spatial:
            return HeightDatum(self.network, np.zeros(0, dtype=bool))
        found = with_height_datum(self.network, self.rows, self.xy, gross)
        self.network, obs = self.network.with_levels(start=found.network.levels.start), self.network.observations
        if gross is None:
            return found
        miss = np.diff(self.network.levels.start[obs.nodes])[:, 0] - rises(found.network, self.xy)
        missing = obs.sight[obs.is_zenith & obs.planar & ~gross & (np.abs(miss) > GROSS_HEIGHT)]
        free = without_target_heights(self.network, obs.is_sighted & np.isin(obs.sight, missing), obs.sight)
        return with_height_datum(free, self.rows, self.xy, gross)

    def _check_sample(self, core: Network) -> None:
        if len(core.observations) > _LARGE and not self._sample_checked:
            refuse_misread(core, self.options, self.monitor)
        self._sample_checked = True

    def _why_unplaced(self, point: int, found: Approximation, has_datum: bool) -> Phrase:
        network = self.network
        if circle := determinacy.geometry_reason(network, self.xy, point):
            return circle
        if point in found.two_ways:
            places = (
                self.position_text(at[:2]) + "".join(f" z {z:.2f}" for z in at[2:]) for at in found.two_ways[point]
            )
            return phrase("two-solutions", **dict(zip(("first", "second"), places)))
        if lack := determinacy.line_end_reason(network, point) or determinacy.bare_slope_reason(network, point):
            return lack
        return (
            phrase("not-fixed")
            if has_datum
            else phrase("no-datum", freedoms=[phrase("free-position"), phrase("free-rotation")])
        )

    def _why_adrift(self, point: int, defect: Defect) -> Phrase:
        return phrase("no-datum", freedoms=defect.freedoms) if len(defect.points) > 1 else self._why_unstable(point)

    def _why_unstable(self, point: int, otherwise: str = "can-move") -> Phrase:
        return determinacy.geometry_reason(self.network, self.xy, point) or phrase(otherwise)

    def _drop_slopes_without_heights(self) -> None:
        lost = np.flatnonzero(self.rows)[slopes_without_heights(self.core, self.xy)]
        if len(lost):
            finding = warning("slopes-without-heights", rows=self.network.observations.row[lost].tolist())
            self.monitor.report(finding.at(*self.network.origin(lost[0]), lost.tolist()))
            self.rows[lost] = False
            self.drop_points([])

    def _drop_unstable(self, solution: Solution) -> bool:
        system, network, obs = solution.system, self.network, self.network.observations
        points, nodes = determinacy.poor_geometry(system, solution.lines, solution.sigma)[0], system.heights[:0]
        if not len(points) and solution.factor.smallest_pivot < SUSPICIOUS_PIVOT:
            points, nodes = determinacy.movable_points(system, solution.lines, solution.datum.anchors)
        if len(points):
            self.drop_points(points.tolist(), self._why_unstable)
            return True
        if not len(nodes) or not (lost := self.rows & obs.vertical & np.isin(obs.nodes, nodes).any(axis=1)).any():
            return False
        names = [network.ids[point] for point in np.unique(system.network.levels.point[nodes])]
        self.monitor.report(warning("heights-can-move", names))
        self.rows &= ~lost
        self.drop_points([])
        return True

    def _drop_runaways(self, solution: Solution) -> bool:
        """A point whose circles touch or miss each other never converges, and would stop the whole job."""
        points = determinacy.runaway_points(solution).tolist()
        self.drop_points(points, lambda point: self._why_unstable(point, "lines-touch"))
        return bool(points)

    def drop_points(self, points: Iterable[int], reason: Callable[[int], Phrase] | None = None) -> None:
        """Marks points as undetermined, and with them all that then have too few observations."""
        network, points = self.network, list(points)
        obs, named = network.observations, np.bincount(network.observations.ends.ravel(), minlength=len(self.xy)) > 0
        while True:
            for point in points:
                if len(self.reasons) >= _EXPLAINED:
                    self.reasons[point] = phrase("like-reason")
                elif reason:
                    self.reasons[point] = reason(point)
                else:
                    self.reasons[point] = determinacy.few_observations_reason(network, point, len(self.reasons) < 5)
            self._drop_positions(np.isin(obs.ends, points).any(axis=1))
            lacking = determinacy.underobserved(self.network, self.rows).tolist()
            points, reason = sorted(set(lacking) - set(self.reasons), key=lambda p: (not named[p], p)), None
            if not points:
                break
        left = (network.role[obs.ends[self.rows & obs.planar]] != Role.FIXED).any()
        if network.is_spatial:
            left |= (network.levels.role[obs.nodes[self.rows & obs.vertical]] != Role.FIXED).any()
        if not self.rows.any() or (not left and np.isin(obs.ends[obs.enabled], list(self.reasons)).any()):
            sentences = phrase("nothing-determined"), *determinacy.grouped(network, self.reasons)[:8]
            raise InputError("\n".join(map(str, sentences)))

    def _drop_positions(self, touched: Bools) -> None:
        """A zenith angle with its slope distance still tells a height."""
        network, obs = self.network, self.network.observations
        if network.is_spatial and (lost := touched & self.rows & obs.is_zenith & obs.planar).any():
            slope = read_with(network, Kind.SLOPE)
            lost &= np.isfinite(slope)
            network = network.with_observations(kind=np.where(lost, Kind.ZENITH_ALONE, obs.kind))
            self.network = network.with_verticals(length=np.where(lost, slope, obs.heights.length))
        self.rows &= ~(touched & self.network.observations.planar)
