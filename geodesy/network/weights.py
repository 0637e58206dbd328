"""The stochastic model: from stated accuracies to sigmas and weights."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..sparse.factor import Weights
from .equations import STATION, Linearisation
from .kinds.base import Lengths
from .model import Accuracy, Network, Observations, Options


def sigmas(obs: Observations, lines: Linearisation, options: Options) -> Floats:
    """The a-priori sigma of each observation, in radians or metres."""
    if options.estimated == Accuracy():
        return _stated_sigmas(obs, lines, options)
    given, parts = variance_parts(obs, lines, options)
    return np.sqrt(given + parts @ np.square(options.estimated))


def variance_parts(obs: Observations, lines: Linearisation, options: Options) -> tuple[Floats, Floats]:
    """The variance that no estimate changes, and what each field of `Accuracy` adds if it is 1."""
    stated = _stated_sigmas(obs, lines, options) ** 2
    is_open = np.isnan(obs.sigma)

    def added_by(changed: Options) -> Floats:
        return _stated_sigmas(obs, lines, changed) ** 2 - stated

    sideways = added_by(replace(options, centring=math.hypot(options.centring, 1)))
    is_length = obs.is_length & (obs.setup >= 0)
    parts = {
        # The mean of repeated readings is no better centred than one of them.
        "centring": sideways * np.bincount(obs.repeat)[obs.repeat],
        "sway": sideways,
        "aiming": (obs.is_zenith & is_open) / lines.sight**2,
        "tripod": added_by(replace(options, height_sigma=math.hypot(options.height_sigma, 1))),
        "control": obs.is_fixed_coordinate & obs.planar,
        "control_z": obs.is_fixed_coordinate & obs.vertical,
        "angles": stated * obs.is_horizontal_angle,
        "lengths": stated * is_length,
        "zeniths": stated * obs.is_zenith,
        "others": stated * (obs.measured & ~obs.angular & ~is_length),
    }
    return stated * ~obs.measured, np.column_stack([parts[name] for name in Accuracy._fields])


def _stated_sigmas(obs: Observations, lines: Linearisation, options: Options) -> Floats:
    sigma = np.zeros(len(obs))
    for kind, rows in obs.by_kind:
        lengths = Lengths(obs.value[rows], lines.sight[rows], lines.back_sight[rows], lines.coefficients[rows, STATION])
        if kind.is_sighted:
            lengths = lengths._replace(marks=(obs.heights.loose[rows] < 0).sum(axis=1))
        sigma[rows] = kind.sigma(obs.sigma[rows], lengths, options)
    return sigma


def accuracies_stated(obs: Observations, options: Options) -> bool:
    """Whether every sigma comes from the user, none from our assumptions."""
    return all(kind.accuracy_is_stated(options) or np.isfinite(obs.sigma[rows]).all() for kind, rows in obs.by_kind)


def weight_matrix(network: Network, sigma: Floats, used: Bools) -> Weights:
    diagonal = np.where(used, sigma**-2, 0.0)
    blocks = []
    for rows, correlation in network.correlations:
        kept = np.ix_(used[rows], used[rows])
        matrix = np.zeros_like(correlation)
        matrix[kept] = np.linalg.inv(correlation[kept])
        blocks.append((rows, matrix / np.outer(sigma[rows], sigma[rows])))
        diagonal[rows] = 0
    return Weights(diagonal, tuple(blocks))
