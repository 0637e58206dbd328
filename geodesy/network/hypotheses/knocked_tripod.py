"""The tripod was knocked, and left the instrument turned and off its mark."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Ints, length, wrap
from ...names import unused_name
from ..equations import STATION
from ..fieldbook.rays import ELSEWHERE, POLE
from .changed_zero import GROSS_TURN, TWIST, likeliest_breaks
from .mistake import Mistake, Trial
from .station_name import StationNameTwice


class KnockedTripod(StationNameTwice):
    """From then on, the instrument stands on a station of its own."""

    price = 1.3
    moves_points = False

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        def gain(later: Ints) -> float:
            is_later = np.isin(obs.sight, obs.sight[later])
            shifts = trial.whole.factor.coefficients[:, STATION].T * is_later
            return trial.joint_gain(np.vstack([shifts, obs.in_set & is_later]))

        obs, given = trial.obs, trial.given.observations
        for size, rays in likeliest_breaks(trial, "setup", gain) if trial.is_troubled else ():
            rows, point = np.flatnonzero(np.isin(given.sight, given.sight[rays])), int(given.station[rays[0]])
            new_id = unused_name(trial.network.ids[point], trial.network.ids)
            yield size, cls(rows, points=(point,), new_id=new_id, new_set=trial.unused_set)

    def _turn(self, trial: Trial) -> float:
        obs, orientation = trial.given.observations, trial.clean.state.orientation
        before = obs.in_set & (obs.setup == obs.setup[self.rows[0]]) & ~np.isin(obs.sight, obs.sight[self.rows])
        return float(wrap(orientation[obs.group[before][-1]] - orientation[self.new_set]))

    def stands_out(self, trial: Trial) -> bool:
        return self.gap(trial) > POLE or abs(self._turn(trial)) > TWIST

    def is_mended(self, trial: Trial) -> bool:
        return super().is_mended(trial) or abs(self._turn(trial)) > GROSS_TURN

    def cost_of_size(self, trial: Trial) -> float:
        return super().cost_of_size(trial) + math.log(self._turn(trial) ** 2 + 1e-8)

    def reach(self, trial: Trial) -> float:
        obs, xy = trial.given.observations, trial.clean.state.xy
        sights = np.nan_to_num(length(xy[obs.target[self.rows]] - xy[self.points[0]]))
        return self.gap(trial) + abs(self._turn(trial)) * float(np.median(sights))

    def words(self, trial: Trial) -> list[Phrase]:
        if self.gap(trial) > ELSEWHERE:
            # It is a second station under the same name, of which the book shows no start.
            return super().words(trial)
        figures = {"id": trial.network.ids[self.points[0]], "rows": trial.lines(self.rows)}
        return [phrase("knocked-tripod", **figures, gap=self.gap(trial), turn=self._turn(trial))]


def knocked_before(trial: Trial, mistake: Mistake) -> list[Phrase]:
    """If it is a distance in the last check of its set-up, that check may be right, and the tripod have moved."""
    obs, given, rows = trial.obs, trial.given.observations, mistake.omitted
    if not obs.is_length[rows].any() or len(setups := np.unique(obs.setup[rows])) > 1 or setups[0] < 0:
        return []
    miss = float(np.hypot(*(trial.misses[rows[part[rows]]].max(initial=0) for part in (obs.is_length, obs.in_set))))
    checks = obs.in_set & (obs.setup == setups[0]) & (trial.clean.reliability[1] > 0)
    last = obs.row[checks & ~np.isin(obs.sight, obs.sight[rows])].max(initial=-1)
    polar = given.in_set & (given.setup == setups[0]) & ~trial.given.tied[given.target]
    points = trial.names(given.target[last + 1 :][polar[last + 1 :]])
    is_open = POLE < miss < ELSEWHERE and 0 <= last < obs.row[rows].min()
    return [phrase("or-knocked", size=miss, points=points)] if is_open and points else []
