"""Turns files and layers into tables. Text files and spreadsheets are read by us, even when QGIS has them loaded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsProcessingFeatureSource, QgsVectorLayer

from ...formats.decoding import unicode_encoding
from ...formats.instruments.recognition import is_instrument_file
from ...formats.tables.numbers import is_number, parse_number
from ...formats.tables.positions import position_columns
from ...formats.tables.table import Column, Table, cell_text
from ...formats.tables.text import Layout, Row, table_from_grid
from ...geodesy.errors import InputError, refusal
from ...geodesy.monitor import Monitor, Silent
from ...workflows.tables import WORKBOOK_SUFFIXES, TextFile
from ..gdal_calls import gdal_failures
from ..writing.destinations import LOCAL_PLANE, FilePlace, place_of_layer
from . import spreadsheets
from .bulk import table_in_bulk
from .features import labelled_points, table_of_features
from .text_layers import as_text, encoding_of, is_delimited, layout_of, own_fields

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".psv", ".koo", ".kor", ".pts", ".xyz", "")
_COMPARED_CELLS = 20
_HEAD = 2000  # bytes
_DRIVERS_BY_ENDING = ("CSV", "XLS")  # Programs give text the ending .xls so that Excel opens it.


def is_table_file(value: object) -> bool:
    if not isinstance(value, (str, Path)):
        return False
    try:
        path = Path(value)
        is_known = path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES
        return path.is_file() and (is_known or _is_plain_text(path) or is_instrument_file(path))
    except (OSError, ValueError):
        return False


def _is_plain_text(path: Path) -> bool:
    """Whatever its ending, unless it is a format such as DXF or GeoJSON."""
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if b"\0" in head and not unicode_encoding(head):
        return False
    driver = None
    with gdal_failures():
        driver = gdal.IdentifyDriverEx(str(path), gdal.OF_VECTOR)
    return driver is None or driver.GetDescription() in _DRIVERS_BY_ENDING


@dataclass(frozen=True)
class TableReader:
    needs: Sequence[str]  # the columns by which the right sheet of a workbook is known
    wants_positions: bool
    chosen: Mapping[str, str]
    encoding: str
    monitor: Monitor
    layout: Layout = Layout()

    def from_file(self, path: Path, sheet: str | None = None) -> Table:
        if path.suffix.lower() not in WORKBOOK_SUFFIXES:
            return TextFile(path, self.monitor, self.encoding, self.chosen, layout=self.layout).parsed()
        sheets = [(name, rows) for name, rows in spreadsheets.read_sheets(path, sheet) if rows]
        if len(sheets) > 1:
            fitting = [(name, rows) for name, rows in sheets if self._fits(rows)]
            if len(fitting) != 1:
                raise refusal("several-sheets", name=path.name, sheets=[name for name, _ in fitting or sheets])
            sheets = fitting
        return table_from_grid(sheets[0][1] if sheets else [], path.name, self.chosen, self.monitor, self.layout)

    def _fits(self, rows: list[Row]) -> bool:
        try:
            return self.has_needs(table_from_grid(rows, "", self.chosen, Silent(self.monitor), self.layout))
        except InputError:
            return False

    def has_needs(self, table: Table) -> bool:
        placed = not self.wants_positions or table.geometry is not None or position_columns(table) is not None
        return placed and all(table.find(key) for key in self.needs)

    def from_layer(self, source: QgsProcessingFeatureSource, layer: QgsVectorLayer, partial: bool) -> Table:
        """`partial`: the source holds only some of the layer's features, such as the selected ones."""
        partial = partial or bool(layer.subsetString())
        table = self._reread(source, layer, partial)
        if table is None:
            table = self._as_loaded(source, layer, partial)
        if partial:
            follows_gap = (np.diff(table.rows) > 1) | table.numbered_by_place
            table = replace(table, after_hidden_rows=(np.flatnonzero(follows_gap) + 1).tolist())
        return table

    def _reread(self, source: QgsProcessingFeatureSource, layer: QgsVectorLayer, partial: bool) -> Table | None:
        """QGIS guesses types (007 becomes 7), drops lines that it cannot parse, and knows few notations."""
        place = place_of_layer(layer)
        delimited = is_delimited(layer)
        own = own_fields(layer)
        if not isinstance(place, FilePlace) or layer.isModified():
            return None
        if not (place.path.is_file() if delimited else layer.providerType() == "ogr" and is_table_file(place.path)):
            return None
        is_workbook = place.suffix in WORKBOOK_SUFFIXES
        differs = partial or layer.isSpatial() or len(own) < layer.fields().count()
        encoding = "" if is_workbook else self.encoding or encoding_of(layer)
        # Only these two kinds of layer number their features by their row in the file.
        if encoding is None or (differs and not delimited and not is_workbook):
            return None
        table = replace(self, encoding=encoding, layout=layout_of(layer)).from_file(place.path, place.table)
        if differs or self.chosen:
            loaded = table_of_features(source, [], self.wants_positions, self.monitor)
            table = _with_layers_additions(table, loaded, own, partial) if differs else table
            if not all(_is_same_column(table, loaded, name) for name in self.chosen.values()):
                return None
        return table if self.has_needs(table) or not delimited else None

    def _as_loaded(self, source: QgsProcessingFeatureSource, layer: QgsVectorLayer, partial: bool) -> Table:
        keys = layer.primaryKeyAttributes()
        table = None if partial else table_in_bulk(layer, self.wants_positions, self.monitor)
        table = table or table_of_features(source, keys, self.wants_positions, self.monitor)
        if self.wants_positions and layer.storageType() == "DXF":
            table = labelled_points(replace(table, chosen=self.chosen), self.monitor)
        if is_delimited(layer):
            written = table_of_features(as_text(layer), [], False, self.monitor)
            texts = {column.header: column for column in _in_rows(written, table.rows)}
            table = replace(table, columns=[texts.get(column.header, column) for column in table.columns])
        columns = [
            column
            for k, column in enumerate(table.columns)
            if not (k in keys and column.header == "fid" and "fid" not in self.chosen.values())
        ]
        if _is_in_local_plane(layer):
            table = replace(table, wkt="")
        unset = layer.storageType() == "GeoJSON" or (layer.providerType() == "memory" and "crs=" not in layer.source())
        return _without_empty_rows(replace(table, columns=columns, chosen=self.chosen, crs_by_default=unset))


def _is_in_local_plane(layer: QgsVectorLayer) -> bool:
    """Whether we wrote it without a CRS, and nobody has given it one since."""
    if layer.storageType() != "GeoJSON" or not layer.crs().isGeographic():
        return False
    place = place_of_layer(layer)
    if not (isinstance(place, FilePlace) and place.path.is_file()):
        return False
    with place.path.open("rb") as file:
        head = file.read(_HEAD).partition(b'"features"')[0]
    return LOCAL_PLANE.encode() in head and b'"crs"' not in head


def _with_layers_additions(table: Table, loaded: Table, own: list[str], partial: bool) -> Table:
    """The file's table with the layer's choice of rows, its geometry, and its joined and virtual fields."""
    index = {row: k for k, row in enumerate(loaded.rows)}
    table = table.take([k for k, row in enumerate(table.rows) if row in index]) if partial else table
    added = [column for column in _in_rows(loaded, table.rows) if column.header not in own]
    table = replace(table, columns=[*table.columns, *added])
    if loaded.geometry is None:
        return table
    geometry = np.vstack([loaded.geometry, (np.nan, np.nan)])[[index.get(row, -1) for row in table.rows]]
    return replace(table, geometry=geometry, wkt=loaded.wkt)


def _in_rows(table: Table, rows: Sequence[int]) -> list[Column]:
    """Its columns for these row numbers, empty where it has no such row."""
    index = {row: k for k, row in enumerate(table.rows)}
    picks = [index.get(row) for row in rows]
    return [replace(c, cells=[None if k is None else c.cells[k] for k in picks]) for c in table.columns]


def _is_same_column(table: Table, loaded: Table, name: str) -> bool:
    """Whether we split the lines as QGIS did, so that a field chosen in the dialog is the column that we take."""
    ours = table.named(name)
    shown = loaded.named(name)
    if ours is None or shown is None:
        return shown is None

    def values(cells: Sequence[object]) -> set[object]:
        return {parse_number(text) if is_number(text) else text for text in map(cell_text, cells) if text}

    # Newer QGIS makes booleans of 0 and 1, or of yes and no, which leaves nothing to compare.
    last = values([cell for cell in shown.cells[-_COMPARED_CELLS:] if not isinstance(cell, bool)])
    return 2 * len(last & values(ours.cells[-5 * _COMPARED_CELLS :])) >= min(len(last), len(values(ours.cells)))


def _without_empty_rows(table: Table) -> Table:
    empty: Sequence[int] = range(len(table))
    if table.geometry is not None:
        empty = np.flatnonzero(np.isnan(table.geometry[:, 0])).tolist()
    for column in table.columns:
        if all(column.cells):
            return table
        empty = [k for k in empty if column.cells[k] in (None, "")]
    return table.take(np.setdiff1d(np.arange(len(table)), empty).tolist()) if empty else table
