"""Chain and offset. The line runs from the station to the backsight; the target lies along it, and to its right."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, length
from .base import SHORTEST_SIGHT, Equation, Sights
from .taped import Taped

_RIGHT_ANGLE = 0.02  # metres that a prism square may miss without alarm


class Chainage(Taped):
    has_backsight = True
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

    def tolerance(self, value: Floats) -> Floats:
        return np.maximum(super().tolerance(value), _RIGHT_ANGLE)


class Along(Chainage):
    word, is_across = "along", False
    is_chainage = True
    phrase_code = "kind-chainage"


class Offset(Chainage):
    word, is_across = "offset", True
    phrase_code = "kind-offset"
