"""Reads zenith angles, from their column or from rows of their own, and gives each sight its angle."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints, numbered_rows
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
    heights = [table.texts(column) for key in ("instrument_height", "target_height") for column in table.find_all(key)]
    number = numbered_rows(*map(_numbered, names))
    found, is_open = _in_lines_read_once(number, kinds, enabled, heights)
    if not is_open.any():
        return found
    stations, keys, kind = names[0], number.tolist(), kinds.tolist()
    visits = np.cumsum([not k or stations[k - 1] != name for k, name in enumerate(stations)]).tolist()
    readings, is_side = _readings(keys, kind), (Kinds(np.maximum(kinds, 0)).is_side & (kinds >= 0)).tolist()
    lines: defaultdict[int, defaultdict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row in np.flatnonzero(is_open).tolist():
        lines[keys[row]][kind[row]].append(row)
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


def _numbered(texts: list[str]) -> Ints:
    """A blank is 0."""
    numbers = {text: number for number, text in enumerate(dict.fromkeys(["", *texts]))}
    return np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts))


def _in_lines_read_once(line: Ints, kinds: Ints, enabled: Bools, heights: list[list[str]]) -> tuple[Ints, Bools]:
    """The quick way, where a line has no type twice. With the rows of the other lines."""
    rows, same = np.arange(len(line)), numbered_rows(line, kinds)
    is_open = np.isin(line, line[np.bincount(same)[same] > 1])
    angles, angle_of = rows[Kinds(np.maximum(kinds, 0)).is_zenith & enabled & ~is_open], np.full(len(line), -1)
    angle_of[line[angles]] = angles
    found = np.where(angle_of[line] < 0, rows, angle_of[line])
    for own in map(_numbered, heights):
        found = np.where((own == own[found]) | (own == 0) | (own[found] == 0), found, rows)
    return found, is_open


def _readings(keys: list[int], kinds: list[int]) -> list[int]:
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
