"""Reads and writes the .points files of the QGIS Georeferencer.

Ids stand in a last column. Ties stand at the end of the header, which QGIS skips: as rows they would not be safe,
because QGIS 3.22 enables every row that has more than five cells.
"""

from __future__ import annotations

import math
import re

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError, refusal, row_fault
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..tables.headers import read_header
from ..tables.numbers import is_number
from ..tables.table import Column, Table
from ..tables.text import HEADER_WITHIN, Row, refuse_long_lines, split_line
from .control import ControlPoints, Source, delimiters_for, is_comment, text_of
from .header_cells import cell_of_georeference, cell_of_tie, has_ties, take_georeference, take_ties, without_ties

_CRS_LINE = re.compile(r'^[ \t"]*#CRS:(.*)$', re.MULTILINE)
_COLUMNS = {"east": "mapX", "north": "mapY", "x": "sourceX", "y": "sourceY", "enabled": "enable"}
_COORDINATES = 4
_MAP_X = re.compile(r"(?i)map[\W_]?x")
_GAPS = ("dx", "dy", "residual")


def names_itself(text: str) -> bool:
    """Whether it has the Georeferencer's CRS line or header, or our ties."""
    has_header = re.search(r"(?i)map[ _]?x\W+map[ _]?y\W+(source|pixel)", text[:20_000])
    return bool(_CRS_LINE.search(text) or has_header or has_ties(text))


def write_gcp(points: ControlPoints, gaps: Floats) -> str:
    """`gaps` are in the units of the source positions."""
    rows = zip(points.map_xy.tolist(), points.source_xy.tolist(), points.enabled.tolist(), gaps.tolist())
    lines = [
        ",".join(
            [*(f"{v:.11f}" for v in (*place, *source)), str(int(on)), *(f"{v:.6f}" for v in (*gap, math.hypot(*gap)))]
        )
        for place, source, on, gap in rows
    ]
    crs = ["#CRS: " + " ".join(points.crs.splitlines())] * bool(points.crs)
    header = [*_COLUMNS.values(), "dX", "dY", "residual"]
    if any(points.names):
        header.append("id")
        lines = [f"{line},{_quoted(name)}" for line, name in zip(lines, points.names)]
    header += map(cell_of_tie, points.ties)
    header += [cell_of_georeference(points.shown_by)] if points.shown_by else []
    return "\n".join([*crs, ",".join(header), *lines, ""])


def _quoted(name: str) -> str:
    name = " ".join(name.split())
    return '"' + name.replace('"', '""') + '"' if re.search(r'[,;|" ]', name) else name


def read_gcp(data: bytes, name: str, monitor: Monitor) -> ControlPoints:
    text = text_of(data, name, monitor)
    crs = _CRS_LINE.search(text)
    shown_by, text = take_georeference(_CRS_LINE.sub("", text), name)
    ties, text = take_ties(text, name)
    header, rows, delimiter = _header_and_rows(text.split("\n"), name, may_be_empty=bool(ties))
    header = without_ties(header, rows)
    places = _places(header, rows, name, monitor)
    for number, cells in rows:
        if delimiter == "," and any(cells[len(header) :]) and _has_decimal_commas(cells):
            raise row_fault(name, number, tr("it is longer than the header, and its commas may be decimal marks."))
    columns = [Column(title, _column(rows, k)) for title, k in zip(_COLUMNS.values(), places)]
    chosen = dict(list(_COLUMNS.items())[: len(columns)])
    table = Table(name, columns, [number for number, _ in rows], chosen=chosen, delimiter=delimiter)
    values = np.column_stack([table.numbers(column) for column in columns[:_COORDINATES]])
    for index in np.flatnonzero(~(np.abs(values) < 1e9).all(axis=1))[:1].tolist():
        raise table.fault(index, tr("a coordinate is missing or too large."))
    named = crs[1].strip(" \t,;") if crs else ""
    if crs and crs[0].lstrip().startswith('"'):  # a spreadsheet has quoted the line
        named = named.removesuffix('"').replace('""', '"')
    source = Source.PIXELS if "pixel" in "".join(header).casefold() else Source.UNSTATED
    id_place = _named(header, "id", places)
    names = () if id_place is None else tuple(table.texts(Column("id", _column(rows, id_place))))
    sides = values[:, :2], values[:, 2:]
    return ControlPoints(
        "QGIS Georeferencer", named, *sides, table.enabled(), source, names, ties=ties, shown_by=shown_by
    )


def _column(rows: list[Row], place: int) -> list[str | None]:
    return [cells[place] or None if place < len(cells) else None for _, cells in rows]


def _named(header: list[str], key: str, taken: list[int]) -> int | None:
    """The place of the header that is the closest word for `key`, in any language."""
    ranks = ((read_header(cell).ranks.get(key), k) for k, cell in enumerate(header) if k not in taken)
    return min(((rank, k) for rank, k in ranks if rank is not None), default=(0, None))[1]


def _header_and_rows(lines: list[str], name: str, may_be_empty: bool) -> tuple[list[str], list[Row], str]:
    """The header is the last line above the first row of four numbers. It may be missing."""
    refuse_long_lines(lines, name)
    filled = [(n, line) for n, line in enumerate(lines, 1) if line.strip(' \t,;"')]
    for index, (_, line) in enumerate(filled[:HEADER_WITHIN]):
        for delimiter in delimiters_for(line):
            cells = split_line(line, delimiter)
            if sum(map(is_number, cells)) < _COORDINATES or is_comment(line):
                continue
            above = [(n, split_line(text, delimiter)) for n, text in filled[:index]]
            # A damaged first row must not pass for a title.
            start = next((k + 1 for k, (_, row) in enumerate(above) if _MAP_X.search("".join(row))), index)
            rows = [(n, split_line(text, delimiter)) for n, text in filled[start:] if not is_comment(text)]
            header = above[start - 1][1] if start else []
            return header, [row for row in rows if row[1] != header], delimiter
    ends_with_header = any(_MAP_X.search(line) for _, line in filled[-1:])
    if may_be_empty and (ends_with_header or len(filled) <= 1):
        return list(_COLUMNS.values()), [], ","
    if ends_with_header:
        raise InputError(tr("{table} has no rows.", table=name))
    raise refusal("no-control-file", name=name)


def _places(header: list[str], rows: list[Row], name: str, monitor: Monitor) -> list[int]:
    """Where each of our columns stands: by its name, or else in QGIS's order. QGIS itself never reads the header."""
    words = [re.sub(r"[\W_]", "", cell.casefold()).replace("pixel", "source").removesuffix("d") for cell in header]
    titles, in_order = [title.casefold() for title in _COLUMNS.values()][:_COORDINATES], list(range(len(_COLUMNS)))
    if set(titles) <= set(words):
        found = list(map(words.index, titles))
        if (switch := _named(header, "enabled", found)) is not None:
            return [*found, switch]
        return in_order if found == in_order[:_COORDINATES] and _fifth_is_switch(header, rows) else found
    monitor.report(warning("points-file-without-header").at(name))
    return in_order


def _fifth_is_switch(header: list[str], rows: list[Row]) -> bool:
    """QGIS takes it so under any title. We do unless its title or its values say otherwise."""
    title = "".join(header[_COORDINATES : _COORDINATES + 1])
    is_other = title.casefold() in _GAPS or bool(read_header(title).ranks)
    return not title or (not is_other and set(_column(rows, _COORDINATES)) <= {"0", "1", None})


def _has_decimal_commas(cells: list[str]) -> bool:
    return "." not in "".join(cells) and len(cells) > _COORDINATES and cells[_COORDINATES] not in ("", "0", "1")
