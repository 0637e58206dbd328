"""The observations as a graph: bundles of rays at stations, and sides."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

from ..kinds import Kind
from ..model import Network

_SAME = 1e-3  # repeated observations that agree this well count once


class Bundle(NamedTuple):
    """Rays at one station with a common zero."""

    station: int
    rays: dict[int, list[float]]  # target: its readings, more than one if they disagree
    from_north: bool


class Links:
    def __init__(self, network: Network) -> None:
        count, obs = len(network.ids), network.observations
        self.sides: list[dict[int, list[float]]] = [{} for _ in range(count)]
        sets: dict[tuple[int, int], Bundle] = {}
        columns = (obs.kind, obs.station, obs.target, obs.backsight, obs.group, obs.value)
        declared = {int(kind): kind.declared for kind in Kind}
        for row, (number, station, target, back, group, value) in enumerate(zip(*(c.tolist() for c in columns))):
            if (kind := declared[number]).is_side:
                known = self.sides[station].setdefault(target, [])
                self.sides[target][station] = known
                if all(abs(value - other) > _SAME * value for other in known):
                    known.append(value)
            elif kind.has_backsight:
                sets[station, -2 - row] = Bundle(station, {back: [0.0], target: [value]}, False)
            elif kind.is_ray:
                if (station, group) not in sets:
                    sets[station, group] = Bundle(station, {}, kind.from_north)
                _add_ray(sets[station, group], target, value)

        at_station = defaultdict(list)
        for bundle in sets.values():
            at_station[bundle.station].append(bundle)
        self.bundles = [bundle for bundles in at_station.values() for bundle in _joined(bundles)]
        self.own: list[list[int]] = [[] for _ in range(count)]
        self.seen_in: list[list[int]] = [[] for _ in range(count)]
        self.neighbours = [set(sides) for sides in self.sides]
        for number, bundle in enumerate(self.bundles):
            self.own[bundle.station].append(number)
            self.neighbours[bundle.station].update(bundle.rays)
            for target in bundle.rays:
                self.seen_in[target].append(number)
                self.neighbours[target].add(bundle.station)


def _add_ray(bundle: Bundle, target: int, value: float) -> None:
    known = bundle.rays.setdefault(target, [])
    if all(abs(math.remainder(value - other, math.tau)) > _SAME for other in known):
        known.append(value)


def _joined(bundles: list[Bundle]) -> list[Bundle]:
    """Sets and angles of one station that share a target become one bundle. Bearings stay apart."""
    done = [bundle for bundle in bundles if bundle.from_north]
    waiting = [bundle for bundle in reversed(bundles) if not bundle.from_north]
    while waiting:
        whole = waiting.pop()
        while other := next((b for b in reversed(waiting) if not whole.rays.keys().isdisjoint(b.rays)), None):
            waiting.remove(other)
            turn = central([whole.rays[t][0] - values[0] for t, values in other.rays.items() if t in whole.rays])
            for target, values in other.rays.items():
                for value in values:
                    _add_ray(whole, target, value + turn)
        done.append(whole)
    return done


def central(angles: list[float]) -> float:
    """The angle that is closest to most others."""
    if len(angles) < 3:
        return angles[0]
    first = angles[0]
    if abs(math.remainder(angles[1] - first, math.tau)) + abs(math.remainder(angles[2] - first, math.tau)) < _SAME:
        return first
    some = angles[:9]
    return min(some, key=lambda a: sum(abs(math.remainder(a - b, math.tau)) ** 0.5 for b in some))
