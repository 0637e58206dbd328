"""Reads zenith angles, from their column or from rows of their own."""

from __future__ import annotations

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
