"""What the causes share that add one error to all distances or all zenith angles.

Such an error is named and never undone, as it may hold for some prisms, tapes or hours and not for others.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Floats, Ints, length
from ..model import Network, Observations, lines_of
from .mistake import NONE, Mistake, Trial


@dataclass(frozen=True, eq=False)
class CommonError(Mistake):
    size: float = 0.0
    shares: Floats = field(default_factory=lambda: np.zeros(0))  # what a size of 1 adds to each row of the whole

    code: ClassVar[str]
    largest: ClassVar[float]  # beyond, it only mimics something else

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        raise NotImplementedError

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        given, xy = trial.given.observations, trial.clean.state.xy
        shares = np.nan_to_num(cls.share(given, length(xy[given.target] - xy[given.station])))
        mistake = cls(np.flatnonzero(shares), size=1.0, shares=shares)
        checked = trial.obs.take((mistake.errors(trial) != 0) & (trial.whole.reliability[1] > 0))
        if lines_of(checked).max(initial=0) > 0 and not any(type(other) is cls for other in trial.mistakes):
            size, weight = trial.common_error(mistake.errors(trial))
            if weight and abs(size) < cls.largest:
                yield size**2 * weight, replace(mistake, size=size)

    def _added(self, obs: Observations) -> Floats:
        return self.size * self.shares[obs.row] * obs.measured

    def undone(self, network: Network) -> Network:
        return network.with_observations(value=network.observations.value - self._added(network.observations))

    def errors(self, trial: Trial) -> Floats:
        return self._added(trial.obs)

    def _left(self, trial: Trial) -> tuple[float, float]:
        """What its own trial still shows of it, and the sigma of that."""
        size, weight = replace(trial, whole=trial.clean).common_error(self.shares[trial.obs.row] * trial.obs.measured)
        return size, max(weight, 1e-12) ** -0.5

    def refined(self, trial: Trial) -> Mistake:
        size, sigma = self._left(trial)
        return replace(self, size=self.size + size) if abs(size) > sigma / 10 else self

    def cost_of_size(self, trial: Trial) -> float:
        return math.log1p((self.size / self._left(trial)[1]) ** 2)

    def is_mended(self, trial: Trial) -> bool:
        return False

    def reach(self, trial: Trial) -> float:
        """A polar point takes the whole error of its sight."""
        obs, xy = trial.given.observations, trial.clean.state.xy
        lever = np.where(obs.angular, length(xy[obs.target] - xy[obs.station]), 1)
        return float(np.nanmax(np.abs(self.size * self.shares * lever) * ~trial.given.is_control[obs.target]))

    def flagged(self, trial: Trial) -> Ints:
        return NONE

    def named_points(self, trial: Trial) -> tuple[str, ...]:
        return ()

    def words(self, trial: Trial) -> list[Phrase]:
        return [phrase(self.code, size=self.size, **self.figures(trial, self._left(trial)[1]))]

    def figures(self, trial: Trial, sigma: float) -> dict[str, float]:
        raise NotImplementedError

    def advice(self, trial: Trial, is_mended: bool) -> Phrase:
        return phrase(f"{self.code}-advice")
