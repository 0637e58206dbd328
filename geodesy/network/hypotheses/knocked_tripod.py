"""The tripod was knocked, and left the instrument turned and off its mark."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import length, wrap
from ...names import unused_name
from .changed_zero import GROSS_TURN, TWIST, ChangedZero
from .mistake import SAME_POINT, Mistake, Trial
from .station_name import StationNameTwice


class KnockedTripod(StationNameTwice):
    """From then on, the instrument stands on a station of its own."""

    price = 1.3
    moves_points = False

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        obs = trial.given.observations
        for gain, turn in ChangedZero.candidates(trial) if trial.is_troubled else ():
            rows, name = np.flatnonzero(np.isin(obs.sight, obs.sight[turn.rows])), trial.network.ids[turn.points[0]]
            new_id = unused_name(name, trial.network.ids)
            yield gain, cls(rows, points=turn.points, new_id=new_id, new_set=trial.unused_set)

    def _is_elsewhere(self, trial: Trial) -> bool:
        """Then it is a second station under the same name, of which the book shows no start."""
        return self.gap(trial) > SAME_POINT

    def _turn(self, trial: Trial) -> float:
        obs, orientation = trial.given.observations, trial.clean.state.orientation
        return float(wrap(orientation[obs.group[self.rows[obs.in_set[self.rows]][0]]] - orientation[self.new_set]))

    def stands_out(self, trial: Trial) -> bool:
        return self._is_elsewhere(trial) or abs(self._turn(trial)) > TWIST

    def is_mended(self, trial: Trial) -> bool:
        return self._is_elsewhere(trial) or trial.options.disable_blunders or abs(self._turn(trial)) > GROSS_TURN

    def advice(self, trial: Trial, is_mended: bool) -> Phrase:
        return super().advice(trial, True) if is_mended else phrase("still-in-the-result")

    def cost_of_size(self, trial: Trial) -> float:
        return super().cost_of_size(trial) + math.log(self._turn(trial) ** 2 + 1e-8)

    def reach(self, trial: Trial) -> float:
        obs, xy = trial.given.observations, trial.clean.state.xy
        sights = np.nan_to_num(length(xy[obs.target[self.rows]] - xy[self.points[0]]))
        return self.gap(trial) + abs(self._turn(trial)) * float(np.median(sights))

    def words(self, trial: Trial) -> list[Phrase]:
        if self._is_elsewhere(trial):
            return super().words(trial)
        figures = {"id": trial.network.ids[self.points[0]], "rows": trial.lines(self.rows)}
        return [phrase("knocked-tripod", **figures, gap=self.gap(trial), turn=self._turn(trial))]
