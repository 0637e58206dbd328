"""The prism constant was wrong, for the whole day or for one set-up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Floats, Ints
from ..model import Observations
from .common_error import CommonError
from .mistake import Mistake, Trial

_MOST_SETUPS = 8


class PrismConstant(CommonError):
    code, largest = "constant-error", 1.0

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        """Tapes have no prism. Where no distance has a set-up, any may be the instrument's."""
        has_prism = obs.is_length & (obs.setup >= 0)
        return obs.constant_share * (has_prism if has_prism.any() else obs.is_length)

    def figures(self, trial: Trial, sigma: float) -> dict[str, float]:
        return {"mm": self.size * 1000, "sigma_mm": sigma * 1000}


class WrongPrism(PrismConstant):
    code, largest = "wrong-prism", 0.1

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        obs, given = trial.obs, trial.given.observations
        sides = np.flatnonzero(obs.is_length & (obs.setup >= 0) & (trial.w > 0))
        setups = list(dict.fromkeys(obs.setup[sides[np.argsort(-trial.w[sides])]].tolist()))
        for setup in setups[:_MOST_SETUPS] if len(setups) > 1 else ():
            if not trial.is_worth_trying(obs.setup == setup):
                continue
            own, shares = sides[obs.setup[sides] == setup], given.constant_share * (given.setup == setup)
            mistake = cls(np.flatnonzero(shares), points=(int(obs.station[own[0]]),), size=1.0, shares=shares)
            size, weight = trial.common_error(mistake.errors(trial))
            if len(np.unique(obs.target[own])) > 1 and abs(size) < cls.largest:
                yield size**2 * weight, replace(mistake, size=size)

    def flagged(self, trial: Trial) -> Ints:
        return self.rows

    def named_points(self, trial: Trial) -> tuple[str, ...]:
        return trial.names(self.points)

    def words(self, trial: Trial) -> list[Phrase]:
        return [
            phrase(self.code, station=trial.network.ids[self.points[0]], rows=trial.lines(self.rows), size=self.size)
        ]

    def advice(self, trial: Trial, is_mended: bool) -> Phrase:
        return phrase("still-in-the-result")
