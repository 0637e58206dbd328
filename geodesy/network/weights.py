"""The stochastic model: from stated accuracies to sigmas and weights."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..choices import Weighting
from ..sparse.factor import Weights
from .equations import Linearisation
from .model import Kind, Network, Observations, Options

ENGEL_SIGHT = 1000.0


def sigmas(obs: Observations, lines: Linearisation, options: Options) -> Floats:
    """The a-priori sigma of each observation, in radians or metres."""
    is_angle, stated = obs.kind == Kind.ANGLE, np.isfinite(obs.sigma)
    # An angle is the difference of two directions.
    ray = np.where(stated, obs.sigma, direction_sigma(options) * np.where(is_angle, np.sqrt(2), 1))
    fore, back = lines.sight**-2, lines.back_sight**-2
    if options.weighting != Weighting.STATED:
        ray = ray * ENGEL_SIGHT * np.sqrt((fore + back) / 2)
    # Centring errors act at both ends of a line; at the station of an angle they act on both rays at once.
    at_station = lines.coefficients[:, 0] ** 2 + lines.coefficients[:, 1] ** 2
    centring = options.centring**2 * (at_station + fore + np.where(is_angle, back, 0))
    angular = np.where(stated, ray, np.sqrt(ray**2 + centring))
    side = (options.distance_sigma or options.assumed_distance_sigma) + options.distance_ppm * 1e-6 * obs.value
    return np.where(obs.angular, angular, np.where(stated, obs.sigma, np.sqrt(side**2 + 2 * options.centring**2)))


def direction_sigma(options: Options) -> float:
    return options.direction_sigma or options.assumed_direction_sigma


def accuracies_stated(obs: Observations, options: Options) -> bool:
    """Whether every sigma comes from the user, none from our assumptions."""
    distances = options.distance_sigma is not None or options.distance_ppm > 0
    return bool((np.isfinite(obs.sigma) | np.where(obs.angular, options.direction_sigma is not None, distances)).all())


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
