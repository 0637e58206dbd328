"""Finds the traverses in a network, and computes their misclosures as a surveyor would by hand."""

from __future__ import annotations

import math
from cmath import phase, rect
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...arrays import to_complex
from ..approximate.plane_form import with_horizontal_lengths
from ..model import Role
from ..result import Adjustment

_LARGEST = 20_000  # observations; a larger network is no set of traverses to be read through


@dataclass(frozen=True)
class Traverse:
    """Misclosures are measured − known, in radians and metres."""

    points: list[int]
    length: float
    angular: float  # NaN unless both ends are oriented
    along: float
    across: float  # NaN unless an end is oriented; to the right
    between_control: bool  # else an end is a junction, taken as adjusted

    @property
    def linear(self) -> float:
        return math.hypot(self.along, 0 if math.isnan(self.across) else self.across)


def traverses(result: Adjustment) -> list[Traverse]:
    """Of what the user left enabled, so that a blunder shows in them."""
    return _Graph(result).traverses() if len(result.network.observations) <= _LARGEST else []


class _Graph:
    def __init__(self, result: Adjustment) -> None:
        network = with_horizontal_lengths(result.network)
        obs = network.observations
        self.control = np.isin(network.role, (Role.FIXED, Role.WEIGHTED))
        self.z = to_complex(np.where(self.control[:, None], network.xy, result.xy)).tolist()
        self.sides: dict[int, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
        self.sets: dict[int, dict[int, dict[int, list[float]]]] = defaultdict(lambda: defaultdict(dict))
        for row in (row for row in result.rows.tolist() if obs.measured[row]):
            station, target, value = int(obs.station[row]), int(obs.target[row]), float(obs.value[row])
            if obs.is_side[row]:
                value += result.constant or 0
                value /= 1 + (result.scale_ppm[obs.group[row]] * 1e-6 if obs.group[row] >= 0 else 0)
                self.sides[station][target].append(value)
                self.sides[target][station].append(value)
            elif obs.has_backsight[row] and obs.angular[row]:
                self.sets[station][-1 - row] = {int(obs.backsight[row]): [0.0], target: [value]}
            elif obs.in_set[row]:
                self.sets[station][int(obs.group[row])].setdefault(target, []).append(value)
        # A leg joins two points that are each a station or control. Other sides go to polar points.
        nodes = {point for point in self.sides if self.control[point] or point in self.sets}
        self.legs = {point: [other for other in self.sides[point] if other in nodes] for point in sorted(nodes)}

    def traverses(self) -> list[Traverse]:
        inner = {
            point
            for point, others in self.legs.items()
            if not self.control[point] and len(others) == 2 and not math.isnan(self._angle(point, *others))
        }
        found, waiting = [], set(inner)
        # A ring with no end starts at its first point.
        for start in sorted(self.legs, key=lambda point: point in inner):
            for following in self.legs[start]:
                if following not in waiting:
                    continue
                points = [start, following]
                while points[-1] in inner and points[-1] != start:
                    points.append(next(other for other in self.legs[points[-1]] if other != points[-2]))
                waiting -= set(points)
                is_open = len(self.legs[points[-1]]) == 1 and not self.control[points[-1]]
                if not is_open and (len(self.legs[start]) > 1 or self.control[start]):
                    found.append(self._closed(points))
        return [traverse for traverse in found if len(traverse.points) > 3 or not math.isnan(traverse.across)]

    def _angle(self, station: int, back: int, fore: int) -> float:
        """The mean over the sets that have both."""
        turns = [
            _mean(rays[fore]) - _mean(rays[back])
            for rays in self.sets[station].values()
            if back in rays and fore in rays
        ]
        return _mean(turns) if turns else math.nan

    def _bearing(self, station: int, target: int) -> float:
        """From the station's sights to other control."""
        others = {other for rays in self.sets[station].values() for other in rays if self.control[other]} - {target}
        found = [
            phase(self.z[other] - self.z[station]) + self._angle(station, other, target) for other in sorted(others)
        ]
        return _mean(known) if (known := [value for value in found if not math.isnan(value)]) else math.nan

    def _closed(self, points: list[int]) -> Traverse:
        first, last = self._bearing(points[0], points[1]), self._bearing(points[-1], points[-2])
        if math.isnan(first) and not math.isnan(last):
            points, first, last = points[::-1], last, first
        turns = [self._angle(b, a, c) - math.pi for a, b, c in zip(points, points[1:], points[2:])]
        is_ring = points[0] == points[-1]
        if is_ring and math.isnan(last):
            first = phase(self.z[points[1]] - self.z[points[0]])
            last = first - self._angle(points[0], points[-2], points[1])
        bearings = np.cumsum([0 if math.isnan(first) else first, *turns])
        angular = math.remainder(bearings[-1] + math.pi - last, math.tau) if not math.isnan(last) else math.nan
        if not math.isnan(angular):
            bearings -= angular * np.arange(1, len(points)) / len(points)
        sides = [float(np.mean(self.sides[a][b])) for a, b in zip(points, points[1:])]
        reached, chord = sum(map(rect, sides, bearings.tolist())), self.z[points[-1]] - self.z[points[0]]
        gap = (reached - chord) * rect(1, -(bearings[0] if is_ring else phase(chord)))
        along, across = (abs(reached) - abs(chord), math.nan) if math.isnan(first) else (gap.real, gap.imag)
        return Traverse(
            points, sum(sides), angular, along, across, is_ring or bool(self.control[[points[0], points[-1]]].all())
        )


def _mean(angles: list[float]) -> float:
    return angles[0] + sum(math.remainder(angle - angles[0], math.tau) for angle in angles) / len(angles)
