"""Reads lists with a link in each row, source position first: those of ArcGIS, MapAnalyst and Map Warper."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError, row_fault
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...messages.language import listing, tr
from ..tables.numbers import is_number
from ..tables.text import Row, split_line
from .control import WGS84, ControlPoints, Source, cells_at, filled_lines, first_row, is_comment, read_coordinates
from .pixel_frame import ROWS_DOWN

_ARCGIS, _MAPANALYST, _MAP_WARPER = "ArcGIS", "MapAnalyst", "Map Warper"
_EITHER = f"{_ARCGIS} / {_MAPANALYST}"
_HEADERS = (  # of source x and y, and of map x and y
    (_MAP_WARPER, ("x", "y", "lon|lng|longitude", "lat|latitude")),
    (_MAPANALYST, ("xoldmap(px|m)?", "yoldmap(px|m)?", "xnewmap", "ynewmap")),
    (_ARCGIS, ("xsource|sourcex|fromx", "ysource|sourcey|fromy", "xmap|mapx|tox", "ymap|mapy|toy")),
)
_NAME_HEADERS = ("name|linkname", "id|link")
_LARGEST_SCAN = 1e5  # pixels along a side


class _Layout(NamedTuple):
    tool: str
    places: list[int]
    name_place: int | None = None
    header: tuple[str, ...] = ()


def read_links(text: str, name: str, monitor: Monitor) -> ControlPoints | None:
    """None if it is no such list, or more likely one in the Georeferencer's order."""
    filled = [(n, line) for n, line in filled_lines(text, name) if not is_comment(line)]
    if (found := first_row(filled, _cells)) is None:
        return None
    start, delimiter = found
    rows = [(n, _cells(line, delimiter)) for n, line in filled]
    headed = ((k + 1, layout) for k in range(start) if (layout := _by_header(filled[k][1], delimiter)))
    start, layout = next(headed, (start, None))
    # A damaged first row must not pass for a title.
    while layout is None and start and sum(map(is_number, rows[start - 1][1])) > 1:
        start -= 1
    if layout is None and not name.casefold().endswith(".points"):
        layout = _by_shape(rows[start:], bool(start) and len(rows[start - 1][1]) >= 4)
    if layout is None or {"enable", "enabled"} & set(layout.header):
        return None
    rows = [row for row in rows[start:] if not layout.header or _words(row[1]) != layout.header]
    values = _values(rows, layout, delimiter, name)
    if not layout.header and layout.name_place is None:
        if (tool := _tool_of_four_columns(values, delimiter)) is None:
            return None
        layout = layout._replace(tool=tool)
        if delimiter in ",;":
            monitor.report(warning("links-without-header", tool=tool).at(name))
    _refuse_several_maps(rows, layout, name)
    in_pixels = layout.tool == _MAP_WARPER or "xoldmappx" in layout.header
    names = [] if layout.name_place is None else cells_at(rows, layout.name_place)
    return ControlPoints(
        layout.tool,
        WGS84 if layout.tool == _MAP_WARPER else "",
        values[:, 2:],
        values[:, :2] * (ROWS_DOWN if in_pixels else 1),
        np.ones(len(values), dtype=bool),
        Source.PIXELS if in_pixels else Source.LINKS,
        tuple(" ".join(cell.split()) for cell in names),
        lines=tuple(number for number, _ in rows),
    )


def _cells(line: str, delimiter: str) -> list[str]:
    # MapAnalyst parts its cells by a comma and a tab, and ends each row with them.
    cells = [cell.strip().removesuffix(",").strip() for cell in split_line(line.strip(" "), delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _words(cells: list[str]) -> tuple[str, ...]:
    return tuple(re.sub(r"[\W_]", "", cell.casefold()) for cell in cells)


def _by_header(line: str, delimiter: str) -> _Layout | None:
    for words in (_words(_cells(line, mark)) for mark in (delimiter, "\t")):
        named = [k for pattern in _NAME_HEADERS for k, word in enumerate(words) if re.fullmatch(pattern, word)]
        for tool, patterns in _HEADERS:
            places = [[k for k, word in enumerate(words) if re.fullmatch(pattern, word)] for pattern in patterns]
            if all(len(found) == 1 for found in places):
                return _Layout(tool, [found[0] for found in places], named[0] if named else None, words)
    return None


def _by_shape(rows: list[Row], has_unknown_header: bool) -> _Layout | None:
    """Four numbers, or a name and four numbers. MapAnalyst may add the length and azimuth of the gap."""
    width = int(np.median([len(cells) for _, cells in rows]))
    if width == 4:
        return None if has_unknown_header else _Layout(_ARCGIS, [0, 1, 2, 3])
    is_switch = set(cells_at(rows, 4)) <= {"0", "1", ""}
    return _Layout(_EITHER, [1, 2, 3, 4], 0) if width in (5, 7) and not is_switch else None


def _values(rows: list[Row], layout: _Layout, delimiter: str, name: str) -> Floats:
    widest = len(layout.header) or int(np.median([len(cells) for _, cells in rows]))
    for number, cells in rows:
        if len(cells) > widest:
            raise row_fault(name, number, tr("it has more cells than the other rows or the header."))
    return read_coordinates(rows, dict(zip(("x", "y", "east", "north"), layout.places)), delimiter, name)[1]


def _tool_of_four_columns(values: Floats, delimiter: str) -> str | None:
    """None for the Georeferencer's order. ArcGIS writes no commas, and no scan has the coordinates of a country."""
    first, last = values[:, :2], values[:, 2:]
    is_small = [np.abs(pair).max() < _LARGEST_SCAN for pair in (first, last)]
    if delimiter not in ",;":
        return None if is_small == [False, True] and (last * ROWS_DOWN >= 0).all() else _ARCGIS
    if is_small[0] and (first >= 0).all() and first.max() > 180 and (np.abs(last) <= (180, 90)).all():
        return _MAP_WARPER
    return _ARCGIS if is_small == [True, False] else None


def _refuse_several_maps(rows: list[Row], layout: _Layout, name: str) -> None:
    if "mapid" in layout.header and len(maps := sorted(set(cells_at(rows, layout.header.index("mapid"))))) > 1:
        raise InputError(
            tr("{name} holds the points of several maps ({maps}). Keep the rows of one.", name=name, maps=listing(maps))
        )
