"""The kinds of observation, each declared as a class and given its public number here."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from functools import cached_property

import numpy as np

from ...arrays import Bools, Ints
from .angular import Angle, Bearing, Direction
from .base import Declaration
from .baseline import DeltaEast, DeltaNorth, DeltaUp
from .coordinate import East, Height, North
from .lengths import Along, Distance, Offset
from .rises import HeightDifference, InstrumentHeight, TargetHeight
from .sighted import Slope, Zenith, ZenithAlone


class Kind(IntEnum):
    """The numbers never change, and their order means nothing."""

    DIRECTION = 0
    BEARING = 1
    ANGLE = 2
    DISTANCE = 3
    EAST = 4
    NORTH = 5
    SLOPE = 6
    ZENITH = 7
    HEIGHT_DIFFERENCE = 8
    HEIGHT = 9
    DELTA_EAST = 10
    DELTA_NORTH = 11
    DELTA_UP = 12
    ALONG = 13
    OFFSET = 14
    ZENITH_ALONE = 15  # No row becomes one. Its equation also serves a zenith angle that `is_unplaced`.
    INSTRUMENT_HEIGHT = 16
    TARGET_HEIGHT = 17

    @property
    def declared(self) -> Declaration:
        return DECLARATIONS[self.name.lower()]

    @property
    def label(self) -> str:
        return self.declared.label


_POSITIONS = Direction(), Bearing(), Angle(), Distance(), East(), North(), Along(), Offset(), DeltaEast(), DeltaNorth()
_HEIGHTS = Slope(), Zenith(), HeightDifference(), Height(), DeltaUp(), InstrumentHeight(), TargetHeight()
DECLARATIONS = {kind.word: kind for kind in (*_POSITIONS, *_HEIGHTS)} | {"zenith_alone": ZenithAlone()}
MEASURED_KINDS = [kind for kind in Kind if kind.declared.measured and kind.declared.word == kind.name.lower()]
COORDINATES = Kind.EAST, Kind.NORTH, Kind.HEIGHT
BASELINE = Kind.DELTA_EAST, Kind.DELTA_NORTH, Kind.DELTA_UP


def _where(has: Callable[[Declaration], bool]) -> cached_property[Bools]:
    table = np.zeros(max(Kind) + 1, dtype=bool)
    table[[kind for kind in Kind if has(kind.declared)]] = True

    def mask(rows: Kinds) -> Bools:
        found = table[rows.kind]
        found.flags.writeable = False
        return found

    return cached_property(mask)


class Kinds:
    """Rows with an array `kind`. Each mask says where the declarations of their kinds have that property."""

    angular = _where(lambda kind: kind.angular)
    measured = _where(lambda kind: kind.measured)
    has_backsight = _where(lambda kind: kind.has_backsight)
    is_ray = _where(lambda kind: kind.is_ray)
    from_north = _where(lambda kind: kind.from_north)
    is_side = _where(lambda kind: kind.is_side)
    is_length = _where(lambda kind: kind.is_length)
    needs_positions = _where(lambda kind: kind.planar)
    vertical = _where(lambda kind: kind.vertical)
    is_sighted = _where(lambda kind: kind.is_sighted)
    is_rise = _where(lambda kind: kind.is_rise)
    is_levelled = _where(lambda kind: kind.is_levelled)
    is_chainage = _where(lambda kind: kind.is_chainage)
    is_baseline = _where(lambda kind: kind.is_baseline)
    is_tripod = _where(lambda kind: kind.is_tripod)
    needs_line = _where(lambda kind: kind.needs_line)
    is_zenith = _where(lambda kind: kind.angular and kind.vertical)
    is_slope = _where(lambda kind: kind.is_length and kind.vertical)
    is_given_height = _where(lambda kind: kind.vertical and not (kind.measured or kind.is_tripod))
    is_horizontal_angle = _where(lambda kind: kind.angular and not kind.vertical)
    gives_size = _where(lambda kind: kind.measured and kind.planar and not kind.angular)
    in_set = _where(lambda kind: kind.in_set)
    scalable = _where(lambda kind: kind.scalable)

    def __init__(self, kind: Ints) -> None:
        self.kind = kind

    @property
    def words(self) -> list[str]:
        words = {int(kind): kind.declared.word for kind in Kind}
        return [words[kind] for kind in self.kind.tolist()]
