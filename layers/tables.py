"""Turns files and layers into tables. Text files and spreadsheets are read by us, even when QGIS has them loaded."""

from __future__ import annotations

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ..formats.decoding import decode, read_bytes
from ..formats.point_table import position_columns
from ..formats.table import Column, Table
from ..formats.text_table import Row, parse_text_table, table_from_grid
from ..geodesy.errors import InputError
from ..geodesy.language import listing, tr
from ..geodesy.monitor import Monitor, Silent
from . import spreadsheets
from .compat import without_nulls
from .crs import wkt_of

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".psv", ".koo", ".kor", ".pts", ".xyz", "")
MOST_ROWS = 5_000_000
UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


def is_table_file(value: object) -> bool:
    if not isinstance(value, (str, Path)):
        return False
    try:
        return Path(value).suffix.lower() in TEXT_SUFFIXES + spreadsheets.SUFFIXES and Path(value).is_file()
    except (OSError, ValueError):
        return False


def file_of(provider: str, uri: str) -> tuple[str, str | None]:
    """The file behind a layer, and its layer name in that file."""
    parts = QgsProviderRegistry.instance().decodeUri(provider, uri)
    return parts.get("path") or "", parts.get("layerName") or None


@dataclass(frozen=True)
class TableReader:
    needs: Sequence[str]  # the columns by which the right sheet of a workbook is known
    wants_positions: bool
    chosen: Mapping[str, str]
    encoding: str
    monitor: Monitor

    def from_file(self, path: Path, sheet: str | None = None) -> Table:
        if path.suffix.lower() not in spreadsheets.SUFFIXES:
            text = decode(read_bytes(path), path.name, self.monitor, self.encoding)
            return parse_text_table(text, path.name, self.chosen, self.monitor)
        sheets = [(name, rows) for name, rows in spreadsheets.read_sheets(path, sheet) if rows]
        if len(sheets) > 1:
            fitting = [(name, rows) for name, rows in sheets if self._fits(rows)]
            if len(fitting) != 1:
                raise InputError(
                    tr(
                        "{name} has several sheets ({sheets}). Load the one you mean as a layer.",
                        name=path.name,
                        sheets=listing(name for name, _ in fitting or sheets),
                    )
                )
            sheets = fitting
        return table_from_grid(sheets[0][1] if sheets else [], path.name, self.chosen, self.monitor)

    def _fits(self, rows: list[Row]) -> bool:
        try:
            return self.has_needs(table_from_grid(rows, "", self.chosen, Silent(self.monitor)))
        except InputError:
            return False

    def has_needs(self, table: Table) -> bool:
        placed = not self.wants_positions or table.geometry is not None or position_columns(table) is not None
        return placed and all(table.find(key) for key in self.needs)

    def from_layer(self, source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None, partial: bool) -> Table:
        """`partial`: the source holds only some of the layer's features, such as the selected ones."""
        partial = partial or (layer is not None and bool(layer.subsetString()))
        table = None if layer is None else self._reread(source, layer, partial)
        if table is None:
            unset = layer is not None and layer.providerType() == "memory" and "crs=" not in layer.source()
            table = replace(self._from_features(source, layer), crs_by_default=unset)
        if partial:
            table = table.take(np.argsort(table.rows).tolist())
            table = replace(table, after_hidden_rows=(np.flatnonzero(np.diff(table.rows) > 1) + 1).tolist())
        return table

    def _reread(self, source: QgsProcessingFeatureSource, layer: QgsVectorLayer, partial: bool) -> Table | None:
        """QGIS guesses types (007 becomes 7), drops lines that it cannot parse, and knows few notations."""
        path, sheet = file_of(layer.providerType(), layer.source())
        delimited, fields = layer.providerType() == "delimitedtext", layer.fields()
        added = any(fields.fieldOrigin(k) != QgsFields.FieldOrigin.OriginProvider for k in range(fields.count()))
        is_ours = Path(path).is_file() if delimited else layer.providerType() == "ogr" and is_table_file(path)
        if (
            not is_ours
            or added
            or layer.isModified()
            or (partial and not delimited)
            or (layer.isSpatial() and not delimited)
        ):
            return None
        encoding = self.encoding or _chosen_encoding(layer) if delimited else self.encoding
        table = replace(self, encoding=encoding).from_file(Path(path), sheet)
        if partial or layer.isSpatial():
            # A delimited text layer numbers its features by their line.
            loaded = replace(self, chosen={})._from_features(source, layer)
            index = {row: k for k, row in enumerate(loaded.rows)}
            table = table.take([k for k, row in enumerate(table.rows) if row in index]) if partial else table
            if loaded.geometry is not None:
                geometry = np.vstack([loaded.geometry, (np.nan, np.nan)])[[index.get(row, -1) for row in table.rows]]
                table = replace(table, geometry=geometry, wkt=loaded.wkt)
        return table if self.has_needs(table) or not delimited else None

    def _from_features(self, source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None) -> Table:
        name, fields = source.sourceName(), source.fields()
        if source.featureCount() > MOST_ROWS:
            raise InputError(tr("{table} has more than {limit} rows.", table=name, limit=MOST_ROWS))
        has_points = (
            self.wants_positions and QgsWkbTypes.geometryType(source.wkbType()) != QgsWkbTypes.GeometryType.NullGeometry
        )
        request = QgsFeatureRequest() if has_points else QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        rows, numbers, places = [], [], []
        for feature in source.getFeatures(request, UNCHECKED):
            rows.append(feature.attributes())
            numbers.append(feature.id())
            if has_points:
                places.append(_position(feature.geometry(), name, feature.id()))
            if not len(rows) % 2000:
                self.monitor.check()
        keys, columns = layer.primaryKeyAttributes() if layer is not None else [], []
        for k, field in enumerate(fields):
            self.monitor.check()
            if not (k in keys and field.name() == "fid" and "fid" not in self.chosen.values()):
                columns.append(Column(field.name(), without_nulls(map(itemgetter(k), rows)), field))
        geometry = np.array(places, dtype=float).reshape(-1, 2) if has_points else None
        shift = int(bool(numbers) and min(numbers) == 0)  # Shapefiles count from 0.
        wkt = wkt_of(source.sourceCrs()) if has_points else ""
        return _without_empty_rows(Table(name, columns, [n + shift for n in numbers], geometry, wkt, self.chosen))


def _without_empty_rows(table: Table) -> Table:
    empty = (
        list(range(len(table))) if table.geometry is None else np.flatnonzero(np.isnan(table.geometry[:, 0])).tolist()
    )
    for column in table.columns:
        empty = [k for k in empty if column.cells[k] in (None, "")]
    return table.take(np.setdiff1d(np.arange(len(table)), empty).tolist()) if empty else table


def _chosen_encoding(layer: QgsVectorLayer) -> str:
    """The code page set for a delimited text layer. UTF-8 is the default there, and so proves nothing."""
    name = QUrlQuery(QUrl(layer.source())).queryItemValue("encoding")
    try:
        return "" if codecs.lookup(name).name.startswith("utf") else name
    except LookupError:
        return ""


def _position(geometry: QgsGeometry, name: str, row: int) -> tuple[float, float]:
    if geometry.isEmpty():
        return np.nan, np.nan
    if geometry.constGet().nCoordinates() != 1:
        raise InputError(
            tr("{table}, row {row}: {cause}", table=name, row=row, cause=tr("its geometry is not a single point."))
        )
    point = geometry.vertexAt(0)
    return point.x(), point.y()
