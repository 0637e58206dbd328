"""The given coordinates of weighted control, and of fixed points while these are judged."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from .base import HELD, Declaration, Equation, Lengths, Sights

if TYPE_CHECKING:
    from ..model import Options


class Coordinate(Declaration):
    measured = False
    needs_line = False
    axis: int
    component_code = "component-weighted"

    def equation(self, sights: Sights) -> Equation:
        return Equation(sights.station[:, self.axis], np.eye(2)[self.axis])

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        return np.nan_to_num(stated, nan=HELD)


class East(Coordinate):
    word, mirror_word, axis = "east", "north", 0


class North(Coordinate):
    word, mirror_word, axis = "north", "east", 1


class Height(Coordinate):
    word, axis = "height", 2
    planar = False
    vertical = True

    def equation(self, sights: Sights) -> Equation:
        return Equation(sights.space.foot, np.zeros(2), foot=1.0, reach=np.ones(len(sights.length)))
