"""Reads a table of observations, with one value a row or with directions and distances side by side."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..geodesy.arrays import GON, SECOND, Bools, Floats, Ints
from ..geodesy.choices import AngleUnit
from ..geodesy.errors import InputError
from ..geodesy.language import listing, tr
from ..geodesy.monitor import Monitor
from ..geodesy.network import Kind
from .angles import parse_angle
from .field_book import fill_down
from .numbers import parse_number
from .point_table import METRES
from .table import Column, Table, cell_text
from .vocabulary import kind_of, read_header, sounds_measured, unit_of

_KINDS = (Kind.DIRECTION, Kind.BEARING, Kind.ANGLE, Kind.DISTANCE)
_ANGLE_UNITS = {unit.word: unit for unit in list(AngleUnit)[1:]}
_SMALL_ANGLES = {"mgon": GON / 1000, "cc": GON / 10_000, "sec": SECOND, "gon": GON, "deg": SECOND * 3600}
_ANY_UNIT = {*_ANGLE_UNITS, *METRES, "grad"}
_FACES = {"1": False, "i": False, "l": False, "2": True, "ii": True, "r": True}


@dataclass(frozen=True)
class ObservationRows:
    """One entry for each observation, as written: plain numbers do not have their unit yet."""

    table: Table
    source: Ints  # index into the table
    kind: Ints
    station: list[str]
    target: list[str]
    backsight: list[str]
    set_name: list[str]
    scale_name: list[str]
    number: Floats  # NaN where the cell is an angle notation, or empty
    radians: Floats  # of angle notations
    text: list[str] | None  # the cells, if any of them is an angle notation
    angle_unit: Ints  # what the notation, the row or the header states
    metres: Floats  # the unit of a distance, where stated
    sigma: Floats
    sigma_unit: Floats  # in radians or metres, where the header states it
    second_face: Bools
    enabled: Bools
    others: list[Column]


def read_observations(table: Table, monitor: Monitor, planned: bool = False) -> ObservationRows:
    if not len(table):
        raise InputError(tr("{table} has no rows.", table=table.name))
    named = {key: table.find(key) for key in ("backsight", "set", "setup", "scale", "face", "enabled", "type", "value")}
    stations, sets = _stations_and_sets(table)
    targets = table.texts(table.require("target"))
    enabled = table.enabled()
    monitor.check()
    source, kind, slot, columns = _observations_in(table, targets, monitor, planned)
    for index in (i for i in source.tolist() if not (stations[i] and targets[i])):
        raise table.fault(index, tr("the observation has no station or no target."))

    number, radians, metres = np.full((3, len(source)), np.nan)
    angle_unit = np.zeros(len(source), dtype=np.int64)
    for k, column in enumerate(columns):
        for angular in (False, True):
            monitor.check()
            here = np.flatnonzero((slot == k) & ((kind != Kind.DISTANCE) == angular))
            wanted = np.zeros(len(table), dtype=bool)
            wanted[source[here]] = True
            if angular and column:
                values, notations, units = _angles(table, column, wanted, enabled)
                number[here], radians[here], angle_unit[here] = (a[source[here]] for a in (values, notations, units))
            elif column:
                number[here] = table.numbers(column, wanted, enabled)[source[here]]
                metres[here] = METRES.get(_unit_for(table, column, METRES), np.nan) if len(here) else np.nan
    unit_column = _apply_row_units(table, source, kind, angle_unit, metres)
    if not planned:
        for index in source[np.isnan(number) & np.isnan(radians) & enabled[source]][:1].tolist():
            raise table.fault(index, tr("the observation has no value."))

    sigma, sigma_unit, sigma_columns = _sigmas(table, source, kind, enabled)
    faces = table.words(named["face"], lambda w: _FACES.get(w.lower()), "1, 2, I, II") if named["face"] else None
    consumed = [table.find("station"), table.find("target"), *columns, *sigma_columns, unit_column]
    consumed += [column for key, column in named.items() if key != "face"]
    picks = source.tolist()
    monitor.check()
    text = None
    if np.isfinite(radians).any():
        text = [cell_text(column.cells[i]) if (column := columns[k]) else "" for i, k in zip(picks, slot.tolist())]

    def per_observation(cells: list[str]) -> list[str]:
        return cells if len(picks) == len(cells) and len(columns) == 1 else [cells[i] for i in picks]

    names = (stations, targets, table.texts(named["backsight"]), sets, table.texts(named["scale"]))
    station, target, backsight, set_name, scale_name = map(per_observation, names)
    return ObservationRows(
        table,
        source,
        kind,
        station,
        target,
        backsight,
        set_name,
        scale_name,
        number,
        radians,
        text,
        angle_unit,
        metres,
        sigma,
        sigma_unit,
        np.array(faces or [False] * len(table), dtype=bool)[source],
        enabled[source],
        [column for column in table.columns if not any(column is other for other in consumed)],
    )


def _stations_and_sets(table: Table) -> tuple[list[str], list[str]]:
    """With what a field book writes only once filled in."""
    written = table.texts(table.require("station"))
    is_whole = all(written) and '"' not in written
    stations = written if is_whole else fill_down(written)
    for index in (k for k in table.after_hidden_rows if written[k] != stations[k]):
        raise table.fault(
            index,
            tr(
                "the station is not written here, and a row above it is hidden or commented out. Write "
                "the station into this row."
            ),
        )
    if not table.find("set") and not table.find("setup"):
        return stations, [""] * len(table)
    visits = [
        not k or stations[k - 1] != name or (not is_whole and written[k] == name) for k, name in enumerate(stations)
    ]
    parts = []
    for names in (table.texts(column) for key in ("setup", "set") if (column := table.find(key))):
        # A set of one ray would be useless, so a name that is never repeated heads the rows below it.
        named = [pair for pair in zip(stations, names) if pair[1]]
        parts.append(fill_down(names, visits) if not is_whole or len(set(named)) == len(named) else names)
    return stations, ["/".join(filter(None, names)) for names in zip(*parts)]


def _unit_for(table: Table, column: Column, known: Collection[str]) -> str:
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


def _observations_in(
    table: Table, targets: list[str], monitor: Monitor, planned: bool
) -> tuple[Ints, Ints, Ints, list[Column | None]]:
    """For each observation its row, its kind, and which of the value columns holds it."""
    types, value = table.find("type"), table.find("value")
    side_by_side = [(kind, column) for kind in _KINDS if (column := table.find(kind.name.lower()))]
    side_by_side += [(Kind.DIRECTION, column)] if (column := table.find("second_face")) else []
    if column := table.find("minutes"):
        raise InputError(
            tr(
                "{table} has a column '{column}'. Write each angle into one cell, as in 12°34′56″.",
                table=table.name,
                column=column.header,
            )
        )

    def filled(column: Column | None) -> Bools:
        cells = column.cells if column else [None] * len(table)
        return np.array([cell is not None and cell == cell and cell not in ("", "-") for cell in cells], dtype=bool)

    has_target = np.array([bool(name) for name in targets])
    if side_by_side and value is None:
        marks = np.column_stack([filled(column) for _, column in side_by_side])
        marks |= planned & ~marks.any(axis=0) & has_target[:, None]
        if len(idle := np.flatnonzero(has_target & ~marks.any(axis=1))):
            monitor.warn(
                tr(
                    "{table}: rows {rows} have no value and were skipped.",
                    table=table.name,
                    rows=listing(table.rows[i] for i in idle),
                )
            )
        taken = [column.header for _, column in side_by_side]
        if unused := [
            c.header
            for c in table.columns
            if sounds_measured(c.header) and c.header not in taken and not read_header(c.header)[0].startswith("sigma")
        ]:
            monitor.warn(
                tr(
                    "{table}: the columns {unused} were not used; {taken} were. Distances must be horizontal.",
                    table=table.name,
                    unused=listing(unused),
                    taken=listing(taken),
                )
            )
        source, slot = np.nonzero(marks)
        return source, np.array([kind for kind, _ in side_by_side])[slot], slot, [column for _, column in side_by_side]
    if value is None and not planned:
        table.require("value")
    # A row with nothing but a station announces the rows below it.
    source = np.flatnonzero(has_target | filled(value))
    if types is None:
        monitor.warn(tr("{table} has no column 'type', so all its rows are taken as directions.", table=table.name))
        kinds: list[Kind | None] = [Kind.DIRECTION] * len(table)
    else:
        kinds = table.words(types, kind_of, "direction, bearing, angle, distance")
    for index in (i for i in source.tolist() if kinds[i] is None):
        raise table.fault(index, tr("the observation has no type."))
    return source, np.array([kinds[i] for i in source.tolist()], dtype=np.int64), 0 * source, [value]


def _angles(table: Table, column: Column, wanted: Bools, required: Bools) -> tuple[Floats, Floats, Ints]:
    """Plain numbers, radians of notations, and the stated unit. Angles never have thousands separators."""
    numbers, radians = np.full((2, len(table)), np.nan)
    stated = _unit_for(table, column, [*_ANGLE_UNITS, "grad"]) if wanted.any() else ""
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


def _apply_row_units(table: Table, source: Ints, kind: Ints, angle_unit: Ints, metres: Floats) -> Column | None:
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
    np.copyto(angle_unit, stated, where=(angle_unit == AngleUnit.AUTOMATIC) & (kind != Kind.DISTANCE))
    np.copyto(metres, [METRES.get(word, np.nan) for word in words], where=np.isnan(metres) & (kind == Kind.DISTANCE))
    return column


def _sigmas(table: Table, source: Ints, kind: Ints, enabled: Bools) -> tuple[Floats, Floats, list[Column | None]]:
    sigma, unit = np.full((2, len(source)), np.nan)
    is_distance = kind == Kind.DISTANCE
    both = table.find_all("sigma")
    columns: list[Column | None] = []
    for key, here, sizes in (("sigma_angle", ~is_distance, _SMALL_ANGLES), ("sigma_distance", is_distance, METRES)):
        column = table.find(key) or next((c for c in both if c.unit in sizes), None)
        # sigma_mm beside one value column holds the angles' sigmas too, in their own unit.
        column = column or next((c for c in both if not c.unit or table.find("type")), None)
        columns.append(column)
        if column:
            sigma[here], unit[here] = (
                table.numbers(column, required=enabled)[source[here]],
                sizes.get(_unit_for(table, column, sizes) if here.any() else "", np.nan),
            )
    if columns[0] is columns[1]:
        stated = np.isfinite(sigma)
        for index in np.intersect1d(source[stated & is_distance], source[stated & ~is_distance])[:1].tolist():
            raise table.fault(
                index,
                tr(
                    "one sigma cannot serve both a direction and a distance. Use the columns "
                    "'sigma_direction' and 'sigma_distance'."
                ),
            )
    return sigma, unit, columns
