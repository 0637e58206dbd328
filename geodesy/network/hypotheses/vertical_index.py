"""The zenith angles were read in one face, with an index error."""

from __future__ import annotations

import math

from ...arrays import GON, Floats
from ..model import Observations
from .common_error import CommonError
from .mistake import Trial


class VerticalIndex(CommonError):
    code, largest = "index-error-in-one-face", 0.25 * GON

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        return obs.is_zenith * 1.0

    def figures(self, trial: Trial, sigma: float) -> dict[str, float]:
        return {"gon": self.size / GON, "sigma_gon": sigma / GON, "seconds": math.degrees(self.size) * 3600}
