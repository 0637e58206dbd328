"""A station's name was used for two places."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Bools, Floats, Ints, length, mask_of
from ...names import unused_name
from ..fieldbook.rays import ELSEWHERE
from ..model import Network
from .mistake import SAME_POINT, UNKNOWN_GAIN, Mistake, Trial

_MOST_SETS = 6


@dataclass(frozen=True, eq=False)
class StationNameTwice(Mistake):
    """Its `rows` are those of the other place: the sights from it and to it."""

    new_id: str = ""
    new_set: int = -1  # if the book did not show where that set-up begins

    price = 1.2
    moves_points = True
    remedy = "own-station"

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        """The point at which most rows misfit is the likeliest."""
        given, misfits = trial.given.observations, np.union1d(trial.suspects, trial.blunders.rows).astype(np.int64)
        for point, count in Counter(trial.obs.ends[misfits, :2].ravel().tolist()).items():
            if point in trial.changed_points:
                continue
            own = (given.station == point) & (given.setup >= 0)
            name = unused_name(trial.network.ids[point], trial.network.ids)
            for rows, is_a_set in _occupations(trial, own):
                towards = _sights_to(trial, point, mask_of(rows, len(own)), own)
                new_set = -1 if is_a_set else trial.unused_set
                # The only set-up stands elsewhere if others see the point, and none of them sees the set-up.
                if len(rows) < own.sum() or (point in given.target[given.measured] and not len(towards)):
                    mistake = cls(np.union1d(rows, towards), points=(point,), new_id=name, new_set=new_set)
                    yield UNKNOWN_GAIN + count, mistake

    def undone(self, network: Network) -> Network:
        network, new, rows = network.with_new_points([self.new_id]), len(network.ids), self.concerns(network)
        obs, point = network.observations, self.points[0]
        ends = {name: getattr(obs, name) for name in ("station", "target", "backsight")}
        ends = {name: np.where(rows & (column == point), new, column) for name, column in ends.items()}
        if self.new_set >= 0:
            ends["group"] = np.where(obs.in_set & (ends["station"] == new), self.new_set, obs.group)
        if network.is_spatial:
            network.levels.start[new], own = network.levels.start[point], obs.heights
            # Part of what the book took for one set-up needs an instrument height of its own.
            apart = obs.is_sighted & (ends["station"] == new) & np.isin(own.setup, own.setup[obs.is_sighted & ~rows])
            loose = np.where(apart[:, None] & (True, False), -1, own.loose)
            network = network.with_verticals(setup=np.where(apart, own.setup.max() + 1, own.setup), loose=loose)
        return network.with_observations(**ends)

    def place(self, trial: Trial) -> Floats:
        return trial.clean.state.xy[trial.network.ids.index(self.new_id)]

    def reach(self, trial: Trial) -> float:
        return self.gap(trial)

    def gap(self, trial: Trial) -> float:
        return float(length(self.place(trial) - trial.clean.state.xy[self.points[0]]))

    def stands_out(self, trial: Trial) -> bool:
        """A small move within a set is a knocked tripod."""
        return self.gap(trial) > (SAME_POINT if self.new_set < 0 else ELSEWHERE)

    def cost_of_size(self, trial: Trial) -> float:
        return (2 + trial.network.is_spatial) * math.log(self.gap(trial) ** 2 + 1e-4)

    def is_mended(self, trial: Trial) -> bool:
        return trial.options.disable_blunders or self.gap(trial) > ELSEWHERE

    def flagged(self, trial: Trial) -> Ints:
        return self.rows[trial.given.observations.station[self.rows] == self.points[0]]

    def words(self, trial: Trial) -> list[Phrase]:
        ids, rows = trial.network.ids, trial.lines(self.flagged(trial))
        given = trial.given.observations
        rays = np.flatnonzero((given.station == self.points[0]) & given.in_set)
        code = "station-misnamed" if np.isin(rays, self.rows).all() else "station-name-twice"
        words = [phrase(code, id=ids[self.points[0]], rows=rows, gap=self.gap(trial))]
        near = np.flatnonzero(length(trial.clean.state.xy - self.place(trial)) < SAME_POINT)
        return words + [phrase("point-meant", id=name) for name in trial.names(near) if name != self.new_id][:1]

    def advice(self, trial: Trial, is_mended: bool) -> Phrase:
        return phrase(self.remedy if is_mended else "still-in-the-result", id=self.new_id)


def _occupations(trial: Trial, own: Bools) -> Iterator[tuple[Ints, bool]]:
    """The rows of each set-up or set at a station, and of a set those after a new instrument height or a wrong ray."""
    given, obs = trial.given.observations, trial.obs
    rays = np.flatnonzero(own & given.in_set)
    for unit in (given.setup, given.group):
        if len(numbers := list(dict.fromkeys(unit[rays].tolist()))[:_MOST_SETS]) > 1:
            # Either of two set-ups may keep the name, unless it is that of a known point.
            is_either = len(numbers) == 2 and not trial.given.is_control[given.station[rays[0]]]
            for number in numbers[::-1][: 1 if is_either else None]:
                yield np.flatnonzero(own & np.isin(given.sight, given.sight[rays[unit[rays] == number]])), True
            break
    else:
        if len(rays):
            yield np.flatnonzero(own), True
    if given.verticals and len(np.unique(given.heights.setup[own & given.is_sighted])) > 1:
        is_last_height = given.heights.setup == given.heights.setup[own & given.is_sighted][-1]
        last = own & np.isin(given.sight, given.sight[is_last_height])
        if np.isin(given.group[last & given.in_set], given.group[own & ~last & given.in_set]).any():
            yield np.flatnonzero(last), False
    checks = np.flatnonzero(np.isin(obs.row, rays) & obs.in_set)
    is_wrong = np.isin(obs.sight[checks], obs.sight[trial.blunders.rows])
    for start in np.flatnonzero(np.diff(is_wrong))[:2] + 1:
        sights = given.sight[rays[(rays >= obs.row[checks[start]]) & (given.group[rays] == obs.group[checks[start]])]]
        if len(set(obs.target[checks[start:]])) > 1 and obs.group[checks[start - 1]] == obs.group[checks[start]]:
            yield np.flatnonzero(own & np.isin(given.sight, sights)), False


def _sights_to(trial: Trial, point: int, moved: Bools, own: Bools) -> Ints:
    """Those that measured the same distance as a sight back from the other place, or else stand nearer to its rows."""
    obs = trial.given.observations
    rows, parts = np.flatnonzero((obs.target == point) & obs.measured), (moved, own & ~moved)
    side = np.full(int(obs.sight.max()) + 1, np.nan)
    side[obs.sight[obs.is_length]] = obs.value[obs.is_length]
    agrees, disagrees = [], []
    for part in parts:
        back = obs.station[rows, None] == obs.target[part & obs.is_length]
        same = np.abs(side[obs.sight[rows], None] - obs.value[part & obs.is_length]) < ELSEWHERE
        agrees.append((back & same).any(axis=1))
        disagrees.append(back.any(axis=1) & ~agrees[-1] & np.isfinite(side[obs.sight[rows]]))
    evidence = 1 * agrees[0] - 1 * disagrees[0] - 1 * agrees[1] + 1 * disagrees[1]
    here, there = (np.abs(rows[:, None] - np.flatnonzero(part)).min(axis=1, initial=len(obs)) for part in parts)
    return rows[np.where(evidence != 0, evidence > 0, (here < there) & parts[1].any())]
