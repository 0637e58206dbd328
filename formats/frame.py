"""The axes and unit of a coordinate system: converts between the ground, map geometry, and x and y fields."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..geodesy.arrays import Floats
from ..messages.language import tr

FOOT = 0.3048
KLAFTER = 1.896484
_HEADINGS = {"e": (1.0, 0.0), "n": (0.0, 1.0), "w": (-1.0, 0.0), "s": (0.0, -1.0)}


class Axes(IntEnum):
    AS_QGIS = 0
    NORTH_EAST = 1
    SOUTH_WEST = 2


def axis_matrix(axes: str) -> Floats:
    """Its rows are the headings of x and y, for names such as "sw"."""
    return np.array([_HEADINGS[axis] for axis in axes])


def heading_word(axis: str) -> str:
    return {"e": tr("east"), "n": tr("north"), "w": tr("west"), "s": tr("south")}[axis]


def are_axes(axes: object) -> bool:
    return axes in ("en", "ne", "es", "se", "wn", "nw", "ws", "sw")


@dataclass(frozen=True)
class Frame:
    """ "Ground" is (east, north) in metres. Every conversion is linear, so it serves vectors too."""

    wkt: str = ""  # empty for a local plane
    name: str = ""
    map_axes: str = "en"
    field_axes: str = "en"
    unit: float = 1.0  # metres
    from_south: bool = False  # where bearings count from

    def with_axes(self, axes: Axes) -> Frame:
        fields = (self.map_axes, "ne", "sw")[axes]
        return replace(self, field_axes=fields, from_south=axes == Axes.SOUTH_WEST)

    @property
    def axes(self) -> Axes:
        return Axes.SOUTH_WEST if self.from_south else Axes(self.field_axes != self.map_axes)

    def from_map(self, xy: Floats) -> Floats:
        return xy @ axis_matrix(self.map_axes) * self.unit

    def to_map(self, ground: Floats) -> Floats:
        if (self.map_axes, self.unit) == ("en", 1):
            return ground.copy()
        return ground @ axis_matrix(self.map_axes).T / self.unit

    def from_fields(self, xy: Floats) -> Floats:
        return xy @ axis_matrix(self.field_axes) * self.unit

    def to_fields(self, ground: Floats) -> Floats:
        return ground @ axis_matrix(self.field_axes).T / self.unit

    def in_field_order(self, east_north: Floats) -> Floats:
        """Figures without a sign, such as sigmas, as (x, y)."""
        return east_north if self.field_axes[0] in "ew" else east_north[..., ::-1]

    @property
    def bearing_zero(self) -> float:
        return math.pi if self.from_south else 0.0

    def position_text(self, ground: Floats) -> str:
        x, y = self.to_fields(ground)
        return f"(x {x:.2f}, y {y:.2f})"

    def describe(self) -> str:
        x, y = map(heading_word, self.field_axes)
        return f"{self.name or tr('no CRS')}; x {x}, y {y}"

    @property
    def unit_word(self) -> str:
        return "m" if self.unit == 1 else "ft" if abs(self.unit - FOOT) < 1e-4 else f"× {self.unit:g} m"
