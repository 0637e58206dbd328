"""Tests and reliability figures of a solution."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, length, sum_by
from ..distributions import chi2_quantile, f_quantile
from .equations import BACKSIGHT, FOOT, HEAD, STATION, TARGET
from .kinds import Kind
from .model import Observations
from .solution import Solution
from .weights import weight_matrix

CONFIDENCE = 0.95
DETECTION = 4.1321  # Baarda's shift for a risk of 0.1% and a power of 80%
_ITERATE_COMPONENTS_UP_TO = 10_000  # observations


@dataclass(frozen=True)
class GlobalTest:
    """The interval that sigma 0 keeps to, 95% of the time, if the stated accuracies hold. Below it is no failure."""

    lower: float
    upper: float
    passed: bool


@dataclass(frozen=True)
class VarianceComponent:
    kind: Kind  # the first of those that share it
    count: int
    redundancy: float
    sigma: float  # root mean square of the a-priori sigmas
    factor: float  # by which those sigmas should be multiplied


def global_test(sigma0: float, dof: int) -> GlobalTest:
    lower, upper = (math.sqrt(chi2_quantile(tail, dof) / dof) for tail in ((1 + CONFIDENCE) / 2, (1 - CONFIDENCE) / 2))
    return GlobalTest(lower, upper, sigma0 <= upper)


def confidence_factor(dof: int | None) -> float:
    """From the standard ellipse to the 95% one. `dof` is that of the estimated sigma 0; None for a priori."""
    return math.sqrt(2 * f_quantile(1 - CONFIDENCE, 2, dof) if dof else chi2_quantile(1 - CONFIDENCE, 2))


def standardised(solution: Solution) -> Floats:
    """Baarda's w. For an observation left out, the same test on its predicted residual. NaN if unchecked."""
    testable = solution.reliability[1]
    inside = solution.factor.weights.times(solution.residual) / np.sqrt(np.where(testable > 0, testable, np.nan))
    outside = solution.residual / np.sqrt(solution.sigma**2 + np.abs(solution.cofactor))
    return np.where(solution.used, inside, outside)


def detectable_blunders(solution: Solution) -> tuple[Floats, Floats]:
    """The smallest detectable blunder of each observation, and how far it would move the points at its ends."""
    testable, system = solution.reliability[1], solution.system
    blunder = DETECTION / np.sqrt(np.where(testable > 0, testable, np.nan))
    shift = solution.inverse.influence
    if solution.datum.size:
        g, h = solution.datum_terms
        for motion, response in zip(g.T, h.T):
            shift = shift - motion[system.columns] * system.times(solution.factor.coefficients, response[:-1])[:, None]
    ends = [length(shift[:, slots]) for slots in (STATION, TARGET, BACKSIGHT) if slots.stop <= shift.shape[1]]
    if (vertical := system.network.observations.vertical).any():
        # The slots of the backsight hold the two heights.
        foot, head = shift[:, FOOT] * vertical, shift[:, HEAD] * vertical
        ends = [np.hypot(ends[0], foot), np.hypot(ends[1], head), ends[2] * ~vertical]
    return blunder, np.max(ends, axis=0) * solution.factor.weights.full_diagonal() * blunder


def component_kinds(obs: Observations) -> Ints:
    """For each row, the first kind that shares its variance component."""
    components = [kind.declared.component for kind in Kind]
    return np.array([components.index(name) for name in components])[obs.kind]


def component_sums(solution: Solution, residual: Floats, redundancy: Floats) -> tuple[Floats, Floats]:
    """[pvv] and [r] of each variance component, by the number of its first kind."""
    kind = component_kinds(solution.system.network.observations)
    squares = residual * solution.factor.weights.times(residual)
    return sum_by(kind, squares, len(Kind)), sum_by(kind, redundancy, len(Kind))


def variance_components(solution: Solution) -> list[VarianceComponent]:
    """Förstner's estimate for each type of observation, iterated unless the network is large."""
    system, used = solution.system, solution.used
    kind = component_kinds(system.network.observations)
    checked = sum_by(kind, solution.reliability[0], len(Kind)) > 0.5
    if not checked.any():
        return []
    factors, current = np.ones(len(Kind)), solution
    for _ in range(12):
        squares, redundancy = component_sums(current, current.residual, current.reliability[0])
        redundancy = np.maximum(redundancy, 1e-9)
        change = np.sqrt(np.maximum(squares, 0) / redundancy)[checked]
        factors[checked] *= change
        is_balanced = change.max() <= 1.02 * change.min()
        if is_balanced or len(kind) > _ITERATE_COMPONENTS_UP_TO or redundancy[checked].min() < 2 or change.min() < 0.01:
            break
        sigma = solution.sigma * factors[kind]
        weights = weight_matrix(system.network, sigma, used)
        factor = system.factorise(solution.factor.coefficients, weights, solution.datum.anchors)
        residual = solution.residual + system.times(factor.coefficients, system.step(factor, solution.residual))
        current = replace(solution, residual=residual, sigma=sigma, factor=factor)
    stated = {k: solution.sigma[used & (kind == k)] for k in np.flatnonzero(checked).tolist()}
    return [
        VarianceComponent(Kind(k), len(own), float(redundancy[k]), math.sqrt(np.mean(own**2)), float(factors[k]))
        for k, own in stated.items()
    ]
