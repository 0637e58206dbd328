"""What stands around the data of a table: titles above it that state a unit, and rows of totals."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geodesy.errors import InputError
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from .headers import read_header
from .positions import position_columns
from .table import Column, Table, cell_text
from .vocabulary import OTHER_UNITS, is_total, plain, unit_of

_MOST_LABELS = 5000  # of a longer table, only so many rows at the end are searched
_ROUNDING = 0.005
_STATEMENT = re.compile(r"([^\W\d][\w ]{0,30}?)\s*[:=][\s,;|]*([^\W\d][\w .]{0,20}?)\s*(?=$|[,;|\t)]|\s\w+\s*[:=])")
_UNIT_KEYS = {"value_unit", "angle_unit", "distance_unit"}
_NOT_METRIC = ("ft", "usft", "yd", "klafter")
_LONGEST_TITLE = 200


def under_titles(table: Table, titles: Sequence[str], monitor: Monitor) -> Table:
    """A statement such as "Units: ft" counts as a column of units. Any other mention of feet is pointed out."""
    titles = [line[:_LONGEST_TITLE] for line in titles if line.strip(" \t,;|")]
    stated = [
        Column(match[1], [match[2]] * len(table))
        for line in titles
        for match in _STATEMENT.finditer(line)
        # Millimetres in a title are those of the sigmas.
        if read_header(match[1]).ranks.keys() & _UNIT_KEYS and unit_of(match[2]) not in ("", "mm", "cm")
    ]
    units = {column.unit for column in table.columns} | {unit_of(str(c.cells[0])) for c in stated if len(table)}
    for line in titles if units.isdisjoint(_NOT_METRIC) else ():
        if any(unit_of(word) in _NOT_METRIC or plain(word) in OTHER_UNITS for word in re.findall(r"[^\W\d]+", line)):
            monitor.doubt(table.warning("unit-in-title", title=_short(line)))
    last = next((line for line in reversed(titles) if not line.startswith(("#", "//"))), "")
    return replace(table, columns=[*table.columns, *stated], title=_short(last))


def _short(line: str) -> str:
    return " ".join(line.split()).strip(",;|")[:80]


def starts_with_total(text: str) -> bool:
    """ "Total" and "Total length:", but not a point called SUM 2."""
    return not re.search(r"\d", text.partition(":")[0]) and is_total(re.split(r"[\s:=]", text.strip())[0])


def without_totals(table: Table, are_points: bool, monitor: Monitor) -> Table:
    names = [column for key in (["id"] if are_points else ["station", "target"]) for column in table.find_all(key)[:1]]
    if len(table) < 2 or not names or table.geometry is not None:
        return table
    labelled = _labelled(table, names)
    totals = {index: label for index, label in labelled.items() if not _is_data(table, index, label, names, are_points)}
    last = len(table) - 1
    if not any(cell_text(column.cells[last]) for column in names) and _adds_up(table):
        totals.setdefault(last, "Σ")
    if not totals:
        return table
    warn_of_totals(table.name, {table.rows[index]: label for index, label in totals.items()}, monitor)
    kept = np.setdiff1d(np.arange(len(table)), list(totals))
    after_hidden = np.searchsorted(kept, table.after_hidden_rows)
    return replace(table.take(kept.tolist()), after_hidden_rows=after_hidden[after_hidden < len(kept)].tolist())


def warn_of_totals(table: str, labels: dict[int, str], monitor: Monitor) -> None:
    rows = [f"{row} ({label})" for row, label in sorted(labels.items())]
    monitor.report(warning("totals-skipped", table=table, rows=rows).at(table, min(labels)))


def _labelled(table: Table, names: list[Column]) -> dict[int, str]:
    """A label stands among the names or in the first column. In the last row it may stand anywhere."""
    start = max(len(table) - _MOST_LABELS, 0)
    last = (column.cells[-1] for column in table.columns)
    found = {len(table) - 1: cell for cell in last if type(cell) is str and starts_with_total(cell)}
    for column in (table.columns[0], *names):
        cells = column.cells[start:]
        if labels := {cell for cell in {c for c in cells if type(c) is str} if starts_with_total(cell)}:
            found.update((k, cell) for k, cell in enumerate(cells, start) if type(cell) is str and cell in labels)
    return found


def _is_data(table: Table, index: int, label: str, names: list[Column], are_points: bool) -> bool:
    """A point may be called Summa. It then has a position that is no sum, or a sight to another point."""
    written = [text for column in names if (text := cell_text(column.cells[index]))]
    if not are_points:
        if len(written) == len(names):
            # Beside its label the last row may count the rows above.
            return not (index == len(table) - 1 and written == [label, str(index)] and is_total(label))
        return bool(written) and label not in written
    if written and label not in written:
        return True
    found = position_columns(table)
    if found is None or not all(cell_text(column.cells[index]) for column in found[1:]):
        return False
    return index < len(table) - 1 or not (is_total(label) or _adds_up(table))


def _adds_up(table: Table) -> bool:
    """Whether the last row holds the sum of some column."""
    for column in table.columns:
        try:
            values = table.numbers(column)
        except InputError:
            continue
        if math.isclose(values[-1], np.nansum(values[:-1]), abs_tol=_ROUNDING * len(values) ** 0.5):
            return True
    return False
