"""Narrows a network to what can be determined, and brings that to a first solution."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...messages.language import listing, tr
from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..monitor import Monitor
from .approximate.in_space import approximate_in_space
from .approximate.plane_form import in_the_plane
from .approximate.rescue import sound_start
from .approximate.robust import GROSS, robust_fit, slack
from .approximate.search import approximate
from .datum import Datum
from .defects import Defect, find_defects
from .diagnosis import determinacy
from .diagnosis.blunders import critical_w
from .diagnosis.misreadings import name_second_setup, refuse_mirrored_positions, refuse_misread
from .diagnosis.validation import coincident_rows, refuse_coincident
from .equations import State, System, initial_state
from .heights.nodes import read_with
from .heights.pointings import with_their_angles
from .heights.slips import Slip, find_slips, released
from .heights.start import HeightDatum, slopes_without_heights, with_height_datum
from .kinds import Kind
from .model import Network, Options, Role
from .solution import SUSPICIOUS_PIVOT, Solution, solve
from .statistics import standardised

_EXPLAINED = 30  # points that get a reason of their own; finding one takes a pass over the network
_LARGE = 1500  # observations; beyond, a sample is checked for slips before long work is spent on the whole

PositionText = Callable[[Floats], str]


@dataclass(frozen=True)
class Prepared:
    rows: Bools  # the observations that take part
    reasons: dict[int, str]  # why each undetermined point is so
    solution: Solution  # without the gross errors
    parts: int
    weak: Ints
    network: Network  # the whole, as it was made ready
    floating: Bools  # the heights that no datum holds
    slips: list[Slip]


def prepare(
    network: Network, options: Options, monitor: Monitor, position_text: PositionText, slips: list[Slip] | None = None
) -> Prepared:
    """Unless the `slips` of height are given, they are searched for. Either way they are released."""
    return _Preparation(network, options, monitor, position_text, slips).run()


class _Preparation:
    def __init__(
        self, network: Network, options: Options, monitor: Monitor, text: PositionText, slips: list[Slip] | None
    ) -> None:
        self.options, self.monitor, self.position_text = options, monitor, text
        self.network = released(network, slips) if slips else network
        self.slips = slips if network.is_spatial else []
        self.rows = network.observations.enabled.copy()
        self.reasons: dict[int, str] = {}
        self.xy = network.xy.copy()
        self.doubtful = np.zeros(len(self.rows), dtype=bool)  # sights that must not give a starting height
        self._sample_checked = False

    @property
    def core(self) -> Network:
        return self.network if self.rows.all() else self.network.restricted(self.rows)

    def run(self) -> Prepared:
        self._give_up([], lambda _: "")
        self.monitor.check()
        self._place()
        self.monitor.progress(0.3)
        gross: Bools | None = None
        while True:
            ready, floating = self._settled()
            system = System(ready if self.rows.all() else ready.restricted(self.rows), self.xy, self.monitor)
            state = initial_state(system.network, self.xy)
            defects, parts = find_defects(system, state, system.linearise(state))
            if self._drop_floating([defect for defect in defects if not defect.is_carried(ready, state)]):
                continue
            self.monitor.check()
            datum = Datum(system, defects, state)
            used = np.ones(self.rows.sum(), dtype=bool) if gross is None else ~gross[self.rows]
            solution = self._solve(system, datum, state, used, 12 if gross is None else 60)
            obs = system.network.observations
            misfit = np.abs(solution.residual) / slack(obs, solution.lines, self.options)
            fits = misfit[solution.used].max() < GROSS
            if not solution.converged and (fits or gross is not None) and self._drop_runaways(solution):
                continue
            sound = solution.converged and fits
            if (sound or gross is not None) and self._drop_unstable(solution):
                continue
            if sound and self.slips is None and _has_odd_heights(solution) and self._release(solution.state.xy):
                continue
            if sound or gross is not None:
                weak = determinacy.poor_geometry(system, solution.lines, solution.sigma)[1]
                return Prepared(self.rows, self.reasons, solution, parts, weak, ready, floating, self.slips or [])
            gross = self._rescue(system.network)

    def _settled(self) -> HeightDatum:
        if not self.network.is_spatial:
            return HeightDatum(self.network, np.zeros(0, dtype=bool))
        found = with_height_datum(self.network, self.rows, self.xy, self.doubtful)
        self.network = self.network.with_levels(start=found.network.levels.start)
        return found

    def _release(self, xy: Floats) -> bool:
        ready = self._settled().network
        self.slips = find_slips(ready, self.rows & ~self.doubtful, xy, self.options, self.monitor)
        self.network = released(self.network, self.slips)
        # The new nodes start where their marks do, so that they keep the level of their sights.
        self.network = self.network.with_levels(start=self.network.levels.start[self.network.levels.point])
        return bool(self.slips)

    def _solve(self, system: System, datum: Datum, state: State, used: Bools, iterations: int) -> Solution:
        awaits_tripods = self.network.is_spatial and bool(self.options.height_sigma)
        solution = solve(system, datum, state, used, self.options, iterations, awaits_tripods)
        if not used.all() and solution.factor.smallest_pivot < SUSPICIOUS_PIVOT:
            # Something rests on the suspect observations alone.
            return solve(system, datum, state, np.ones_like(used), self.options, iterations, awaits_tripods)
        return solution

    def _check_sample(self, core: Network) -> None:
        if len(core.observations) > _LARGE and not self._sample_checked:
            refuse_misread(core, self.options, self.monitor)
        self._sample_checked = True

    def _rescue(self, core: Network) -> Bools:
        (flat, kept), gross = in_the_plane(core), np.zeros(len(self.rows), dtype=bool)
        if len(flat.observations):
            self._check_sample(flat)
            fit = sound_start(flat, self.xy, self.options, self.monitor)
            if fit.gross.any():
                refuse_misread(flat, self.options, self.monitor, fit)
                name_second_setup(flat, fit, self.options, self.monitor)
            self.xy = fit.xy
            gross[np.flatnonzero(self.rows)[kept]] = fit.gross
        if core.is_spatial:
            self.doubtful = with_their_angles(self.network.observations, gross & self.network.observations.is_slope)
            if self.slips is None:
                self._release(self.xy)
            fit = robust_fit(self._settled().network.restricted(self.rows), self.xy, self.options, self.monitor)
            self.xy = fit.xy
        gross[self.rows] = fit.gross
        return gross

    def _place(self) -> None:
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
            self.monitor.warn(
                tr(
                    "No construction reaches {points}, so they were found by trial. A second solution "
                    "cannot be ruled out: check that they lie where you expect, or give them rough positions.",
                    points=listing(network.ids[point] for point in found.by_trial),
                )
            )
        seen = np.unique(core.observations.plane_ends)
        refuse_coincident(core, np.where(np.isnan(self.xy), network.xy, self.xy))
        no_datum = np.isin(network.role[seen], (Role.FIXED, Role.WEIGHTED, Role.DATUM)).sum() < 2

        def reason(point: int) -> str:
            if circle := determinacy.geometry_reason(network, self.xy, point):
                return circle
            if point in found.two_ways:
                first, second = (
                    self.position_text(place[:2]) + "".join(f" z {z:.2f}" for z in place[2:])
                    for place in found.two_ways[point]
                )
                return tr(
                    "it has two solutions, {first} and {second}; give it a rough position to choose one",
                    first=first,
                    second=second,
                )
            if lack := determinacy.line_end_reason(network, point) or determinacy.bare_slope_reason(network, point):
                return lack
            if no_datum:
                return _no_datum(tr("position") + ", " + tr("rotation"))
            return tr(
                "the observations do not fix it, or fix it in more than one place; if you think they do, "
                "give it a rough position"
            )

        self._give_up(seen[np.isnan(self.xy[seen, 0])].tolist(), reason)
        if core.is_spatial:
            self._drop_slopes_without_heights()

    def _drop_slopes_without_heights(self) -> None:
        core, lost = self.core, np.zeros(len(self.rows), dtype=bool)
        lost[self.rows] = slopes_without_heights(core, self.xy)
        if lost.any():
            self.monitor.warn(
                tr(
                    "The slope distances in rows {rows} were left out: they have no zenith angle, and nothing else "
                    "tells the heights of their ends. If they are horizontal, call them so.",
                    rows=listing(self.network.observations.row[lost].tolist()),
                )
            )
            self.rows &= ~lost
            self._give_up([], lambda _: "")

    def _drop_floating(self, floating: list[Defect]) -> bool:
        reasons = {
            point: _no_datum(defect.describe()) if len(defect.points) > 1 else ""
            for defect in floating
            for point in defect.points.tolist()
        }
        self._give_up(reasons, lambda point: reasons[point] or self._geometry_reason(point))
        return bool(floating)

    def _drop_unstable(self, solution: Solution) -> bool:
        system = solution.system
        points = determinacy.poor_geometry(system, solution.lines, solution.sigma)[0]
        if not len(points) and solution.factor.smallest_pivot < SUSPICIOUS_PIVOT:
            points, nodes = determinacy.movable_points(system, solution.lines, solution.datum.anchors)
            if len(nodes) and not len(points):
                return self._drop_heights(nodes)
        if len(points):
            self._give_up(points.tolist(), self._geometry_reason)
        return len(points) > 0

    def _drop_heights(self, nodes: Ints) -> bool:
        network, obs = self.network, self.network.observations
        self.monitor.warn(
            tr(
                "The heights of these points can change without changing the observations, which were left out: "
                "{points}. Measure a zenith angle or a height difference.",
                points=listing(network.ids[point] for point in np.unique(network.levels.point[nodes])),
            )
        )
        self.rows &= ~(obs.vertical & np.isin(obs.nodes, nodes).any(axis=1))
        self._give_up([], lambda _: "")
        return True

    def _drop_runaways(self, solution: Solution) -> bool:
        """A point whose circles touch or miss each other never settles, and would stop the whole job."""
        points = determinacy.runaway_points(solution)
        reason = tr(
            "its lines of position touch or miss each other, as for a point taped in a line; measure a direction "
            "to it, or a distance from the side"
        )
        self._give_up(
            points.tolist(), lambda point: determinacy.geometry_reason(self.network, self.xy, point) or reason
        )
        return len(points) > 0

    def _geometry_reason(self, point: int) -> str:
        return determinacy.geometry_reason(self.network, self.xy, point) or tr(
            "it can move without changing the observations: its lines of position do not cross, or its part of the "
            "network hangs on too few ties"
        )

    def _give_up(self, points: Iterable[int], reason: Callable[[int], str]) -> None:
        """Mark points as undetermined, and with them all that then have too few observations."""
        network = self.network
        ends, points = network.observations.ends, list(points)
        while True:
            for point in points:
                self.reasons[point] = reason(point) if len(self.reasons) < _EXPLAINED else tr("for a like reason")
            self._drop_positions(np.isin(ends, points).any(axis=1))
            points = [p for p in determinacy.underobserved(self.network, self.rows).tolist() if p not in self.reasons]
            if not points:
                break
            named = np.bincount(ends.ravel(), minlength=len(network.ids)) > 0
            points.sort(key=lambda point: not named[point])

            def reason(point: int) -> str:
                return determinacy.few_observations_reason(network, point, len(self.reasons) < 5)

        obs = network.observations
        left = (network.role[ends[self.rows & obs.planar]] != Role.FIXED).any()
        if network.is_spatial:
            left |= (network.levels.role[obs.nodes[self.rows & obs.vertical]] != Role.FIXED).any()
        if not self.rows.any() or (not left and np.isin(ends[network.observations.enabled], list(self.reasons)).any()):
            raise InputError(tr("No point can be determined.") + "\n" + "\n".join(explain(network, self.reasons)[:8]))

    def _drop_positions(self, touched: Bools) -> None:
        """A zenith angle with its slope distance still tells a height."""
        network, obs = self.network, self.network.observations
        if network.is_spatial and (lost := touched & self.rows & obs.is_zenith & obs.planar).any():
            slope = read_with(network, Kind.SLOPE)
            lost &= np.isfinite(slope)
            network = network.with_observations(kind=np.where(lost, Kind.ZENITH_ALONE, obs.kind))
            self.network = network.with_verticals(length=np.where(lost, slope, obs.heights.length))
        self.rows &= ~(touched & self.network.observations.planar)


def _has_odd_heights(solution: Solution) -> bool:
    """Whether a search for slips is worth its time. In repeated readings, a slip hides from the test of each."""
    vertical = solution.system.network.observations.vertical
    w = np.nan_to_num(standardised(solution)[vertical])
    return bool((np.abs(w) > critical_w(len(vertical)) * (1 if len(vertical) > _LARGE else 0.5)).any())


def explain(network: Network, reasons: dict[int, str]) -> list[str]:
    """One sentence for each reason, with the points that share it."""
    sharing: dict[str, list[str]] = {}
    for point, reason in reasons.items():
        sharing.setdefault(reason, []).append(network.ids[point])
    return [
        tr("Undetermined: {points}: {reason}", points=listing(ids), reason=reason) + ("" if reason[-1] == "?" else ".")
        for reason, ids in sharing.items()
    ]


def _no_datum(freedoms: str) -> str:
    return tr(
        "no datum holds this part of the network ({freedoms}); fix more points, or give at least two the "
        "role 'datum' for a free network",
        freedoms=freedoms,
    )
