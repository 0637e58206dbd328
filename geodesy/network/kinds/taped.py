"""What all measured lengths have in common: their accuracy, their scale and their reduction to the grid."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from .base import Declaration, GridComparison, Lengths, Shared

if TYPE_CHECKING:
    from ..model import Observations, Options


class Taped(Declaration):
    shared = Shared.SCALE

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        growing = options.distance_ppm * 1e-6 * np.abs(lengths.value)
        side = (options.distance_sigma or options.assumed_distance_sigma) + growing
        return np.where(np.isfinite(stated), stated, np.sqrt(side**2 + 2 * options.centring**2))

    def accuracy_is_stated(self, options: Options) -> bool:
        return options.distance_sigma is not None or options.distance_ppm > 0

    def tolerance(self, value: Floats) -> Floats:
        return 1e-4 * np.abs(value)

    def grid_correction(self, obs: Observations, compare: GridComparison) -> Floats | float:
        return obs.value * (compare(obs.backsight if self.has_backsight else obs.target)[0] - 1)
