"""Searches for the cheapest explanation of the misclosures: an accuracy, and a few mistakes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Optional

import numpy as np

from ...arrays import mask_of
from ..diagnosis.blunders import Blunders, critical_w
from .changed_zero import ChangedZero
from .displaced_control import DisplacedControl
from .exchanged_ids import ExchangedIds
from .knocked_tripod import KnockedTripod
from .mistake import Mistake, Trial
from .other_point import OtherPoint
from .price import ALIKE, Budget
from .refraction import Refraction
from .station_name import StationNameTwice
from .trials import Trials
from .vertical_index import VerticalIndex
from .wrong_line import Blunder, WrongLine
from .wrong_prism import PrismConstant, WrongPrism
from .wrong_scale import BaselineScale, Scale

# Wrong instrument, target and fixed heights are single observations of a trial, so `WrongLine` proposes them too.
CAUSES = (
    WrongLine,
    OtherPoint,
    DisplacedControl,
    ChangedZero,
    KnockedTripod,
    Scale,
    BaselineScale,
    PrismConstant,
    WrongPrism,
    VerticalIndex,
    Refraction,
)
DEAR_CAUSES = StationNameTwice, ExchangedIds  # They need new approximate positions.
_MOST_MISTAKES = 4
_NEARLY_ALIKE = 3.0  # cost
_ONE_SIGHT = 6  # observations, in both faces
_ORDINARY_AT_MOST = 0.5  # metres
_WORTH_A_TRIAL = 3.0  # gain; an accuracy that is estimated with a mistake in hides most of it
_NEARLY_AS_MUCH = 0.3  # as the most promising one
_MOST_IF_QUIET, _MOST_DOUBTED = 4, 3


@dataclass(frozen=True)
class Explanation:
    best: Trial
    alike: dict[Mistake | None, list[Trial]] = field(default_factory=dict)  # in place of a mistake, or of the blunders
    runner_up: Trial | None = None  # with one more mistake, and nearly as likely


def explain(first: Trial, trials: Trials) -> Explanation:
    """Adds the mistake that pays best, as long as one pays. Then it takes back any that later ones made needless."""
    best, budget, alike = first, Budget(len(first.obs)), dict[Optional[Mistake], list[Trial]]()
    runner_up = None
    for _ in range(_MOST_MISTAKES):
        found = _rivals(best, trials, budget)
        # Of equals, the one that stands.
        cheapest, *others = sorted(found, key=lambda trial: round(trial.cost - (trial is best) / 2, 1))
        close = [other for other in others if other.cost < cheapest.cost + ALIKE]
        close = _distinct(cheapest, sorted(close, key=lambda trial: not trial.estimate.is_sane))
        if cheapest.mistakes == best.mistakes and claims(cheapest) == claims(best):
            alike[None] = _distinct(best, [*alike.get(None, []), *close])
            near = (other for other in others if other.cost < best.cost + _NEARLY_ALIKE)
            runner_up = next((other for other in near if claims(other) > claims(best)), None)
            break
        alike.pop(None, None)
        alike[cheapest.mistakes[-1] if cheapest.mistakes != best.mistakes else None], best = close, cheapest
    for mistake in best.mistakes[len(first.mistakes) : -1]:
        if (other := trials.without_mistake(best, mistake, first)) and other.cost < best.cost:
            best = other
    return Explanation(best, alike, runner_up)


def _rivals(best: Trial, trials: Trials, budget: Budget) -> list[Trial]:
    """It, and the explanations with one more mistake or fewer blunders."""

    def tried(causes: Iterable[type[Mistake]], seen: Trial = best) -> list[Trial]:
        return list(_tried(best, _proposed(seen, causes, trials), trials, budget))

    def dear() -> Iterator[Trial]:
        for cause in DEAR_CAUSES:
            yield from (found := tried([cause]))
            if gross > 2 * _ONE_SIGHT and any(not trial.is_troubled for trial in found):
                break

    # With more gross rows than one sight has, a dear cause is the likelier, and goes first.
    gross = (best.misses > _ORDINARY_AT_MOST / 2)[best.whole.used].sum() if best.is_troubled else 0
    found = [best, *_without_a_blunder(best, trials, budget), *_with_the_angle(best, trials, budget)]
    if gross > _ONE_SIGHT:
        found += dear()
        if any(not trial.is_troubled and trial.cost < best.cost for trial in found):
            return found
    found += tried(CAUSES)
    if 0 < gross <= _ONE_SIGHT and _is_unexplained(min(found, key=lambda trial: trial.cost), best):
        found += dear()
    if best.blunders.rows and all(trial.cost > best.cost - 1 for trial in found):
        # The blunders stand. They may have outshone a smaller mistake.
        found += tried(CAUSES, replace(best, whole=best.clean, blunders=Blunders()))
    return found


def _without_a_blunder(before: Trial, trials: Trials, budget: Budget) -> Iterator[Trial]:
    """A larger sigma may explain it as well."""
    rows = [row for row in before.blunders.rows if before.misses[row] < _ORDINARY_AT_MOST]
    if not (trials.estimates and rows and len(before.blunders.rows) <= _MOST_DOUBTED):
        return
    for some in [rows, *([row] for row in rows if len(rows) > 1)]:
        used = before.clean.used | mask_of(some, len(before.obs))
        if budget.spend() and (trial := trials.with_rows(before, used)):
            yield trial


def _with_the_angle(before: Trial, trials: Trials, budget: Budget) -> Iterator[Trial]:
    """A gross zenith angle feigns a wrong slope distance and a wrong target height, beyond the linear equations."""
    obs, out = before.obs, before.whole.used & ~before.clean.used
    sights = np.intersect1d(obs.sight[out & obs.is_slope], obs.sight[out & obs.is_tripod])
    if len(sights) and budget.spend():
        own = np.isin(obs.sight, sights) & obs.vertical & before.whole.used
        if trial := trials.with_rows(before, np.where(own, ~obs.is_zenith, before.clean.used)):
            yield trial


def _proposed(trial: Trial, causes: Iterable[type[Mistake]], trials: Trials) -> list[Mistake]:
    """The most promising first."""
    gains = {mistake: gain for cause in causes for gain, mistake in cause.candidates(trial)}
    # Of two set-ups under one name, the blunders may be those of the one that keeps it.
    near = {m: m.concerns(trial.network) | np.isin(trial.obs.station, m.points) for m in gains}
    gains = {m: gain for m, gain in gains.items() if trial.is_worth_trying(near[m])}
    least = _WORTH_A_TRIAL if trials.estimates else critical_w(len(trial.obs)) ** 2
    least = max(least, _NEARLY_AS_MUCH * max(gains.values(), default=0))
    mistakes = [
        m for m in sorted(gains, key=lambda m: -gains[m]) if gains[m] > least and not _is_known(m, trial, trials)
    ]
    # Single rows with the same gain are rivals, and one of them will do.
    singles = {round(math.log(gains[m]), 2): m for m in mistakes[::-1] if isinstance(m, Blunder)}
    mistakes = [m for m in mistakes if not isinstance(m, Blunder) or m in list(singles.values())[-_MOST_DOUBTED:]]
    return mistakes if trial.is_troubled else mistakes[:_MOST_IF_QUIET]


def _tried(before: Trial, mistakes: list[Mistake], trials: Trials, budget: Budget) -> Iterator[Trial]:
    fitting = set[int]()
    for mistake in mistakes:
        # Once a dear cause fits, only the same points in other rows are likely to fit as well.
        if (
            fitting <= set(mistake.points)
            and budget.spend(len(before.blunders.rows))
            and (trial := trials.with_mistake(before, mistake))
        ):
            if (better := mistake.refined(trial)) is not mistake:
                trial = trials.with_mistake(before, better) or trial
            if type(mistake) in DEAR_CAUSES and not trial.is_troubled and trial.clean.dof > 2:
                fitting = set(mistake.points)
            yield trial


def _is_known(mistake: Mistake, trial: Trial, trials: Trials) -> bool:
    """At fixed weights, the search for blunders has tried each single row."""
    if not isinstance(mistake, Blunder):
        return False
    row, blunders = int(mistake.omitted[0]), trial.blunders
    return not trials.estimates or row in blunders.rows or any(row in rows for rows in blunders.rivals.values())


def _is_unexplained(trial: Trial, before: Trial) -> bool:
    """A dear cause cannot beat one blunder that explains everything."""
    price = sum(mistake.price for mistake in trial.mistakes[len(before.mistakes) :])
    return price + len(trial.blunders.rows) > 1.05 or not trial.estimate.is_sane or not trial.clean.converged


def claims(trial: Trial) -> frozenset[object]:
    """The rows that it leaves out, and the changes that it makes."""
    changes = {(type(m), m.points, m.rows.tobytes()) for m in trial.mistakes if not len(m.omitted)}
    return frozenset({*np.flatnonzero(~trial.clean.used).tolist(), *changes})


def _distinct(first: Trial, others: list[Trial]) -> list[Trial]:
    """Without those that only restate another, or add a needless mistake to it."""
    kept = [first]
    for trial in others:
        if not any(claims(trial) >= claims(other) for other in kept):
            kept.append(trial)
    return kept[1:]
