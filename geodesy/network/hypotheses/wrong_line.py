"""One observation is wrong: in a single reading, in all its repeats, or in both directions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Ints, sum_by
from ..heights.lines import level_lines
from ..model import lines_of
from .mistake import Mistake, Trial

_BEST_LINES = 8
_ALL_SIGHTS_UP_TO = 60
_PRISM_CONSTANTS = 0.012, 0.045  # metres
_SAME_HEIGHT, _MOST_NAMES = 4.0, 2  # sigmas of a levelled line


class WrongLine(Mistake):
    keeps_the_zero = False

    @classmethod
    def of(cls, trial: Trial, rows: Ints) -> Mistake:
        return (Blunder if len(rows) == 1 else cls)(trial.obs.row[rows], rows)

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        obs = trial.obs
        line = np.where(obs.measured, lines_of(obs), len(obs) + np.arange(len(obs)))
        groups = [*_promising(trial, line), *_promising(trial, obs.repeat)]
        # Both faces may be wrong, and a later check of the line right.
        blunders = np.array(trial.blunders.rows, dtype=np.int64)
        groups += [rows for number in np.unique(line[blunders]) if len(rows := blunders[line[blunders] == number]) > 1]
        # A wrong target is wrong in every set. In a traverse, the misclosure may have settled far from it.
        sight, rays = obs.station * len(trial.network.ids) + obs.target, obs.in_set & trial.whole.used
        sights, sets = np.unique(sight[rays][np.unique(line[rays], return_index=True)[1]], return_counts=True)
        sights = sights[sets > 1]
        if len(sights) > _ALL_SIGHTS_UP_TO:
            sights = np.intersect1d(sights, sight[np.isin(obs.station, obs.ends[trial.suspects])])
        groups += [np.flatnonzero(rays & (sight == number)) for number in sights[:_ALL_SIGHTS_UP_TO]]
        for rows in {rows.tobytes(): rows for rows in groups}.values():
            yield trial.gain(rows) if len(rows) > 1 else trial.w[rows[0]] ** 2, cls.of(trial, rows)

    def words(self, trial: Trial) -> list[Phrase]:
        obs, first = trial.obs, self.omitted[0]
        error = -float(np.median(trial.clean.residual[self.omitted]))
        size = phrase("angle-size" if obs.angular[first] else "length-size", size=error)
        names = [trial.given.describe(row) for row in self.rows.tolist()]
        words = [phrase("wrong-line" if len(names) > 1 else "blunder", observations=names, size=size)]
        if obs.is_length[first] and obs.setup[first] >= 0 and _PRISM_CONSTANTS[0] < abs(error) < _PRISM_CONSTANTS[1]:
            words.append(phrase("another-prism"))
        return words


def _promising(trial: Trial, group: Ints) -> list[Ints]:
    """The rows of the groups whose common error would explain most, and of those of the suspects."""
    whole, weights = trial.whole, trial.whole.factor.weights
    redundancy = 1 - sum_by(group, np.where(whole.used, 1 - whole.reliability[0], 0), 0)
    pull, weight = sum_by(group, weights.times(whole.residual), 0), sum_by(group, weights.full_diagonal(), 0)
    gain = pull**2 / np.where((redundancy > 1e-9) & (weight > 0), weight * redundancy, np.inf)
    numbers = dict.fromkeys([*np.argsort(-gain)[:_BEST_LINES], *group[trial.suspects]])
    return [np.flatnonzero((group == number) & whole.used) for number in numbers if gain[number]]


class Blunder(WrongLine):
    """The search for blunders finds these. As a candidate, one only tells it where to look first."""

    def words(self, trial: Trial) -> list[Phrase]:
        if not trial.obs.is_levelled[self.omitted[0]]:
            return super().words(trial)
        return _levelled_line(trial, int(self.omitted[0])) or super().words(trial)


def _levelled_line(trial: Trial, row: int) -> list[Phrase]:
    """For a blunder in a line of several set-ups, or one that the height of another point explains."""
    network, clean, z = trial.network, trial.clean, trial.clean.state.z
    lines = level_lines(network, np.ones(len(trial.obs), dtype=bool))
    line = next(line for line in lines if row in line.rows)
    named = np.unique([end for line in lines for end in (line.points[0], line.points[-1])])
    first, last, miss = line.points[0], line.points[-1], -float(clean.residual[line.rows] @ line.signs)
    within = _SAME_HEIGHT * np.linalg.norm(clean.sigma[line.rows]) * max(trial.estimate.accuracy.others, 1)
    hints = []
    for code, end, height in (("fits-from", first, z[first] - miss), ("fits-to", last, z[last] + miss)):
        # If many points lie at that height, chance explains it.
        if len(near := named[np.abs(z[named] - height) < within]) <= _MOST_NAMES:
            hints += [phrase(code, id=name, name=network.ids[end]) for name in trial.names(near)]
    if len(line.rows) == 1 and not hints:
        return []
    ends, rows = {"first": network.ids[first], "last": network.ids[last]}, trial.lines(trial.obs.row[line.rows])
    return [phrase("levelled-line-misses", **ends, rows=rows, miss=miss), *hints]
