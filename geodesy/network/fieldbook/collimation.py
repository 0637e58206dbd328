"""The collimation error: half the difference of the two faces. It is taken off every reading, also of one face."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import GON, Bools, Floats, Ints, indices_by, wrap
from .rays import LARGEST_FACE_DIFFERENCE, Rays

ORDINARY = 0.025 * GON  # up to this size, nobody wonders at it
_FROM_ONE_PAIR = 0.01 * GON  # up to this size, a single pair shows collimation and not a blunder
_OUTLIER, _SIGNIFICANT = 4.0, 2.0  # sigmas
_OWN_VALUE = 3.0  # sigmas by which a set-up must differ from the rest of the job


class FacePairs(NamedTuple):
    """Readings of one target with one zero, the nth in first face with the nth in second."""

    first: Ints
    second: Ints


class _Estimate(NamedTuple):
    value: float
    sigma: float
    pairs: int


def face_pairs(rays: Rays, usable: Bools) -> FacePairs:
    key, sides = rays.key, []
    for face in (1, 2):
        rows = np.flatnonzero(usable & (rays.face == face) & np.isfinite(rays.reading) & (rays.face == 2).any())
        rows = rows[np.argsort(key[rows], kind="stable")]
        nth = np.arange(len(rows)) - np.searchsorted(key[rows], key[rows])
        sides.append((rows, np.searchsorted(np.unique(key), key[rows]) * len(rays) + nth if len(rows) else nth))
    _, here, there = np.intersect1d(sides[0][1], sides[1][1], return_indices=True)
    first, second = sides[0][0][here], sides[1][0][there]
    close = np.abs(wrap(rays.value[first] - rays.value[second])) < LARGEST_FACE_DIFFERENCE
    return FacePairs(first[close], second[close])


def half_differences(rays: Rays, pairs: FacePairs) -> Floats:
    """The collimation error that each pair shows. A steep sight enlarges it."""
    return wrap(rays.value[pairs.first] - rays.value[pairs.second]) / 2 * _flatness(rays)[pairs.first]


def collimation_of(rays: Rays, usable: Bools) -> Floats:
    """What to take off each ray: its set-up's own error where that clearly differs, else that of the whole job."""
    pairs, error = face_pairs(rays, usable), np.zeros(int(rays.setup.max(initial=0)) + 1)
    halves, sigma = half_differences(rays, pairs), rays.sigma[pairs.first] / math.sqrt(2)
    job = _estimate(halves, sigma)
    setups, index = np.unique(rays.setup[pairs.first], return_inverse=True)
    for setup, some in zip(setups.tolist(), indices_by(index, len(setups))):
        own = _estimate(halves[some], sigma[some])
        if own and job and (own.pairs < min(2, job.pairs) or abs(own.value - job.value) < _OWN_VALUE * own.sigma):
            own = job
        error[setup] = _if_significant(own or job)
    # Without a pair of its own, a set-up in both faces still has the instrument's error.
    error[np.setdiff1d(rays.setup[rays.face == 2], setups)] = _if_significant(job)
    return error[rays.setup] / _flatness(rays) * np.where(rays.face == 2, -1, 1)


def _if_significant(estimate: _Estimate | None) -> float:
    return estimate.value if estimate and abs(estimate.value) > _SIGNIFICANT * estimate.sigma else 0.0


def _flatness(rays: Rays) -> Floats:
    return np.maximum(np.nan_to_num(np.abs(np.sin(rays.zenith)), nan=1.0), 0.1)


def _estimate(halves: Floats, sigma: Floats) -> _Estimate | None:
    """The mean of the pairs that agree, if most do."""
    if not len(halves):
        return None
    # Of two middle values the smaller, as the other may be a blunder.
    middle = min(np.sort(halves)[[(len(halves) - 1) // 2, len(halves) // 2]].tolist(), key=abs)
    scatter = 1.48 * float(np.median(np.abs(halves - middle))) if len(halves) > 4 else 0.0
    good = np.abs(halves - middle) <= _OUTLIER * math.sqrt(2) * np.maximum(sigma, scatter)
    value, count = float(halves[good].mean()), int(good.sum())
    if 2 * count < len(halves) or (count == 1 and abs(value) > _FROM_ONE_PAIR):
        return None
    return _Estimate(value, max(float(sigma[good].mean()), scatter) / math.sqrt(count), count)
