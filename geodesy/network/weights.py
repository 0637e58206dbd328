"""The stochastic model: from stated accuracies to sigmas and weights."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..sparse.factor import Weights
from .equations import STATION, Linearisation
from .kinds.base import Lengths
from .model import Network, Observations, Options


def sigmas(obs: Observations, lines: Linearisation, options: Options) -> Floats:
    """The a-priori sigma of each observation, in radians or metres."""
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
