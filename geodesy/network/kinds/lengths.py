"""Lengths in the plane: horizontal distances, and chain and offset."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats, filled, length
from .base import SHORTEST_SIGHT, Declaration, Equation, GridComparison, Lengths, Sights

if TYPE_CHECKING:
    from ..model import Observations, Options


class Taped(Declaration):
    """What all measured lengths have in common: their accuracy, their scale and their reduction to the grid."""

    scalable = True
    relative_tolerance = 1e-4

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        growing = options.distance_ppm * 1e-6 * np.abs(lengths.value)
        side = (options.distance_sigma or options.assumed_distance_sigma) + growing
        return filled(stated, np.sqrt(side**2 + 2 * options.centring**2))

    def accuracy_is_stated(self, options: Options) -> bool:
        return options.distance_sigma is not None or options.distance_ppm > 0

    def grid_correction(self, obs: Observations, compare: GridComparison) -> Floats | float:
        return obs.value * (compare(obs.backsight if self.has_backsight else obs.target)[0] - 1)


class Distance(Taped):
    """A horizontal distance, times the unknown scale of its group if it has one."""

    word = "distance"
    is_side = True
    is_length = True

    def equation(self, sights: Sights) -> Equation:
        stretch = 1 + sights.shared
        gradient = sights.line * (stretch / sights.length)[:, None]
        ground = sights.length * sights.space.ratio if len(sights.space.ratio) else sights.length
        return Equation(ground * stretch, -gradient, gradient, shared=sights.length)


class Chainage(Taped):
    """The line runs from the station to the backsight; the target lies along it, and to its right."""

    has_backsight = True
    tolerance = 0.02  # what a prism square may miss
    is_across: bool

    def equation(self, sights: Sights) -> Equation:
        base = np.maximum(length(sights.back_line), SHORTEST_SIGHT)
        forward = sights.back_line / base[:, None]
        right = forward[:, ::-1] * (1, -1)
        along, offset = ((sights.line * unit).sum(axis=1) for unit in (forward, right))
        value, towards, turning = (offset, right, -along) if self.is_across else (along, forward, offset)
        stretch = (1 + sights.shared)[:, None]
        target, backsight = towards * stretch, right * stretch * (turning / base)[:, None]
        reach = np.maximum(sights.length, base)
        return Equation(value * stretch[:, 0], -target - backsight, target, backsight, value, reach=reach)


class Along(Chainage):
    word, is_across = "along", False
    is_chainage = True


class Offset(Chainage):
    word, is_across = "offset", True
