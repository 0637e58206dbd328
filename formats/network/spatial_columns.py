"""The slope distances, zenith angles and heights in a table of observations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints
from ...geodesy.monitor import Monitor
from ...geodesy.network.kinds import Kind, Kinds
from ...messages.language import listing, tr
from ..tables.accounting import Use, earlier_results
from ..tables.headers import says_horizontal
from ..tables.table import Column, Table, cell_text
from .layouts import Found
from .point_heights import NO_HEIGHT
from .values import read_lengths, value_use
from .zeniths import Zeniths, read_zeniths, zenith_column, zenith_rows_for


def zeniths_of(table: Table, found: Found, names: list[list[str]], enabled: Bools) -> tuple[Zeniths, list[Column]]:
    """For each row of the table. Angles from rows of their own also come as a column, to be carried along."""
    required = np.zeros(len(table), dtype=bool)
    if not len(found.zenith_rows) or (values := found.columns[0]) is None:
        # Where an angle only shows the face, an odd cell is left empty.
        required[found.source[found.sloped]] = True
        return read_zeniths(table, zenith_column(table), np.ones_like(required), required & enabled), []
    required[found.zenith_rows] = enabled[found.zenith_rows]
    kinds = np.full(len(table), -1)
    kinds[found.source], kinds[found.zenith_rows] = found.kind, Kind.ZENITH
    nearest = zenith_rows_for(table, kinds, enabled, names)
    cells = [cell_text(values.cells[row]) if required[row] else None for row in nearest.tolist()]
    return read_zeniths(table, values, required, required).take(nearest), [Column("zenith", cells)]


def are_reducible(table: Table, found: Found, zeniths: Zeniths, enabled: Bools, monitor: Monitor) -> Bools:
    """All observations but the slope distances without a zenith angle."""
    lacking = found.sloped & ~zeniths.usable[found.source]
    rows = found.source[lacking & enabled[found.source]].tolist()
    if rows and (lacking.all() or (found.types is not None and not zeniths.usable.any())):
        raise table.fault(rows[0], tr("'slope' needs a zenith angle, and the table has none for it."))
    if rows:
        monitor.doubt(
            tr(
                "{table}: the slope distances in rows {rows} have no zenith angle, and were left out. If they are "
                "horizontal, put them under 'hd'.",
                table=table.name,
                rows=listing(table.rows[i] for i in rows),
            )
        )
    return ~lacking


def vague_distances(table: Table, found: Found) -> Column | None:
    """The column of distances, unless its header, its types or slope distances beside it show them horizontal."""
    sides = np.flatnonzero(Kinds(found.kind).is_side)
    if not len(sides) or found.sloped.any() or table.find_all("slope") or earlier_results(table):
        return None
    column = found.columns[found.slot[sides[0]]]
    if column is None or not (len(found.zenith_rows) or zenith_column(table)):
        return None
    word = cell_text(found.types.cells[found.source[sides[0]]]) if found.types else column.header
    return None if says_horizontal(word) else column


def slope_ratios(table: Table, found: Found, source: Ints, horizontal: Floats, metres: Floats) -> Floats:
    """Of the slope distance in each row to the horizontal one that counts."""
    slope = next((c for c in found.columns if any(c is column for column in table.find_all("slope"))), None)
    if slope is None or np.isnan(horizontal).all():
        return np.full(len(source), np.nan)
    wanted = np.isin(np.arange(len(table)), source[np.isfinite(horizontal)])
    numbers, sizes = (values[source] for values in read_lengths(table, slope, wanted, np.zeros_like(wanted)))
    return np.where(numbers > 0, numbers, np.nan) / horizontal * np.nan_to_num(sizes / metres, nan=1.0)


class Lengths(NamedTuple):
    """As written, with the unit in metres where it is stated."""

    number: Floats
    metres: Floats

    def in_metres(self, usual: float) -> Floats:
        return self.number * np.where(np.isnan(self.metres), usual, self.metres)


def heights_and_lengths(
    table: Table, found: Found, source: Ints, sighted: Bools, levelled: Bools, enabled: Bools
) -> tuple[Lengths, list[Use]]:
    """(m, 3): the instrument's and the target's height of sighted rows, and the length of levelled ones."""
    lengths, uses = Lengths(*np.full((2, len(source), 3), np.nan)), []
    for k, (column, rows, meaning) in enumerate(
        (
            (table.find("instrument_height"), sighted, tr("instrument height")),
            (table.find("target_height"), sighted, tr("target height")),
            (found.length, levelled, tr("length of the line")),
        )
    ):
        if column is not None and rows.any():
            # A field book may write the instrument's height beside the station's first direction.
            wanted = np.isin(np.arange(len(table)), source[rows]) | (k == 0)
            number, metres = read_lengths(table, column, wanted, enabled)
            if k < 2:
                number = np.where(number <= NO_HEIGHT, np.nan, number)
            lengths.number[:, k], lengths.metres[:, k] = number[source], metres[source]
            uses.append(value_use(column, meaning, source[:0], metres[source[rows]][np.isfinite(number[source[rows]])]))
    for index in source[(lengths.number[:, 2] < 0) & levelled & enabled[source]][:1].tolist():
        raise table.fault(index, tr("the length of a line cannot be negative."))
    return lengths, uses


def spatial_uses(table: Table, reduces: bool) -> list[Use]:
    """Heights in a table without zenith angles are left to the warning: its distances may not be horizontal."""
    heights = [column for key in ("instrument_height", "target_height") for column in table.find_all(key)]
    uses = [Use(column, tr("height, not used in the plane")) for column in heights if reduces or zenith_column(table)]
    if earlier_results(table):
        uses += [Use(column, tr("earlier result, not used")) for column in table.find_all("slope")]
    if column := zenith_column(table):
        uses.append(Use(column, tr("zenith angle") if reduces else tr("zenith angle, only for the face"), column.unit))
    return uses
