"""Differences of two heights: levelled ones, and the errors of instrument and target heights."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats, filled
from .base import HELD, Declaration, Equation, Lengths, Sights

if TYPE_CHECKING:
    from ..model import Options

KILOMETRE = 1000.0  # A line of unknown length counts as one.
_SHORTEST_LINE = 1.0


def levelling_sigma(options: Options) -> float:
    return options.levelling_sigma or 0.001


class Rise(Declaration):
    """Target − station."""

    planar = False
    vertical = True
    needs_line = False
    sign = 1.0

    def equation(self, sights: Sights) -> Equation:
        rise = self.sign * (sights.space.head - sights.space.foot)
        return Equation(rise, np.zeros(2), foot=-self.sign, head=self.sign, reach=self.reach(sights))

    def reach(self, sights: Sights) -> Floats:
        return np.ones(len(sights.length))


class HeightDifference(Rise):
    word = "height_difference"
    is_rise = True
    is_levelled = True

    def reach(self, sights: Sights) -> Floats:
        return np.maximum(np.nan_to_num(sights.space.length, nan=KILOMETRE), _SHORTEST_LINE)

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        return filled(stated, levelling_sigma(options) * np.sqrt(lengths.sight / KILOMETRE))

    def accuracy_is_stated(self, options: Options) -> bool:
        return options.levelling_sigma is not None


class Tripod(Rise):
    """The error of an instrument or target height that several readings share. It ties their loose end to the mark."""

    measured = False
    is_tripod = True
    component_code = "component-instrument-and-target-heights"

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        return filled(stated, max(options.height_sigma, HELD))

    def accuracy_is_stated(self, options: Options) -> bool:
        return True


class InstrumentHeight(Tripod):
    """From the station's mark to the loose end."""

    word = "instrument_height"


class TargetHeight(Tripod):
    """From the loose end to the target's mark, so that it has the station and the target of its sights."""

    word = "target_height"
    sign = -1.0
