"""Narrows a network to what its observations determine, and keeps the reason for each point that is dropped."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...messages.phrases import Phrase, phrase
from ..arrays import Bools, Floats, mask_of
from ..errors import InputError
from ..findings import warning
from ..monitor import Monitor
from .defects import Defect
from .diagnosis import determinacy
from .heights.nodes import read_with
from .heights.start import slopes_without_heights
from .kinds import Kind
from .model import Network, Role
from .solution import SUSPICIOUS_PIVOT, Solution

_EXPLAINED = 30  # points that get a reason of their own; finding one takes a pass over the network


class DeterminedPart:
    """The rows that are left, and the approximate positions. A method's flag says whether it dropped anything."""

    def __init__(self, network: Network, monitor: Monitor) -> None:
        self.network, self.monitor = network, monitor
        self.rows, self.xy = network.observations.enabled.copy(), network.xy.copy()
        self.reasons: dict[int, Phrase] = {}
        self.parts = 0

    @property
    def core(self) -> Network:
        return self.network.restricted(self.rows)

    def drop_underobserved_points(self) -> None:
        """Dropping one may leave the next with too few observations."""
        named = mask_of(self.network.observations.ends, len(self.xy))
        while lacking := set(determinacy.underobserved(self.network, self.rows).tolist()) - set(self.reasons):
            self._drop(sorted(lacking, key=lambda point: (not named[point], point)), self._why_underobserved)
        self._refuse_if_nothing_is_left()

    def drop_unplaced_points(self, two_ways: dict[int, Floats], position_text: Callable[[Floats], str]) -> None:
        network, seen = self.network, np.unique(self.core.observations.plane_ends)

        def place_text(place: Floats) -> str:
            return position_text(place[:2]) + "".join(f" z {z:.2f}" for z in place[2:])

        def reason(point: int) -> Phrase:
            if circle := determinacy.geometry_reason(network, self.xy, point):
                return circle
            if point in two_ways:
                first, second = map(place_text, two_ways[point])
                return phrase("two-solutions", first=first, second=second)
            if lack := determinacy.line_end_reason(network, point) or determinacy.bare_slope_reason(network, point):
                return lack
            if (network.role[seen] != Role.NEW).sum() > 1:
                return phrase("not-fixed")
            return phrase("no-datum", freedoms=[phrase("free-position"), phrase("free-rotation")])

        self._drop_points(seen[np.isnan(self.xy[seen, 0])].tolist(), reason)

    def drop_slopes_without_heights(self) -> None:
        if not self.network.is_spatial:
            return
        lost = np.flatnonzero(self.rows)[slopes_without_heights(self.core, self.xy)]
        if len(lost):
            self.monitor.report(self.network.in_rows(warning("slopes-without-heights"), lost))
            self.rows[lost] = False
            self.drop_underobserved_points()

    def drop_parts_without_datum(self, defects: list[Defect]) -> bool:
        defect_of = {point: defect for defect in defects for point in defect.points.tolist()}

        def reason(point: int) -> Phrase:
            defect = defect_of[point]
            return phrase("no-datum", freedoms=defect.freedoms) if len(defect.points) > 1 else self._why_unstable(point)

        return self._drop_points(list(defect_of), reason)

    def drop_diverging_points(self, solution: Solution) -> bool:
        """A point whose circles touch or miss each other never converges, and would stop the whole job."""
        points = determinacy.runaway_points(solution).tolist()
        return self._drop_points(points, lambda point: self._why_unstable(point, "lines-touch"))

    def drop_unstable_points(self, solution: Solution) -> bool:
        """Positions that can move go first, and then heights."""
        system, obs = solution.system, self.network.observations
        points, nodes = determinacy.poor_geometry(system, solution.lines, solution.sigma)[0], system.heights[:0]
        if not len(points) and solution.factor.smallest_pivot < SUSPICIOUS_PIVOT:
            points, nodes = determinacy.movable_points(system, solution.lines, solution.datum.anchors)
        if self._drop_points(points.tolist(), self._why_unstable):
            return True
        if not len(nodes) or not (lost := self.rows & obs.vertical & np.isin(obs.nodes, nodes).any(axis=1)).any():
            return False
        names = self.network.names(np.unique(system.network.levels.point[nodes]))
        self.monitor.report(warning("heights-can-move", names))
        self.rows &= ~lost
        self.drop_underobserved_points()
        return True

    def _why_underobserved(self, point: int) -> Phrase:
        return determinacy.few_observations_reason(self.network, point, suggest=len(self.reasons) < 5)

    def _why_unstable(self, point: int, otherwise: str = "can-move") -> Phrase:
        return determinacy.geometry_reason(self.network, self.xy, point) or phrase(otherwise)

    def _drop_points(self, points: list[int], reason: Callable[[int], Phrase]) -> bool:
        """And with them all that then have too few observations."""
        if points:
            self._drop(points, reason)
            self.drop_underobserved_points()
        return bool(points)

    def _drop(self, points: list[int], reason: Callable[[int], Phrase]) -> None:
        for point in points:
            self.reasons[point] = reason(point) if len(self.reasons) < _EXPLAINED else phrase("like-reason")
        touched = np.isin(self.network.observations.ends, points).any(axis=1)
        if self.network.is_spatial:
            self._keep_heights(touched & self.rows)
        self.rows &= ~(touched & self.network.observations.planar)

    def _keep_heights(self, rows: Bools) -> None:
        """Without the positions, a zenith angle with its slope distance still tells a height."""
        obs, slope = self.network.observations, read_with(self.network, Kind.SLOPE)
        unplaced = rows & obs.is_zenith & obs.planar & np.isfinite(slope)
        length = np.where(unplaced, slope, obs.heights.length)
        self.network = self.network.with_verticals(length=length, unplaced=obs.heights.unplaced | unplaced)

    def _refuse_if_nothing_is_left(self) -> None:
        network, obs = self.network, self.network.observations
        has_unknowns = (network.role[obs.ends[self.rows & obs.planar]] != Role.FIXED).any()
        if network.is_spatial:
            has_unknowns |= (network.levels.role[obs.nodes[self.rows & obs.vertical]] != Role.FIXED).any()
        if not self.rows.any() or (not has_unknowns and np.isin(obs.ends[obs.enabled], list(self.reasons)).any()):
            sentences = phrase("nothing-determined"), *determinacy.grouped(network, self.reasons)[:8]
            raise InputError("\n".join(map(str, sentences)))
