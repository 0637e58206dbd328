"""Longitudes and latitudes as maps print them: 11°20′, 48 06 00 N, W 3°30′."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from ...messages.language import tr
from ...messages.phrases import phrase
from .angles import parse_angle
from .numbers import is_number, parse_number
from .positions import position_columns, reads_columns
from .table import Column, Table

# A small s after minutes is the seconds of 11d20m30s.
_HEMISPHERE = re.compile(r"(?i)([nsewo])\s*(\d.*)|(.*?)\s*([newo]|(?-i:S)|(?<!\d)s)")
_TWO_PARTS = re.compile(r"([+-]?\d{1,3})[\s:]+(\d{1,2}(?:[.,]\d+)?)")
_HEMISPHERES = {"longitude": "ew", "east": "ew", "latitude": "ns", "north": "ns"}


def has_sexagesimal_positions(table: Table) -> bool:
    found = position_columns(table) if reads_columns(table) else None
    return found is not None and any("°" in str(cell) for column in found[1:] for cell in column.cells[:3])


def with_degrees_read(table: Table, degrees_per_unit: float) -> Table:
    """Turns such cells of the position columns into numbers in the unit of the CRS."""
    if (found := position_columns(table)) is None or not reads_columns(table):
        return table
    # Of columns x and y, the meaning of the axes decides later which is which.
    allowed = (_HEMISPHERES[found.key], "ns") if found.key in _HEMISPHERES else ("nsew", "nsew")
    columns = zip(found[1:], allowed)
    return table.with_columns({c: _column_read(table, c, letters, degrees_per_unit) for c, letters in columns})


def _column_read(table: Table, column: Column, letters: str, degrees_per_unit: float) -> Column:
    cells = list(column.cells)
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and any(map(str.isdigit, cell)) and not is_number(cell):
            try:
                cells[index] = parse_degrees(cell.strip(), letters) / degrees_per_unit
            except ValueError as error:
                cause = phrase("no-degrees", text=cell[:60], column=column.header, cause=error)
                raise table.fault(index, cause) from None
    return replace(column, cells=cells)


def parse_degrees(text: str, letters: str) -> float:
    """`letters` are the hemispheres that it may name. Raises ValueError with the cause."""
    sign, text = 1, text[:200]
    if (match := _HEMISPHERE.fullmatch(text)) and not text.casefold().endswith("gon"):
        letter, text = (match[1] or match[4]).lower(), match[2] or match[3]
        if letter == "o":
            raise ValueError(tr("O is east in some languages and west in others. Write the angle with E or W"))
        if letter not in letters or not text[:1].isdigit():
            raise ValueError(tr("its hemisphere contradicts its column or its sign"))
        sign = -1 if letter in "sw" else 1
    if is_number(text):
        return sign * parse_number(text)
    parts = _TWO_PARTS.fullmatch(text)
    return sign * math.degrees(parse_angle(f"{parts[1]}°{parts[2]}′" if parts else text)[0])
