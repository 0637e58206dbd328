"""The search for blunders: which few observations, given an error each, explain the residuals best.

Giving an observation its own error unknown is the same as leaving it out. So the search is a choice of subset
in a small linear model, and no candidate needs a new adjustment.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Floats, Ints, sum_by
from ...distributions import f_quantile, f_tail, normal_quantile
from ...monitor import Monitor
from ...sparse.factor import Functions
from ..solution import Solution
from ..statistics import standardised

RISK = 0.05  # of flagging anything in a sound network
SINGLE_RISK = 0.001  # Baarda's, for one observation
MOST_CANDIDATES = 2500
_BATCH = 300
_THOROUGH = 12  # up to this many blunders, each is also swapped for alternatives
_CLOSE_CALL = 4.0  # in squared sigmas
_SMALLEST_SCALE = 0.1  # error-free data must not have its rounding flagged


@dataclass(frozen=True)
class Findings:
    blunders: list[int] = field(default_factory=list)
    rivals: dict[int, list[int]] = field(default_factory=dict)  # observations that would explain one as well
    too_hopeful: bool = False  # the stated accuracies were set aside, because far too much would be flagged
    complete: bool = True

    def without(self, rows: list[int]) -> Findings:
        rivals = {row: others for row, others in self.rivals.items() if row not in rows}
        return replace(self, blunders=[row for row in self.blunders if row not in rows], rivals=rivals)


def critical_w(count: int) -> float:
    """Baarda's 3.29, raised where so many observations would pass it by chance."""
    return normal_quantile(min(SINGLE_RISK, RISK / max(count, 1)) / 2)


def find_blunders(solution: Solution, stated: bool, first_suspects: Ints, monitor: Monitor) -> Findings:
    """`solution` has all observations in use. `first_suspects` come from a robust fit."""
    weights, testable = solution.factor.weights, solution.reliability[1]
    count, dof = int(np.count_nonzero(testable)), solution.dof
    if not count:
        return Findings()
    root = np.sqrt(np.where(testable > 0, testable, np.inf))
    pull = weights.times(solution.residual)
    candidates, size = first_suspects[testable[first_suspects] > 0][:MOST_CANDIDATES], np.abs(pull) / root
    limit = critical_w(count)
    if stated and size.max() <= limit and (len(size) > 5000 or solution.sum_pvv < dof + limit**2):
        return Findings()
    chosen = candidates.tolist()
    while True:
        fresh = np.setdiff1d(np.argsort(-size)[: max(_BATCH, len(candidates))], candidates)
        candidates = np.concatenate([candidates, fresh[testable[fresh] > 0]])[:MOST_CANDIDATES]
        model = _Model(_normalised_matrix(solution, candidates, root), (pull / root)[candidates], solution.sum_pvv)
        start = np.flatnonzero(np.isin(candidates, chosen)).tolist()
        best, penalty, too_hopeful = _choose(model, start, dof, count, stated, monitor)
        chosen = candidates[best.chosen].tolist()
        # With the errors found taken out, does anything beyond the candidates stand out?
        errors = np.zeros(len(pull))
        errors[chosen] = best.pull[best.chosen] / root[chosen]
        system, factor = solution.system, solution.factor
        left = solution.residual - errors - system.times(factor.coefficients, system.step(factor, errors))
        size = np.abs(weights.times(left)) / root
        size[candidates] = 0
        complete = bool(size.max() ** 2 < 0.7 * penalty)
        if complete or len(candidates) >= MOST_CANDIDATES:
            rivals = {int(candidates[k]): candidates[best.rivals(k, penalty)].tolist() for k in best.chosen}
            return Findings(chosen, {k: others for k, others in rivals.items() if others}, too_hopeful, complete)


def within_their_kind(clean: Solution, blunders: list[int]) -> list[int]:
    """The suspects that are ordinary beside their own type. Assumed sigmas may flatter one type and not another."""
    if not blunders:
        return []
    kind, redundancy, w = clean.system.network.observations.kind, clean.reliability[0], standardised(clean)
    squares, limit = clean.residual * clean.factor.weights.times(clean.residual), critical_w(len(kind))
    shares, sums = (sum_by(kind, values, 0) for values in (redundancy, squares))
    return [
        row
        for row in blunders
        if shares[kind[row]] > 5 and w[row] ** 2 < limit**2 * sums[kind[row]] / shares[kind[row]]
    ]


def _normalised_matrix(solution: Solution, rows: Ints, root: Floats) -> Floats:
    """The correlations of the standardised residuals of these rows."""
    weights = solution.factor.weights
    function, source, weight = [np.arange(len(rows))], [rows], [weights.diagonal[rows]]
    matrix = np.diag(weights.diagonal[rows])
    for members, block in weights.blocks:
        _, here, there = np.intersect1d(rows, members, return_indices=True)
        matrix[np.ix_(here, here)] = block[np.ix_(there, there)]
        function.append(np.repeat(here, len(members)))
        source.append(np.tile(members, len(here)))
        weight.append(block[there].ravel())
    sources = np.concatenate(source)
    columns = solution.system.columns[sources]
    values = solution.factor.coefficients[sources] * np.concatenate(weight)[:, None]
    functions = Functions(
        len(rows), np.repeat(np.concatenate(function), columns.shape[1]), columns.ravel(), values.ravel()
    )
    return (matrix - solution.factor.cofactors(functions)) / np.outer(root[rows], root[rows])


class _Model:
    """Regression by the sweep operator. For a chosen candidate, `pull` is its estimated error."""

    def __init__(self, matrix: Floats, pull: Floats, rest: float) -> None:
        self.matrix, self.pull, self.rest = matrix, pull, rest
        self.inside = np.zeros(len(pull), dtype=bool)

    @property
    def chosen(self) -> list[int]:
        return np.flatnonzero(self.inside).tolist()

    def copy(self) -> _Model:
        twin = _Model(self.matrix.copy(), self.pull.copy(), self.rest)
        twin.inside = self.inside.copy()
        return twin

    def effects(self) -> Floats:
        """How much the sum of squares changes if a candidate changes sides."""
        pivots = np.abs(self.matrix.diagonal())
        return self.pull**2 / np.where(pivots > 1e-6, pivots, np.inf)

    def toggle(self, k: int) -> None:
        pivot, column, pull = self.matrix[k, k], self.matrix[k].copy(), self.pull[k]
        self.rest -= pull**2 / pivot
        self.matrix -= np.outer(column / pivot, column)
        self.pull -= column * (pull / pivot)
        self.matrix[k] = self.matrix[:, k] = column / abs(pivot)
        self.matrix[k, k], self.pull[k] = -1 / pivot, pull / abs(pivot)
        self.inside[k] ^= True

    def cost(self, penalty: float) -> float:
        return self.rest + penalty * int(self.inside.sum())

    def settle(self, penalty: float, most: int, monitor: Monitor, barred: int | None = None) -> _Model:
        """Take in and give back candidates while that pays."""
        for _ in range(4 * len(self.pull)):
            monitor.check()
            effects = self.effects()
            gains = np.where(self.inside, penalty - effects, effects - penalty)
            if barred is not None:
                gains[barred] = 0
            if self.inside.sum() >= most:
                gains[~self.inside] = 0
            if gains.max() > 1e-9 * penalty:
                self.toggle(int(np.argmax(gains)))
            elif barred is not None or self.inside.sum() + 2 > most or not self._take_masked_pair(penalty):
                break
        return self

    def _take_masked_pair(self, penalty: float) -> bool:
        """Two blunders can hide each other so well that neither stands out alone."""
        free = np.flatnonzero(~self.inside & (self.matrix.diagonal() > 1e-6))[: 2 * _BATCH]
        root = np.sqrt(self.matrix.diagonal()[free])
        w, rho = self.pull[free] / root, self.matrix[np.ix_(free, free)] / np.outer(root, root)
        gain = (w[:, None] ** 2 + w**2 - 2 * rho * np.outer(w, w)) / np.where(rho**2 < 0.999, 1 - rho**2, np.inf)
        if gain.max(initial=0) <= 2 * penalty:
            return False
        for k in np.unravel_index(np.argmax(gain), gain.shape):
            self.toggle(int(free[k]))
        return True

    def rivals(self, k: int, penalty: float) -> list[int]:
        """Candidates that could take the place of a chosen one at almost no cost."""
        column, pivot = self.matrix[k], self.matrix[k, k]
        pivots = self.matrix.diagonal() - column**2 / pivot
        effects = (self.pull - column * self.pull[k] / pivot) ** 2 / np.where(pivots > 1e-6, pivots, np.inf)
        own = self.effects()[k]
        close = effects > max(own * (1 - 1e-7) - _CLOSE_CALL * penalty / 10.8, 0.9 * penalty)
        return np.flatnonzero(close & ~self.inside).tolist()


def _choose(
    empty: _Model, start: list[int], dof: int, count: int, stated: bool, monitor: Monitor
) -> tuple[_Model, float, bool]:
    """The best subset, the price of one blunder in it, and whether stated accuracies had to be set aside."""
    found, scale = _deviates(empty.copy(), dof, count, monitor)
    if stated:
        penalty = critical_w(count) ** 2
        best = _best_subset(empty, start, penalty, dof, monitor)
        if len(best.chosen) - found <= max(2, 0.01 * dof) or scale < 1.3:
            return best, penalty, False
    if dof < 2:
        return empty, math.inf, stated
    penalty = (
        f_quantile(RISK / count, 1, max(dof - max(found, 1), 1)) * max(scale, 1 if stated else _SMALLEST_SCALE) ** 2
    )
    return (_best_subset(empty, start, penalty, dof - 1, monitor) if found else empty), penalty, stated


def _best_subset(empty: _Model, start: list[int], penalty: float, most: int, monitor: Monitor) -> _Model:
    best = empty.copy().settle(penalty, most, monitor)
    if start and set(start) != set(best.chosen):
        other = empty.copy()
        for k in start:
            if other.matrix[k, k] > 1e-6:
                other.toggle(k)
        best = min(best, other.settle(penalty, most, monitor), key=lambda model: model.cost(penalty))
    for k in best.chosen if len(best.chosen) <= _THOROUGH else []:
        if best.inside[k]:
            other = best.copy()
            other.toggle(k)
            other.settle(penalty, most, monitor, barred=k).settle(penalty, most, monitor)
            best = other if other.cost(penalty) < best.cost(penalty) - 1e-6 * penalty else best
    return best


def _deviates(model: _Model, dof: int, count: int, monitor: Monitor) -> tuple[int, float]:
    """Pope's test, carried on past the first failure as Rosner does, since blunders inflate the scale.

    Returns how many observations stand out, and sigma 0 without them.
    """
    found, scale = 0, math.sqrt(max(model.rest, 0) / dof)
    for taken in range(1, max(dof // 2, 1) + 1 if dof > 1 else 0):
        monitor.check()
        effects = np.where(model.inside, 0, model.effects())
        if not effects.any() or taken > found + 25:
            break
        model.toggle(int(np.argmax(effects)))
        variance = max(model.rest / (dof - taken), _SMALLEST_SCALE**2)
        if f_tail(float(effects.max()) / variance, 1, dof - taken) < RISK / count / (taken - found) ** 2:
            found, scale = taken, math.sqrt(variance)
    return found, scale
