"""Finds the rounds whose zero is near the last one, but not the same. Faces and collimation are known by then."""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...monitor import Monitor
from .rays import LARGEST_FACE_DIFFERENCE, Rays

_SHIFTED = 3.3  # sigmas of a round's mean offset

_Reading = tuple[int, int, float]  # target, face and direction


def with_shifted_rounds(rays: Rays, collimation: Floats, monitor: Monitor) -> Rays:
    group, fresh = rays.group.copy(), int(rays.group.max(initial=0))
    columns = rays.mark, rays.face, rays.value - collimation
    for members in (members for members in rays.with_repeats() if rays.set_name[members[0]] < 0):
        readings = list(zip(*(column[members].tolist() for column in columns)))
        starts = _starts(readings, float(np.median(rays.sigma[members])), monitor)
        later = np.searchsorted(starts, np.arange(len(members)), side="right")
        group[members] = np.where(later > 0, fresh + later, group[members])
        fresh += len(starts)
    return replace(rays, group=group)


def _starts(readings: list[_Reading], sigma: float, monitor: Monitor) -> list[int]:
    """A round starts where a target is read again in the same face."""
    starts, read = [], set[tuple[int, int]]()
    earlier: dict[int, list[float]] = {}
    for index, (target, face, value) in enumerate(readings):
        if (target, face) in read:
            monitor.check()
            if _is_shifted((readings[k] for k in range(index, len(readings))), earlier, sigma):
                starts.append(index)
                read, earlier = set(), {}
        read.add((target, face))
        insort(others := earlier.setdefault(target, []), _near(value, others))
    return starts


def _near(value: float, others: list[float]) -> float:
    """On the same turn of the circle."""
    return others[0] + math.remainder(value - others[0], math.tau) if others else value


def _is_shifted(following: Iterable[_Reading], earlier: dict[int, list[float]], sigma: float) -> bool:
    """`earlier` holds the sorted readings of each target."""
    offsets, read = list[float](), set()
    for target, face, value in following:
        if (target, face) in read:
            break
        read.add((target, face))
        if others := earlier.get(target):
            median = (others[len(others) // 2] + others[(len(others) - 1) // 2]) / 2
            offsets.append(math.remainder(value - median, math.tau))
            if abs(offsets[0]) < sigma:
                return False
    if len(offsets) < 2:
        return False
    mean, spread = float(np.mean(offsets)), max(sigma * math.sqrt(2), float(np.std(offsets, ddof=1)))
    are_alike = spread < max(LARGEST_FACE_DIFFERENCE, 2 * sigma) and abs(offsets[0] - mean) < abs(offsets[0]) + sigma
    return are_alike and abs(mean) > _SHIFTED * spread / math.sqrt(len(offsets))
