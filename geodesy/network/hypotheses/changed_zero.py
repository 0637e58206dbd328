"""The instrument was turned or knocked in the middle of a set."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import GON, Ints, length, mask_of, wrap
from ..model import Network
from .mistake import Mistake, Trial

TWIST = 0.01 * GON  # by so much a tripod may turn in the sun, or near and far targets disagree
GROSS_TURN = 0.5 * GON
_MOST_SETS, _MOST_PLACES = 4, 40


def likeliest_breaks(trial: Trial, unit: str, gain: Callable[[Ints], float]) -> Iterator[tuple[float, Ints]]:
    """In each `unit` near the suspects, the two places at which a change of the later rays has the largest `gain`.

    The unit is "group" or "setup". Each place comes with those rays, as rows of the whole network.
    """
    obs, given, worst_first = trial.obs, trial.given.observations, np.argsort(-trial.w)
    near = obs.in_set & np.isin(obs.station, np.setdiff1d(obs.ends[trial.suspects], trial.changed_points))
    for number in list(dict.fromkeys(getattr(obs, unit)[worst_first[near[worst_first]]].tolist()))[:_MOST_SETS]:
        rays = np.flatnonzero(obs.in_set & (getattr(obs, unit) == number) & (trial.whole.reliability[1] > 0))
        if not trial.is_worth_trying(np.isin(obs.sight, obs.sight[rays])):
            continue
        gains = {}
        is_break = (np.diff(obs.target[rays]) != 0) | (np.diff(obs.sight[rays]) > 1)  # not between two faces
        for start in np.flatnonzero(is_break)[:_MOST_PLACES] + 1:
            if min(len(set(obs.target[rays[:start]])), len(set(obs.target[rays[start:]]))) > 1:
                gains[int(obs.row[rays[start]])] = gain(rays[start:])
        for first in sorted(gains, key=gains.__getitem__)[-2:]:
            if gains[first]:
                yield gains[first], first + np.flatnonzero((given.in_set & (getattr(given, unit) == number))[first:])


@dataclass(frozen=True, eq=False)
class ChangedZero(Mistake):
    """With a single target on either side it is a wrong line."""

    old: int = 0  # the set
    new: int = 0  # that its later rays get

    price = 1.2
    remedy = "own-orientation"

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        def gain(later: Ints) -> float:
            size, weight = trial.common_error(mask_of(later, len(trial.obs)) * 1.0)
            return size**2 * weight * (abs(size) > TWIST)

        given = trial.given.observations
        for size, rows in likeliest_breaks(trial, "group", gain):
            point, old = int(given.station[rows[0]]), int(given.group[rows[0]])
            yield size, cls(rows, points=(point,), old=old, new=trial.unused_set)

    def undone(self, network: Network) -> Network:
        obs = network.observations
        return network.with_observations(group=np.where(self.concerns(network) & obs.in_set, self.new, obs.group))

    def _turn(self, trial: Trial) -> float:
        return float(wrap(np.diff(trial.clean.state.orientation[[self.new, self.old]]))[0])

    def _between(self, trial: Trial) -> Ints:
        """The rays that no check on either side vouches for."""
        obs, given = trial.obs, trial.given.observations
        last = obs.row[obs.in_set & (obs.group == self.old) & (trial.whole.reliability[1] > 0)].max(initial=-1)
        return last + 1 + np.flatnonzero((given.in_set & (given.group == self.old))[last + 1 : self.rows[0]])

    def stands_out(self, trial: Trial) -> bool:
        return abs(self._turn(trial)) > TWIST

    def cost_of_size(self, trial: Trial) -> float:
        return math.log(self._turn(trial) ** 2 + 1e-10)

    def is_mended(self, trial: Trial) -> bool:
        return trial.options.disable_blunders or abs(self._turn(trial)) > GROSS_TURN

    def is_certain(self, trial: Trial) -> bool:
        return not len(self._between(trial))

    def reach(self, trial: Trial) -> float:
        obs, xy = trial.given.observations, trial.clean.state.xy
        rays = obs.in_set & (obs.group == self.old) & ~trial.given.is_control[obs.target]
        sights = np.nan_to_num(length(xy[obs.target[rays]] - xy[self.points[0]]))
        return abs(self._turn(trial)) * float(sights.max(initial=10))

    def words(self, trial: Trial) -> list[Phrase]:
        station, between = trial.network.ids[self.points[0]], self._between(trial)
        words = [phrase("changed-zero", station=station, rows=trial.lines(self.rows), turn=self._turn(trial))]
        points = trial.names(trial.given.observations.target[between])
        return [*words, phrase("either-zero", points=points)] if points else words
