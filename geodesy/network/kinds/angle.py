"""An angle, clockwise from the backsight to the target."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...arrays import Floats, bearing
from .angular import Angular
from .base import Equation, GridComparison, Sights, bearing_gradient

if TYPE_CHECKING:
    from ..model import Observations


class Angle(Angular):
    word = "angle"
    has_backsight = True
    phrase_code = "kind-angle"

    def equation(self, sights: Sights) -> Equation:
        fore, back = bearing_gradient(sights.line), bearing_gradient(sights.back_line)
        return Equation(bearing(sights.line) - bearing(sights.back_line), back - fore, fore, -back)

    def grid_correction(self, obs: Observations, compare: GridComparison) -> Floats:
        return compare(obs.target)[1] - compare(obs.backsight)[1]
