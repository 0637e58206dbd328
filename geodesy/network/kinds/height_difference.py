"""A levelled height difference: target − station."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from .base import Declaration, Equation, Lengths, Sights

if TYPE_CHECKING:
    from ..model import Options

KILOMETRE = 1000.0  # A line of unknown length counts as one.
_SHORTEST_LINE = 1.0


def levelling_sigma(options: Options) -> float:
    return options.levelling_sigma or 0.001


class HeightDifference(Declaration):
    word = "height_difference"
    planar = False
    vertical = True
    is_rise = True
    is_levelled = True
    needs_line = False
    phrase_code = "kind-height-difference"

    def equation(self, sights: Sights) -> Equation:
        reach = np.maximum(np.nan_to_num(sights.space.length, nan=KILOMETRE), _SHORTEST_LINE)
        return Equation(sights.space.head - sights.space.foot, np.zeros(2), foot=-1.0, head=1.0, reach=reach)

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        return np.where(np.isfinite(stated), stated, levelling_sigma(options) * np.sqrt(lengths.sight / KILOMETRE))

    def accuracy_is_stated(self, options: Options) -> bool:
        return options.levelling_sigma is not None

    def tolerance(self, value: Floats) -> float:
        return 0.01
