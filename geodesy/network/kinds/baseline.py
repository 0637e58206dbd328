"""The three parts of a GNSS baseline, as differences of the coordinates. The level ones may share a scale."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from .base import Declaration, Equation, Lengths, Sights
from .rises import Rise

if TYPE_CHECKING:
    from ..model import Options

ASSUMED_SIGMA = 0.01  # metres


class Baseline(Declaration):
    needs_line = False
    is_baseline = True
    tolerance = 0.02
    axis: int
    component_code = "component-baseline"

    def equation(self, sights: Sights) -> Equation:
        part, stretch = sights.line[:, self.axis], 1 + sights.shared
        unit = np.outer(stretch, np.eye(2)[self.axis])
        return Equation(part * stretch, -unit, unit, shared=part, reach=np.maximum(sights.length, 1.0))

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        return np.nan_to_num(stated, nan=ASSUMED_SIGMA)


class DeltaEast(Baseline):
    word, mirror_word, axis = "delta_east", "delta_north", 0
    scalable = True


class DeltaNorth(Baseline):
    word, mirror_word, axis = "delta_north", "delta_east", 1
    scalable = True


class DeltaUp(Rise, Baseline):
    word = "delta_up"
    is_rise = True

    def reach(self, sights: Sights) -> Floats:
        return np.fmax(sights.length, 1.0)
