"""Places one point from lines of position: rays, circles of distance, and circles of constant angle.

Polar points, intersection, resection and arc section are all the crossing of two such loci.
"""

from __future__ import annotations

import math
from cmath import phase, rect
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from .links import central

AGREEMENT = 0.01  # radians, or parts of a length
_NOISE = 5e-5
_MOST_LOCI = 9


class Locus(NamedTuple):
    """A circle, or with a `heading` the line through `origin`."""

    origin: complex
    radius: float = 0.0
    heading: complex = 0j

    def normal(self, z: complex) -> complex:
        return self.heading * 1j or (z - self.origin) / self.radius


class Placement(NamedTuple):
    z: complex
    cost: float  # sum of squared misfits, each capped at AGREEMENT
    agreeing: int
    conflicting: int
    worst: float  # the largest misfit
    strength: float  # sine of the angle at which its loci cross


@dataclass
class Evidence:
    """What the points placed so far say about one more."""

    rays: list[Locus] = field(default_factory=list)
    circles: list[Locus] = field(default_factory=list)
    fans: list[list[tuple[complex, float]]] = field(default_factory=list)  # its own rays: target and reading

    @property
    def count(self) -> int:
        return len(self.rays) + len(self.circles) + sum(len(fan) - 1 for fan in self.fans)

    def solutions(self) -> list[Placement]:
        """The best place, and a second if that fits about as well."""
        found: list[Placement] = []
        for first, second in self._pairs():
            crossings = [
                placement
                for z in _intersect(first, second)
                if (placement := self._judge(z, abs((first.normal(z) * second.normal(z).conjugate()).imag)))
            ]
            # Any solution lies on both loci, so one good crossing that all agree with ends the search.
            if any(not p.conflicting and p.strength > 0.3 for p in crossings):
                found = crossings
                break
            found += crossings
        if not found:
            return []
        # With no majority, the smallest conflict wins: it may be no more than a rough neighbour.
        best = min(
            found, key=lambda p: (p.conflicting, p.cost if p.agreeing > 2 else p.worst * p.conflicting, -p.strength)
        )
        near = AGREEMENT * min(self._reaches(best.z))
        best = best._replace(strength=max(p.strength for p in found if abs(p.z - best.z) <= near))
        rivals = [p for p in found if abs(p.z - best.z) > near and not p.conflicting and not self._joins(best.z, p.z)]
        rival = min(rivals, key=lambda p: p.cost, default=None)
        return [best, rival] if rival and not clearly_less(best.cost, rival.cost) else [best]

    def refined(self, z: complex) -> complex:
        """One least-squares step over everything that agrees, so that errors do not pile up."""
        trace, skew, right = 0.0, 0j, 0j
        for misfit, gradient in self._misfits(z):
            if abs(misfit) < AGREEMENT:
                trace += abs(gradient) ** 2
                skew += gradient * gradient
                right -= misfit * gradient
        determinant = trace**2 - abs(skew) ** 2
        return z + 2 * (trace * right - skew * right.conjugate()) / determinant if determinant > 1e-4 * trace**2 else z

    def _pairs(self) -> Iterator[tuple[Locus, Locus]]:
        for ray in self.rays:
            yield from ((ray, circle) for circle in self.circles if circle.origin == ray.origin)
        arcs = [
            arc
            for fan in self.fans
            for (a, to_a), (b, to_b) in zip(fan, fan[1:] + fan[:1] if len(fan) > 2 else fan[1:])
            if (arc := _arc(a, b, to_b - to_a))
        ]
        yield from combinations((self.rays[:5] + self.circles[:5] + arcs)[:_MOST_LOCI], 2)

    def _misfits(self, z: complex) -> list[tuple[float, complex]]:
        """Each misfit with its gradient."""
        misfits = [(phase((z - origin) / way), 1j / (z - origin).conjugate()) for origin, _, way in self.rays]
        for centre, radius, _ in self.circles:
            reach = abs(z - centre)
            misfits.append((reach / radius - 1, (z - centre) / (reach * radius)))
        for fan in self.fans:
            zeros = [phase(target - z) - reading for target, reading in fan]
            zero = central(zeros)
            rays = [(math.remainder(a - zero, math.tau), 1j / (z - t).conjugate()) for a, (t, _) in zip(zeros, fan)]
            good = [ray for ray in rays if abs(ray[0]) < AGREEMENT]
            mean, drift = sum(ray[0] for ray in good) / len(good), sum(ray[1] for ray in good) / len(good)
            misfits += [(misfit - mean, gradient - drift) for misfit, gradient in rays]
        return misfits

    def _reaches(self, z: complex) -> list[float]:
        reaches = [abs(z - locus.origin) for locus in self.rays + self.circles]
        return reaches + [abs(z - target) for fan in self.fans for target, _ in fan]

    def _judge(self, z: complex, strength: float) -> Placement | None:
        reaches = self._reaches(z)
        if min(reaches) <= 1e-6 * max(reaches):
            return None
        sizes = [abs(misfit) for misfit, _ in self._misfits(z)]
        conflicting = sum(size >= AGREEMENT for size in sizes)
        agreeing = len(sizes) - len(self.fans) - conflicting
        cost = sum(min(size, AGREEMENT) ** 2 for size in sizes)
        return Placement(z, cost, agreeing, conflicting, max(sizes), strength) if agreeing >= 2 else None

    def _joins(self, first: complex, second: complex) -> bool:
        """Whether two places are ends of one flat valley, and not two solutions."""
        places = [self._judge(z, 0) for z in (first, second, (first + second) / 2)]
        costs = [place.cost if place else math.inf for place in places]
        return costs[2] <= max(costs[:2]) + _NOISE**2


def clearly_less(cost: float, other: float) -> bool:
    return math.sqrt(other) > min(5 * math.sqrt(cost) + 5 * _NOISE, math.sqrt(cost) + 0.9 * AGREEMENT)


def _arc(a: complex, b: complex, angle: float) -> Locus | None:
    """Where b is seen at this angle from a."""
    if a == b:
        return None
    if abs(math.sin(angle)) < 1e-7:
        return Locus(a, heading=(b - a) / abs(b - a))
    turn = rect(1, 2 * angle)
    centre = (a * turn - b) / (turn - 1)
    return Locus(centre, abs(a - centre))


def _intersect(first: Locus, second: Locus) -> list[complex]:
    """Loci that just miss each other meet where they come closest."""
    if second.heading and not first.heading:
        first, second = second, first
    between = second.origin - first.origin
    if second.heading:
        sine = (first.heading / second.heading).imag
        return [first.origin + first.heading * (between / second.heading).imag / sine] if abs(sine) > 1e-9 else []
    if first.heading:
        foot = between / first.heading
        way = first.heading
        middle, square = first.origin + foot.real * way, second.radius**2 - foot.imag**2
    elif abs(between) > 1e-9 * first.radius:
        along = (abs(between) + (first.radius**2 - second.radius**2) / abs(between)) / 2
        way = 1j * between / abs(between)
        middle, square = first.origin - 1j * way * along, first.radius**2 - along**2
    else:
        return []
    return [middle + way * math.sqrt(square), middle - way * math.sqrt(square)] if square > 0 else [middle]
