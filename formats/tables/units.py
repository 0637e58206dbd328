"""Units that stand in the cells, as in "362.72 m", or in a column of their own."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...geodesy.arrays import Bools, Floats
from ...geodesy.errors import InputError
from ..frame import FOOT, KLAFTER
from .table import Column, Table
from .vocabulary import unit_of

METRES = {
    "m": 1.0,
    "cm": 0.01,
    "mm": 0.001,
    "km": 1000.0,
    "ft": FOOT,
    "usft": 1200 / 3937,
    "yd": 0.9144,
    "klafter": KLAFTER,
}
_WITH_UNIT = re.compile(r"±?\s*(.*\d)\s*([^\d.,\s][^\d]*)")
_FOOT_MARKS = ("'", "′", "’")


def split_unit(cell: object, sizes: Mapping[str, float]) -> tuple[object, str]:
    """The cell without its unit, and that unit, if it is one of these."""
    if type(cell) is not str or not (match := _WITH_UNIT.fullmatch(cell.strip())):
        return cell, ""
    unit = "ft" if match[2] in _FOOT_MARKS and "ft" in sizes else unit_of(match[2])
    return (match[1], unit) if unit in sizes else (cell, "")


def read_quantities(
    table: Table, column: Column, sizes: Mapping[str, float], wanted: Bools | None, required: Bools | None
) -> tuple[Floats, Floats]:
    """The numbers, and the size of the unit that each cell states, else NaN."""
    try:
        return table.numbers(column, wanted, required), np.full(len(table), np.nan)
    except InputError:
        cells, units = zip(*(split_unit(cell, sizes) for cell in column.cells))
    numbers = table.numbers(replace(column, cells=cells), wanted, required)
    return numbers, np.array([sizes.get(unit, np.nan) for unit in units])


def unit_words(sizes: Floats, known: Mapping[str, float]) -> list[str]:
    return [word for word, size in known.items() if (sizes == size).any()]
