"""Grows a set of placed points, one point at a time, the best-checked ones first."""

from __future__ import annotations

import copy
import math
from cmath import phase, rect
from collections import ChainMap, OrderedDict
from collections.abc import Callable, MutableMapping

from ...monitor import Monitor
from .links import Links, central
from .loci import AGREEMENT, Evidence, Locus, Placement, clearly_less

_ENOUGH_VOTES = 5
_ENOUGH_RAYS = 8
_LOOK_AHEAD = 6
# The order in which waiting points are taken.
_UNCHECKED, _TWO_WAYS, _WEAK, _CONFLICTING = range(4)


class Growth:
    """Points and orientations in one frame, which need not have the true scale or north."""

    def __init__(self, links: Links, monitor: Monitor, *, true_scale: bool = True, true_north: bool = True) -> None:
        self.links, self.monitor, self.true_scale, self.true_north = links, monitor, true_scale, true_north
        self.z: MutableMapping[int, complex] = {}
        self.two_ways: dict[int, tuple[complex, complex]] = {}
        self.cost = 0.0
        self._zero: MutableMapping[int, tuple[float, int]] = {}  # bundle: orientation, and the votes it rests on
        self._fresh: OrderedDict[int, None] = OrderedDict()  # points with new evidence

    def add(self, places: dict[int, complex]) -> None:
        self.z.update(places)
        links = self.links
        for point in places:
            self.two_ways.pop(point, None)
            self._fresh.update((other, None) for other in links.neighbours[point] if other not in self.z)
            for number in links.own[point] + links.seen_in[point]:
                if links.bundles[number].station in self.z and self._zero.get(number, (0, 0))[1] < _ENOUGH_VOTES:
                    self._orient(number)

    def grow(self, hints: dict[int, complex], tidy: Callable[[Growth], dict[int, complex]]) -> None:
        """Place all that can be placed. `hints` choose between two solutions; `tidy` adjusts what has drifted."""
        waiting: list[OrderedDict[int, None]] = [OrderedDict() for _ in range(_CONFLICTING + 1)]
        drift, due, patience = 0.0, len(self.z) + 12, 1
        while queue := next((queue for queue in (self._fresh, *waiting) if queue), None):
            self.monitor.check()
            point = queue.popitem(last=False)[0]
            evidence = self._evidence(point) if point not in self.z else Evidence()
            solutions = evidence.solutions() if evidence.count > 1 else []
            if not solutions:
                continue
            if queue is self._fresh and (rank := _rank(solutions)) is not None:
                for other in waiting:
                    other.pop(point, None)
                waiting[rank][point] = None
                continue
            chosen = solutions[0] if len(solutions) == 1 else self._choose(point, solutions, hints)
            if chosen is None:
                self.two_ways[point] = solutions[0].z, solutions[1].z
                continue
            self.add({point: evidence.refined(chosen.z) if chosen.agreeing > 2 else chosen.z})
            self.cost += chosen.cost
            if evidence.count > 2:
                drift += (math.sqrt(chosen.cost) - drift) / 12
            if drift > AGREEMENT / 4 and len(self.z) >= due:
                self._restart(tidy(self))
                # Data that tidying cannot mend must not be tidied for ever.
                drift = 0.0
                due = len(self.z) + 12 * patience
                patience = patience + 1 + patience // 3

    def _restart(self, places: dict[int, complex]) -> None:
        self.z.clear()
        self._zero.clear()
        self.add(places)

    def _orient(self, number: int) -> None:
        links, bundle = self.links, self.links.bundles[number]
        here, votes = self.z[bundle.station], []
        if bundle.from_north and self.true_north:
            votes = [0.0] * _ENOUGH_VOTES
        for target, readings in bundle.rays.items():
            if len(votes) >= _ENOUGH_VOTES:
                break
            if target in self.z:
                towards = phase(self.z[target] - here)
                # A reciprocal ray carries the orientation on without the errors of the positions.
                for back in links.own[target]:
                    if back in self._zero and bundle.station in links.bundles[back].rays:
                        reciprocal = self._zero[back][0] + links.bundles[back].rays[bundle.station][0] + math.pi
                        if abs(math.remainder(reciprocal - towards, math.tau)) < AGREEMENT:
                            towards = reciprocal
                votes += [towards - reading for reading in readings]
        if votes:
            middle = central(votes)
            offsets = [offset for v in votes if abs(offset := math.remainder(v - middle, math.tau)) < AGREEMENT]
            if number not in self._zero or abs(math.remainder(self._zero[number][0] - middle, math.tau)) > AGREEMENT:
                self._fresh.update((target, None) for target in bundle.rays if target not in self.z)
            self._zero[number] = middle + sum(offsets) / len(offsets), len(votes)

    def _evidence(self, point: int) -> Evidence:
        links, z, evidence = self.links, self.z, Evidence()
        for number in links.seen_in[point]:
            if number in self._zero and len(evidence.rays) < _ENOUGH_RAYS:
                bundle, zero = links.bundles[number], self._zero[number][0]
                evidence.rays += [Locus(z[bundle.station], 0, rect(1, zero + r)) for r in bundle.rays[point]]
        if self.true_scale:
            sides = links.sides[point].items()
            evidence.circles = [Locus(z[other], side) for other, all_ in sides if other in z for side in all_]
        for number in links.own[point]:
            bundle = links.bundles[number]
            fan = [(z[t], reading) for t, readings in bundle.rays.items() if t in z for reading in readings]
            if bundle.from_north and self.true_north:
                evidence.rays += [Locus(target, 0, -rect(1, reading)) for target, reading in fan[:_ENOUGH_RAYS]]
            elif len(fan) > 1:
                evidence.fans.append(fan[:_ENOUGH_RAYS])
        return evidence

    def _choose(self, point: int, solutions: list[Placement], hints: dict[int, complex]) -> Placement | None:
        """Of two solutions, the one from which the neighbours can be placed without conflict."""
        costs = [self._outlook(point, solution, set(), _LOOK_AHEAD) for solution in solutions]
        if clearly_less(min(costs), max(costs)):
            return solutions[costs.index(min(costs))]
        return min(solutions, key=lambda solution: abs(solution.z - hints[point])) if point in hints else None

    def _outlook(self, point: int, placement: Placement, nearby: set[int], depth: int) -> float:
        if not depth or placement.conflicting:
            return placement.cost
        branch = copy.copy(self)
        branch.z, branch._zero = ChainMap({}, self.z), ChainMap({}, self._zero)
        branch._fresh, branch.two_ways = OrderedDict(), {}
        branch.add({point: placement.z})
        nearby = (nearby | set(list(branch._fresh)[:20])) - {point}
        ranked = sorted(((branch._evidence(other), other) for other in nearby), key=lambda pair: -pair[0].count)
        if not ranked or ranked[0][0].count < 2:
            return placement.cost
        evidence, following = ranked[0]
        outlooks = [branch._outlook(following, solution, nearby, depth - 1) for solution in evidence.solutions()]
        return placement.cost + min(outlooks, default=AGREEMENT**2)


def _rank(solutions: list[Placement]) -> int | None:
    """How long a point should wait for more evidence. None: it is confirmed."""
    best = solutions[0]
    if len(solutions) > 1:
        return _TWO_WAYS
    if best.conflicting and best.agreeing < best.conflicting + 2:
        return _CONFLICTING
    if best.strength < 0.15:
        return _WEAK
    return None if best.agreeing > 2 else _UNCHECKED
