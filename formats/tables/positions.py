"""Ids, positions and leftover attributes of a table of points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError
from ...geodesy.language import tr
from ...geodesy.monitor import Monitor
from ..frame import FOOT, KLAFTER, Frame
from .table import Column, Table

METRES = {
    "m": 1.0,
    "cm": 0.01,
    "mm": 0.001,
    "km": 1000.0,
    "ft": FOOT,
    "usft": 1200 / 3937,
    "yd": 0.9144,
    "klafter": KLAFTER,
}
_POSITIONS = (("east", "north"), ("x", "y"), ("longitude", "latitude"))
_LARGEST = 1e9


@dataclass(frozen=True)
class PlacedTable:
    table: Table
    ids: list[str]
    ground: Floats  # NaN where a point has no position
    frame: Frame

    @property
    def positioned(self) -> list[int]:
        return np.flatnonzero(np.isfinite(self.ground[:, 0])).tolist()


def read_ids(table: Table) -> list[str]:
    if not len(table):
        raise InputError(tr("{table} has no rows.", table=table.name))
    ids = table.texts(table.require("id"))
    first: dict[str, int] = {}
    for index, name in enumerate(ids):
        if not name:
            raise table.fault(index, tr("the point has no id."))
        if first.setdefault(name, index) != index:
            raise table.fault(
                index, tr("the id {id} is a duplicate: row {row} has it too.", id=name, row=table.rows[first[name]])
            )
    return ids


def position_columns(table: Table) -> tuple[str, Column, Column] | None:
    """The key of the first column, and the two columns."""
    for keys in _POSITIONS[1:2] if {"x", "y"} & set(table.chosen) else _POSITIONS:
        first, second = (table.find(key) for key in keys)
        if first and second:
            return keys[0], first, second
    return None


def read_positions(table: Table, frame: Frame, monitor: Monitor) -> Floats:
    """Map coordinates: a row's geometry, else its columns. NaN where it has neither."""
    found = position_columns(table)
    chosen = found is not None and "x" in table.chosen
    xy = np.full((len(table), 2), np.nan) if table.geometry is None or chosen else table.geometry.copy()
    missing = np.isnan(xy).any(axis=1)
    if found is None and table.geometry is None and any(table.find(key) for keys in _POSITIONS for key in keys):
        table.require("y" if table.find("x") else "x" if table.find("y") else "north" if table.find("east") else "east")
    if found and missing.any():
        key, first, second = found
        values = np.column_stack([table.numbers(column, missing) for column in (first, second)])[missing]
        if table.headerless and not chosen:
            # "id y x" is the surveyors' order: the east-west coordinate comes first.
            key = "x" if frame.field_axes[0] in "ns" else "east"
            values = values if key == "x" else values[:, ::-1]
            monitor.warn(
                tr(
                    "{table} has no header. Its columns were taken as id, y, x, with y the east-west coordinate.",
                    table=table.name,
                )
            )
        xy[missing] = frame.to_map(frame.from_fields(values) if key == "x" else values * frame.unit)
        half = np.flatnonzero(missing)[np.isnan(values).sum(axis=1) == 1]
        for index in half[:1].tolist():
            raise table.fault(index, tr("the point has only one of its two coordinates."))
    for index in np.flatnonzero((np.abs(xy) > _LARGEST).any(axis=1))[:1].tolist():
        raise table.fault(index, tr("the coordinate {value:g} is too large.", value=float(np.abs(xy[index]).max())))
    return xy


def stated_unit(table: Table) -> float | None:
    """The unit of length that the headers of the coordinates state, in metres."""
    found = position_columns(table)
    return METRES.get(found[1].unit) if found and table.geometry is None else None


def other_columns(table: Table, *consumed: Column | None) -> list[Column]:
    """The attributes to carry over. Positions that were read from columns would be stale in the output."""
    found = position_columns(table)
    positions = found[1:] if found and table.geometry is None else ()
    return [column for column in table.columns if not any(column is other for other in (*consumed, *positions))]
