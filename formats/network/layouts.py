"""Finds the observations in a table: one value a row, or directions and distances side by side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Ints
from ...geodesy.monitor import Monitor
from ...geodesy.network import Kind
from ...geodesy.network.kinds import MEASURED_KINDS, Kinds
from ...messages.language import tr
from ..tables.accounting import earlier_results
from ..tables.headers import read_header
from ..tables.numbers import is_number, parse_number
from ..tables.table import Column, Table
from ..tables.vocabulary import COLUMN_WORDS, kind_of, plain
from .levelling import length_column, typed_rows
from .values import zenith_column

_IN_COLUMNS = Kind.DIRECTION, Kind.BEARING, Kind.ANGLE, Kind.DISTANCE, Kind.ALONG, Kind.OFFSET
_USUAL_RISE = 10.0  # metres; most sights of a day rise less, and are longer


class Found(NamedTuple):
    """For each observation its row, its kind, and which of the value columns holds it."""

    source: Ints
    kind: Ints
    slot: Ints
    columns: list[Column | None]
    meanings: list[str]  # of the columns
    types: Column | None = None
    length: Column | None = None  # of levelled lines

    @property
    def has_zenith_rows(self) -> bool:
        """Whether zenith angles stand in rows of their own."""
        return self.types is not None and bool((Kinds(self.kind).is_zenith & (self.slot == 0)).any())

    def with_rows(self, source: Ints, kind: Kind, column: Column | None) -> Found:
        """Each follows the observations that its row already has."""
        slot = self.columns.index(column) if column in self.columns else len(self.columns)
        is_new = slot == len(self.columns)
        order = np.argsort(np.append(self.source, source), kind="stable")
        return self._replace(
            source=np.append(self.source, source)[order],
            kind=np.append(self.kind, np.full(len(source), int(kind)))[order],
            slot=np.append(self.slot, np.full(len(source), slot))[order],
            columns=[*self.columns, *[column] * is_new],
            meanings=[*self.meanings, *[kind.label] * is_new],
        )


def find_observations(
    table: Table,
    has_target: Bools,
    monitor: Monitor,
    planned: bool,
    levelling: Column | None = None,
    spatial: bool = False,
) -> Found:
    """`levelling` is a column of height differences. In a `spatial` run a column of zenith angles counts too."""
    chosen = [key for key in (*(kind.declared.word for kind in _IN_COLUMNS), "slope") if key in table.chosen]
    if chosen and "value" in table.chosen:
        raise table.refusal("value-and-kind-chosen", key=chosen[0])
    levelled = typed_rows(table, "height_difference") if spatial else np.zeros(len(table), dtype=bool)
    length = length_column(table, levelling) if levelling or levelled.any() else None
    # An instrument's file has its sights side by side, and its levelling as a type and a value.
    is_mixed = levelled.any() and not levelled.all() and np.array_equal(_filled(table, table.find("type")), levelled)
    may_be_side_by_side = chosen or is_mixed or (table.find("value") is None and "type" not in table.chosen)
    columns = _side_by_side(table, spatial, monitor) if may_be_side_by_side else []
    columns = [pair for pair in columns if pair[1] is not length]
    if levelling is not None:
        columns = [*(pair for pair in columns if pair[1] is not levelling), (Kind.HEIGHT_DIFFERENCE, levelling)]
    if not columns:
        found = _in_rows(table, has_target, monitor, planned)
    elif is_mixed:
        found = _in_columns(table, columns, has_target & ~levelled, monitor, planned, spatial)
        found = found.with_rows(np.flatnonzero(levelled), Kind.HEIGHT_DIFFERENCE, table.find("value"))
        found = found._replace(types=table.find("type"))
    else:
        found = _in_columns(table, columns, has_target, monitor, planned, spatial)
    found = found._replace(length=length)
    return _with_zeniths(table, found, bool(columns), has_target, planned) if spatial else found


def _with_zeniths(table: Table, found: Found, is_side_by_side: bool, has_target: Bools, planned: bool) -> Found:
    if found.has_zenith_rows or (column := zenith_column(table)) is None or earlier_results(table):
        return found
    marks = _filled(table, column)
    marks |= planned & ~marks.any() & has_target
    rows = np.flatnonzero(marks & has_target)
    slopes = found.source[Kinds(found.kind).is_slope]
    return found.with_rows(rows if is_side_by_side else np.intersect1d(rows, slopes), Kind.ZENITH, column)


def _side_by_side(table: Table, spatial: bool, monitor: Monitor) -> list[tuple[Kind, Column]]:
    found = {kind: table.find(kind.declared.word) for kind in _IN_COLUMNS}
    if not (found[Kind.ALONG] and table.find("backsight")):
        found[Kind.ALONG] = found[Kind.OFFSET] = None  # A total station's offset is something else.
    kind = _kind_of_horizontal_angles(table)
    if found[kind] is None and (column := table.find("horizontal_angle") or _angles_without_backsight(table)):
        found[Kind.ANGLE] = None if found[Kind.ANGLE] is column else found[Kind.ANGLE]
        found[kind] = column
        if "horizontal_angle" not in read_header(column.header).ranks:
            monitor.report(table.warning("angle-kind-guessed", column=column.header, kind=kind.declared.word))
    has_rays = any(found[kind] for kind in _IN_COLUMNS if kind.declared.angular)
    if not found[Kind.DISTANCE] and (has_rays or not spatial):
        found[Kind.DISTANCE] = _distance_under_dh(table, monitor)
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
    monitor.doubt(table.warning("dh-taken-as-distance", column=column.header))
    return column


def _kind_of_horizontal_angles(table: Table) -> Kind:
    """Instruments call the reading of their circle a horizontal angle."""
    return Kind.ANGLE if table.find("backsight") else Kind.DIRECTION


def _filled(table: Table, column: Column | None) -> Bools:
    cells = column.cells if column else [None] * len(table)
    return np.array([cell is not None and cell == cell and cell not in ("", "-") for cell in cells], dtype=bool)


def _in_columns(
    table: Table, columns: list[tuple[Kind, Column]], has_target: Bools, monitor: Monitor, planned: bool, spatial: bool
) -> Found:
    marks = np.column_stack([_filled(table, column) for _, column in columns])
    marks |= planned & ~marks.any(axis=0) & has_target[:, None]
    sides = [k for k, (kind, _) in enumerate(columns) if kind.declared.is_side]
    slopes = [k for k in sides if columns[k][1] in table.find_all("slope")]
    if len(sides) > 1:
        # One measurement gave both, so it counts once.
        marks[:, sides[1]] &= ~marks[:, sides[0]]
    has_zenith = _filled(table, zenith_column(table)) if spatial else False
    if len(idle := np.flatnonzero(has_target & ~marks.any(axis=1) & np.logical_not(has_zenith))):
        monitor.report(table.warning("rows-without-value", indices=idle))
    source, slot = np.nonzero(marks)
    second = table.find("second_face")
    meanings = [tr("direction in second face") if column is second else kind.label for kind, column in columns]
    for k in slopes:
        meanings[k] = tr("slope distance")
    kinds = np.array([kind for kind, _ in columns])[slot]
    return Found(source, np.where(np.isin(slot, slopes), Kind.SLOPE, kinds), slot, [c for _, c in columns], meanings)


def _in_rows(table: Table, has_target: Bools, monitor: Monitor, planned: bool) -> Found:
    types, value = table.find("type"), table.find("value")
    if value is None and not planned:
        raise table.lacks("value", "value", "direction", "bearing", "distance")
    # A row with nothing but a station announces the rows below it.
    source = np.flatnonzero(has_target if has_target.all() else has_target | _filled(table, value))
    if types is None:
        monitor.report(table.warning("no-type-column"))
        kinds: list[Kind | None] = [Kind.DIRECTION] * len(table)
    else:

        def meaning(word: str) -> Kind | None:
            is_horizontal_angle = "horizontal_angle" in COLUMN_WORDS.get(plain(word), ())
            return _kind_of_horizontal_angles(table) if is_horizontal_angle else kind_of(word)

        kinds = table.words(types, meaning, ", ".join(kind.declared.word for kind in MEASURED_KINDS))
    kind = np.array([-1 if kind is None else kind for kind in kinds], dtype=np.int64)[source]
    table.refuse_first(source[kind < 0], tr("the observation has no type."))
    return Found(source, kind, 0 * source, [value], [tr("value")], types)
