"""Rows that are no observations as they stand: levelling in a plane run, and backsights that were only set."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geodesy.errors import refusal
from ...geodesy.findings import note
from ...geodesy.monitor import Monitor
from ..tables.table import Table
from .levelling import typed_rows

_PLACE_KEYS = {"station", "setup", "set"}
_KEPT_WITH_A_BACKSIGHT = {"station", "setup", "set", "line", "angle_unit", "dist_unit"}


def without_levelling(table: Table, monitor: Monitor) -> Table:
    """Its rows are emptied and not removed, because the rows below may take their station from them."""
    marks = typed_rows(table, "height_difference", "delta_up")
    if not marks.any():
        return table
    levelled = marks.tolist()
    if all(levelled):
        raise refusal("only-levelling", table=table.name)
    monitor.report(note("levelling-left-out", table=table.name, count=sum(levelled)).at(table.name))
    columns = []
    for column in table.columns:
        cells = [None if is_levelled else cell for cell, is_levelled in zip(column.cells, levelled)]
        if column.ranks.keys() & _PLACE_KEYS:
            columns.append(column)
        elif any(cell not in (None, "") for cell in cells):
            columns.append(replace(column, cells=cells))
    return replace(table, columns=columns)


def with_set_backsights(table: Table, monitor: Monitor) -> Table:
    """A row for each backsight in `bs_id`, with its circle reading `bs_dir`, before the row that states it."""
    names, circles, direction = table.named("bs_id"), table.named("bs_dir"), table.find_all("direction")
    if names is None or circles is None or len(direction) != 1:
        return table
    stated = np.array([bool(a and b) for a, b in zip(table.texts(names), table.texts(circles))])
    picks = np.repeat(np.arange(len(table)), 1 + stated)
    added = np.flatnonzero(np.diff(picks, append=-1) == 0).tolist()
    columns = []
    for column in (column for column in table.columns if column is not names and column is not circles):
        cells = [column.cells[i] for i in picks.tolist()]
        source = names if column is table.find("target") else circles if column is direction[0] else None
        for row in added if column.header.casefold() not in _KEPT_WITH_A_BACKSIGHT else ():
            cells[row] = source.cells[picks[row]] if source else None
        columns.append(replace(column, cells=cells))
    monitor.report(note("backsights-only-set", count=len(added)).at(table.name))
    hidden = np.searchsorted(picks, table.after_hidden_rows).tolist()
    return replace(table, columns=columns, rows=[table.rows[i] for i in picks], geometry=None, after_hidden_rows=hidden)
