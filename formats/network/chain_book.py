"""Fills in what a book of chainages and offsets leaves unwritten."""

from __future__ import annotations

from dataclasses import replace

from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ..tables.table import Table
from .row_findings import in_rows


def as_chain_book(table: Table, monitor: Monitor) -> Table:
    """Any other table stays as it is."""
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
    cells, starts, chainages = list(end.cells), table.texts(table.require("station")), table.texts(table.find("along"))
    for row, name in enumerate(table.texts(end)):
        if row and chainages[row] and {name, starts[row]} <= {"", '"', "〃"}:
            cells[row] = cells[row - 1]
    return replace(table, columns=[replace(end, cells=cells) if column is end else column for column in table.columns])


def _with_points_on_the_line(table: Table, monitor: Monitor) -> Table:
    """A chain book writes no offset for them."""
    along, offset, ends, targets = map(table.require, ("along", "offset", "backsight", "target"))
    texts = zip(*map(table.texts, (along, offset, ends, targets)))
    blank = [bool(chainage) and not across and end != target for chainage, across, end, target in texts]
    if not any(blank):
        return table
    monitor.report(in_rows(table, warning, "no-offset", (k for k, is_blank in enumerate(blank) if is_blank)))
    filled = replace(offset, cells=[0 if is_blank else cell for cell, is_blank in zip(offset.cells, blank)])
    return replace(table, columns=[filled if column is offset else column for column in table.columns])
