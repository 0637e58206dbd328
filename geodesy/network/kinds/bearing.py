"""A bearing from grid north. It needs no reduction to the grid."""

from __future__ import annotations

from ...arrays import bearing
from .angular import Angular
from .base import Equation, Sights, bearing_gradient


class Bearing(Angular):
    word = "bearing"
    is_ray = True
    from_north = True
    phrase_code = "kind-bearing"

    def equation(self, sights: Sights) -> Equation:
        gradient = bearing_gradient(sights.line)
        return Equation(bearing(sights.line), -gradient, gradient)
