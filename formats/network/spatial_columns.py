"""The slope distances, zenith angles and heights in a table of observations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints, mask_of, numbered_rows
from ...geodesy.monitor import Monitor
from ...geodesy.network.fieldbook.sights import find_sights, zenith_rows
from ...geodesy.network.kinds import Kinds
from ...messages.language import tr
from ..tables.accounting import Use, earlier_results
from ..tables.headers import says_horizontal
from ..tables.table import Column, Table, cell_text
from ..tables.units import METRES
from .layouts import Found
from .point_heights import NO_HEIGHT
from .values import Angles, read_with_units, read_zeniths, value_use, zenith_column

_TALLEST_POLE = 6.0  # metres


def with_heights_under_letters(table: Table) -> Table:
    """German books write i and t for the instrument's and the target's height. Only their cells can prove that."""
    changed = {}
    for letter, key in (("i", "instrument_height"), ("t", "target_height")):
        column = table.named(letter) or table.named(f"{letter} [m]")
        if column is None or table.is_chosen(column) or table.find_all(key):
            continue
        heights = table.numbers(column, required=np.zeros(len(table), dtype=bool))
        heights = heights[np.isfinite(heights)]
        if (heights % 1).any() and heights.min() >= 0 and heights.max() < _TALLEST_POLE:
            changed[column] = replace(column, key=key)
    return table.with_columns(changed) if zenith_column(table) else table


def sights_of(
    table: Table, found: Found, names: list[list[str]], faces: Ints, enabled: Bools
) -> tuple[Ints, Angles, Column | None]:
    """The sight and the zenith angle of each observation. `names` are the stations, set-ups and targets of the rows.

    Angles from rows of their own also come as a column, to be carried along.
    """
    source = found.source
    kinds = Kinds(found.kind)
    required = np.zeros(len(table), dtype=bool)
    station, setup, target = (numbers_of(texts)[source] for texts in names)
    line, stated = numbered_rows(station, setup, target), np.where(faces > 0, faces, np.nan)
    texts = [table.texts(column) for key in ("instrument_height", "target_height") for column in table.find_all(key)]
    heights = [np.where(numbers < 0, np.nan, numbers)[source] for numbers in map(numbers_of, texts)]
    sight = find_sights(found.kind, line, source, [*heights, stated])
    if not found.has_zenith_rows or (values := found.columns[0]) is None:
        # Where an angle only shows the face, an odd cell is left empty.
        required[source[kinds.is_slope]] = True
        zeniths = read_zeniths(table, zenith_column(table), np.ones_like(required), required & enabled)
        return sight, zeniths.take(source), None
    required[source[kinds.is_zenith]] = enabled[source[kinds.is_zenith]]
    angle = zenith_rows(found.kind, station, line, sight, enabled[source], heights)
    nearest = np.arange(len(table))
    nearest[source] = np.where(angle < 0, source, source[angle])
    cells = [cell_text(values.cells[row]) if required[row] else None for row in nearest.tolist()]
    return sight, read_zeniths(table, values, required, required).take(nearest[source]), Column("zenith", cells)


def numbers_of(names: Sequence[str]) -> Ints:
    """A number for each name, and -1 for a blank."""
    if not any(names):
        return np.full(len(names), -1)
    number = {name: k for k, name in enumerate(dict.fromkeys(names))} | {"": -1}
    return np.fromiter(map(number.__getitem__, names), np.int64, len(names))


def taken_in_the_plane(table: Table, found: Found, zeniths: Angles, enabled: Bools, monitor: Monitor) -> Bools:
    """All observations but the zenith angles, and the slope distances without one."""
    kinds = Kinds(found.kind)
    lacking = kinds.is_slope & ~zeniths.usable
    rows = found.source[lacking & enabled[found.source]].tolist()
    if rows and ((lacking | kinds.is_zenith).all() or (found.types is not None and not zeniths.usable.any())):
        raise table.fault(rows[0], tr("'slope' needs a zenith angle, and the table has none for it."))
    if rows:
        monitor.doubt(table.warning("slopes-without-zenith", indices=rows))
    return ~lacking & ~kinds.is_zenith


def vague_distances(table: Table, found: Found) -> Column | None:
    """The column of distances, unless its header, its types or slope distances beside it show them horizontal."""
    sides = np.flatnonzero(Kinds(found.kind).is_side)
    if not len(sides) or Kinds(found.kind).is_slope.any() or table.find_all("slope") or earlier_results(table):
        return None
    column = found.columns[found.slot[sides[0]]]
    if column is None or not (found.has_zenith_rows or zenith_column(table)):
        return None
    word = cell_text(found.types.cells[found.source[sides[0]]]) if found.types else column.header
    return None if says_horizontal(word) else column


def slope_ratios(table: Table, found: Found, source: Ints, horizontal: Floats, metres: Floats) -> Floats:
    """Of the slope distance in each row to the horizontal one that counts."""
    slope = next((c for c in found.columns if c in table.find_all("slope")), None)
    if slope is None or np.isnan(horizontal).all():
        return np.full(len(source), np.nan)
    wanted = mask_of(source[np.isfinite(horizontal)], len(table))
    numbers, sizes = (values[source] for values in read_with_units(table, slope, wanted, np.zeros_like(wanted)))
    return np.where(numbers > 0, numbers, np.nan) / horizontal * np.nan_to_num(sizes / metres, nan=1.0)


class Lengths(NamedTuple):
    """As written, with the unit in metres where it is stated."""

    number: Floats
    metres: Floats


def heights_and_lengths(
    table: Table, found: Found, source: Ints, sighted: Bools, levelled: Bools, enabled: Bools
) -> tuple[Lengths, list[Use]]:
    """(m, 3): the instrument's and the target's height of sighted rows, and the length of levelled ones."""
    lengths, uses = Lengths(*np.full((2, len(source), 3), np.nan)), []
    columns = table.find("instrument_height"), table.find("target_height"), found.length
    meanings = tr("instrument height"), tr("target height"), tr("length of the line")
    for k, (column, rows, meaning) in enumerate(zip(columns, (sighted, sighted, levelled), meanings)):
        if column is not None and rows.any():
            # The instrument's height may stand beside a direction.
            wanted = mask_of(source[rows], len(table)) | (k == 0)
            number, metres = read_with_units(table, column, wanted, enabled)
            if k < 2:
                number = np.where(number <= NO_HEIGHT, np.nan, number)
            lengths.number[:, k], lengths.metres[:, k] = number[source], metres[source]
            uses.append(value_use(column, meaning, source[:0], metres[source[rows]][np.isfinite(number[source[rows]])]))
    negative = (lengths.number[:, 2] < 0) & levelled & enabled[source]
    table.refuse_first(source[negative], tr("the length of a line cannot be negative."))
    return lengths, uses


def instrument_heights(table: Table, source: Ints) -> Lengths:
    """For a run in the plane, where they only show a new set-up. A cell that cannot be read counts as empty."""
    lengths = Lengths(*np.full((2, len(source), 3), np.nan))
    for column in table.find_all("instrument_height")[:1]:
        number = table.numbers(column, required=np.zeros(len(table), dtype=bool))[source]
        lengths.number[:, 0] = np.where(number <= NO_HEIGHT, np.nan, number)
        lengths.metres[:, 0] = METRES.get(column.unit, np.nan)
    return lengths


def spatial_uses(table: Table, reduces: bool) -> list[Use]:
    """Heights in a table without zenith angles are left to the warning: its distances may not be horizontal."""
    heights = [column for key in ("instrument_height", "target_height") for column in table.find_all(key)]
    uses = [Use(column, tr("height, not used in the plane")) for column in heights if reduces or zenith_column(table)]
    if earlier_results(table):
        uses += [Use(column, tr("earlier result, not used")) for column in table.find_all("slope")]
    if column := zenith_column(table):
        uses.append(Use(column, tr("zenith angle") if reduces else tr("zenith angle, only for the face"), column.unit))
    return uses
