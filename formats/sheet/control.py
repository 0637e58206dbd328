"""Control points as any tool's file gives them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum

from ...geodesy.arrays import Bools, Floats
from ...geodesy.monitor import Monitor
from ..decoding import decode, unicode_encoding
from ..tables.table import refuse_too_many
from .pixel_frame import PixelFrame

WGS84 = "EPSG:4326"
_COMMENT = re.compile(r"\s*(//|#(?![A-Z/0]+[!?]|N/A|NV\b))")


def text_of(data: bytes, name: str, monitor: Monitor) -> str:
    """For the formats in which nothing that is used depends on the code page."""
    text = decode(data if unicode_encoding(data) else data.decode(errors="replace").encode(), name, monitor)
    refuse_too_many(name, text.count("\n") - 2)
    return text


def is_comment(line: str) -> bool:
    """A row that begins with a spreadsheet's error, such as #REF!, is a damaged point."""
    return bool(_COMMENT.match(line))


def delimiters_for(line: str) -> tuple[str, ...]:
    """In the order to try them. Commas may be decimal marks, and so come last unless a blank follows."""
    return ("\t", ";", "|", ",", " ") if ", " in line else ("\t", ";", "|", " ", ",")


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

    @property
    def ids(self) -> tuple[str, ...]:
        """Their names if those tell them apart, else their numbers."""
        count = len(self.map_xy)
        return self.names if len(set(self.names) - {""}) == count else tuple(str(k + 1) for k in range(count))
