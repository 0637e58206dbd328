"""Reads and writes the .points files of the QGIS Georeferencer.

Ids stand in a last column. Ties stand at the end of the header, which QGIS skips: as rows they would not be safe,
because QGIS 3.22 enables every row that has more than five cells.
"""

from __future__ import annotations

import math
import re
from urllib.parse import quote, unquote

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError, row_fault
from ...geodesy.language import tr
from ...geodesy.monitor import Monitor
from ..tables.numbers import is_number
from ..tables.table import Column, Table
from ..tables.text import HEADER_WITHIN, Row, refuse_long_lines, split_line
from .control import ControlPoints, Source, Tie, is_comment, text_of

_CRS_LINE = re.compile(r'^[ \t"]*#CRS:(.*)$', re.MULTILINE)
_COLUMNS = {"east": "mapX", "north": "mapY", "x": "sourceX", "y": "sourceY", "enabled": "enable"}
_COORDINATES = 4
_TIE = re.compile(r'[,;\t] *"?tie:([^,;\t"\r\n]*)"?')
_TIE_PARTS = re.compile(r"([^:]+):(-?\d{1,9}(?:\.\d+)?):(-?\d{1,9}(?:\.\d+)?):([01])\s*")


def names_itself(text: str) -> bool:
    """Whether it has the Georeferencer's CRS line or header."""
    return bool(_CRS_LINE.search(text) or re.search(r"(?i)map[ _]?x\W+map[ _]?y\W+(source|pixel)", text[:20_000]))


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
    header += [f"tie:{quote(tie.name, safe='')}:{tie.x:.6f}:{tie.y:.6f}:{tie.enabled:d}" for tie in points.ties]
    return "\n".join([*crs, ",".join(header), *lines, ""])


def _quoted(name: str) -> str:
    name = " ".join(name.split())
    return '"' + name.replace('"', '""') + '"' if re.search(r'[,;|" ]', name) else name


def _ties_of(text: str, name: str) -> tuple[tuple[Tie, ...], str]:
    """The ties in the header, and the text without them."""
    header = re.search(r"(?im)^\W*map[ _]?x.*$", text)
    if header is None:
        return (), text
    ties = []
    for cell in _TIE.findall(header[0]):
        if not (parts := _TIE_PARTS.fullmatch(cell)):
            raise InputError(tr("{name}: the tie point '{cell}' cannot be read.", name=name, cell=cell[:80]))
        ties.append(Tie(unquote(parts[1]), float(parts[2]), float(parts[3]), parts[4] == "1"))
    return tuple(ties), text[: header.start()] + _TIE.sub("", header[0]) + text[header.end() :]


def read_gcp(data: bytes, name: str, monitor: Monitor) -> ControlPoints:
    text = text_of(data, name, monitor)
    crs = _CRS_LINE.search(text)
    ties, text = _ties_of(_CRS_LINE.sub("", text), name)
    header, rows, delimiter = _header_and_rows(text.split("\n"), name, may_be_empty=bool(ties))
    places = _places(header, name, monitor)
    for number, cells in rows:
        if delimiter == "," and len(cells) > len(header) and _has_decimal_commas(cells):
            raise row_fault(name, number, tr("it is longer than the header, and its commas may be decimal marks."))
    columns = [
        Column(title, [cells[k] or None if k < len(cells) else None for _, cells in rows])
        for title, k in zip(_COLUMNS.values(), places)
    ]
    chosen = dict(list(_COLUMNS.items())[: len(columns)])
    table = Table(name, columns, [number for number, _ in rows], chosen=chosen, delimiter=delimiter)
    values = np.column_stack([table.numbers(column) for column in columns[:_COORDINATES]])
    for index in np.flatnonzero(~(np.abs(values) < 1e9).all(axis=1))[:1].tolist():
        raise table.fault(index, tr("a coordinate is missing or too large."))
    named = crs[1].strip(" \t,;") if crs else ""
    if crs and crs[0].lstrip().startswith('"'):  # a spreadsheet has quoted the line
        named = named.removesuffix('"').replace('""', '"')
    source = Source.PIXELS if "pixel" in "".join(header).casefold() else Source.UNSTATED
    names = _names(header, rows, table)
    return ControlPoints(
        "QGIS Georeferencer", named, values[:, :2], values[:, 2:], table.enabled(), source, names, ties=ties
    )


def _names(header: list[str], rows: list[Row], table: Table) -> tuple[str, ...]:
    titles = [cell.casefold() for cell in header]
    if "id" not in titles:
        return ()
    place = titles.index("id")
    return tuple(table.texts(Column("id", [cells[place] if place < len(cells) else None for _, cells in rows])))


def _header_and_rows(lines: list[str], name: str, may_be_empty: bool) -> tuple[list[str], list[Row], str]:
    """The header is the last line above the first row of four numbers. It may be missing."""
    refuse_long_lines(lines, name)
    filled = [(n, line) for n, line in enumerate(lines, 1) if line.strip(' \t,;"')]
    for index, (_, line) in enumerate(filled[:HEADER_WITHIN]):
        # Commas come last, because they may be decimal marks.
        for delimiter in ("\t", ";", "|", " ", ","):
            cells = split_line(line, delimiter)
            if sum(map(is_number, cells)) < _COORDINATES or is_comment(line):
                continue
            above = [(n, split_line(text, delimiter)) for n, text in filled[:index]]
            # A damaged first row must not pass for a title.
            start = next((k + 1 for k, (_, row) in enumerate(above) if "mapx" in "".join(row).casefold()), index)
            rows = [(n, split_line(text, delimiter)) for n, text in filled[start:] if not is_comment(text)]
            header = above[start - 1][1] if start else []
            return header, [row for row in rows if row[1] != header], delimiter
    if any("mapx" in line.casefold() for _, line in filled[-1:]):
        if may_be_empty:
            return re.split(r"[,;\t]", filled[-1][1].strip()), [], ","
        raise InputError(tr("{table} has no rows.", table=name))
    raise InputError(
        tr(
            "{name} is no Georeferencer file, nor one of ArcGIS, MapAnalyst, Map Warper, Allmaps or OziExplorer: "
            "it has no row with four coordinates.",
            name=name,
        )
    )


def _places(header: list[str], name: str, monitor: Monitor) -> list[int]:
    """Where each of our columns stands: by its name, or else in QGIS's order. QGIS itself never reads the header."""
    words = [re.sub(r"[\W_]", "", cell.casefold()).replace("pixel", "source").removesuffix("d") for cell in header]
    found = [words.index(title.casefold()) for title in _COLUMNS.values() if title.casefold() in words]
    in_order = list(range(len(_COLUMNS)))
    if all(title.casefold() in words for title in list(_COLUMNS.values())[:_COORDINATES]):
        return in_order if found == in_order[: len(found)] and not any(header[len(found) :]) else found
    monitor.warn(
        tr(
            "{name} lacks the usual header. Its columns were taken as QGIS takes them: mapX, mapY, sourceX, sourceY, "
            "enable.",
            name=name,
        )
    )
    return in_order


def _has_decimal_commas(cells: list[str]) -> bool:
    return "." not in "".join(cells) and len(cells) > _COORDINATES and cells[_COORDINATES] not in ("", "0", "1")
