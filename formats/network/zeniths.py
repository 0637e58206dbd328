"""Reads zenith angles, from their column or from rows of their own, and gives each sight its angle."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints
from ...geodesy.choices import AngleUnit
from ...geodesy.network.kinds import Kind, Kinds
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


def zenith_rows_for(table: Table, kinds: Ints, enabled: Bools, names: list[list[str]]) -> Ints:
    """For each row the zenith row that was read with it, or else itself. `kinds` is that of each row, or -1.

    It has the same `names` and heights, and belongs to the same visit. A distance may borrow the nearest.
    """
    stations, keys, kind = names[0], list(zip(*names)), kinds.tolist()
    visits = np.cumsum([not k or stations[k - 1] != name for k, name in enumerate(stations)]).tolist()
    heights = [table.texts(column) for key in ("instrument_height", "target_height") for column in table.find_all(key)]
    readings, is_side = _readings(keys, kind), (Kinds(np.maximum(kinds, 0)).is_side & (kinds >= 0)).tolist()
    lines: defaultdict[tuple[str, ...], defaultdict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, key in enumerate(keys):
        lines[key][kind[row]].append(row)
    found = np.arange(len(table))
    for line in lines.values():
        if not (angles := line.pop(Kind.ZENITH, [])):
            continue
        # In a table sorted by type, the angles of a line's only visit stand far from its distances.
        is_revisited, usable = visits[angles[0]] != visits[angles[-1]], [k for k in angles if enabled[k]]
        by_reading = {readings[k]: k for k in angles}
        for rows in line.values():
            for place, row in enumerate(rows):
                own = angles[place] if len(rows) == len(angles) else by_reading.get(readings[row])
                at = bisect(usable, row)
                near = sorted(usable[max(at - 2, 0) : at + 2], key=lambda k: abs(k - row)) if is_side[row] else []
                for k in (k for k in (own, *near) if k is not None and enabled[k]):
                    if all(_agree(t[k], t[row]) for t in heights) and (not is_revisited or visits[k] == visits[row]):
                        found[row] = k
                        break
    return found


def _readings(keys: list[tuple[str, ...]], kinds: list[int]) -> list[int]:
    """A number for the neighbouring rows of one line, until a type comes again."""
    numbers, seen, number = [], set[int](), 0
    for row, kind in enumerate(kinds):
        if kind in seen or keys[row] != keys[row - 1]:
            seen, number = set(), number + 1
        seen.add(kind)
        numbers.append(number)
    return numbers


def _agree(first: str, second: str) -> bool:
    return not first or not second or first == second
