"""The error of an instrument or target height that several readings share. It ties their loose end to the mark."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from .base import HELD, Declaration, Equation, Lengths, Sights

if TYPE_CHECKING:
    from ..model import Options


class Tripod(Declaration):
    measured = False
    planar = False
    vertical = True
    is_tripod = True
    needs_line = False
    component_code = "component-instrument-and-target-heights"

    def equation(self, sights: Sights) -> Equation:
        rise = sights.space.head - sights.space.foot
        return Equation(rise, np.zeros(2), foot=-1.0, head=1.0, reach=np.ones(len(rise)))

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        return np.where(np.isfinite(stated), stated, max(options.height_sigma, HELD))

    def accuracy_is_stated(self, options: Options) -> bool:
        return True

    def tolerance(self, value: Floats) -> float:
        return 0.01


class InstrumentHeight(Tripod):
    """From the station's mark to the loose end."""

    word = "instrument_height"
    phrase_code = "kind-instrument-height"


class TargetHeight(Tripod):
    """From the loose end to the target's mark, so that it has the station and the target of its sights."""

    word = "target_height"
    phrase_code = "kind-target-height"

    def equation(self, sights: Sights) -> Equation:
        upwards = super().equation(sights)
        return upwards._replace(value=-upwards.value, foot=1.0, head=-1.0)
