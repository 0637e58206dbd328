"""Compares likely mistakes with single blunders, by how little each leaves to explain."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ...arrays import Bools, Floats, Ints, wrap
from ...distributions import chi2_tail, f_quantile
from ...monitor import Monitor
from ..approximate.trial_fit import trial_fit
from ..datum import Datum
from ..defects import find_defects
from ..equations import System, initial_state
from ..model import Network, Observations, Options, Role
from ..solution import SUSPICIOUS_PIVOT, Solution, solve
from .blunders import critical_w
from .exchanges import exchanges
from .mistakes import Mistake, Sort, likely_mistakes
from .screening import Screened, screen

_TOO_LARGE = 0.025  # the risk at which residuals call for a cause
_BY_LUCK = 0.002  # the risk of naming a cause in a network that misfits all over
_MOST_CAUSES = 3
_FURTHER_UNKNOWN = 0.6  # the price of a mistake's second unknown, in blunders
_ALIKE = 4.0  # squared sigmas
_TRUST = {True: 30.0, False: 3.0}  # stated and assumed sigmas weigh as if they came from so many redundancies
_ROWS_IN_ALL_TRIALS, _FEWEST_TRIALS, _MOST_TRIALS = 40_000, 2, 60
_MOST_EXCHANGES = 20
_ITERATIONS = 15
_GROSS = 0.05  # of the length of a line


@dataclass(frozen=True)
class Account:
    """Some mistakes, and the single blunders that remain with them undone."""

    mistakes: tuple[Mistake, ...]
    screened: Screened
    price: float  # of the mistakes, in blunders
    cost: float  # in squared sigmas

    @property
    def network(self) -> Network:
        return self.screened.clean.system.network

    @property
    def is_gross(self) -> bool:
        clean = self.screened.clean
        return not clean.converged or bool(
            (np.abs(clean.residual * clean.lines.lever) > _GROSS * clean.lines.sight)[self.screened.whole.used].any()
        )


@dataclass(frozen=True)
class Diagnosis:
    best: Account
    alike: list[Account]  # each with another last mistake, or with none
    possible: list[Account]  # rivals of a wrong line that fit a little worse, or only by a coincidence


def diagnose(screened: Screened, options: Options, stated: bool, monitor: Monitor) -> Diagnosis:
    judge = _Judge(screened, options, stated, monitor)
    best = judge.account((), screened, 0.0)
    alike: list[Account] = []
    possible: list[Account] = []
    while len(best.mistakes) < _MOST_CAUSES and _is_troubled(best.screened):
        accounts = [best, *judge.examined(best, likely_mistakes(best.screened))]
        if _is_unexplained(min(accounts, key=lambda account: account.cost), best):
            accounts += judge.examined(best, islice(exchanges(best.screened), _MOST_EXCHANGES))
        # Of equals, the first.
        first, *others = sorted(accounts, key=lambda account: round(account.cost, 3))
        close = _distinct(first, [other for other in others if other.cost < first.cost + _ALIKE])
        if first is best or _is_single(first.mistakes[-1]):
            alike += [other for other in close if other is not best and not _is_single(other.mistakes[-1])]
            break
        if first.mistakes[-1].sort == Sort.LINE:
            limit = first.cost + _ALIKE + _FURTHER_UNKNOWN * judge.penalty
            rivals = [other for other in others if other is not best and other.cost < limit]
            possible += [other for other in _distinct(first, rivals) if other.cost >= first.cost + _ALIKE]
        best, alike = first, alike + close
    return Diagnosis(best, alike, possible)


def _is_troubled(screened: Screened) -> bool:
    return bool(screened.findings.blunders) or _misfits(screened.clean)


def _misfits(solution: Solution) -> bool:
    return not solution.converged or (solution.dof > 0 and chi2_tail(solution.sum_pvv, solution.dof) < _TOO_LARGE)


def _is_unexplained(account: Account, before: Account) -> bool:
    """An exchange is dear to look for, and cannot beat one blunder that explains everything."""
    return account.price - before.price + len(account.screened.findings.blunders) > 1 or _misfits(
        account.screened.clean
    )


def _is_single(mistake: Mistake) -> bool:
    """Those are the business of the search for blunders. They only stand here so that no cause wins unopposed."""
    return mistake.sort == Sort.LINE and len(mistake.rows) == 1


def _distinct(first: Account, others: list[Account]) -> list[Account]:
    """Without those that only restate another, or add a needless mistake to it."""

    def claims(account: Account) -> frozenset[object]:
        others = {(m.sort, m.points, m.rows.tobytes()) for m in account.mistakes if not len(m.omitted)}
        return frozenset({*np.flatnonzero(~account.screened.clean.used).tolist(), *others})

    kept = [first]
    for account in others:
        if not any(claims(account) >= claims(other) for other in kept):
            kept.append(account)
    return kept[1:]


def _by_kind(obs: Observations, rows: Ints) -> list[Ints]:
    return [rows[obs.kind[rows] == kind] for kind in np.unique(obs.kind[rows]).tolist()]


def _scatter(solution: Solution, rows: Ints) -> float:
    """Rows that one mistake spoils must still agree with each other."""
    obs, squares = solution.system.network.observations, 0.0
    for some in _by_kind(obs, rows):
        offsets = solution.residual[some] - solution.residual[some[0]]
        offsets, weights = wrap(offsets) if obs.angular[some[0]] else offsets, solution.sigma[some] ** -2
        squares += float(weights @ (offsets - np.average(offsets, weights=weights)) ** 2)
    return squares


def _stands_out(mistake: Mistake, screened: Screened, before: Solution) -> bool:
    """Among many blunders, or sigmas that are too hopeful, a mistake of no size may win by the luck of the search."""
    clean, limit = screened.clean, critical_w(1) ** 2
    if _is_troubled(screened):
        squares, dof = clean.sum_pvv + limit * len(screened.findings.blunders), max(screened.whole.dof, 1)
        limit = f_quantile(_BY_LUCK / len(clean.used), 1, dof + _TRUST[False]) * max(squares / dof, 1)
    if mistake.added is not None:
        return (mistake.size / mistake.sigma) ** 2 > limit
    if mistake.sort == Sort.CONTROL and clean.datum.size == before.datum.size:
        (point,) = mistake.points
        shift = clean.state.xy[point] - clean.system.network.xy[point]
        return bool(shift @ np.linalg.solve(clean.point_cofactors()[point], shift) > limit)
    rows, obs = mistake.omitted, clean.system.network.observations
    # Another point may lie at the same height.
    parts = _by_kind(obs, rows[~obs.is_zenith[rows]] if mistake.sort == Sort.SIGHT else rows)
    sizes = [
        float(
            np.abs(clean.residual[some]).mean() ** 2
            / (np.mean(clean.sigma[some] ** 2) / len(some) + np.abs(clean.cofactor[some]).mean())
        )
        for some in parts
    ]
    return not sizes or (max(sizes) > limit and min(sizes) > critical_w(1) ** 2)


class _Judge:
    def __init__(self, screened: Screened, options: Options, stated: bool, monitor: Monitor) -> None:
        self.options, self.stated, self.monitor = options, stated, monitor
        rows = len(screened.whole.used)
        self.dof, self.penalty = screened.whole.dof, critical_w(rows) ** 2
        self.trials = int(np.clip(_ROWS_IN_ALL_TRIALS // rows, _FEWEST_TRIALS, _MOST_TRIALS))

    def account(self, mistakes: tuple[Mistake, ...], screened: Screened, price: float) -> Account:
        """The misfit counts as under Student's distribution, so that sigmas that are too hopeful prove no cause."""
        trust, clean = _TRUST[self.stated], screened.clean
        squares = clean.sum_pvv + sum(_scatter(clean, mistake.omitted) for mistake in mistakes)
        misfit = (self.dof + trust) * math.log1p(squares / trust) if clean.converged else math.inf
        return Account(mistakes, screened, price, misfit + self.penalty * (price + len(screened.findings.blunders)))

    def examined(self, before: Account, mistakes: Iterable[Mistake]) -> list[Account]:
        mistakes = list(islice(mistakes, self.trials))
        if all(map(_is_single, mistakes)):
            return []
        accounts, exchanged = [], set[int]()
        for mistake in mistakes:
            # Once an exchange fits, only the same ids in other rows are likely to fit as well.
            if exchanged <= set(mistake.points) and (account := self._examine(before, mistake)):
                accounts.append(account)
                if (
                    mistake.sort == Sort.EXCHANGE
                    and not _is_troubled(account.screened)
                    and account.screened.clean.dof > 2
                ):
                    exchanged = set(mistake.points)
        return accounts

    def _examine(self, before: Account, mistake: Mistake) -> Account | None:
        _, whole, clean = before.screened
        network, among, xy = mistake.undone(before.network), whole.used.copy(), clean.state.xy
        among[mistake.omitted] = False
        trusted = clean.used.copy()
        trusted[mistake.rows] = True
        if mistake.sort == Sort.EXCHANGE or (mistake.sort == Sort.CONTROL and before.is_gross):
            # The positions that fitted the mistake best may be far from those without it.
            loose = replace(network, role=np.where(network.role != before.network.role, Role.NEW, network.role))
            fit = trial_fit(loose.restricted(among), self.options, self.monitor)
            if fit.faulty.sum() < max((~clean.used[among]).sum(), 1):
                xy, trusted[among] = np.where(np.isnan(fit.xy), xy, fit.xy), ~fit.faulty
            elif mistake.sort == Sort.EXCHANGE:
                return None
        start = solved_from(network, xy, among & trusted, self.options, self.monitor)
        start = start or solved_from(network, xy, among, self.options, self.monitor)
        if start is None:
            return None
        screened = screen(start, among, self.options, self.stated, self.monitor, _ITERATIONS)
        if not screened.clean.converged or not _stands_out(mistake, screened, whole):
            return None
        unknowns = {Sort.CONTROL: whole.dof - screened.whole.dof, Sort.SIGHT: 2}.get(mistake.sort, 1)
        return self.account((*before.mistakes, mistake), screened, before.price + 1 + _FURTHER_UNKNOWN * (unknowns - 1))


def solved_from(
    network: Network, xy: Floats, used: Bools, options: Options, monitor: Monitor, is_held: bool = False
) -> Solution | None:
    """None if these rows leave something undetermined, or do not converge. `is_held` saves the search for defects."""
    xy = np.where(network.fixed[:, None], network.xy, xy)
    system, state = System(network, xy, monitor), initial_state(network, xy, among=used)
    try:
        defects = [] if is_held else find_defects(system, state, system.linearise(state))[0]
        if not all(defect.is_carried(network, state) for defect in defects):
            return None
        solution = solve(system, Datum(system, defects, state), state, used, options, _ITERATIONS)
    except np.linalg.LinAlgError:
        return None  # A wrong trial can draw the points that carry the datum into one.
    return solution if solution.converged and solution.factor.smallest_pivot > SUSPICIOUS_PIVOT else None
