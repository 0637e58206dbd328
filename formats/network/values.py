"""Reads the values and sigmas of observations, with the units that cells, rows and headers state."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import GON, SECOND, Bools, Floats, Ints, filled, mask_of
from ...geodesy.choices import AngleUnit
from ...geodesy.network.kinds import Kinds
from ...messages.language import tr
from ...messages.phrases import phrase
from ..tables.accounting import Use, earlier_results
from ..tables.angles import names_a_heading, parse_angle, to_radians
from ..tables.numbers import parse_number
from ..tables.table import Column, Table, cell_text
from ..tables.units import METRES, read_quantities, unit_words
from ..tables.vocabulary import unit_of

_ANGLE_UNITS = {unit.word: unit for unit in list(AngleUnit)[1:]}
_SMALL_ANGLES = {"mgon": GON / 1000, "cc": GON / 10_000, "sec": SECOND, "gon": GON, "deg": SECOND * 3600}
_ANY_UNIT = {*_ANGLE_UNITS, *METRES, "grad"}
_UNITS_OF_SIGMAS = {"mm", "cm", "mgon", "cc", "sec"}
_SAME_LENGTH = 1e-5  # lets 'ft' stand beside the survey foot
_MOST_TURNS = 2.5  # Adding two readings gives two turns. More is a date, or an angle without its point.


class Angles(NamedTuple):
    """As written."""

    number: Floats  # NaN where the cell is an angle notation, or empty
    radians: Floats  # of angle notations
    unit: Ints  # where it is stated

    def take(self, rows: Ints | Bools) -> Angles:
        return Angles(self.number[rows], self.radians[rows], self.unit[rows])

    @property
    def usable(self) -> Bools:
        """Lists write 0 for an angle that was not read."""
        return np.abs(np.fmax(self.number, self.radians)) > 0

    def units(self, usual: AngleUnit) -> Ints:
        """`usual` serves where none is stated. "deg" does not say whether degrees are decimal or packed."""
        is_packed = (self.unit == AngleUnit.DEGREES) & np.isfinite(self.number) & (usual == AngleUnit.PACKED)
        return np.where((self.unit == AngleUnit.AUTOMATIC) | is_packed, usual, self.unit)

    def in_radians(self, usual: AngleUnit) -> Floats:
        angles, plain, units = self.radians.copy(), np.isfinite(self.number), self.units(usual)
        for code in np.unique(units[plain]).tolist():
            angles[plain & (units == code)] = to_radians(self.number[plain & (units == code)], AngleUnit(code))
        return angles


def header_unit(table: Table, column: Column, known: Collection[str]) -> str:
    """The header's unit, if it is one of these. A header such as "value [gon/m]" states several."""
    units = [unit_of(part) for part in re.split("[/,|]", column.unit)] if column.unit else []
    mixed = table.find("type") is not None
    other_rows = {*_ANGLE_UNITS, *_SMALL_ANGLES, "grad"} if "m" in known else METRES
    if not all(unit in known or (mixed and unit in other_rows) for unit in units):
        raise table.refusal("unknown-unit-in-header", column=column.header, expected=", ".join(known))
    return next((unit for unit in units if unit in known), "")


def read_angles(table: Table, column: Column, wanted: Bools, required: Bools) -> Angles:
    """Angles never have thousands separators."""
    numbers, radians = np.full((2, len(table)), np.nan)
    stated = header_unit(table, column, [*_ANGLE_UNITS, "grad"])
    units = np.full(len(table), int(_ANGLE_UNITS.get(stated, AngleUnit.AUTOMATIC)))
    indices = np.flatnonzero(wanted).tolist()
    if (quick := table.plain_numbers([column.cells[i] for i in indices])) is not None:
        numbers[indices], indices = quick, []
    for index in indices:
        if not (text := cell_text(column.cells[index])):
            continue
        try:
            if sum(map(text.count, ".,")) < 2 and not set(text) & set(" '’"):
                numbers[index] = parse_number(text)
                continue
        except ValueError:
            pass
        if table.from_south and names_a_heading(text):
            raise table.fault(index, phrase("heading-from-south", text=text[:60]))
        try:
            radians[index], units[index] = parse_angle(text)
        except ValueError as error:
            if required[index]:
                raise table.fault(index, tr("'{text}' cannot be read: {cause}.", text=text[:60], cause=error)) from None
    circle = 400 if (_ANGLE_UNITS.get(stated) or table.angle_unit) in (AngleUnit.GON, AngleUnit.AUTOMATIC) else 360
    turns = np.fmax(np.abs(numbers) / circle, np.abs(radians) / math.tau)
    for index in np.flatnonzero((turns > _MOST_TURNS) & required)[:1].tolist():
        text = cell_text(column.cells[index])[:60]
        raise table.fault(index, phrase("angle-beyond-circle", text=text, column=column.header))
    return Angles(numbers, radians, units)


def zenith_column(table: Table) -> Column | None:
    columns = table.find_all("zenith")
    return columns[0] if len(columns) == 1 and columns[0].unit in ("", "grad", "gon", "deg", "ddd.mmss") else None


def read_zeniths(table: Table, column: Column | None, wanted: Bools, required: Bools) -> Angles:
    """For each row of the table."""
    blank = np.full(len(table), np.nan)
    if column is None:
        return Angles(blank, blank, np.zeros(len(table), dtype=np.int64))
    zeniths = read_angles(table, column, wanted, required)
    is_open = np.isfinite(zeniths.number) & (zeniths.unit == AngleUnit.AUTOMATIC)
    units = zeniths.unit[is_open]
    apply_row_units(table, np.flatnonzero(is_open), is_open[is_open], zeniths.number[is_open], units, blank[is_open])
    zeniths.unit[is_open] = units
    return zeniths


def read_with_units(
    table: Table, column: Column, wanted: Bools, required: Bools, sizes: Mapping[str, float] = METRES
) -> tuple[Floats, Floats]:
    """The numbers, and the size of their unit where the cell or the header states one."""
    numbers, stated = read_quantities(table, column, sizes, wanted, required)
    return numbers, filled(stated, sizes.get(header_unit(table, column, sizes), np.nan))


def apply_row_units(
    table: Table, source: Ints, angular: Bools, number: Floats, angle_unit: Ints, metres: Floats
) -> list[Use]:
    """Columns of units fill in what notation and header leave open."""
    results, uses, unknown = earlier_results(table), [], list[tuple[Column, Bools]]()
    everywhere = np.ones(len(source), dtype=bool)
    for key, rows in (("angle_unit", angular), ("distance_unit", ~angular), ("value_unit", everywhere)):
        for column in (c for c in table.find_all(key) if c not in results):
            if (stated := _row_units(table, column)) is None:
                continue
            angles, lengths, is_unknown = stated[0][source], stated[1][source], stated[2][source]
            angles[~(rows & angular & np.isfinite(number))], lengths[~rows | angular] = AngleUnit.AUTOMATIC, np.nan
            # "deg" does not say whether degrees are decimal or packed.
            differs = (angles * angle_unit > 0) & ((angles == AngleUnit.GON) != (angle_unit == AngleUnit.GON))
            for index in source[differs | (np.abs(lengths / metres - 1) > _SAME_LENGTH)][:1].tolist():
                text = cell_text(column.cells[index])
                raise table.fault(index, phrase("unit-contradicted", text=text, column=column.header))
            np.copyto(angle_unit, angles, where=(angle_unit == AngleUnit.AUTOMATIC) | (angles == AngleUnit.PACKED))
            np.copyto(metres, lengths, where=np.isnan(metres))
            unknown.append((column, is_unknown & rows))
            uses.append(Use(column, tr("unit")))
    is_open = np.isfinite(number) & np.where(angular, angle_unit == AngleUnit.AUTOMATIC, np.isnan(metres))
    for column, is_unknown in unknown:
        for index in source[is_unknown & is_open][:1].tolist():
            raise table.not_one_of(index, column, ", ".join([*_ANGLE_UNITS, *METRES]))
    return uses


def _row_units(table: Table, column: Column) -> tuple[Ints, Floats, Bools] | None:
    """For each row the unit of angles, that of distances, and whether it is unknown. None if they are the sigmas'."""
    texts = table.texts(column)
    known = {text: [unit_of(part) for part in re.split("[/,|]", text) if part] for text in set(texts)}
    units = {unit for parts in known.values() for unit in parts}
    has_sigmas = any(table.find_all(key) for key in ("sigma", "sigma_direction", "sigma_distance"))
    if not units or (units <= _UNITS_OF_SIGMAS and has_sigmas):
        return None
    places = {text: k for k, text in enumerate(known)}
    which = np.fromiter(map(places.__getitem__, texts), np.int64, len(texts))
    angles = [next((_ANGLE_UNITS[unit] for unit in parts if unit in _ANGLE_UNITS), 0) for parts in known.values()]
    lengths = [next((METRES[unit] for unit in parts if unit in METRES), np.nan) for parts in known.values()]
    unknown = [not set(parts) <= _ANY_UNIT for parts in known.values()]
    return np.array(angles, dtype=np.int64)[which], np.array(lengths)[which], np.array(unknown)[which]


def value_use(column: Column | None, meaning: str, angle_units: Ints, metres: Floats) -> Use:
    """For a column with angles and distances in these units."""
    codes = np.flatnonzero(np.bincount(angle_units, minlength=1)).tolist()
    words = [AngleUnit(code).word for code in codes if code] + unit_words(metres, METRES)
    unstated = ("angle",) * (AngleUnit.AUTOMATIC in codes) + ("length",) * bool(np.isnan(metres).any())
    return Use(column, meaning, ", ".join(words), unstated)


def read_sigmas(table: Table, source: Ints, kinds: Kinds, enabled: Bools) -> tuple[Floats, Floats, list[Use]]:
    """With the size of their unit where it is stated. Without a column, zenith angles have that of the directions."""
    sigma, unit = np.full((2, len(source)), np.nan)

    def read(column: Column, here: Bools, sizes: Mapping[str, float], meaning: str) -> Use:
        numbers, stated = read_with_units(table, column, mask_of(source[here], len(table)), enabled, sizes)
        sigma[here], unit[here] = numbers[source[here]], stated[source[here]]
        words, is_open = unit_words(unit[here], sizes), bool(np.isnan(unit[here]).any())
        if sizes is METRES:
            return Use(column, meaning, ", ".join(dict.fromkeys(words + ["mm"] * is_open)))
        return Use(column, meaning, ", ".join(words), ("small angle",) * is_open)

    of_zeniths = table.find("sigma_zenith") if kinds.is_zenith.any() else None
    zeniths = kinds.is_zenith & (of_zeniths is not None)
    angles, lengths, uses = kinds.angular & ~zeniths, ~kinds.angular, []
    if (column := _sigma_column(table, "sigma_direction", _SMALL_ANGLES, bool(lengths.any()))) and angles.any():
        uses.append(read(column, angles, _SMALL_ANGLES, tr("sigma of angles")))
    if (column := _sigma_column(table, "sigma_distance", METRES, bool(angles.any()))) and lengths.any():
        uses.append(read(column, lengths, METRES, tr("sigma of distances")))
    if len(uses) == 2 and uses[0].column is uses[1].column:
        given = np.isfinite(sigma)
        both = np.intersect1d(source[given & lengths], source[given & angles])
        table.refuse_first(both, phrase("one-sigma-for-both"))
        uses = [Use(uses[0].column, tr("sigma"), ", ".join(use.unit for use in uses if use.unit), uses[0].unstated)]
    if of_zeniths:
        uses.append(read(of_zeniths, zeniths, _SMALL_ANGLES, tr("sigma of zenith angles")))
    return sigma, unit, uses


def _sigma_column(table: Table, key: str, units: Collection[str], has_other_kinds: bool) -> Column | None:
    common = table.find_all("sigma")
    # A chosen sigma serves every row, except where a row holds both an angle and a distance.
    is_overridden = "sigma" in table.chosen and key not in table.chosen and (not has_other_kinds or table.find("type"))
    column = (None if is_overridden else table.find(key)) or next((c for c in common if c.unit in units), None)
    # sigma_mm beside one value column holds the angles' sigmas too, in their own unit.
    return column or next((c for c in common if not c.unit or table.find("type")), None)
