"""Reads xlsx and ods sheets as text cells, so that titles above the header and ids such as 007 survive."""

from __future__ import annotations

import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from xml.parsers.expat import ExpatError

from osgeo import gdal, ogr

from ...formats.decoding import LARGEST_FILE
from ...formats.tables.text import MOST_COLUMNS, Row
from ...formats.tables.workbook_formats import Shown, shown_cells
from ...geodesy.errors import InputError, refusal
from ...messages.language import tr
from ..gdal_calls import checked, gdal_options

_AS_TEXT = {
    f"OGR_{driver}_{key}": value
    for driver in ("XLSX", "ODS")
    for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_BINARY_NOISE = re.compile(r"-?\d+\.\d{9,}(?:[eE][+-]?\d+)?")


def read_sheets(path: Path, only: str | None) -> list[tuple[str, list[Row]]]:
    """Each sheet's name and rows."""
    damaged = InputError(tr("{name} is not a readable spreadsheet.", name=path.name))
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_FILE:
                raise refusal("file-too-large", name=path.name, limit=LARGEST_FILE >> 20)
            shown = shown_cells(archive)
    except (OSError, zipfile.BadZipFile, zlib.error, ExpatError, KeyError, ValueError):
        raise damaged from None
    with gdal_options(_AS_TEXT):
        try:
            book = checked(gdal.OpenEx(str(path), gdal.OF_VECTOR))
        except RuntimeError:
            raise damaged from None
        # The first call evaluates the formulas without a result. GDAL may raise for one that it cannot parse.
        with suppress(RuntimeError):
            book.GetLayerCount()
        sheets = [book.GetLayer(index) for index in range(book.GetLayerCount())]
        found = {sheet.GetName(): _rows_of(sheet) for sheet in sheets if only in (None, sheet.GetName())}
    return [(name, _as_shown(rows, shown.get(name, {}))) for name, rows in found.items()]


def _rows_of(sheet: ogr.Layer) -> list[Row]:
    return [(row.GetFID(), [_cell(row.GetFieldAsString(k)) for k in range(row.GetFieldCount())]) for row in sheet]


def _as_shown(rows: list[Row], shown: Shown) -> list[Row]:
    """GDAL knows no number formats, and cuts a time of more than 24 hours short."""
    by_number = dict(rows) if shown else {}
    for (number, place), text in shown.items():
        if (cells := by_number.get(number)) is not None and place < MOST_COLUMNS:
            cells += [""] * (place + 1 - len(cells))
            cells[place] = text
    width = max(map(len, by_number.values()), default=0)
    for cells in by_number.values():
        cells += [""] * (width - len(cells))
    return rows


def _cell(text: str) -> str:
    """Excel stores 67.15 as 67.150000000000006."""
    return repr(float(text)) if _BINARY_NOISE.fullmatch(text) else text.strip()
