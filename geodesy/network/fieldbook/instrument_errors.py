"""Collimation and index error: half the difference of the two faces. They are taken off every reading."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import GON, Bools, Floats, Ints, indices_by, medians_by, nth_in_group, numbered_rows, wrap
from ..kinds.sighted import zenith_sigma
from ..model import Network, Options
from .rays import LARGEST_FACE_DIFFERENCE, Rays

_FROM_ONE_PAIR = 0.01 * GON  # up to this size, a single pair shows the instrument's error and not a blunder
_OUTLIER, _SIGNIFICANT = 4 * math.sqrt(2), 2.0  # sigmas
_OWN_VALUE = 3.0  # sigmas by which a set-up must differ from the rest of the job


class _Estimate(NamedTuple):
    value: float
    sigma: float
    pairs: int


def collimation_of(rays: Rays, usable: Bools) -> Floats:
    """What to take off each ray. In a set-up that is read in one face, the orientation takes it up."""
    if not (second := rays.face == 2).any():
        return np.zeros(len(rays))
    value, (first, other) = rays.value, _pairs(rays.key, second, usable & np.isfinite(rays.reading))
    # A steep sight enlarges it.
    flatness = np.maximum(np.nan_to_num(np.abs(np.sin(rays.zenith)), nan=1.0), 0.1)
    difference = wrap(value[first] - value[other])
    error = _errors(difference, rays.sigma[first], rays.setup[first], int(rays.setup.max()) + 1, flatness[first])
    return error[rays.setup] * np.isin(rays.setup, rays.setup[second]) / flatness * np.where(second, -1, 1)


def without_index_error(network: Network, options: Options) -> Network:
    """Its zenith angles come back in first face."""
    obs, count = network.observations, len(network.observations)
    rows, value = np.flatnonzero(obs.is_zenith), obs.value.copy()
    reading, pointing, setup = value[rows] % math.tau, obs.heights.pointing[rows], np.zeros(count, dtype=np.int64)
    second, usable = reading > math.pi, obs.enabled[rows] & np.isfinite(reading)
    folded = np.where(second, math.tau - reading, reading)
    first, other = (medians_by(pointing[face], folded[face], count) for face in _pairs(pointing, second, usable))
    setup[pointing] = obs.heights.setup[rows]
    sigma = np.full(count, np.nanmedian(np.append(obs.sigma[rows], zenith_sigma(options))))
    error = _errors(first - other, sigma, setup, count, np.ones(count))
    value[rows] = folded - error[setup[pointing]] * np.where(second, -1, 1)
    return network.with_observations(value=value)


def _pairs(line: Ints, second: Bools, usable: Bools) -> tuple[Ints, Ints]:
    """The nth reading of each line in first face, and its nth in second. A closing shot in one face has no part."""
    rows = np.flatnonzero(usable)
    pair, second = numbered_rows(line[rows], nth_in_group(numbered_rows(line[rows], second[rows] * 1))), second[rows]
    _, here, there = np.intersect1d(pair[~second], pair[second], return_indices=True)
    return rows[~second][here], rows[second][there]


def _errors(difference: Floats, sigma: Floats, setup: Ints, count: int, share: Floats) -> Floats:
    """For each set-up its own error where that clearly differs, else that of the whole job.

    The arrays are for pairs of faces: `share` of half their `difference` is the error, and `sigma` is of one reading.
    """
    close = np.abs(difference) < LARGEST_FACE_DIFFERENCE
    halves, sigma = (difference / 2 * share)[close], sigma[close] / math.sqrt(2)
    job, (setups, index) = _estimate(halves, sigma), np.unique(setup[close], return_inverse=True)
    error = np.full(count, _if_significant(job))
    for number, some in zip(setups.tolist(), indices_by(index, len(setups))):
        own = _estimate(halves[some], sigma[some])
        if own and (not job or (own.pairs > 1 and abs(own.value - job.value) >= _OWN_VALUE * own.sigma)):
            error[number] = _if_significant(own)
    return error


def _if_significant(estimate: _Estimate | None) -> float:
    return estimate.value if estimate and abs(estimate.value) > _SIGNIFICANT * estimate.sigma else 0.0


def _estimate(halves: Floats, sigma: Floats) -> _Estimate | None:
    """The mean of the pairs that agree, if most do."""
    if not len(halves):
        return None
    # Of two middle values the smaller, as the other may be a blunder.
    middle = min(np.sort(halves)[[(len(halves) - 1) // 2, len(halves) // 2]].tolist(), key=abs)
    scatter = 1.48 * float(np.median(np.abs(halves - middle))) if len(halves) > 4 else 0.0
    good = np.abs(halves - middle) <= _OUTLIER * np.maximum(sigma, scatter)
    value, count = float(halves[good].mean()), int(good.sum())
    if 2 * count < len(halves) or (count == 1 and abs(value) > _FROM_ONE_PAIR):
        return None
    return _Estimate(value, max(float(sigma[good].mean()), scatter) / math.sqrt(count), count)
