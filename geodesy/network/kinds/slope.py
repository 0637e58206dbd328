"""A slope distance, times the unknown scale of its group if it has one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .base import Equation, GridComparison, Sights
from .sight import chord_of
from .taped import Taped

if TYPE_CHECKING:
    from ..model import Observations


class Slope(Taped):
    word = "slope"
    is_length = True
    vertical = True
    is_sighted = True
    needs_line = False
    phrase_code = "kind-slope-distance"

    def equation(self, sights: Sights) -> Equation:
        chord, stretch = chord_of(sights), 1 + sights.shared
        gradient = chord.forward * (stretch * chord.flat_level / chord.flat_length)[:, None]
        up, value = stretch * chord.flat_up / chord.flat_length, np.hypot(chord.level, chord.up) * stretch
        return Equation(value, -gradient, gradient, 0.0, chord.flat_length, -up, up, chord.flat_length)

    def grid_correction(self, obs: Observations, compare: GridComparison) -> float:
        """Its equation does that."""
        return 0.0
