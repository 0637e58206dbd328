"""Narrows a network to what can be determined, and brings that to a first solution."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..language import listing, tr
from ..monitor import Monitor
from .approximate.rescue import sound_start
from .approximate.robust import GROSS, slack
from .approximate.search import approximate
from .datum import Datum, Defect, find_defects
from .diagnosis import determinacy
from .diagnosis.misreadings import name_second_setup, refuse_mirrored_positions, refuse_misread
from .diagnosis.validation import coincident_rows, refuse_coincident
from .equations import State, System, initial_state
from .model import Network, Options, Role
from .solution import SUSPICIOUS_PIVOT, Solution, solve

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


def prepare(network: Network, options: Options, monitor: Monitor, position_text: PositionText) -> Prepared:
    return _Preparation(network, options, monitor, position_text).run()


class _Preparation:
    def __init__(self, network: Network, options: Options, monitor: Monitor, position_text: PositionText) -> None:
        self.network, self.options, self.monitor, self.position_text = network, options, monitor, position_text
        self.rows = network.observations.enabled.copy()
        self.reasons: dict[int, str] = {}
        self.xy = network.xy.copy()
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
            system = System(self.core, self.xy, self.monitor)
            state = initial_state(system.network, self.xy)
            defects, parts = find_defects(system, state, system.linearise(state))
            if self._drop_floating(defects):
                continue
            self.monitor.check()
            datum = Datum(system, defects, self.xy)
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
            if sound or gross is not None:
                weak = determinacy.poor_geometry(system, solution.lines, solution.sigma)[1]
                return Prepared(self.rows, self.reasons, solution, parts, weak)
            gross = self._rescue(system.network)

    def _solve(self, system: System, datum: Datum, state: State, used: Bools, iterations: int) -> Solution:
        solution = solve(system, datum, state, used, self.options, iterations)
        if not used.all() and solution.factor.smallest_pivot < SUSPICIOUS_PIVOT:
            # Something rests on the suspect observations alone.
            return solve(system, datum, state, np.ones_like(used), self.options, iterations)
        return solution

    def _check_sample(self, core: Network) -> None:
        if len(core.observations) > _LARGE and not self._sample_checked:
            refuse_misread(core, self.options, self.monitor)
        self._sample_checked = True

    def _rescue(self, core: Network) -> Bools:
        self._check_sample(core)
        fit = sound_start(core, self.xy, self.options, self.monitor)
        if fit.gross.any():
            refuse_misread(core, self.options, self.monitor, fit)
            name_second_setup(core, fit, self.options, self.monitor)
        self.xy = fit.xy
        gross = np.zeros(len(self.rows), dtype=bool)
        gross[self.rows] = fit.gross
        return gross

    def _place(self) -> None:
        core, network = self.core, self.network
        refuse_coincident(core, np.where((network.role != Role.NEW)[:, None], network.xy, np.nan))
        refuse_mirrored_positions(core)
        # New points often carry a placeholder such as 0, 0, or a copy of their station's position.
        stacked = np.unique(core.observations.ends[coincident_rows(core, self.xy)])
        self.xy[stacked[network.role[stacked] == Role.NEW]] = np.nan
        if np.isnan(self.xy[:, 0]).sum() > _LARGE / 10:
            self._check_sample(core)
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
        seen = np.unique(core.observations.ends)
        refuse_coincident(core, np.where(np.isnan(self.xy), network.xy, self.xy))
        no_datum = np.isin(network.role[seen], (Role.FIXED, Role.WEIGHTED, Role.DATUM)).sum() < 2

        def reason(point: int) -> str:
            if circle := determinacy.geometry_reason(network, self.xy, point):
                return circle
            if point in found.two_ways:
                first, second = (self.position_text(xy) for xy in found.two_ways[point])
                return tr(
                    "it has two solutions, {first} and {second}; give it a rough position to choose one",
                    first=first,
                    second=second,
                )
            if no_datum:
                return _no_datum(tr("position") + ", " + tr("rotation"))
            return tr(
                "the observations do not fix it, or fix it in more than one place; if you think they do, "
                "give it a rough position"
            )

        self._give_up(seen[np.isnan(self.xy[seen, 0])].tolist(), reason)

    def _drop_floating(self, defects: list[Defect]) -> bool:
        floating = [defect for defect in defects if not defect.is_carried(self.xy)]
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
            points = determinacy.movable_points(system, solution.lines, solution.datum.anchors)
        if len(points):
            self._give_up(points.tolist(), self._geometry_reason)
        return len(points) > 0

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
            self.rows &= ~np.isin(ends, points).any(axis=1)
            points = [p for p in determinacy.underobserved(network, self.rows).tolist() if p not in self.reasons]
            if not points:
                break
            named = np.bincount(ends.ravel(), minlength=len(network.ids)) > 0
            points.sort(key=lambda point: not named[point])

            def reason(point: int) -> str:
                return determinacy.few_observations_reason(network, point, len(self.reasons) < 5)

        left = (network.role[ends[self.rows]] != Role.FIXED).any()
        if not self.rows.any() or (not left and np.isin(ends[network.observations.enabled], list(self.reasons)).any()):
            raise InputError(tr("No point can be determined.") + "\n" + "\n".join(explain(network, self.reasons)[:8]))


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
