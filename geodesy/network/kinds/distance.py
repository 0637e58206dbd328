"""A horizontal distance, times the unknown scale of its group if it has one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...language import tr
from .base import Declaration, Equation, GridComparison, Lengths, Shared, Sights

if TYPE_CHECKING:
    from ..model import Observations, Options


class Distance(Declaration):
    word = "distance"
    shared = Shared.SCALE
    is_side = True

    @property
    def label(self) -> str:
        return tr("distance")

    def equation(self, sights: Sights) -> Equation:
        stretch = 1 + sights.shared
        gradient = sights.line * (stretch / sights.length)[:, None]
        return Equation(sights.length * stretch, -gradient, gradient, shared=sights.length)

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        side = (options.distance_sigma or options.assumed_distance_sigma) + options.distance_ppm * 1e-6 * lengths.value
        return np.where(np.isfinite(stated), stated, np.sqrt(side**2 + 2 * options.centring**2))

    def accuracy_is_stated(self, options: Options) -> bool:
        return options.distance_sigma is not None or options.distance_ppm > 0

    def tolerance(self, value: Floats) -> Floats:
        return 1e-4 * np.abs(value)

    def grid_correction(self, obs: Observations, compare: GridComparison) -> Floats:
        return obs.value * (compare(obs.target)[0] - 1)
