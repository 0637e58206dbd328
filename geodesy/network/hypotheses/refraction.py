"""The coefficient of refraction is not the one that was entered."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ..model import Observations
from .common_error import CommonError
from .mistake import Trial


class Refraction(CommonError):
    code, largest = "other-refraction", 5.0

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        if obs.verticals is None:
            return 0 * reach
        return -obs.heights.curvature * np.where(obs.planar, reach, obs.heights.length) * obs.is_zenith / 2

    def figures(self, trial: Trial, sigma: float) -> dict[str, float]:
        return {"k": float(trial.given.observations.heights.refraction[self.rows[0]]) + self.size, "sigma": sigma}
