"""Reads the values and sigmas of observations, with the units that cells, rows and headers state."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ...geodesy.arrays import GON, SECOND, Bools, Floats, Ints
from ...geodesy.choices import AngleUnit
from ...geodesy.errors import InputError
from ...geodesy.language import tr
from ..tables.angles import parse_angle, to_radians
from ..tables.numbers import parse_number
from ..tables.positions import METRES
from ..tables.table import Column, Table, cell_text
from ..tables.vocabulary import unit_of

_ANGLE_UNITS = {unit.word: unit for unit in list(AngleUnit)[1:]}
_SMALL_ANGLES = {"mgon": GON / 1000, "cc": GON / 10_000, "sec": SECOND, "gon": GON, "deg": SECOND * 3600}
_ANY_UNIT = {*_ANGLE_UNITS, *METRES, "grad"}


def header_unit(table: Table, column: Column, known: Collection[str]) -> str:
    """The header's unit, if it is one of these. A header such as "value [gon/m]" states several."""
    units = [unit_of(part) for part in re.split("[/,|]", column.unit)] if column.unit else []
    mixed = table.find("type") is not None
    other_rows = {*_ANGLE_UNITS, *_SMALL_ANGLES, "grad"} if "m" in known else METRES
    if not all(unit in known or (mixed and unit in other_rows) for unit in units):
        raise InputError(
            tr(
                "{table}: the unit in the header '{column}' is not one of: {expected}.",
                table=table.name,
                column=column.header,
                expected=", ".join(known),
            )
        )
    return next((unit for unit in units if unit in known), "")


def read_angles(table: Table, column: Column, wanted: Bools, required: Bools) -> tuple[Floats, Floats, Ints]:
    """Plain numbers, radians of notations, and the stated unit. Angles never have thousands separators."""
    numbers, radians = np.full((2, len(table)), np.nan)
    stated = header_unit(table, column, [*_ANGLE_UNITS, "grad"])
    units = np.full(len(table), int(_ANGLE_UNITS.get(stated, AngleUnit.AUTOMATIC)))
    indices = np.flatnonzero(wanted).tolist()
    if (quick := table.plain_numbers([column.cells[i] for i in indices])) is not None:
        numbers[indices] = quick
        return numbers, radians, units
    for index in indices:
        if not (text := cell_text(column.cells[index])):
            continue
        try:
            if sum(map(text.count, ".,")) < 2 and not set(text) & set(" '’"):
                numbers[index] = parse_number(text)
                continue
        except ValueError:
            pass
        try:
            radians[index], units[index] = parse_angle(text)
        except ValueError as error:
            if required[index]:
                raise table.fault(index, tr("'{text}' cannot be read: {cause}.", text=text[:60], cause=error)) from None
    return numbers, radians, units


def read_zenith_angles(table: Table) -> tuple[Floats, Floats]:
    """Plain numbers, and radians where the unit is stated. They only show the face, so an odd cell is left empty."""
    columns, everywhere = table.find_all("zenith"), np.ones(len(table), dtype=bool)
    if len(columns) != 1 or columns[0].unit not in ("", "grad", *_ANGLE_UNITS):
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    numbers, radians, _ = read_angles(table, columns[0], everywhere, ~everywhere)
    if unit := _ANGLE_UNITS.get(columns[0].unit):
        return np.full(len(table), np.nan), np.fmax(radians, to_radians(numbers, unit))
    return numbers, radians


def apply_row_units(table: Table, source: Ints, angular: Bools, angle_unit: Ints, metres: Floats) -> Column | None:
    """A column of units fills in what notation and header leave open. Returns it, if it is one."""
    column = table.find("value_unit")
    if column is None:
        return None
    texts = table.texts(column)
    units = {text: unit_of(text) for text in set(texts)}
    # In our own output, "unit" is that of the residual.
    if not set(units.values()) & (_ANY_UNIT - {"mm", "cm"}):
        return None
    words = [units[texts[i]] for i in source.tolist()]
    stated = np.array([_ANGLE_UNITS.get(word, 0) for word in words], dtype=np.int64)
    np.copyto(angle_unit, stated, where=(angle_unit == AngleUnit.AUTOMATIC) & angular)
    np.copyto(metres, [METRES.get(word, np.nan) for word in words], where=np.isnan(metres) & ~angular)
    return column


def read_sigmas(
    table: Table, source: Ints, angular: Bools, enabled: Bools
) -> tuple[Floats, Floats, list[Column | None]]:
    sigma, unit = np.full((2, len(source)), np.nan)
    both = table.find_all("sigma")
    columns: list[Column | None] = []
    for key, here, sizes in (("sigma_angle", angular, _SMALL_ANGLES), ("sigma_distance", ~angular, METRES)):
        column = table.find(key) or next((c for c in both if c.unit in sizes), None)
        # sigma_mm beside one value column holds the angles' sigmas too, in their own unit.
        column = column or next((c for c in both if not c.unit or table.find("type")), None)
        columns.append(column)
        if column:
            sigma[here], unit[here] = (
                table.numbers(column, required=enabled)[source[here]],
                sizes.get(header_unit(table, column, sizes) if here.any() else "", np.nan),
            )
    if columns[0] is columns[1]:
        stated = np.isfinite(sigma)
        for index in np.intersect1d(source[stated & ~angular], source[stated & angular])[:1].tolist():
            raise table.fault(
                index,
                tr(
                    "one sigma cannot serve both a direction and a distance. Use the columns "
                    "'sigma_direction' and 'sigma_distance'."
                ),
            )
    return sigma, unit, columns
