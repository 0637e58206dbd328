"""Blocks built in a local frame and then fitted to the placed points: traverses, Hansen's problem, free networks."""

from __future__ import annotations

from cmath import phase, rect
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Floats
from ...monitor import Monitor
from .growth import Growth
from .links import Links
from .loci import AGREEMENT, clearly_less


class Block(NamedTuple):
    z: dict[int, complex]
    true_scale: bool
    true_north: bool
    rival: dict[int, complex] | None  # another shape that fits the observations as well, such as its mirror image


def build_block(links: Links, seed: int, tidy: Callable[[Growth], dict[int, complex]], monitor: Monitor) -> Block:
    """Grow a block from the best line at a point."""

    def merit(other: int) -> tuple[bool, bool, int]:
        shared = len(links.neighbours[seed] & links.neighbours[other])
        return other in links.sides[seed], _bearing(links, seed, other) is not None, shared

    partner = max(sorted(links.neighbours[seed]), key=merit)
    side = links.sides[seed].get(partner)
    bearing = _bearing(links, seed, partner)
    start = {seed: 0j, partner: rect(side[0] if side else 1000.0, bearing or 0.0)}

    def grown(places: dict[int, complex]) -> Growth:
        growth = Growth(links, monitor, true_scale=bool(side), true_north=bearing is not None)
        growth.add(places)
        growth.grow({}, tidy)
        return growth

    best, rival = grown(start), None
    if len(best.z) == 2 and best.two_ways:
        # Two points do not always tell left from right: try both.
        third, places = next(iter(best.two_ways.items()))
        best, other = sorted((grown({**start, third: z}) for z in places), key=lambda growth: growth.cost)
        rival = None if clearly_less(best.cost, other.cost) else dict(other.z)
    return Block(dict(best.z), best.true_scale, best.true_north, rival)


def fit_block(block: Block, placed: dict[int, complex], hints: dict[int, complex]) -> dict[int, complex]:
    """The block in the frame of the placed points. Empty unless the points in common fix it there."""
    fits = [_fit_shape(block, shape, placed) for shape in (block.z, block.rival) if shape]
    (misfit, best), *others = sorted(fits, key=lambda fit: fit[0])
    if not all(places for _, places in fits):
        return {}
    if not others or clearly_less(misfit, others[0][0]):
        return best
    other = others[0][1]
    size = max(abs(z - next(iter(best.values()))) for z in best.values())
    agreed = {point: z for point, z in best.items() if point in other and abs(z - other[point]) < 1e-3 * size}
    guides = [point for point in best.keys() & other.keys() & hints.keys() if point not in agreed]
    return min(best, other, key=lambda places: sum(abs(places[p] - hints[p]) for p in guides)) if guides else agreed


def _fit_shape(block: Block, shape: dict[int, complex], placed: dict[int, complex]) -> tuple[float, dict[int, complex]]:
    """The squared relative misfit, and the shape in the frame of the placed points: empty if they do not fix it."""
    common = [point for point in shape if point in placed]
    turn, shift, misfit = 0j, 0j, 0.0
    if len(common) == 1 and block.true_scale and block.true_north:
        turn, shift = 1 + 0j, placed[common[0]] - shape[common[0]]
    elif len(common) > 1:
        source, target = (np.array([side[point] for point in common]) for side in (shape, placed))
        turn, shift, misfit = _robust_similarity(source, target)
    misfit += (abs(turn) - 1) ** 2 * block.true_scale + phase(turn) ** 2 * block.true_north
    return misfit, {point: turn * z + shift for point, z in shape.items() if turn}


def _robust_similarity(source: Complexes, target: Complexes) -> tuple[complex, complex, float]:
    """Factor, shift and squared relative misfit, from the points that agree with the best pair."""
    size = float(np.abs(target - target.mean()).mean()) or 1.0

    def gaps_by(a: int, b: int) -> Floats:
        factor = (target[b] - target[a]) / (source[b] - source[a])
        return np.abs(target[a] + factor * (source - source[a]) - target) / size

    sample = np.linspace(0, len(source) - 1, min(len(source), 12)).astype(int)
    trials = [gaps_by(a, b) for a, b in combinations(sample, 2) if source[a] != source[b]]
    if not trials:
        return 0j, 0j, np.inf
    gaps = min(trials, key=lambda gaps: np.sqrt(gaps).sum())
    good = gaps <= max(AGREEMENT, 2 * float(np.median(gaps)))
    here, there = source[good] - source[good].mean(), target[good] - target[good].mean()
    turn = complex(np.vdot(here, there) / np.vdot(here, here))
    return turn, complex(target[good].mean() - turn * source[good].mean()), float((gaps**2).mean())


def _bearing(links: Links, station: int, target: int) -> float | None:
    for start, end, turn in ((station, target, 0.0), (target, station, np.pi)):
        for bundle in (links.bundles[number] for number in links.own[start]):
            if bundle.from_north and end in bundle.rays:
                return bundle.rays[end][0] + turn
    return None
