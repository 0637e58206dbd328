"""Finds the rounds whose zero is near the last one, but not the same. Faces and collimation are settled by then."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats
from .rays import Rays

_SHIFTED = 3.3  # sigmas of a round's mean offset
_SHIFTED_WITHOUT_WORST = 2.0  # so that one blunder starts no round
_LONGEST_ROUND = 400


def with_shifted_rounds(rays: Rays, collimation: Floats, named: Bools) -> Rays:
    group, fresh, value = rays.group.copy(), int(rays.group.max(initial=0)), rays.value - collimation
    for members in (members for members in rays.with_repeats() if not named[members[0]]):
        sights = list(zip(rays.target[members].tolist(), rays.face[members].tolist()))
        for start in _starts(sights, value[members].tolist(), float(np.median(rays.sigma[members]))):
            fresh += 1
            group[members[start:]] = fresh
    return replace(rays, group=group)


def _starts(sights: list[tuple[int, int]], values: list[float], sigma: float) -> list[int]:
    """A round starts where a target is read again in the same face."""
    starts, read = [], set[tuple[int, int]]()
    earlier: dict[int, list[float]] = {}
    for index, sight in enumerate(sights):
        if sight in read and _is_shifted(sights[index : index + _LONGEST_ROUND], values[index:], earlier, sigma):
            starts.append(index)
            read, earlier = set(), {}
        read.add(sight)
        earlier.setdefault(sight[0], []).append(values[index])
    return starts


def _is_shifted(
    sights: list[tuple[int, int]], values: list[float], earlier: dict[int, list[float]], sigma: float
) -> bool:
    def offset(target: int, value: float) -> float:
        offsets = sorted(math.remainder(value - other, math.tau) for other in earlier[target])
        return (offsets[len(offsets) // 2] + offsets[(len(offsets) - 1) // 2]) / 2

    if abs(offset(sights[0][0], values[0])) < sigma:
        return False
    offsets, read = [], set()
    for sight, value in zip(sights, values):
        if sight in read:
            break
        read.add(sight)
        offsets += [offset(sight[0], value)] if sight[0] in earlier else []
    if len(offsets) < 2:
        return False
    mean, rest = float(np.mean(offsets)), sorted(offsets, key=abs)[:-1]
    spread = max(sigma * math.sqrt(2), float(np.std(offsets, ddof=1)))
    return (
        abs(mean) > _SHIFTED * spread / math.sqrt(len(offsets))
        and abs(float(np.mean(rest))) > _SHIFTED_WITHOUT_WORST * sigma * math.sqrt(2 / len(rest))
        and abs(offsets[0] - mean) < abs(offsets[0]) + sigma
    )
