"""The search for blunders: which few observations, given an error each, explain the residuals best.

Giving an observation its own error unknown is the same as leaving it out. So the search is a choice of subset
in a small linear model, and no candidate needs a new adjustment.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...distributions import f_quantile, f_tail, normal_quantile
from ...monitor import Monitor
from ...sparse.factor import Functions
from ..solution import Solution
from ..statistics import component_kinds, component_sums
from .subset import CLOSE_CALL, UNTESTABLE, Subset

RISK = 0.05  # of flagging anything in a sound network
SINGLE_RISK = 0.001  # Baarda's, for one observation
MOST_CANDIDATES = 2500
_BATCH = 300
_THOROUGH = 12  # up to this many blunders, each is also swapped for alternatives
_PAIRS_SEARCHED_UP_TO = 5000  # observations; beyond, a masked pair is only looked for if something stands out
_NEARLY_SUSPECT = 0.7  # of the penalty: an observation beyond the candidates with this effect becomes one
_TELLING_REDUNDANCY = 5  # from here on, the residuals of a kind show its accuracy
_SURE_SCALE = 30  # degrees of freedom
_FEW_EXTRA, _SMALL_SHARE = 2, 0.01  # by so many findings, or this share of the redundancy, Baarda may exceed Pope
_TOO_HOPEFUL = 1.3  # the scatter beyond which more findings than that mean that the sigmas are wrong
_REAL_GAIN = 1e-6  # of the penalty
_PATIENCE = 25  # how far Pope's test goes on past its last finding
_SMALLEST_SCALE = 0.1  # error-free data must not have its rounding flagged


@dataclass(frozen=True)
class Blunders:
    rows: list[int] = field(default_factory=list)
    rivals: dict[int, list[int]] = field(default_factory=dict)  # observations that would explain one as well
    too_hopeful: bool = False  # the stated accuracies were set aside, because far too much would be flagged
    complete: bool = True


def critical_w(count: int, risk: float = RISK) -> float:
    """Baarda's 3.29, raised where so many observations would pass it by chance."""
    return normal_quantile(min(SINGLE_RISK, risk / max(count, 1)) / 2)


def find_blunders(solution: Solution, stated: bool, first_suspects: Ints, monitor: Monitor, risk: float) -> Blunders:
    """`solution` has all observations in use. `first_suspects` come from a robust fit."""
    weights, testable = solution.factor.weights, solution.reliability[1]
    count, dof = int(np.count_nonzero(testable)), solution.dof
    if not count:
        return Blunders()
    root = np.sqrt(np.where(testable > 0, testable, np.inf))
    pull = weights.times(solution.residual)
    candidates, size = first_suspects[testable[first_suspects] > 0][:MOST_CANDIDATES], np.abs(pull) / root
    limit = critical_w(count, risk)
    if stated and size.max() <= limit and (len(size) > _PAIRS_SEARCHED_UP_TO or solution.sum_pvv < dof + limit**2):
        return Blunders()
    chosen = candidates.tolist()
    while True:
        fresh = np.setdiff1d(np.argsort(-size)[: max(_BATCH, len(candidates))], candidates)
        candidates = np.concatenate([candidates, fresh[testable[fresh] > 0]])[:MOST_CANDIDATES]
        model = Subset(_normalised_matrix(solution, candidates, root), (pull / root)[candidates], solution.sum_pvv)
        start = np.flatnonzero(np.isin(candidates, chosen)).tolist()
        best, penalty, too_hopeful = _choose(model, start, dof, count, limit**2 if stated else None, monitor)
        chosen = candidates[best.chosen].tolist()
        # With the errors found taken out, does anything beyond the candidates stand out?
        errors = np.zeros(len(pull))
        errors[chosen] = best.pull[best.chosen] / root[chosen]
        system, factor = solution.system, solution.factor
        left = solution.residual - errors - system.times(factor.coefficients, system.step(factor, errors))
        size = np.abs(weights.times(left)) / root
        size[candidates] = 0
        complete = bool(size.max() ** 2 < _NEARLY_SUSPECT * penalty)
        if complete or len(candidates) >= MOST_CANDIDATES:
            found = np.flatnonzero(best.inside)
            if not stated:
                found = found[~_ordinary_for_their_kind(solution, left, candidates[found], best.effects()[found])]
            rivals = {int(candidates[k]): candidates[best.rivals(k, penalty)].tolist() for k in found.tolist()}
            close_calls = {row: others for row, others in rivals.items() if others}
            return Blunders(candidates[found].tolist(), close_calls, too_hopeful, complete)


def _ordinary_for_their_kind(solution: Solution, left: Floats, suspects: Ints, effects: Floats) -> Bools:
    """Assumed sigmas may flatter one kind and not another, and say nothing against a stated one.

    `left` are the residuals without the suspects' errors.
    """
    redundancy = solution.reliability[0].copy()
    redundancy[suspects] -= 1
    kind = component_kinds(solution.system.network.observations)[suspects]
    squares, shares = (sums[kind] for sums in component_sums(solution, left, redundancy))
    limit, has_own = critical_w(len(left)) ** 2, np.isfinite(solution.system.network.observations.sigma[suspects])
    return (shares > _TELLING_REDUNDANCY) & (effects * shares < limit * squares) | (has_own & (effects < limit))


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


def _choose(
    empty: Subset, start: list[int], dof: int, count: int, baarda: float | None, monitor: Monitor
) -> tuple[Subset, float, bool]:
    """The best subset, the price of one blunder in it, and whether stated accuracies had to be set aside.

    `baarda` is that price if the accuracies are known.
    """
    found, scale = _deviates(empty.copy(), dof, count, monitor)
    stated = baarda is not None
    if baarda is not None:
        best = _best_subset(empty, start, baarda, dof, monitor)
        if len(best.chosen) - found <= max(_FEW_EXTRA, _SMALL_SHARE * dof) or scale < _TOO_HOPEFUL:
            return best, baarda, False
    if dof < 2:
        return empty, math.inf, stated
    penalty = (
        f_quantile(RISK / count, 1, max(dof - max(found, 1), 1)) * max(scale, 1 if stated else _SMALLEST_SCALE) ** 2
    )
    if dof < _SURE_SCALE:
        # Few residuals may be small by luck. What the assumed sigmas allow is then no blunder.
        penalty = max(penalty, critical_w(1) ** 2)
    return (_best_subset(empty, start, penalty, dof - 1, monitor) if found else empty), penalty, stated


def _best_subset(empty: Subset, start: list[int], penalty: float, most: int, monitor: Monitor) -> Subset:
    best, margin = empty.copy().settle(penalty, most, monitor), penalty * (CLOSE_CALL if start else _REAL_GAIN)
    if start and set(start) != set(best.chosen):
        other = empty.copy()
        for k in start:
            if other.matrix[k, k] > UNTESTABLE:
                other.toggle(k)
        # Of equals the first suspects stand, as only they are known to fit beyond the linear equations.
        if other.settle(penalty, most, monitor).cost(penalty) < best.cost(penalty) + margin:
            best = other
    for k in best.chosen if len(best.chosen) <= _THOROUGH else []:
        if best.inside[k]:
            other = best.copy()
            other.toggle(k)
            other.settle(penalty, most, monitor, barred=k).settle(penalty, most, monitor)
            best = other if other.cost(penalty) < best.cost(penalty) - margin else best
    return best


def _deviates(model: Subset, dof: int, count: int, monitor: Monitor) -> tuple[int, float]:
    """Pope's test, carried on past the first failure as Rosner does, since blunders inflate the scale.

    Returns how many observations stand out, and sigma 0 without them.
    """
    found, scale = 0, math.sqrt(max(model.rest, 0) / dof)
    for taken in range(1, max(dof // 2, 1) + 1 if dof > 1 else 0):
        monitor.check()
        effects = np.where(model.inside, 0, model.effects())
        if not effects.any() or taken > found + _PATIENCE:
            break
        model.toggle(int(np.argmax(effects)))
        variance = max(model.rest / (dof - taken), _SMALLEST_SCALE**2)
        if f_tail(float(effects.max()) / variance, 1, dof - taken) < RISK / count / (taken - found) ** 2:
            found, scale = taken, math.sqrt(variance)
    return found, scale
