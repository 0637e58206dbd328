"""A network together with how its user writes things, so that results can be given back the same way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Floats, Ints
from ...geodesy.choices import AngleUnit
from ...geodesy.network import Network, Options
from ..frame import Frame
from ..tables.angles import from_radians
from ..tables.table import Column, shown_text
from ..tables.units import METRES
from .vectors import Vectors


@dataclass(frozen=True)
class Notation:
    """One entry for each measured observation. These come first in the network."""

    written: Floats  # the value in radians or metres, before any reduction
    cells: Sequence[str] | Floats  # the value as it stood in the input
    angle_unit: Ints  # AUTOMATIC for distances
    metres: Floats  # the unit of distances
    set_name: Sequence[str]
    sense: Floats | float = 1.0  # -1 where value and residual change sign: in second face, or counter-clockwise
    setup_name: Sequence[str] = ()

    @property
    def small(self) -> Floats:
        """The unit of sigmas and residuals, in radians or metres."""
        return np.array([0.001, *(unit.small for unit in list(AngleUnit)[1:])])[self.angle_unit]

    @property
    def small_words(self) -> list[str]:
        words = np.array(["mm", *(unit.small_word for unit in list(AngleUnit)[1:])], dtype=object)
        return words[self.angle_unit].tolist()

    @property
    def unit_words(self) -> list[str | None]:
        """The unit of each value."""
        sizes, index = np.unique(self.metres, return_inverse=True)
        lengths = [next((word for word, m in METRES.items() if math.isclose(m, size)), None) for size in sizes.tolist()]
        words = np.array([*(unit.word for unit in AngleUnit), *lengths], dtype=object)
        return words[np.where(self.angle_unit > 0, self.angle_unit, len(AngleUnit) + index)].tolist()

    def as_written(self, values: Floats) -> Floats:
        """From radians or metres to each row's own unit."""
        result = values / self.metres
        for unit in list(AngleUnit)[1:]:
            result[self.angle_unit == unit] = from_radians(values[self.angle_unit == unit], unit)
        return result


@dataclass(frozen=True)
class Survey:
    network: Network
    options: Options
    frame: Frame
    angle_unit: AngleUnit  # of figures that belong to no single row
    notation: Notation
    sources: Sequence[str]
    point_attributes: Sequence[Column] = ()  # may be shorter than the network's points
    observation_attributes: Sequence[Column] = ()
    reduction: str = ""  # in words, if the observations were reduced to the grid
    vectors: Vectors | None = None  # their rows follow the measured ones

    @property
    def measured(self) -> slice:
        return slice(0, len(self.notation.written))

    @property
    def senses(self) -> Floats:
        """For all rows of the network."""
        senses = np.ones(len(self.network.observations))
        senses[self.measured] = self.notation.sense
        return senses

    def bearings(self, radians: Floats) -> Floats:
        """Directions of axes, 0 to half a circle, in gon or decimal degrees."""
        return from_radians(radians, AngleUnit.GON if self.angle_unit == AngleUnit.GON else AngleUnit.DEGREES)


def point_codes(survey: Survey, network: Network) -> list[str | None]:
    """From the list of points, else from the first sight to a point that has a code."""
    codes: dict[int, str] = {}
    sights = zip(network.observations.target.tolist(), _code_cells(survey.observation_attributes))
    for point, cell in [*enumerate(_code_cells(survey.point_attributes)), *sights]:
        if point not in codes and (code := shown_text(cell)):
            codes[point] = code
    return [codes.get(point) for point in range(len(network.ids))]


def _code_cells(columns: Sequence[Column]) -> Sequence[object]:
    columns = [column for column in columns if "code" in column.ranks]
    return min(columns, key=lambda column: column.ranks["code"]).cells if columns else ()
