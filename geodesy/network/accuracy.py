"""Estimates centring, the control's accuracy and the instrument's from the misclosures.

It is a restricted maximum likelihood, with priors that say what is ordinary. Costs are −2 ln of a probability.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, numbered_rows, sum_by, wrap
from .model import Accuracy, Observations, Options
from .solution import Solution, solve_linear
from .weights import variance_parts

IS_FACTOR = np.array(Accuracy()) == 1
USUAL = Accuracy(0.002, 0.0005, 0.0003, 0.0015, 0.01, 0.01)
SANE = Accuracy(0.007, 0.006, 0.006, 0.015, 0.06, 0.07, 4, 4, 6, 4)  # beyond, something is wrong
_SPREAD = Accuracy(0.6, 1.0, 1.0, 0.7, 0.9, 0.9, 0.45, 0.3, 0.55, 0.6)  # of the logarithm, about the usual
_SPREAD_IF_STATED, _SANE_IF_STATED = 0.2, 2.5
_LEAST = np.where(IS_FACTOR, 0.3, 2e-5)  # error-free data must not have its rounding flagged
_SCATTER_DOF = 4
_MOST_STEPS, _SMALL_GAIN = 12, 0.1
_BENCHMARKS = 0.002, 0.012  # their usual and their sane sigma
_CENTRING, _CONTROL_Z = map(Accuracy._fields.index, ("centring", "control_z"))


@dataclass(frozen=True)
class Estimate:
    accuracy: Accuracy
    uncertainty: Accuracy  # the sigma of each logarithm
    excess: Accuracy  # each figure ÷ its sane limit
    cost: float  # of the residuals and of this accuracy

    @property
    def is_sane(self) -> bool:
        return max(self.excess) <= 1


class _Prior(NamedTuple):
    """Student's distribution of each logarithm. A sigma may be far below the usual, as with forced centring."""

    usual: Floats
    spread: Floats
    sane: Floats

    def at(self, sigma: Floats) -> tuple[Floats, Floats, Floats]:
        """The costs, and their first and second derivatives by ln σ²."""
        z = np.log(np.maximum(sigma, _LEAST) / self.usual) / self.spread
        dof = np.where(z < 0, 1.5, np.where(IS_FACTOR, 2.5, 4.0))
        stiffness = (dof + 1) / (dof + z**2)
        return (dof + 1) * np.log1p(z**2 / dof), stiffness * z / self.spread, stiffness / (2 * self.spread**2)


def _prior(obs: Observations, parts: Floats, options: Options) -> _Prior:
    usual, spread, sane = np.array(USUAL), np.array(_SPREAD), np.array(SANE)
    if obs.is_levelled.any() and not obs.is_zenith.any():
        usual[_CONTROL_Z], sane[_CONTROL_Z] = _BENCHMARKS
    is_stated = np.isfinite(obs.sigma)
    for kind, rows in obs.by_kind:
        is_stated[rows] |= kind.accuracy_is_stated(options)
    for k in np.flatnonzero(parts.any(axis=0)).tolist():
        own = parts[:, k] > 0
        if IS_FACTOR[k] and is_stated[own].all():
            spread[k], sane[k] = _SPREAD_IF_STATED, _SANE_IF_STATED
        elif obs.is_fixed_coordinate[own].all() and np.isfinite(obs.sigma[own]).all():
            listed = float(np.median(obs.sigma[own]))
            usual[k], spread[k], sane[k] = listed / 4, _SPREAD_IF_STATED * 2, listed * _SANE_IF_STATED
    return _Prior(usual, spread, sane)


class _Fit:
    """The residuals at one accuracy. Repeats are parted into their mean, and their scatter about it."""

    def __init__(self, solution: Solution, parts: Floats, sigma: Floats) -> None:
        obs, used = solution.system.network.observations, solution.used
        self.solution, self.sigma, variance = solution, sigma, solution.sigma**2
        self.shares = parts * sigma**2 / variance[:, None]
        self.scatter_shares, own = self.shares.copy(), 1 - self.shares[:, _CENTRING]
        self.scatter_shares[:, _CENTRING] = 0
        self.scatter_shares /= own[:, None]
        self.mean, readings = _means(obs.repeat, solution.residual, used)
        self.squares = self.mean * solution.factor.weights.times(self.mean)
        scatter = used * (solution.residual - self.mean) ** 2 / (variance * own)
        self.scatter = scatter * (_SCATTER_DOF + 1) / (_SCATTER_DOF + scatter)
        self.scatter_dof = used * (1 - 1 / readings - _spent_on_orientations(obs, used, variance))
        widths = np.log(variance[used]).sum() + self.scatter_dof @ np.log(own) + solution.factor.log_determinant
        self.cost = float(self.squares.sum() + _cost_of_scatter(scatter) + widths)

    def slopes(self) -> tuple[Floats, Floats]:
        """By each ln σ²: the gradient of the cost, and its curvature (the average information)."""
        system, factor = self.solution.system, self.solution.factor
        dof = np.maximum(self.solution.reliability[0] - self.scatter_dof, 0)
        squares = self.squares @ self.shares + self.scatter @ self.scatter_shares
        expected = dof @ self.shares + self.scatter_dof @ self.scatter_shares
        errors = self.shares * self.mean[:, None]
        weighted = np.column_stack([factor.weights.times(column) for column in errors.T])
        pulls = np.column_stack([system.transposed_times(factor.coefficients, column) for column in weighted.T])
        curvature = errors.T @ weighted - pulls.T @ factor.solve(pulls)
        curvature += self.scatter_shares.T @ (self.scatter_shares * self.scatter[:, None])
        # So scaled, one step takes a variance that acts alone to squares ÷ expected, however far that is.
        ratio = np.clip((expected + 1e-9) / (np.abs(squares) + 1e-9), 1e-9, 1e3)
        scale = np.sqrt((ratio - 1 + 1e-12) / (np.log(ratio) + 1e-12))
        return expected - squares, curvature * np.outer(scale, scale)


def _cost_of_scatter(squares: Floats) -> float:
    """Under Student's distribution: now and then the pole is set up anew between two readings."""
    return (_SCATTER_DOF + 1) * float(np.log1p(squares / _SCATTER_DOF).sum())


def _means(group: Ints, values: Floats, used: Bools) -> tuple[Floats, Floats]:
    """For each row the mean of its group's used rows, and their number."""
    count = np.maximum(sum_by(group, used, 0), 1)[group]
    return sum_by(group, np.where(used, values, 0), 0)[group] / count, count


def _spent_on_orientations(obs: Observations, used: Bools, variance: Floats) -> Floats:
    """Rounds with zeros of their own agree better than their readings do."""
    rays, spent = np.flatnonzero(obs.in_set & used), np.zeros(len(obs))
    if len(rays):
        line, group, weight = obs.repeat[rays], obs.group[rays], 1 / variance[rays]
        sets = np.bincount(np.unique(line * (group.max() + 1) + group) // (group.max() + 1))[line]
        spent[rays] = weight / sum_by(group, weight, 0)[group] * (1 - 1 / sets)
    return spent


def estimate_accuracy(solution: Solution, options: Options, start: Accuracy) -> Estimate:
    """From the rows that `solution` uses. What is 0 in `start` stays so."""
    system, obs = solution.system, solution.system.network.observations
    lines = system.linearise(solution.state)
    given, parts = variance_parts(obs, lines, options)
    prior, free = _prior(obs, parts, options), parts.any(axis=0) & (np.array(start) > 0)

    def fit_at(sigma: Floats) -> tuple[float, _Fit]:
        of_rows = np.sqrt(given + parts @ sigma**2)
        fit = _Fit(
            solve_linear(system, solution.datum, solution.state, solution.used, options, lines, of_rows), parts, sigma
        )
        return fit.cost + float(prior.at(sigma)[0] @ free), fit

    cost, best = fit_at(np.where(free, start, Accuracy()))
    for _ in range(_MOST_STEPS):
        (gradient, curvature), (_, pull, stiffness) = best.slopes(), prior.at(best.sigma)
        gradient, curvature = gradient + pull, curvature + np.diag(stiffness)
        moves, step = free & ((best.sigma > _LEAST) | (gradient < 0)), np.zeros(len(free))
        step[moves] = np.clip(np.linalg.solve(curvature[np.ix_(moves, moves)], -gradient[moves]), -3, 6)
        if abs(step @ gradient) < 2 * _SMALL_GAIN:
            break
        trials = (fit_at(np.maximum(best.sigma * np.exp(share * step / 2), _LEAST * free)) for share in (1, 0.3))
        if (better := next((trial for trial in trials if trial[0] < cost), None)) is None:
            break
        cost, best = better
    uncertainty = np.minimum(np.sqrt(np.abs(np.linalg.inv(curvature).diagonal()) / 2), prior.spread) * free
    excess = best.sigma / prior.sane * free
    return Estimate(Accuracy(*best.sigma.tolist()), Accuracy(*uncertainty.tolist()), Accuracy(*excess.tolist()), cost)


def cost_of_errors(solution: Solution, options: Options, error: Ints) -> float:
    """Of the rows that are left out. Those with one number in `error` share an error, and the others have −1.

    A large error costs the logarithm of its size, as small mistakes are as common as large ones.
    """
    obs, rows = solution.system.network.observations, np.flatnonzero(error >= 0)
    if not len(rows):
        return 0.0
    given, parts = (part[rows] for part in variance_parts(obs, solution.lines, options))
    variance = given + parts @ np.square(options.estimated)
    own = variance - parts[:, _CENTRING] * options.estimated.centring**2
    _, first, error = np.unique(error[rows], return_index=True, return_inverse=True)
    leading = solution.residual[rows][first][error]
    apart = solution.residual[rows] - leading
    residual = leading + np.where(obs.angular[rows], wrap(apart), apart)
    mean, readings = _means(numbered_rows(obs.repeat[rows], error), residual, error >= 0)
    weight = sum_by(error, 1 / variance, 0)
    size = sum_by(error, mean / variance, 0) / weight
    squares = ((mean - size[error]) ** 2 / variance).sum() + _cost_of_scatter((residual - mean) ** 2 / own)
    widths = np.log(variance) + (1 - 1 / readings) * np.log(own / variance)
    return float(squares + widths.sum() + np.log1p(size**2 * weight).sum())
