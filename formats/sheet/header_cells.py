"""What a .points file holds in cells of its header. They are known by their own form, and outlast edits of the rest.

A tie is tie:NAME:X:Y:ENABLED. The georeference by which the scan was shown is shown:SIX NUMBERS:CRS. The source
positions are coordinates of it, as the Georeferencer needs them, and a rough one would bend a fit.
"""

from __future__ import annotations

import re
from urllib.parse import quote, unquote

import numpy as np

from ...geodesy.errors import InputError
from ...messages.language import tr
from ..tables.text import Row, refuse_long_lines
from .control import Tie
from .pixel_frame import PixelFrame

_START = r"(?i)(?<!\w)tie:"
_NUMBER = r" ?([-+]?\d{1,9}(?:[.,]\d+)?)"
_TIE = re.compile(rf'{_START}([^:;\t"|\n]{{1,999}}):{_NUMBER}:{_NUMBER}: ?([01])(?![^\s,;|"])')
_DAMAGED = re.compile(rf'{_START}([^\s,;|"]+)')
_MOST_DEGREES = 360
PLACE = "\ue000"  # holds a tie's column until the line is split; no text uses this character
_TERM = r"[-+]?\d{1,12}(?:[.,]\d+)?(?:e-\d{1,2})?"
_SHOWN = re.compile(rf'(?i)(?<!\w)shown:((?:{_TERM}:){{6}})([^\s,;|"]*)')
_SHOWN_DAMAGED = re.compile(r"(?i)(?<!\w)shown:[-+]?\d")


def cell_of_tie(tie: Tie) -> str:
    decimals = 6 if max(abs(tie.x), abs(tie.y)) > _MOST_DEGREES else 11
    return f"tie:{quote(tie.name, safe='')}:{tie.x:.{decimals}f}:{tie.y:.{decimals}f}:{tie.enabled:d}"


def has_ties(text: str) -> bool:
    return bool(_TIE.search(text))


def take_ties(text: str, name: str) -> tuple[tuple[Tie, ...], str]:
    """The ties, and the text with place holders for `without_ties`. A line that held nothing else is emptied."""
    lines = text.split("\n")
    refuse_long_lines(lines, name)
    ties = []
    for number, line in enumerate(lines):
        ties += [Tie(unquote(m[1].strip()), _value(m[2]), _value(m[3]), m[4] == "1") for m in _TIE.finditer(line)]
        rest = _TIE.sub(PLACE, line)
        # A row of coordinates may end in an id such as tie:7.
        if (damaged := _DAMAGED.search(rest)) and not re.match(r'[\s"+-]*\d', rest):
            raise InputError(tr("{name}: the tie point '{cell}' cannot be read.", name=name, cell=damaged[1][:80]))
        lines[number] = rest if rest.strip(f'{PLACE} \t,;|"#') else ""
    return tuple(dict.fromkeys(ties)), "\n".join(lines)


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def without_ties(header: list[str], rows: list[Row]) -> list[str]:
    """A spreadsheet moves a tie with its empty column. In a text editor, the rows get no cell for it."""
    kept: list[str] = []
    for cell in header:
        if cell != PLACE:
            kept.append(cell.replace(PLACE, "").strip())
        elif not any(len(cells) > len(kept) and cells[len(kept)] for _, cells in rows):
            kept.append("")
    while kept and not kept[-1]:
        kept.pop()
    return kept


def cell_of_georeference(frame: PixelFrame) -> str:
    return ":".join(["shown", *(repr(float(value)) for value in frame.geotransform), quote(frame.wkt, safe="")])


def take_georeference(text: str, name: str) -> tuple[PixelFrame | None, str]:
    """With the text, in which a place holder is left as for a tie."""
    if not _SHOWN_DAMAGED.search(text):
        return None, text
    if cell := _SHOWN.search(text):
        numbers = tuple(float(part.replace(",", ".")) for part in cell[1].split(":")[:-1])
        if np.linalg.det(np.reshape(numbers, (2, 3))[:, 1:]):
            return PixelFrame(unquote(cell[2]), geotransform=numbers), _SHOWN.sub(PLACE, text)
    raise InputError(tr("{name}: the scan's georeference in its header cannot be read.", name=name))
