"""The three parts of a GNSS baseline, as differences of the coordinates. The level ones may share a scale."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from .base import Declaration, Equation, Lengths, Shared, Sights

if TYPE_CHECKING:
    from ..model import Options

ASSUMED_SIGMA = 0.01  # metres


class Baseline(Declaration):
    needs_line = False
    is_baseline = True
    axis: int
    component_code = "component-baseline"

    def equation(self, sights: Sights) -> Equation:
        part, stretch = sights.line[:, self.axis], 1 + sights.shared
        unit = np.outer(stretch, np.eye(2)[self.axis])
        return Equation(part * stretch, -unit, unit, shared=part, reach=np.maximum(sights.length, 1.0))

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        return np.nan_to_num(stated, nan=ASSUMED_SIGMA)

    def tolerance(self, value: Floats) -> float:
        return 0.02


class DeltaEast(Baseline):
    word, mirror_word, axis = "delta_east", "delta_north", 0
    shared = Shared.SCALE
    phrase_code = "kind-baseline-east-part"


class DeltaNorth(Baseline):
    word, mirror_word, axis = "delta_north", "delta_east", 1
    shared = Shared.SCALE
    phrase_code = "kind-baseline-north-part"


class DeltaUp(Baseline):
    word, axis = "delta_up", 2
    planar = False
    vertical = True
    is_rise = True
    phrase_code = "kind-baseline-height-part"

    def equation(self, sights: Sights) -> Equation:
        reach = np.fmax(sights.length, 1.0)
        return Equation(sights.space.head - sights.space.foot, np.zeros(2), foot=-1.0, head=1.0, reach=reach)
