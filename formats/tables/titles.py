"""What the lines above a header say about units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from .headers import read_header
from .table import Column, Table
from .vocabulary import OTHER_UNITS, plain, unit_of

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
            monitor.doubt(warning("unit-in-title", table=table.name, title=_short(line)).at(table.name))
    last = next((line for line in reversed(titles) if not line.startswith(("#", "//"))), "")
    return replace(table, columns=[*table.columns, *stated], title=_short(last))


def _short(line: str) -> str:
    return " ".join(line.split()).strip(",;|")[:80]
