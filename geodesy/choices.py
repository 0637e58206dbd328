"""What users choose from. The numbers are public. No numpy here: the dialogs load this when QGIS starts."""

from __future__ import annotations

import math
import re
from enum import IntEnum
from typing import TYPE_CHECKING

from ..messages.phrases import phrase

if TYPE_CHECKING:
    from .sheet.models import Declaration

MOST_FIGURES = 500  # of a chain
MOST_LINES = 1000  # of a grid


class Choice(IntEnum):
    @property
    def label(self) -> str:
        """It stands in `messages` under its own name: that of `SheetUnit.SURVEY_FOOT` as sheet-unit-survey-foot."""
        kind = re.sub(r"(?<!^)(?=[A-Z])", "-", type(self).__name__)
        return str(phrase(f"{kind}-{self.name}".lower().replace("_", "-")))


class AngleUnit(Choice):
    AUTOMATIC = 0
    GON = 1
    DEGREES = 2
    PACKED = 3

    @property
    def word(self) -> str:
        """As written in the field `value_unit`."""
        return ("", "gon", "deg", "ddd.mmss")[self]

    @property
    def small(self) -> float:
        """The unit of sigmas and residuals, in radians."""
        return math.pi / (200_000 if self == AngleUnit.GON else 648_000)

    @property
    def small_word(self) -> str:
        return "mgon" if self == AngleUnit.GON else "sec"


class Weighting(Choice):
    """How the directions of a network are weighted."""

    STATED = 0
    ENGEL = 1
    ENGEL_AS_PRINTED = 2


class Shape(Choice):
    BRACED_SQUARES = 0
    CENTRED_HEXAGONS = 1


class Model(Choice):
    """The linear part of a fit. Each model is a class in `sheet/models.py`."""

    SIMILARITY = 0
    RIGID = 1
    WEIGHTED_MEANS = 2
    AXIS_SCALES = 3
    AFFINE = 4

    @property
    def declared(self) -> Declaration:
        from .sheet.models import DECLARED

        return DECLARED[self]

    @property
    def parameters(self) -> int:
        return self.declared.parameters

    @property
    def fewest_points(self) -> int:
        return (self.parameters + 1) // 2


class Gaps(Choice):
    """What a fit does with the gaps that remain at the identical points."""

    KEEP_SHAPE = 0
    SNAP = 1
    INVERSE_DISTANCE = 2
    MULTIQUADRIC = 3

    @property
    def are_closed(self) -> bool:
        return self != Gaps.KEEP_SHAPE

    @property
    def are_spread(self) -> bool:
        return self in (Gaps.INVERSE_DISTANCE, Gaps.MULTIQUADRIC)


class SheetReading(Choice):
    """What the positions on a scan are, and in which of its two planes the fit is made."""

    AUTOMATIC = 0
    PIXELS = 1
    COORDINATES = 2
    COORDINATES_TO_PIXELS = 3
    PIXELS_TO_COORDINATES = 4
    INCHES = 5
    PAPER_METRES = 6


class SheetUnit(Choice):
    AUTOMATIC = 0
    METRE = 1
    FOOT = 2
    SURVEY_FOOT = 3
    INCH = 4
    CENTIMETRE = 5
    MILLIMETRE = 6
    KLAFTER = 7

    @property
    def metres(self) -> float:
        return (1.0, 1.0, 0.3048, 1200 / 3937, 0.0254, 0.01, 0.001, 1.896484)[self]


class GridUnit(Choice):
    SURVEY = 0
    METRE = 1
    KLAFTER = 2
    FOOT = 3
