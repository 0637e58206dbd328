"""Finds the observations in a table: one value a row, or directions and distances side by side."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Ints
from ...geodesy.errors import InputError
from ...geodesy.language import listing, tr
from ...geodesy.monitor import Monitor
from ...geodesy.network import Kind
from ...geodesy.network.kinds import MEASURED_KINDS
from ..tables.headers import read_header
from ..tables.numbers import is_number, parse_number
from ..tables.table import Column, Table
from ..tables.vocabulary import COLUMN_WORDS, kind_of, names_column, plain
from .zeniths import zenith_column

_USUAL_RISE = 10.0  # metres; most sights of a day rise less, and are longer


class Found(NamedTuple):
    """For each observation its row, its kind, and which of the value columns holds it."""

    source: Ints
    kind: Ints
    slot: Ints
    columns: list[Column | None]
    meanings: list[str]  # of the columns
    sloped: Bools
    types: Column | None = None
    zenith_rows: Ints = np.zeros(0, dtype=np.int64)  # of the table, where zenith angles have rows of their own


def find_observations(table: Table, has_target: Bools, monitor: Monitor, planned: bool) -> Found:
    chosen = [kind.declared.word for kind in MEASURED_KINDS if kind.declared.word in table.chosen]
    chosen += ["slope"] * ("slope" in table.chosen)
    if chosen and "value" in table.chosen:
        raise InputError(
            tr("{table}: choose a column for 'value' or for '{key}', but not both.", table=table.name, key=chosen[0])
        )
    may_be_side_by_side = chosen or (table.find("value") is None and "type" not in table.chosen)
    if may_be_side_by_side and (columns := _side_by_side(table, monitor)):
        return _in_columns(table, columns, has_target, monitor, planned)
    return _in_rows(table, has_target, monitor, planned)


def _side_by_side(table: Table, monitor: Monitor) -> list[tuple[Kind, Column]]:
    found = {kind: table.find(kind.declared.word) for kind in MEASURED_KINDS}
    kind = _kind_of_horizontal_angles(table)
    if found[kind] is None and (column := table.find("horizontal_angle") or _angles_without_backsight(table)):
        found[Kind.ANGLE] = None if found[Kind.ANGLE] is column else found[Kind.ANGLE]
        found[kind] = column
        if "horizontal_angle" not in read_header(column.header).ranks:
            monitor.warn(
                tr(
                    "{table}: '{column}' does not say what was measured, and was taken as '{kind}'.",
                    table=table.name,
                    column=column.header,
                    kind=kind.declared.word,
                )
            )
    found[Kind.DISTANCE] = found[Kind.DISTANCE] or _distance_under_dh(table, monitor)
    slope = table.find("slope") if zenith_column(table) or not found[Kind.DISTANCE] else None
    pairs = [*found.items(), (Kind.DISTANCE, slope), (Kind.DIRECTION, table.find("second_face"))]
    return [(kind, column) for kind, column in pairs if column]


def _angles_without_backsight(table: Table) -> Column | None:
    """With several targets at a station, they can only count from a common zero."""
    column = table.find("angle")
    if column is None or table.is_chosen(column) or table.find("backsight"):
        return None
    stations = table.texts(table.require("station"))
    return column if any(name in ("", above) for above, name in zip(stations, stations[1:])) else None


def _distance_under_dh(table: Table, monitor: Monitor) -> Column | None:
    """In French, Italian and Spanish, Dh is the horizontal distance. Height differences would take both signs."""
    column = next((c for c in table.find_all("height_difference") if plain(c.header)[:2] == "dh"), None)
    if column is None or table.is_chosen(column) or any(table.find_all(key) for key in ("slope", "distance")):
        return None
    texts = [text for text in table.texts(column) if text]
    if not texts or not all(map(is_number, texts)) or min(map(parse_number, texts)) < 0:
        return None
    if np.median([parse_number(text) for text in texts]) < _USUAL_RISE:
        return None
    monitor.doubt(
        tr(
            "{table}: '{column}' was taken as the horizontal distance. If it is a height difference, rename it.",
            table=table.name,
            column=column.header,
        )
    )
    return column


def _kind_of_horizontal_angles(table: Table) -> Kind:
    """Instruments call the reading of their circle a horizontal angle."""
    return Kind.ANGLE if table.find("backsight") else Kind.DIRECTION


def _filled(table: Table, column: Column | None) -> Bools:
    cells = column.cells if column else [None] * len(table)
    return np.array([cell is not None and cell == cell and cell not in ("", "-") for cell in cells], dtype=bool)


def _in_columns(
    table: Table, columns: list[tuple[Kind, Column]], has_target: Bools, monitor: Monitor, planned: bool
) -> Found:
    marks = np.column_stack([_filled(table, column) for _, column in columns])
    marks |= planned & ~marks.any(axis=0) & has_target[:, None]
    sides = [k for k, (kind, _) in enumerate(columns) if kind.declared.is_side]
    slopes = [k for k in sides if any(columns[k][1] is column for column in table.find_all("slope"))]
    if len(sides) > 1:
        # One measurement gave both, so it counts once.
        marks[:, sides[1]] &= ~marks[:, sides[0]]
    if len(idle := np.flatnonzero(has_target & ~marks.any(axis=1))):
        monitor.warn(
            tr(
                "{table}: rows {rows} have no value and were skipped.",
                table=table.name,
                rows=listing(table.rows[i] for i in idle),
            )
        )
    source, slot = np.nonzero(marks)
    second = table.find("second_face")
    meanings = [tr("direction in second face") if column is second else kind.label for kind, column in columns]
    for k in slopes:
        meanings[k] = tr("slope distance")
    kinds = np.array([kind for kind, _ in columns])[slot]
    return Found(source, kinds, slot, [c for _, c in columns], meanings, np.isin(slot, slopes))


def _in_rows(table: Table, has_target: Bools, monitor: Monitor, planned: bool) -> Found:
    types, value = table.find("type"), table.find("value")
    if value is None and not planned:
        raise table.lacks("value", "value", "direction", "bearing", "distance")
    # A row with nothing but a station announces the rows below it.
    source = np.flatnonzero(has_target if has_target.all() else has_target | _filled(table, value))
    is_slope, is_zenith = (table.rows_where(types, partial(names_column, key=key)) for key in ("slope", "zenith"))
    if types is None:
        monitor.warn(tr("{table} has no column 'type', so all its rows are taken as directions.", table=table.name))
        kinds: list[Kind | None] = [Kind.DIRECTION] * len(table)
    else:

        def meaning(word: str) -> Kind | None:
            if names_column(word, "slope") or names_column(word, "zenith"):
                return Kind.DISTANCE  # Zenith angles are taken out below.
            is_horizontal_angle = "horizontal_angle" in COLUMN_WORDS.get(plain(word), ())
            return _kind_of_horizontal_angles(table) if is_horizontal_angle else kind_of(word)

        kinds = table.words(types, meaning, ", ".join([*(k.declared.word for k in MEASURED_KINDS), "slope", "zenith"]))
    source = source[~is_zenith[source]]
    kind = np.array([-1 if kind is None else kind for kind in kinds], dtype=np.int64)[source]
    for index in source[kind < 0][:1].tolist():
        raise table.fault(index, tr("the observation has no type."))
    return Found(source, kind, 0 * source, [value], [tr("value")], is_slope[source], types, np.flatnonzero(is_zenith))
