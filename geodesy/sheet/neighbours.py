"""Finds false points on a distorted sheet, by judging each against what its neighbours predict."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, length, places_of, to_complex
from ..distributions import chi2_quantile, f_quantile
from ..monitor import Monitor
from ..nearby import nearest
from .false_points import RISK
from .models import extent_of

FEWEST_POINTS = 9  # with fewer, distortion cannot be told from false points
FEWEST_TRUSTED = 6
_NEIGHBOURS = 20
_NEXT = 5
_ALIKE_TURN, _ALIKE_SIZE = 0.35, 0.2  # radians, and the ratio of two misses
_SUSPICIOUS = 9.0  # times the neighbours' median squared miss
_MOST_ROUNDS = 40
_SAMPLE = 150  # points on which the roughness is chosen
_BATCH = 2000
_REMEMBERED = 4
_SAME_ROUGHNESS = 0.02  # the share of the points that may come or go before it is chosen anew
_FREE_TREND = 1e-7  # keeps the system regular where all neighbours lie on one line
_POOLED_DOF = 10  # how much the scatter of the whole sheet counts beside that of the neighbours


class Roughness(NamedTuple):
    """The distortion between two points grows with a power of their distance, and each point has its own noise."""

    power: int
    noise: float


_ROUGHNESSES = [Roughness(power, noise) for power in (1, 3) for noise in (0.01, 0.1, 1, 10, 100, 10_000)]


class Prediction(NamedTuple):
    miss: Floats  # (n, 2): the point's gap less the predicted one
    cofactor: Floats  # of each coordinate of that
    scatter: Floats  # the variance of unit weight among the neighbours
    noise: Floats  # the part of the miss's variance that the points' own weights explain
    neighbours: Ints

    @property
    def square(self) -> Floats:
        return length(self.miss) ** 2 / self.cofactor / 2


class _Around(NamedTuple):
    """The figure of each row's neighbours, which every roughness shares."""

    rows: Ints
    neighbours: Ints
    reach: Floats
    trend: Floats
    covariances: dict[int, Floats]  # between the neighbours, by power


@dataclass(frozen=True)
class Field:
    """The gaps of a linear fit, over survey positions in units of their usual distance."""

    xy: Floats
    gaps: Floats
    weight: Floats
    roughness: Roughness = Roughness(1, 1.0)

    def nearest(self, rows: Ints, trusted: Bools, most: int = _NEIGHBOURS) -> Ints:
        """For each row the nearest trusted points other than itself."""
        others, places = np.flatnonzero(trusted), places_of(self.xy)
        own = np.where(trusted, np.cumsum(trusted) - 1, -1)[rows]
        return others[nearest(places[rows], places[others], most, own)[0]]

    def predict(self, trusted: Bools) -> Prediction:
        """Each point from its trusted neighbours."""
        batches = np.array_split(np.arange(len(trusted)), 1 + len(trusted) // _BATCH)
        parts = [self._kriged(self._around(rows, trusted)) for rows in batches]
        return Prediction(*map(np.concatenate, zip(*parts)))

    def _around(self, rows: Ints, trusted: Bools) -> _Around:
        neighbours = self.nearest(rows, trusted)
        arms = self.xy[neighbours] - self.xy[rows, None]
        reach, east, north = length(arms), arms[..., 0], arms[..., 1]
        trend = np.concatenate([np.ones((*reach.shape, 1)), arms / np.maximum(reach.max(axis=1), 1)[:, None, None]], 2)
        apart = np.sqrt((east[:, :, None] - east[:, None]) ** 2 + (north[:, :, None] - north[:, None]) ** 2)
        return _Around(rows, neighbours, reach, trend, {1: -apart, 3: apart * apart * apart})

    def _kriged(self, around: _Around) -> Prediction:
        """Kriging with an affine trend."""
        rows, neighbours, reach, trend, covariances = around
        (power, noise), count = self.roughness, neighbours.shape[1]
        sign, diagonal = -1 if power == 1 else 1, np.arange(count)
        system = np.zeros((len(rows), count + 3, count + 3))
        system[:, :count, :count] = covariances[power]
        system[:, diagonal, diagonal] = noise / self.weight[neighbours]
        system[:, :count, count:], system[:, count:, :count] = trend, trend.transpose(0, 2, 1)
        system[:, [-2, -1], [-2, -1]] = -_FREE_TREND / (noise + np.maximum(reach.max(axis=1), 1) ** power)[:, None]
        sides = np.zeros((len(rows), count + 3, 3))
        sides[:, :count, :2], sides[:, :count, 2], sides[:, count, 2] = self.gaps[neighbours], sign * reach**power, 1
        solved = np.linalg.solve(system, sides)
        products, shares = (solved * sides).sum(axis=1), solved[:, :count, 2]
        miss = self.gaps[rows] - (shares[..., None] * self.gaps[neighbours]).sum(axis=1)
        own = noise / self.weight[rows]
        return Prediction(
            miss,
            np.maximum(own - products[:, 2], own),
            np.abs(products[:, :2].sum(axis=1)) / (2 * (count - 3)),
            1 / self.weight[rows] + (shares**2 / self.weight[neighbours]).sum(axis=1),
            neighbours,
        )

    def tuned(self, trusted: Bools, floor: float) -> Field:
        """With the roughness under which the trusted points are likeliest."""
        rows = np.flatnonzero(trusted)
        rows = rows[np.lexsort(self.xy[rows].T)][:: 1 + len(rows) // _SAMPLE]
        around = self._around(rows, trusted)

        def unlikeliness(field: Field) -> float:
            found = field._kriged(around)
            # Student's law, so that a false point among them does not decide.
            scale = found.scatter + floor / found.cofactor
            return float(np.sum(np.log(found.cofactor * scale) + 4 * np.log1p(found.square / scale / 3)))

        return min((replace(self, roughness=roughness) for roughness in _ROUGHNESSES), key=unlikeliness)


class _Search:
    """Remembers its last steps, as it often returns to points that it has trusted before."""

    def __init__(self, field: Field, floor: float) -> None:
        self._field, self.floor = field, floor
        self._tuned: list[tuple[Bools, Field]] = []
        self._predicted = lru_cache(_REMEMBERED)(self._predict)

    def tuned(self, trusted: Bools) -> Field:
        for before, field in self._tuned:
            if (before != trusted).mean() < _SAME_ROUGHNESS:
                return field
        self._tuned.append((trusted.copy(), field := self._field.tuned(trusted, self.floor)))
        return field

    def predicted(self, field: Field, trusted: Bools) -> Prediction:
        return self._predicted(field.roughness, trusted.tobytes())

    def _predict(self, roughness: Roughness, trusted: bytes) -> Prediction:
        return replace(self._field, roughness=roughness).predict(np.frombuffer(trusted, dtype=bool))


def false_among_neighbours(
    survey: Floats,
    gaps: Floats,
    weight: Floats,
    suspects: Bools,
    stated: bool,
    tolerance: Floats | None,
    monitor: Monitor,
) -> Bools:
    """Holds back the `suspects` of the linear fit and all that stand out, and admits those that fit their neighbours.

    `stated` says that the weights are 1/σ². `tolerance`, on the sheet, takes the place of the statistical test.
    """
    count = len(survey)
    spacing = extent_of(survey) / np.sqrt(count)
    floor = (1e-8 * spacing + 1e-6 * float(length(gaps).max())) ** 2
    untuned = Field((survey - survey.mean(axis=0)) / spacing, gaps, weight / np.median(weight))
    search = _Search(untuned, floor)
    trusted = _without_outstanding(search, ~suspects, monitor)
    field, rejected = search.tuned(trusted), np.zeros(count, dtype=bool)
    for _ in range(_MOST_ROUNDS):
        monitor.check()
        found = search.predicted(field, trusted)
        least = floor + stated * found.noise / float(np.median(weight))
        excess = _excess(found, trusted, least) if tolerance is None else length(found.miss) / tolerance
        waiting = ~trusted & ~rejected
        if not (accepted := waiting & (excess <= 1)).any():
            accepted = _shared_by_neighbours(field, found.miss, waiting)
        if accepted.any():
            trusted |= accepted
            field = search.tuned(trusted)
            continue
        worst = _peaks(np.where(trusted & (excess > 1), found.square, 0), found.neighbours)
        if not worst.any() or (trusted & ~worst).sum() < FEWEST_TRUSTED:
            break
        trusted, rejected = trusted & ~worst, rejected | worst
    return ~trusted & (excess > 1)


def _without_outstanding(search: _Search, trusted: Bools, monitor: Monitor) -> Bools:
    """False neighbours hide each other from the strict test, but hardly move a median."""
    field = search.tuned(trusted)
    floor = search.floor
    fewest = max(FEWEST_TRUSTED, len(trusted) // 2)
    for _ in range(4):
        monitor.check()
        found = search.predicted(field, trusted)
        usual = np.median(found.square[found.neighbours], axis=1) + floor / found.cofactor
        worst = _peaks(np.where(trusted & (found.square > _SUSPICIOUS * usual), found.square, 0), found.neighbours)
        if not worst.any() or (trusted & ~worst).sum() < fewest:
            break
        trusted = trusted & ~worst
    return trusted


def _shared_by_neighbours(field: Field, miss: Floats, waiting: Bools) -> Bools:
    """The points that two of their next neighbours follow in missing: a distorted region, not false points."""
    rows = np.flatnonzero(waiting)
    shared = np.zeros(len(waiting), dtype=bool)
    if len(rows) > 2:
        close = field.nearest(rows, np.ones(len(waiting), dtype=bool), _NEXT)
        ratio = to_complex(miss[close]) / to_complex(miss[rows])[:, None]
        size = np.abs(ratio)
        alike = (np.abs(np.angle(ratio)) < _ALIKE_TURN) & (size > _ALIKE_SIZE) & (size < 1 / _ALIKE_SIZE)
        shared[rows] = (waiting[close] & alike).sum(axis=1) >= 2
    return shared


def _peaks(score: Floats, neighbours: Ints) -> Bools:
    """A false point spoils its neighbours' predictions too, so only the worst of each neighbourhood counts."""
    return (score > 0) & (score >= score[neighbours].max(axis=1))


def _excess(found: Prediction, trusted: Bools, least: Floats) -> Floats:
    """Over 1 where the miss fails an F test against the scatter, and is more than the `least` variance allows."""
    own_dof = 2 * (found.neighbours.shape[1] - 3)
    pooled_dof = min(_POOLED_DOF, 2 * (int(trusted.sum()) - 1 - found.neighbours.shape[1]))
    pooled = float(np.median(found.scatter[trusted]))
    scatter = np.maximum((own_dof * found.scatter + pooled_dof * pooled) / (own_dof + pooled_dof), found.scatter)
    # The chosen points look better than they are, so several suspects need stronger evidence than one.
    risk = RISK / len(trusted) / min(max(int((~trusted).sum()), 1), 3) ** 2
    by_scatter = 2 * f_quantile(risk, 2, own_dof + pooled_dof) * scatter * found.cofactor
    return length(found.miss) ** 2 / np.maximum(by_scatter, chi2_quantile(risk, 2) * least)
