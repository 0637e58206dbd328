"""Fills in what a field book leaves unwritten: stations and sets under a ditto, set backsights, and chain lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ...messages.phrases import phrase
from ..tables.table import Table

_DITTO = {"", '"', "〃"}
_KEPT_WITH_A_BACKSIGHT = {"station", "setup", "set", "line", "angle_unit", "dist_unit"}


def stations_and_sets(table: Table) -> tuple[list[str], list[str], list[str]]:
    """Stations, set-ups and sets, with what a field book writes only once filled in."""
    written = table.texts(table.require("station"))
    is_whole = all(written) and '"' not in written
    stations = written if is_whole else _fill_down(written)
    if not table.ordered:
        dittos = [k for k, name in enumerate(stations) if written[k] != name]
        table.refuse_first(dittos, tr("the station is not written here, and the layer's key gives its rows no order."))
    after_a_gap = [k for k in table.after_hidden_rows if written[k] != stations[k]]
    table.refuse_first(after_a_gap, phrase("station-after-hidden-row"))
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


def _fill_down(cells: list[str], restart: Sequence[bool] | None = None) -> list[str]:
    """Blank cells and ditto marks take the value above them, though not across a `restart`."""
    filled, last = [], ""
    for index, cell in enumerate(cells):
        if cell not in _DITTO or (restart and restart[index]):
            last = cell
        filled.append(last)
    return filled


def with_set_backsights(table: Table, monitor: Monitor) -> Table:
    """A row for each backsight in `bs_id`, with its circle reading `bs_dir`, before the row that states it."""
    names = table.named("bs_id")
    circles = table.named("bs_dir")
    direction = table.find_all("direction")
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
    monitor.report(table.note("backsights-only-set", count=len(added)))
    hidden = np.searchsorted(picks, table.after_hidden_rows).tolist()
    return replace(table, columns=columns, rows=[table.rows[i] for i in picks], geometry=None, after_hidden_rows=hidden)


def as_chain_book(table: Table, monitor: Monitor) -> Table:
    """Fills in what a book of chainages and offsets leaves unwritten. Any other table stays as it is."""
    if not (len(table.find_all("along")) == len(table.find_all("offset")) == 1):
        return table
    table = _with_line_ends(table)
    return _with_points_on_the_line(_with_lines_named(table), monitor) if table.find("backsight") else table


def _with_line_ends(table: Table) -> Table:
    """In "from, to, point", the line runs from the first to the second."""
    ends = sorted((c for c in table.columns if "target" in c.ranks), key=lambda column: column.ranks["target"])
    if table.find("backsight") or "target" in table.chosen or len(ends) != 2 or "id" not in ends[1].ranks:
        return table
    return replace(table, chosen={**table.chosen, "backsight": ends[0].header, "target": ends[1].header})


def _with_lines_named(table: Table) -> Table:
    """The end of a line is written once, like its start."""
    end = table.require("backsight")
    cells = list(end.cells)
    starts = table.texts(table.require("station"))
    chainages = table.texts(table.find("along"))
    for row, name in enumerate(table.texts(end)):
        if row and chainages[row] and {name, starts[row]} <= _DITTO:
            cells[row] = cells[row - 1]
    return table.with_columns({end: replace(end, cells=cells)})


def _with_points_on_the_line(table: Table, monitor: Monitor) -> Table:
    """A chain book writes no offset for them."""
    along, offset, ends, targets = map(table.require, ("along", "offset", "backsight", "target"))
    texts = zip(*map(table.texts, (along, offset, ends, targets)))
    blank = [bool(chainage) and not across and end != target for chainage, across, end, target in texts]
    if not any(blank):
        return table
    monitor.report(table.warning("no-offset", indices=np.flatnonzero(blank)))
    filled = replace(offset, cells=[0 if is_blank else cell for cell, is_blank in zip(offset.cells, blank)])
    return table.with_columns({offset: filled})
