"""A fixed point is displaced, or its coordinates are wrong."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Ints, length, mask_of, sum_by
from ..model import Network, Role
from .mistake import Mistake, Trial

_GROSS = 0.25  # of the shortest line to it


class DisplacedControl(Mistake):
    price = 1.1
    moves_points = True
    remedy = "computed-as-new"

    @classmethod
    def of(cls, trial: Trial, omitted: Ints) -> Mistake:
        obs, point = trial.obs, int(trial.obs.station[omitted[0]])
        return cls(obs.row[obs.measured & obs.planar & (obs.ends == point).any(axis=1)], omitted, (point,))

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        obs = trial.obs
        rows = np.flatnonzero(obs.is_fixed_coordinate & obs.planar & trial.whole.used)
        gain = sum_by(obs.station[rows], trial.w[rows] ** 2, len(trial.network.ids))
        # After a gross displacement the start may have followed the wrong point, and blames the lines to it.
        blunders = np.array([row for row in trial.blunders.rows if obs.measured[row]], dtype=np.int64)
        blamed = sum_by(obs.ends[blunders, :2].ravel(), np.repeat(trial.w[blunders] ** 2, 2), len(gain))
        gain = np.maximum(gain, blamed * mask_of(obs.station[rows], len(gain)))
        for point in np.argsort(-gain)[:10].tolist():
            if gain[point]:
                yield gain[point], cls.of(trial, rows[obs.station[rows] == point])

    def mended(self, network: Network) -> Network:
        return replace(network, role=np.where(np.arange(len(network.ids)) == self.points[0], Role.NEW, network.role))

    def is_mended(self, trial: Trial) -> bool:
        """It stays fixed if the others cannot do without it."""
        obs, (point,) = trial.obs, self.points
        sights = trial.clean.lines.sight[obs.measured & obs.planar & (obs.ends == point).any(axis=1)]
        is_gross = length(trial.clean.state.xy[point] - trial.network.xy[point]) > _GROSS * sights.min()
        others = np.unique(obs.station[trial.clean.used & ~obs.measured & obs.planar & (obs.station != point)])
        return (trial.options.disable_blunders or bool(is_gross)) and (len(self.omitted) > 1 or len(others) > 1)

    def flagged_points(self) -> tuple[int, ...]:
        return self.points

    def name(self, trial: Trial) -> Phrase:
        return phrase("fixed-point", id=trial.network.ids[self.points[0]])

    def words(self, trial: Trial) -> list[Phrase]:
        (point,) = self.points
        east, north = shift = trial.clean.state.xy[point] - trial.network.xy[point]
        return [phrase("displaced-control", id=trial.network.ids[point], size=length(shift), east=east, north=north)]
