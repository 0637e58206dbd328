"""Blocks built in a local frame and then fitted to the placed points: traverses, Hansen's problem, free networks."""

from __future__ import annotations

from cmath import rect
from collections.abc import Callable, Iterable
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes
from ...monitor import Monitor
from .growth import Growth
from .links import Links
from .loci import AGREEMENT, clearly_less


class Block(NamedTuple):
    z: dict[int, complex]
    true_scale: bool
    true_north: bool
    two_sided: bool  # its mirror image fits the observations as well


def build_block(links: Links, seed: int, tidy: Callable[[Growth], dict[int, complex]], monitor: Monitor) -> Block:
    """Grow a block from the best line at a point."""

    def merit(other: int) -> tuple[bool, bool, int]:
        shared = len(links.neighbours[seed] & links.neighbours[other])
        return other in links.sides[seed], _bearing(links, seed, other) is not None, shared

    partner = max(sorted(links.neighbours[seed]), key=merit)
    side, bearing = links.sides[seed].get(partner), _bearing(links, seed, partner)
    start = {seed: 0j, partner: rect(side[0] if side else 1000.0, bearing or 0.0)}

    def grown(places: dict[int, complex]) -> Growth:
        growth = Growth(links, monitor, true_scale=bool(side), true_north=bearing is not None)
        growth.add(places)
        growth.grow({}, tidy)
        return growth

    best, two_sided = grown(start), False
    if len(best.z) == 2 and best.two_ways:
        # Distances alone do not tell left from right: try both.
        third, places = next(iter(best.two_ways.items()))
        best, other = sorted((grown({**start, third: z}) for z in places), key=lambda growth: growth.cost)
        two_sided = not clearly_less(best.cost, other.cost)
    return Block(dict(best.z), best.true_scale, best.true_north, two_sided)


def fit_block(block: Block, placed: dict[int, complex], hints: dict[int, complex]) -> dict[int, complex] | None:
    """The block in the frame of the placed points, if the points in common fix it there."""
    common = [point for point in block.z if point in placed]
    if len(common) == 1 and block.true_scale and block.true_north and not block.two_sided:
        return {point: z - block.z[common[0]] + placed[common[0]] for point, z in block.z.items()}
    if len(common) < 2:
        return None
    target = np.array([placed[point] for point in common])
    fits = []
    for image in _images(block):
        turn, shift, misfit = _robust_similarity(np.array([image[point] for point in common]), target)
        if turn:
            fits.append((misfit, {point: turn * z + shift for point, z in image.items()}))
    fits.sort(key=lambda fit: fit[0])
    if len(fits) == 2 and not clearly_less(fits[0][0], fits[1][0]):
        guides = [point for point in block.z if point in hints and point not in placed]
        fits.sort(key=lambda fit: sum(abs(fit[1][point] - hints[point]) for point in guides))
        return fits[0][1] if guides else None
    return fits[0][1] if fits else None


def _images(block: Block) -> Iterable[dict[int, complex]]:
    yield block.z
    if block.two_sided:
        yield {point: z.conjugate() for point, z in block.z.items()}


def _robust_similarity(source: Complexes, target: Complexes) -> tuple[complex, complex, float]:
    """Factor, shift and squared relative misfit, from the points that agree with the best pair."""
    size = float(np.abs(target - target.mean()).mean()) or 1.0
    best: tuple[float, np.ndarray] | None = None
    sample = np.linspace(0, len(source) - 1, min(len(source), 12)).astype(int)
    for a, b in islice(combinations(sample, 2), 66):
        if source[a] != source[b]:
            factor = (target[b] - target[a]) / (source[b] - source[a])
            gaps = np.abs(target[a] + factor * (source - source[a]) - target) / size
            cost = float(np.sqrt(gaps).sum())
            if best is None or cost < best[0]:
                best = cost, gaps
    if best is None:
        return 0j, 0j, np.inf
    good = best[1] <= max(AGREEMENT, 2 * float(np.median(best[1])))
    here, there = source[good] - source[good].mean(), target[good] - target[good].mean()
    turn = complex(np.vdot(here, there) / np.vdot(here, here))
    return turn, complex(target[good].mean() - turn * source[good].mean()), float((best[1] ** 2).mean())


def _bearing(links: Links, station: int, target: int) -> float | None:
    for start, end, turn in ((station, target, 0.0), (target, station, np.pi)):
        for bundle in (links.bundles[number] for number in links.own[start]):
            if bundle.from_north and end in bundle.rays:
                return bundle.rays[end][0] + turn
    return None
