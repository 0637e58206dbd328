"""Reads zenith angles, from their column or from rows of their own, and gives each sight its angle."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints
from ...geodesy.choices import AngleUnit
from ..tables.angles import to_radians
from ..tables.table import Column, Table
from .values import apply_row_units, read_angles


class Zeniths(NamedTuple):
    number: Floats  # NaN where the cell is an angle notation, or empty
    radians: Floats  # of angle notations
    unit: Ints  # where it is stated

    def take(self, rows: Ints | Bools) -> Zeniths:
        return Zeniths(self.number[rows], self.radians[rows], self.unit[rows])

    @property
    def usable(self) -> Bools:
        """Lists write 0 for an angle that was not read."""
        return np.abs(np.fmax(self.number, self.radians)) > 0

    def in_radians(self, unit: AngleUnit) -> Floats:
        """`unit` serves where none is stated. "deg" does not say whether degrees are decimal or packed."""
        is_open = (self.unit == AngleUnit.AUTOMATIC) | ((self.unit == AngleUnit.DEGREES) & (unit == AngleUnit.PACKED))
        angles, plain = self.radians.copy(), np.isfinite(self.number)
        units = np.where(is_open, unit, self.unit)
        for code in np.unique(units[plain]).tolist():
            angles[plain & (units == code)] = to_radians(self.number[plain & (units == code)], AngleUnit(code))
        return angles


def zenith_column(table: Table) -> Column | None:
    columns = table.find_all("zenith")
    return columns[0] if len(columns) == 1 and columns[0].unit in ("", "grad", "gon", "deg", "ddd.mmss") else None


def read_zeniths(table: Table, column: Column | None, wanted: Bools, required: Bools) -> Zeniths:
    """For each row of the table."""
    if column is None:
        return Zeniths(np.full(len(table), np.nan), np.full(len(table), np.nan), np.zeros(len(table), dtype=np.int64))
    zeniths = Zeniths(*read_angles(table, column, wanted, required))
    rows = np.flatnonzero(np.isfinite(zeniths.number) & (zeniths.unit == AngleUnit.AUTOMATIC))
    units = zeniths.unit[rows]
    apply_row_units(
        table, rows, np.ones(len(rows), dtype=bool), zeniths.number[rows], units, np.full(len(rows), np.nan)
    )
    zeniths.unit[rows] = units
    return zeniths


def nearest_zenith_rows(table: Table, zenith_rows: Ints, names: list[list[str]]) -> Ints:
    """For each row the nearest zenith row of the same visit, with the same `names` and heights; else itself."""
    stations = names[0]
    visits = np.cumsum([not k or stations[k - 1] != name for k, name in enumerate(stations)]).tolist()
    keys = list(zip(*names))
    heights = [table.texts(column) for key in ("instrument_height", "target_height") for column in table.find_all(key)]
    by_key: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
    for row in zenith_rows.tolist():
        by_key[keys[row]].append(row)
    nearest, own = np.arange(len(table)), set(zenith_rows.tolist())
    for row, key in enumerate(keys):
        at = bisect(rows := by_key.get(key, []), row)
        near = [k for k in rows[max(at - 2, 0) : at + 2] if all(_agree(texts[k], texts[row]) for texts in heights)]
        # In a table sorted by type, the angles of a line's only visit stand far from its distances.
        if not rows or visits[rows[0]] != visits[rows[-1]]:
            near = [k for k in near if visits[k] == visits[row]]
        if near and row not in own:
            nearest[row] = min(near, key=lambda k: abs(k - row))
    return nearest


def _agree(first: str, second: str) -> bool:
    return not first or not second or first == second
