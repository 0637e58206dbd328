"""Control points as any tool's file gives them, and what the readers of those files share."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ...geodesy.arrays import Bools, Floats
from ...messages.language import tr
from ..tables.numbers import is_number
from ..tables.table import Column, Table
from ..tables.text import HEADER_WITHIN, Row, refuse_long_lines
from .pixel_frame import PixelFrame

WGS84 = "EPSG:4326"
TITLES = {"east": "mapX", "north": "mapY", "x": "sourceX", "y": "sourceY", "enabled": "enable"}
COORDINATES = 4  # in each row
_COMMENT = re.compile(r"\s*(//|#(?![A-Z/0]+[!?]|N/A|NV\b))")


def is_comment(line: str) -> bool:
    """A row that begins with a spreadsheet's error, such as #REF!, is a damaged point."""
    return bool(_COMMENT.match(line))


def filled_lines(text: str, name: str) -> list[tuple[int, str]]:
    """With their numbers."""
    refuse_long_lines(lines := text.split("\n"), name)
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip(' \t,;"')]


def first_row(lines: list[tuple[int, str]], split: Callable[[str, str], list[str]]) -> tuple[int, str] | None:
    """The index and delimiter of the first line with four numbers."""
    for index, (_, line) in enumerate(lines[:HEADER_WITHIN]):
        # Commas may be decimal marks, and so are tried last unless a blank follows.
        for delimiter in "\t;|, " if ", " in line else "\t;| ,":
            if sum(map(is_number, split(line, delimiter))) >= COORDINATES and not is_comment(line):
                return index, delimiter
    return None


def cells_at(rows: list[Row], place: int) -> list[str]:
    return [cells[place] if place < len(cells) else "" for _, cells in rows]


def read_coordinates(rows: list[Row], places: Mapping[str, int], delimiter: str, name: str) -> tuple[Table, Floats]:
    """The table of the columns at these places, by their keys in `TITLES`, and the numbers of the first four."""
    columns = [Column(TITLES[key], [cell or None for cell in cells_at(rows, k)]) for key, k in places.items()]
    chosen = {key: TITLES[key] for key in places}
    table = Table(name, columns, [number for number, _ in rows], chosen=chosen, delimiter=delimiter)
    values = np.column_stack([table.numbers(column) for column in columns[:COORDINATES]])
    unplaced = np.flatnonzero(~(np.abs(values) < 1e9).all(axis=1))
    table.refuse_first(unplaced, tr("a coordinate is missing or too large."))
    return table, values


class Source(Enum):
    """What a file says of its source positions. Rows always count as negative y."""

    UNSTATED = 0  # pixels, or the coordinates of a layer
    PIXELS = 1
    LINKS = 2  # as UNSTATED, or rows downwards, or lengths on the paper from its lower left corner


@dataclass(frozen=True)
class Tie:
    """A named point on the sheet that has no survey coordinates. Only a block of sheets uses it."""

    name: str
    x: float
    y: float
    enabled: bool = True
    line: int | None = field(default=None, compare=False)


@dataclass(frozen=True)
class ControlPoints:
    tool: str
    crs: str  # of the map coordinates, as WKT or a code; may be empty or wrong
    map_xy: Floats
    source_xy: Floats
    enabled: Bools
    source: Source
    names: tuple[str, ...] = ()
    image_size: tuple[float, float] | None = None  # of the image on which the points were picked
    datum: str = ""  # OziExplorer's name, in place of a CRS
    projection: str = ""  # the map's own, as a code or as a PROJ string without an ellipsoid
    on_grid: Bools | None = None  # the rows that are given in that projection, and not in degrees
    ties: tuple[Tie, ...] = ()  # in the units of the source positions
    shown_by: PixelFrame | None = None  # turns the source positions back into pixels; its CRS may be a code
    file: str = ""  # its name
    lines: tuple[int, ...] = ()  # of the points in it, if each has its own

    @property
    def ids(self) -> tuple[str, ...]:
        """Their names if those tell them apart, else their numbers."""
        count = len(self.map_xy)
        return self.names if len(set(self.names) - {""}) == count else tuple(str(k + 1) for k in range(count))
