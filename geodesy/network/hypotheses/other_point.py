"""A sight went to another point than its number says."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Floats, heading, length
from ..approximate.plane_form import with_horizontal_lengths
from .exchanged_ids import ExchangedIds, rows_of_the_other_setup
from .mistake import SAME_POINT, Mistake, Trial
from .price import ALIKE

_MOST_SIGHTS = 4  # to one target
_SAME_DISTANCE = 0.03  # metres
_COINCIDENCE = 15.0  # what it would cost that the sight ends on another point by chance


class OtherPoint(Mistake):
    price = 1.2

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        """The sights of a set-up that agree in their distance go together, the last ones first."""
        obs, suspects = trial.obs, trial.suspects[trial.obs.measured[trial.suspects]]
        # A wrong sight that is repeated can outvote the right one to the same point.
        rivals = np.flatnonzero(obs.in_set & np.isin(obs.target, obs.target[trial.blunders.rows]))
        suspects = np.append(suspects, rivals[np.argsort(-trial.w[rivals])[:_MOST_SIGHTS]])
        for station, target in dict.fromkeys(map(tuple, obs.ends[suspects, :2].tolist())):
            towards = trial.whole.used & obs.measured & (obs.station == station) & (obs.target == target)
            sides = np.flatnonzero(towards & obs.is_length)
            groups = [
                sides[(np.abs(obs.value[sides] - obs.value[side]) < _SAME_DISTANCE) & (obs.setup[sides] == setup)]
                for side, setup in zip(sides[::-1][:_MOST_SIGHTS], obs.setup[sides[::-1]])
            ]
            for sights in dict.fromkeys(tuple(obs.sight[group]) for group in groups):
                own = towards & np.isin(obs.sight, sights)
                # The other face may have been read without a distance.
                bare = towards & obs.in_set & np.isin(obs.group, obs.group[own & obs.in_set])
                bare &= ~np.isin(obs.sight, obs.sight[sides]) & ~trial.clean.used
                rows = np.flatnonzero(own | (towards & np.isin(obs.sight, obs.sight[bare])))
                gains = [trial.gain(rows[kind[rows]]) for kind in (obs.in_set, obs.is_length)]
                if min(gains) > ALIKE / 2:
                    yield sum(gains), cls(obs.row[rows], rows)

    def stands_out(self, trial: Trial) -> bool:
        """If either the ray or the distance fits, it is a wrong line."""
        parts = (self.omitted[some[self.omitted]] for some in (trial.obs.in_set, trial.obs.is_length))
        return super().stands_out(trial) and min(map(trial.squares, parts)) > ALIKE

    def place(self, trial: Trial) -> Floats:
        """Where the sight ended."""
        obs, state = with_horizontal_lengths(trial.network).observations, trial.clean.state
        ray, side = (int(self.omitted[np.argmax(mask[self.omitted])]) for mask in (obs.in_set, obs.is_side))
        return state.xy[obs.station[ray]] + obs.value[side] * heading(
            obs.value[ray] + state.orientation[obs.group[ray]]
        )

    def _meant(self, trial: Trial) -> int | None:
        gaps = np.nan_to_num(length(trial.clean.state.xy - self.place(trial)), nan=np.inf)
        gaps[trial.obs.target[self.omitted[0]]] = np.inf
        return int(np.argmin(gaps)) if gaps.min() < SAME_POINT + 3 * trial.estimate.accuracy.control else None

    def cost_of_size(self, trial: Trial) -> float:
        """Of two places under one number, the first in the book is the likelier to own it."""
        is_first = self.omitted[0] == np.argmax(trial.obs.target == trial.obs.target[self.omitted[0]])
        return ALIKE / 2 * is_first - _COINCIDENCE * (self._meant(trial) is not None)

    def words(self, trial: Trial) -> list[Phrase]:
        station, target = trial.obs.ends[self.omitted[0], :2]
        gap, ids = float(length(trial.clean.state.xy[target] - self.place(trial))), trial.network.ids
        words = [phrase("other-point", station=ids[station], target=ids[target], rows=trial.lines(self.rows), gap=gap)]
        if (meant := self._meant(trial)) is not None:
            return [*words, phrase("point-meant", id=ids[meant]), *self._as_an_exchange(trial, target, meant)]
        return words if trial.network.is_control[target] else [*words, phrase("number-used-twice")]

    def _as_an_exchange(self, trial: Trial, *pair: int) -> list[Phrase]:
        """If one set-up alone names the two points otherwise, it may be the one that is wrong."""
        rows = rows_of_the_other_setup(trial, pair, self.rows)
        return [phrase("fits-as-well"), ExchangedIds(rows, points=pair).at_one_station(trial)] if len(rows) else []
