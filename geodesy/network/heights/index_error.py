"""Brings zenith angles to first face, and takes off the index error that the two faces show."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import GON, Floats, Ints, medians_by, sum_by
from ..kinds.zenith import zenith_sigma
from ..model import Network, Options

_LARGEST = 0.25 * GON
_FROM_ONE_PAIR = 0.01 * GON  # up to this size, a single pair shows an index error and not a blunder
_OUTLIER, _SIGNIFICANT, _OWN_VALUE = 6.0, 2.0, 3.0  # sigmas


def in_first_face(network: Network, options: Options) -> Network:
    """As with the collimation, a set-up has its own error where that clearly differs from the whole job's."""
    obs, own = network.observations, network.observations.heights
    rows, value = np.flatnonzero(obs.is_zenith), obs.value.copy()
    reading = value[rows] % math.tau
    second, pointing, count = reading > math.pi, own.pointing[rows], len(obs)
    value[rows] = folded = np.where(second, math.tau - reading, reading)
    usable = obs.enabled[rows] & np.isfinite(reading)
    first, other = (medians_by(pointing[usable & face], folded[usable & face], count) for face in (~second, second))
    half, setup = (first - other) / 2, np.zeros(count, dtype=np.int64)
    setup[pointing] = own.setup[rows]
    if (paired := np.abs(half) < _LARGEST).any():
        sigma = float(np.nanmedian(np.append(obs.sigma[rows], zenith_sigma(options)))) / math.sqrt(2)
        error = _errors(half[paired], setup[paired], count, sigma)
        value[rows] -= error[own.setup[rows]] * np.where(second, -1, 1)
    return network.with_observations(value=value)


def _errors(half: Floats, setup: Ints, count: int, sigma: float) -> Floats:
    if len(half) > 4:
        sigma = max(sigma, 1.48 * float(np.median(np.abs(half - medians_by(setup, half, count)[setup]))))
    (job,), (pairs,) = _mean_of_most(half, 0 * setup, 1, sigma)
    is_shown = abs(job) * math.sqrt(pairs) > _SIGNIFICANT * sigma and (pairs > 1 or abs(job) < _FROM_ONE_PAIR)
    job = job if is_shown else 0.0
    own, pairs = _mean_of_most(half, setup, count, sigma)
    return np.where((pairs > 1) & (np.abs(own - job) * np.sqrt(pairs) > _OWN_VALUE * sigma), own, job)


def _mean_of_most(half: Floats, group: Ints, count: int, sigma: float) -> tuple[Floats, Floats]:
    good = np.abs(half - medians_by(group, half, count)[group]) < _OUTLIER * sigma
    pairs = sum_by(group, good, count)
    return sum_by(group, half * good, count) / np.maximum(pairs, 1), pairs
