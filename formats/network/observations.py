"""Reads a table of observations, with one value a row or with directions and distances side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints
from ...geodesy.errors import InputError
from ...geodesy.language import listing, tr
from ...geodesy.monitor import Monitor
from ...geodesy.network import Kind
from ...geodesy.network.diagnosis.validation import refuse_too_many_observations
from ...geodesy.network.kinds import MEASURED_KINDS, Kinds, OfKinds
from ..tables.positions import METRES
from ..tables.table import Column, Table, cell_text
from ..tables.vocabulary import kind_of, read_header, says_horizontal, sounds_measured
from .values import apply_row_units, header_unit, read_angles, read_sigmas, read_zenith_angles

_FACES = {"1": 1, "i": 1, "l": 1, "2": 2, "ii": 2, "r": 2}


@dataclass(frozen=True)
class ObservationRows(OfKinds):
    """One entry for each observation, as written: plain numbers do not have their unit yet."""

    table: Table
    source: Ints  # index into the table
    kind: Ints
    station: list[str]
    target: list[str]
    backsight: list[str]
    setup_name: list[str]
    set_name: list[str]
    scale_name: list[str]
    number: Floats  # NaN where the cell is an angle notation, or empty
    radians: Floats  # of angle notations
    text: list[str] | None  # the cells, if any of them is an angle notation
    angle_unit: Ints  # what the notation, the row or the header states
    metres: Floats  # the unit of a distance, where stated
    sigma: Floats
    sigma_unit: Floats  # in radians or metres, where the header states it
    face: Ints  # 1 or 2 where a column says so, else 0
    zenith_number: Floats  # in the unit of the row's other angles
    zenith_radians: Floats
    enabled: Bools
    others: list[Column]


def read_observations(table: Table, monitor: Monitor, planned: bool = False) -> ObservationRows:
    if not len(table):
        raise InputError(tr("{table} has no rows.", table=table.name))
    named = {key: table.find(key) for key in ("backsight", "set", "setup", "scale", "face", "enabled", "type", "value")}
    stations, setups, sets = _stations_and_sets(table)
    targets = table.texts(table.require("target"))
    enabled = table.enabled()
    monitor.check()
    source, kind, slot, columns = _observations_in(table, targets, monitor, planned)
    refuse_too_many_observations(len(source))
    for index in source[~(_are_written(stations) & _are_written(targets))[source]][:1].tolist():
        raise table.fault(index, tr("the observation has no station or no target."))

    number, radians, metres = np.full((3, len(source)), np.nan)
    angle_unit, angular = np.zeros(len(source), dtype=np.int64), Kinds(kind).angular
    for (k, column), is_angle in product(enumerate(columns), (False, True)):
        monitor.check()
        here = np.flatnonzero((slot == k) & (angular == is_angle))
        if column is None or not len(here):
            continue
        wanted = np.zeros(len(table), dtype=bool)
        wanted[source[here]] = True
        if is_angle:
            values, notations, units = read_angles(table, column, wanted, enabled)
            number[here], radians[here], angle_unit[here] = (a[source[here]] for a in (values, notations, units))
        else:
            number[here] = table.numbers(column, wanted, enabled)[source[here]]
            metres[here] = METRES.get(header_unit(table, column, METRES), np.nan)
    unit_column = apply_row_units(table, source, angular, angle_unit, metres)
    if not planned:
        for index in source[np.isnan(number) & np.isnan(radians) & enabled[source]][:1].tolist():
            raise table.fault(index, tr("the observation has no value."))

    blank = (number == 0) & Kinds(kind).is_side & (not planned)
    if (blank & enabled[source]).any():
        sights = (f"{targets[i]} ({tr('row {row}', row=table.rows[i])})" for i in source[blank].tolist())
        monitor.warn(tr("A distance of 0 was taken as not measured: {sights}.", sights=listing(sights)))
    source, kind, slot, angular, number, radians, angle_unit, metres = (
        values[~blank] for values in (source, kind, slot, angular, number, radians, angle_unit, metres)
    )

    sigma, sigma_unit, sigma_columns = read_sigmas(table, source, angular, enabled)
    consumed = [table.find("station"), table.find("target"), *columns, *sigma_columns, unit_column, *named.values()]
    picks = source.tolist()
    monitor.check()
    text = None
    if np.isfinite(radians).any():
        text = [cell_text(column.cells[i]) if (column := columns[k]) else "" for i, k in zip(picks, slot.tolist())]

    def per_observation(cells: list[str]) -> list[str]:
        return cells if len(picks) == len(cells) and len(columns) == 1 else [cells[i] for i in picks]

    zenith_number, zenith_radians = read_zenith_angles(table)
    if np.isfinite(np.fmax(zenith_number, zenith_radians)[source[~angular]]).any():
        _warn_if_slope(table, columns[slot[np.argmin(angular)]], monitor)
    return ObservationRows(
        table=table,
        source=source,
        kind=kind,
        station=per_observation(stations),
        target=per_observation(targets),
        backsight=per_observation(table.texts(named["backsight"])),
        setup_name=per_observation(setups),
        set_name=per_observation(sets),
        scale_name=per_observation(table.texts(named["scale"])),
        number=number,
        radians=radians,
        text=text,
        angle_unit=angle_unit,
        metres=metres,
        sigma=sigma,
        sigma_unit=sigma_unit,
        face=_faces(table, source, slot, columns),
        zenith_number=zenith_number[source],
        zenith_radians=zenith_radians[source],
        enabled=enabled[source],
        others=[column for column in table.columns if not any(column is other for other in consumed)],
    )


def _faces(table: Table, source: Ints, slot: Ints, columns: list[Column | None]) -> Ints:
    """From a column of faces, or from directions that have a column for each face."""
    if (second := table.find("second_face")) and columns[-1] is second:
        return np.where(slot == len(columns) - 1, 2, 1)
    if column := table.find("face"):
        faces = table.words(column, lambda word: _FACES.get(word.lower()), "1, 2, I, II")
        return np.array([face or 0 for face in faces], dtype=np.int64)[source]
    return np.zeros(len(source), dtype=np.int64)


def _warn_if_slope(table: Table, column: Column | None, monitor: Monitor) -> None:
    if column and not says_horizontal(column.header):
        monitor.warn(
            tr(
                "{table} has zenith angles, so '{column}' may hold slope distances. They were taken as horizontal. "
                "If they are not, reduce them first; if they are, name the column 'hd'.",
                table=table.name,
                column=column.header,
            )
        )


def _fill_down(cells: list[str], restart: Sequence[bool] | None = None) -> list[str]:
    """Blank cells and ditto marks take the value above them, though not across a `restart`."""
    filled, last = [], ""
    for index, cell in enumerate(cells):
        if cell not in ("", '"', "〃") or (restart and restart[index]):
            last = cell
        filled.append(last)
    return filled


def _are_written(texts: list[str]) -> Bools:
    return np.fromiter(map(bool, texts), bool, len(texts))


def _stations_and_sets(table: Table) -> tuple[list[str], list[str], list[str]]:
    """Stations, set-ups and sets, with what a field book writes only once filled in."""
    written = table.texts(table.require("station"))
    is_whole = all(written) and '"' not in written
    stations = written if is_whole else _fill_down(written)
    for index in (k for k in range(0 if table.ordered else len(table)) if written[k] != stations[k]):
        raise table.fault(index, tr("the station is not written here, and the layer's key gives its rows no order."))
    for index in (k for k in table.after_hidden_rows if written[k] != stations[k]):
        raise table.fault(
            index,
            tr(
                "the station is not written here, and a row above it is hidden or commented out. Write "
                "the station into this row."
            ),
        )
    if not table.find("set") and not table.find("setup"):
        return stations, [""] * len(table), [""] * len(table)
    visits = [
        not k or stations[k - 1] != name or (not is_whole and written[k] == name) for k, name in enumerate(stations)
    ]
    parts = []
    for names in (table.texts(table.find(key)) for key in ("setup", "set")):
        # A set of one ray would be useless, so a name that is never repeated heads the rows below it.
        named = [pair for pair in zip(stations, names) if pair[1]]
        parts.append(_fill_down(names, visits) if not is_whole or len(set(named)) == len(named) else names)
    return stations, parts[0], parts[1]


def _observations_in(
    table: Table, targets: list[str], monitor: Monitor, planned: bool
) -> tuple[Ints, Ints, Ints, list[Column | None]]:
    """For each observation its row, its kind, and which of the value columns holds it."""
    types, value = table.find("type"), table.find("value")
    side_by_side = [(kind, column) for kind in MEASURED_KINDS if (column := table.find(kind.declared.word))]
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

    has_target = _are_written(targets)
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
    source = np.flatnonzero(has_target if has_target.all() else has_target | filled(value))
    if types is None:
        monitor.warn(tr("{table} has no column 'type', so all its rows are taken as directions.", table=table.name))
        kinds: list[Kind | None] = [Kind.DIRECTION] * len(table)
    else:
        kinds = table.words(types, kind_of, ", ".join(kind.declared.word for kind in MEASURED_KINDS))
    kind = np.array([-1 if kind is None else kind for kind in kinds], dtype=np.int64)[source]
    for index in source[kind < 0][:1].tolist():
        raise table.fault(index, tr("the observation has no type."))
    return source, kind, 0 * source, [value]
