"""One error in all distances or all zenith angles: a scale, a prism constant, an index error, or the refraction.

It is named and never undone, as it may hold for some prisms, tapes or hours and not for others.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import GON, Floats, Ints, length
from ..model import Network, Observations, lines_of
from .mistake import NONE, Mistake, Trial

_GRID_COORDINATE, _GRID_SCALE, _EXPECTED = 1e6, 1.5e-3, 3.0  # metres, a ratio, and a cost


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


class Scale(CommonError):
    code, largest = "scale-error", 0.1

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        return obs.value * (obs.scalable & ~obs.scaled & ~obs.is_baseline)

    def cost_of_size(self, trial: Trial) -> float:
        """On the coordinates of a map grid, a scale such as its own is only to be expected. A larger one is rare."""
        if abs(self.size) > _GRID_SCALE:
            return super().cost_of_size(trial) + _EXPECTED
        return super().cost_of_size(trial) - _EXPECTED * (np.nanmax(np.abs(trial.clean.state.xy)) > _GRID_COORDINATE)

    def figures(self, trial: Trial, sigma: float) -> dict[str, float]:
        return {"ppm": self.size * 1e6, "sigma_ppm": sigma * 1e6}


class BaselineScale(Scale):
    code = "baseline-scale-error"

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        return obs.value * (obs.scalable & ~obs.scaled & obs.is_baseline)


class PrismConstant(CommonError):
    code, largest = "constant-error", 1.0

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        return obs.constant_share

    def figures(self, trial: Trial, sigma: float) -> dict[str, float]:
        return {"mm": self.size * 1000, "sigma_mm": sigma * 1000}


class VerticalIndex(CommonError):
    code, largest = "index-error-in-one-face", 0.25 * GON

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        return obs.is_zenith * 1.0

    def figures(self, trial: Trial, sigma: float) -> dict[str, float]:
        return {"gon": self.size / GON, "sigma_gon": sigma / GON, "seconds": math.degrees(self.size) * 3600}


class Refraction(CommonError):
    code, largest = "other-refraction", 5.0

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        if obs.verticals is None:
            return 0 * reach
        return -obs.heights.curvature * np.where(obs.planar, reach, obs.heights.length) * obs.is_zenith / 2

    def figures(self, trial: Trial, sigma: float) -> dict[str, float]:
        return {"k": float(trial.given.observations.heights.refraction[self.rows[0]]) + self.size, "sigma": sigma}
