"""The ties of a .points file. Each is a cell of the header: tie:NAME:X:Y:ENABLED.

They are known by their own form, so they outlast whatever is done to the rest of the header.
"""

from __future__ import annotations

import re
from urllib.parse import quote, unquote

from ...geodesy.errors import InputError
from ...messages.language import tr
from ..tables.text import Row, refuse_long_lines
from .control import Tie

_START = r"(?i)(?<!\w)tie:"
_NUMBER = r" ?([-+]?\d{1,9}(?:[.,]\d+)?)"
_TIE = re.compile(rf'{_START}([^:;\t"|\n]{{1,999}}):{_NUMBER}:{_NUMBER}: ?([01])(?![^\s,;|"])')
_DAMAGED = re.compile(rf'{_START}([^\s,;|"]+)')
_MOST_DEGREES = 360
PLACE = "\ue000"  # holds a tie's column until the line is split; no text uses this character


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
