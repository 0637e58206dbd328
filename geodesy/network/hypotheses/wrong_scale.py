"""All distances, or all baselines, have another scale than the control."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ..model import Observations
from .common_error import CommonError
from .mistake import Trial

_GRID_COORDINATE = 1e6  # metres
_EXPECTED = 3.0  # cost


class Scale(CommonError):
    code, largest = "scale-error", 0.1

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        return obs.value * (obs.scalable & ~obs.scaled & ~obs.is_baseline)

    def cost_of_size(self, trial: Trial) -> float:
        """On the coordinates of a map grid, a scale is only to be expected."""
        is_on_a_grid = np.nanmax(np.abs(trial.clean.state.xy)) > _GRID_COORDINATE
        return super().cost_of_size(trial) - (_EXPECTED if is_on_a_grid else 0)

    def figures(self, trial: Trial, sigma: float) -> dict[str, float]:
        return {"ppm": self.size * 1e6, "sigma_ppm": sigma * 1e6}


class BaselineScale(Scale):
    code = "baseline-scale-error"

    @staticmethod
    def share(obs: Observations, reach: Floats) -> Floats:
        return obs.value * (obs.scalable & ~obs.scaled & obs.is_baseline)
