"""A reading of the circle: the bearing less the orientation of its set."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats, bearing, wrap
from .angular import Angular
from .base import Equation, GridComparison, Shared, Sights, bearing_gradient

if TYPE_CHECKING:
    from ..model import Observations


class Direction(Angular):
    word = "direction"
    shared = Shared.ORIENTATION
    is_ray = True
    phrase_code = "kind-direction"

    def equation(self, sights: Sights) -> Equation:
        gradient = bearing_gradient(sights.line)
        return Equation(bearing(sights.line) - sights.shared, -gradient, gradient, shared=-1.0)

    def grid_correction(self, obs: Observations, compare: GridComparison) -> Floats:
        # The meridian convergence is the same for a whole set, and belongs to its orientation.
        turn = compare(obs.target)[1]
        _, first, sets = np.unique(obs.group, return_index=True, return_inverse=True)
        return wrap(turn - turn[first][sets])
