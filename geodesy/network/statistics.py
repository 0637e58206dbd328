"""Tests and reliability figures of a solution."""

from __future__ import annotations

import math
from dataclasses import dataclass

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
        ends = [np.hypot(end, shift[:, slot] * vertical) for end, slot in zip(ends, (FOOT, HEAD))] + [
            ends[2] * ~vertical
        ]
    return blunder, np.max(ends, axis=0) * solution.factor.weights.full_diagonal() * blunder


def component_kinds(obs: Observations) -> Ints:
    """For each row, the first kind that shares its variance component."""
    first = np.zeros(max(Kind) + 1, dtype=np.int64)
    for kind in Kind:
        first[kind] = next(other for other in Kind if other.declared.component == kind.declared.component)
    return first[obs.kind]


def component_sums(solution: Solution, residual: Floats, redundancy: Floats) -> tuple[Floats, Floats]:
    """[pvv] and [r] of each variance component, by the number of its first kind."""
    kind, squares = (
        component_kinds(solution.system.network.observations),
        residual * solution.factor.weights.times(residual),
    )
    return sum_by(kind, squares, len(Kind)), sum_by(kind, redundancy, len(Kind))


def variance_components(solution: Solution) -> list[VarianceComponent]:
    """Förstner's estimate for each type of observation, iterated unless the network is large."""
    system = solution.system
    kind = component_kinds(system.network.observations)
    groups = {Kind(k): solution.used & (kind == k) for k in np.flatnonzero(np.bincount(kind[solution.used])).tolist()}
    groups = {k: rows for k, rows in groups.items() if solution.reliability[0][rows].sum() > 0.5}
    factors, current = dict.fromkeys(groups, 1.0), solution
    for _ in range(12):
        squares, redundancy = component_sums(current, current.residual, current.reliability[0])
        shares = {k: max(float(redundancy[k]), 1e-9) for k in groups}
        change = {k: math.sqrt(max(float(squares[k]), 0) / shares[k]) for k in groups}
        factors = {k: factors[k] * change[k] for k in groups}
        balanced = max(change.values(), default=0) <= 1.02 * min(change.values(), default=0)
        if balanced or len(kind) > _ITERATE_COMPONENTS_UP_TO or min(shares.values()) < 2 or min(change.values()) < 0.01:
            break
        sigma = solution.sigma.copy()
        for k, rows in groups.items():
            sigma[rows] *= factors[k]
        weights = weight_matrix(system.network, sigma, solution.used)
        factor = system.factorise(solution.factor.coefficients, weights, solution.datum.anchors)
        residual = solution.residual + system.times(factor.coefficients, system.step(factor, solution.residual))
        current = Solution(
            system, solution.datum, solution.state, solution.lines, residual, sigma, solution.used, factor, True
        )
    return [
        VarianceComponent(k, int(rows.sum()), shares[k], float(np.sqrt(np.mean(solution.sigma[rows] ** 2))), factors[k])
        for k, rows in groups.items()
    ]
