"""A horizontal distance, times the unknown scale of its group if it has one."""

from __future__ import annotations

from .base import Equation, Sights
from .taped import Taped


class Distance(Taped):
    word = "distance"
    is_side = True
    is_length = True
    phrase_code = "kind-distance"

    def equation(self, sights: Sights) -> Equation:
        stretch = 1 + sights.shared
        gradient = sights.line * (stretch / sights.length)[:, None]
        ground = sights.length * sights.space.ratio if len(sights.space.ratio) else sights.length
        return Equation(ground * stretch, -gradient, gradient, shared=sights.length)
