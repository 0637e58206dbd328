"""Ids, positions and leftover attributes of a table of points."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..frame import Frame, axis_matrix, heading_word
from .accounting import Concern, Use
from .headers import PIECED
from .table import Column, Table, cell_text
from .units import METRES, split_unit
from .vocabulary import TIER, dates_among, unit_of

POSITION_PAIRS = (("east", "north"), ("x", "y"), ("longitude", "latitude"), ("west", "south"), ("right", "up"))
POSITION_KEYS = frozenset(key for pair in POSITION_PAIRS for key in pair)
ROLE_KEYS = ("role", "point_class", "type", "is_fixed", "is_new")
_LARGEST = 1e9


class PositionColumns(NamedTuple):
    key: str  # of the first
    first: Column
    second: Column


@dataclass(frozen=True)
class PlacedTable:
    table: Table
    ids: list[str]
    ground: Floats  # NaN where a point has no position
    frame: Frame
    uses: tuple[Use, ...] = ()  # of the columns that gave the positions
    swapped: bool = False  # its two columns hold each other's coordinate

    @property
    def positioned(self) -> list[int]:
        return np.flatnonzero(np.isfinite(self.ground[:, 0])).tolist()


def read_ids(table: Table, may_repeat: bool = False) -> list[str]:
    if not len(table):
        raise table.refusal("no-rows")
    ids = table.texts(table.require("id"))
    first: dict[str, int] = {}
    for index, name in enumerate(ids):
        if not name:
            raise table.fault(index, tr("the point has no id."))
        if first.setdefault(name, index) != index and not may_repeat:
            raise duplicate(table, name, first[name], index)
    return ids


def duplicate(table: Table, name: str, first: int, again: int) -> InputError:
    return table.fault(again, tr("the id {id} is a duplicate: row {row} has it too.", id=name, row=table.rows[first]))


def warn_of_dates(table: Table, ids: Iterable[str], monitor: Monitor) -> None:
    if dates := dates_among(ids):
        monitor.doubt(table.warning("ids-like-dates", points=dates))


def position_columns(table: Table) -> PositionColumns | None:
    if table.has_chosen_xy:
        first, second = (table.find(key) for key in "xy")
        return PositionColumns("x", first, second) if first and second else None
    pairs = (keys for keys in POSITION_PAIRS if all(map(table.find_all, keys)))
    # A header that is known as it stands counts for more than one that was pieced together.
    keys = min(pairs, key=lambda keys: _is_pieced(table, keys), default=None)
    return None if keys is None else PositionColumns(keys[0], table.require(keys[0]), table.require(keys[1]))


def _is_pieced(table: Table, keys: tuple[str, str]) -> bool:
    return keys == POSITION_PAIRS[-1] or any(table.find_all(key)[0].ranks[key] >= PIECED for key in keys)


def lacks_positions(table: Table) -> InputError:
    """Names the coordinate that is missing."""
    for keys in POSITION_PAIRS[1:2] if table.has_chosen_xy else POSITION_PAIRS[:3]:
        if len(missing := [key for key in keys if not table.find_all(key)]) == 1:
            return table.lacks(missing[0], "x", "y")
    return table.lacks("east", "x", "y")


def reads_columns(table: Table) -> bool:
    """Whether the positions come from columns throughout, and not from the geometry."""
    return table.geometry is None or table.has_chosen_xy


def read_positions(table: Table, frame: Frame, swapped: bool = False) -> Floats:
    """Map coordinates: a row's geometry, else its columns. NaN where it has neither."""
    found = position_columns(table)
    xy = np.full((len(table), 2), np.nan) if table.geometry is None or reads_columns(table) else table.geometry.copy()
    missing = np.isnan(xy).any(axis=1)
    if found is None and reads_columns(table):
        if table.has_chosen_xy or any(table.find_all(key) for keys in POSITION_PAIRS[:3] for key in keys):
            raise lacks_positions(table)
    elif found and missing.any():
        values = np.column_stack([table.numbers(column, missing) for column in found[1:]])[missing]
        ground = values @ axis_matrix(column_axes(table, found, frame, swapped)) * frame.unit
        xy[missing] = frame.to_map(ground)
        halves = np.flatnonzero(missing)[np.isnan(values).sum(axis=1) == 1]
        table.refuse_first(halves, tr("the point has only one of its two coordinates."))
    for index in np.flatnonzero((np.abs(xy) > _LARGEST).any(axis=1))[:1].tolist():
        raise table.fault(index, tr("the coordinate {value:g} is too large.", value=float(np.abs(xy[index]).max())))
    return xy


def column_axes(table: Table, found: PositionColumns, frame: Frame, swapped: bool = False) -> str:
    """Where the two columns point, such as "ne"."""
    axes = frame.field_axes if found.key == "x" else "ws" if found.key == "west" else "en"
    # "id y x" is the surveyors' order: the east-west coordinate comes first.
    if table.headerless and not table.has_chosen_xy and axes[0] in "ew":
        axes = axes[::-1]
    return axes[::-1] if swapped else axes


def position_uses(table: Table, frame: Frame, swapped: bool, unstated_unit: str) -> tuple[Use, ...]:
    if (found := position_columns(table)) is None:
        return ()
    if table.geometry is not None and not reads_columns(table) and np.isfinite(table.geometry).all():
        return tuple(Use(column, tr("not used: the geometry counts")) for column in found[1:])
    unit = found.first.unit if found.first.unit in (*METRES, "px") else unstated_unit
    uses = [Use(c, heading_word(axis), unit) for c, axis in zip(found[1:], column_axes(table, found, frame, swapped))]
    return (*uses, Use(_unit_column(table), tr("unit")))


def with_stated_unit(table: Table, monitor: Monitor) -> Table:
    """Moves a unit that stands in the coordinates' cells, or in a column of units, to where a header's would be."""
    found = position_columns(table)
    if found is None or not reads_columns(table):
        return table
    pair, units = list(found[1:]), {column.unit for column in found[1:]} & set(METRES)
    for k, column in enumerate(pair):
        if split_unit(next(filter(None, column.cells), None), METRES)[1]:
            cells, stated = zip(*(split_unit(cell, METRES) for cell in column.cells))
            pair[k], units = replace(column, cells=cells), units | set(stated) - {""}
    if unit_column := _unit_column(table):
        units |= {unit_of(text) for text in set(table.texts(unit_column)) if text}
    if len(units) > 1:
        raise table.refusal("several-units", units=sorted(units))
    known = ("", "px", "deg", "grad", *METRES)
    if odd := [column.header for column in pair if column.ranks and column.unit not in known]:
        monitor.doubt(table.warning("unknown-unit", columns=odd))
    if not units:
        return table
    return table.with_columns({old: replace(new, stated_unit=min(units)) for old, new in zip(found[1:], pair)})


def _unit_column(table: Table) -> Column | None:
    """Beside a column of sigmas, millimetres are more likely theirs."""
    lengths = set(METRES) - ({"mm", "cm"} if table.find_all("sigma") else set())
    for column in (*table.find_all("distance_unit"), *table.find_all("value_unit")) if reads_columns(table) else ():
        if (units := {unit_of(text) for text in set(table.texts(column)) if text}) and units <= lengths:
            return column
    return None


def stated_unit(table: Table) -> float | None:
    """The unit of length that the table states for its coordinates, in metres."""
    found = position_columns(table)
    return METRES.get(found.first.unit) if found and reads_columns(table) else None


def point_concern(table: Table, *keys: str) -> Concern:
    """Where the ids are missing or have a vague header, any unknown column may hold the real ones."""
    column = next(iter(table.find_all("id")), None)
    is_vague = column is None or not (table.is_chosen(column) or column.ranks["id"] % PIECED < TIER)
    rivals = (c for c in table.columns if not c.ranks and c is not column)
    unsure = is_vague and any(len(set(map(cell_text, rival.cells))) == len(table) for rival in rivals)
    concerning = {*keys, *(("value_unit", "distance_unit", *POSITION_KEYS) if reads_columns(table) else ())}
    return Concern(concerning, {"height", *POSITION_KEYS, *ROLE_KEYS} - concerning, any_unknown=unsure)


def other_columns(table: Table, *consumed: Column | None) -> list[Column]:
    """The attributes to carry over. Positions that were read from columns would be stale in the output."""
    found = position_columns(table)
    positions = (*found[1:], _unit_column(table)) if found and table.geometry is None else ()
    return [column for column in table.columns if column not in (*consumed, *positions)]
