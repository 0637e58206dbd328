"""Reads and writes the .points files of the QGIS Georeferencer.

Ids stand in a last column. Two more things stand in cells at the end of the header, which QGIS skips. They are known
by their own form, and outlast edits of the rest.

A tie is tie:NAME:X:Y:ENABLED. As a row it would not be safe, because QGIS 3.22 enables every row that has more than
five cells. The georeference by which the scan was shown is shown:SIX NUMBERS:CRS. The source positions are
coordinates of it, as the Georeferencer needs them, and a rough one would bend a fit.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace
from urllib.parse import quote, unquote

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError, refusal, row_fault
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..tables.headers import read_header
from ..tables.table import Column
from ..tables.text import Row, refuse_long_lines, split_line
from .control import (
    COORDINATES,
    TITLES,
    ControlPoints,
    Source,
    Tie,
    cells_at,
    filled_lines,
    first_row,
    is_comment,
    read_coordinates,
)
from .pixel_frame import PixelFrame

_CRS_LINE = re.compile(r'^[ \t"]*#CRS:(.*)$', re.MULTILINE)
_MAP_X = re.compile(r"(?i)map[\W_]?x")
_GAPS = ("dx", "dy", "residual")
_TIE_START = r"(?i)(?<!\w)tie:"
_NUMBER = r" ?([-+]?\d{1,9}(?:[.,]\d+)?)"
_TIE = re.compile(rf'{_TIE_START}([^:;\t"|\n]{{1,999}}):{_NUMBER}:{_NUMBER}: ?([01])(?![^\s,;|"])')
_TIE_DAMAGED = re.compile(rf'{_TIE_START}([^\s,;|"]+)')
_MOST_DEGREES = 360
_PLACE = "\ue000"  # holds a tie's column until the line is split; no text uses this character
_TERM = r"[-+]?\d{1,12}(?:[.,]\d+)?(?:e-\d{1,2})?"
_SHOWN = re.compile(rf'(?i)(?<!\w)shown:((?:{_TERM}:){{6}})([^\s,;|"]*)')
_SHOWN_DAMAGED = re.compile(r"(?i)(?<!\w)shown:[-+]?\d")


def names_itself(text: str) -> bool:
    """Whether it has the Georeferencer's CRS line or header, or our ties."""
    has_header = re.search(r"(?i)map[ _]?x\W+map[ _]?y\W+(source|pixel)", text[:20_000])
    return bool(_CRS_LINE.search(text) or has_header or _TIE.search(text))


def write_gcp(points: ControlPoints, gaps: Floats) -> str:
    """`gaps` are in the units of the source positions."""
    rows = zip(points.map_xy.tolist(), points.source_xy.tolist(), points.enabled.tolist(), gaps.tolist())
    lines = []
    for place, source, enabled, gap in rows:
        cells = [*(f"{v:.11f}" for v in (*place, *source)), str(int(enabled))]
        lines.append(",".join(cells + [f"{v:.6f}" for v in (*gap, math.hypot(*gap))]))
    crs = ["#CRS: " + " ".join(points.crs.splitlines())] if points.crs else []
    header = [*TITLES.values(), "dX", "dY", "residual"]
    if any(points.names):
        header.append("id")
        lines = [f"{line},{_quoted(name)}" for line, name in zip(lines, points.names)]
    header += map(_cell_of_tie, points.ties)
    header += [_cell_of_georeference(points.shown_by)] if points.shown_by else []
    return "\n".join([*crs, ",".join(header), *lines, ""])


def _quoted(name: str) -> str:
    name = " ".join(name.split())
    return '"' + name.replace('"', '""') + '"' if re.search(r'[,;|" ]', name) else name


def read_gcp(text: str, name: str, monitor: Monitor) -> ControlPoints:
    crs = _CRS_LINE.search(text)
    shown_by, text = _take_georeference(_CRS_LINE.sub("", text), name)
    ties, text = _take_ties(text, name)
    header, rows, delimiter = _header_and_rows(text, name, may_be_empty=bool(ties))
    header = _without_ties(header, rows)
    places = _places(header, rows, name, monitor)
    for number, cells in rows:
        if delimiter == "," and any(cells[len(header) :]) and _has_decimal_commas(cells):
            raise row_fault(name, number, tr("it is longer than the header, and its commas may be decimal marks."))
    table, values = read_coordinates(rows, dict(zip(TITLES, places)), delimiter, name)
    named = crs[1].strip(" \t,;") if crs else ""
    if crs and crs[0].lstrip().startswith('"'):  # a spreadsheet has quoted the line
        named = named.removesuffix('"').replace('""', '"')
    source = Source.PIXELS if "pixel" in "".join(header).casefold() else Source.UNSTATED
    id_place = _named(header, "id", places)
    names = () if id_place is None else tuple(table.texts(Column("id", cells_at(rows, id_place))))
    points = ControlPoints("QGIS Georeferencer", named, values[:, :2], values[:, 2:], table.enabled(), source, names)
    return replace(points, ties=ties, shown_by=shown_by, lines=tuple(table.rows))


def _named(header: list[str], key: str, taken: list[int]) -> int | None:
    """The place of the header that is the closest word for `key`, in any language."""
    ranks = ((read_header(cell).ranks.get(key), k) for k, cell in enumerate(header) if k not in taken)
    return min(((rank, k) for rank, k in ranks if rank is not None), default=(0, None))[1]


def _header_and_rows(text: str, name: str, may_be_empty: bool) -> tuple[list[str], list[Row], str]:
    """The header is the last line above the first row of four numbers. It may be missing."""
    filled = filled_lines(text, name)
    if found := first_row(filled, split_line):
        index, delimiter = found
        above = [split_line(line, delimiter) for _, line in filled[:index]]
        # A damaged first row must not pass for a title.
        start = next((k + 1 for k, cells in enumerate(above) if _MAP_X.search("".join(cells))), index)
        rows = [(n, split_line(line, delimiter)) for n, line in filled[start:] if not is_comment(line)]
        header = above[start - 1] if start else []
        return header, [row for row in rows if row[1] != header], delimiter
    ends_with_header = any(_MAP_X.search(line) for _, line in filled[-1:])
    if may_be_empty and (ends_with_header or len(filled) <= 1):
        return list(TITLES.values()), [], ","
    if ends_with_header:
        raise InputError(tr("{table} has no rows.", table=name))
    raise refusal("no-control-file", name=name)


def _places(header: list[str], rows: list[Row], name: str, monitor: Monitor) -> list[int]:
    """Where each of our columns stands: by its name, or else in QGIS's order. QGIS itself never reads the header."""
    words = [re.sub(r"[\W_]", "", cell.casefold()).replace("pixel", "source").removesuffix("d") for cell in header]
    titles = [title.casefold() for title in TITLES.values()][:COORDINATES]
    in_order = list(range(len(TITLES)))
    if set(titles) <= set(words):
        found = list(map(words.index, titles))
        if (switch := _named(header, "enabled", found)) is not None:
            return [*found, switch]
        return in_order if found == in_order[:COORDINATES] and _fifth_is_switch(header, rows) else found
    monitor.report(warning("points-file-without-header").at(name))
    return in_order


def _fifth_is_switch(header: list[str], rows: list[Row]) -> bool:
    """QGIS takes it so under any title. We do unless its title or its values say otherwise."""
    title = "".join(header[COORDINATES : COORDINATES + 1])
    is_other = title.casefold() in _GAPS or bool(read_header(title).ranks)
    return not title or (not is_other and set(cells_at(rows, COORDINATES)) <= {"0", "1", ""})


def _has_decimal_commas(cells: list[str]) -> bool:
    return "." not in "".join(cells) and len(cells) > COORDINATES and cells[COORDINATES] not in ("", "0", "1")


def _cell_of_tie(tie: Tie) -> str:
    decimals = 6 if max(abs(tie.x), abs(tie.y)) > _MOST_DEGREES else 11
    return f"tie:{quote(tie.name, safe='')}:{tie.x:.{decimals}f}:{tie.y:.{decimals}f}:{tie.enabled:d}"


def _take_ties(text: str, name: str) -> tuple[tuple[Tie, ...], str]:
    """The ties, and the text with place holders for `_without_ties`. A line that held nothing else is emptied."""
    lines = text.split("\n")
    refuse_long_lines(lines, name)
    ties = []
    for number, line in enumerate(lines):
        for tie, x, y, switch in _TIE.findall(line):
            ties.append(Tie(unquote(tie.strip()), _value(x), _value(y), switch == "1", number + 1))
        rest = _TIE.sub(_PLACE, line)
        # A row of coordinates may end in an id such as tie:7.
        if (damaged := _TIE_DAMAGED.search(rest)) and not re.match(r'[\s"+-]*\d', rest):
            raise InputError(tr("{name}: the tie point '{cell}' cannot be read.", name=name, cell=damaged[1][:80]))
        lines[number] = rest if rest.strip(f'{_PLACE} \t,;|"#') else ""
    return tuple(dict.fromkeys(ties)), "\n".join(lines)


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _without_ties(header: list[str], rows: list[Row]) -> list[str]:
    """A spreadsheet moves a tie with its empty column. In a text editor, the rows get no cell for it."""
    kept: list[str] = []
    for cell in header:
        if cell != _PLACE:
            kept.append(cell.replace(_PLACE, "").strip())
        elif not any(len(cells) > len(kept) and cells[len(kept)] for _, cells in rows):
            kept.append("")
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _cell_of_georeference(frame: PixelFrame) -> str:
    return ":".join(["shown", *(repr(float(value)) for value in frame.geotransform), quote(frame.wkt, safe="")])


def _take_georeference(text: str, name: str) -> tuple[PixelFrame | None, str]:
    """With the text, in which a place holder is left as for a tie."""
    if not _SHOWN_DAMAGED.search(text):
        return None, text
    if cell := _SHOWN.search(text):
        numbers = tuple(map(_value, cell[1].split(":")[:-1]))
        if np.linalg.det(np.reshape(numbers, (2, 3))[:, 1:]):
            return PixelFrame(unquote(cell[2]), geotransform=numbers), _SHOWN.sub(_PLACE, text)
    raise InputError(tr("{name}: the scan's georeference in its header cannot be read.", name=name))
