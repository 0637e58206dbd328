"""Reads a large GeoPackage table column by column through GDAL, many times faster than feature by feature."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsVectorLayer

from ...formats.tables.table import Column, Table, refuse_too_many
from ...geodesy.arrays import Floats
from ...geodesy.monitor import Monitor
from ..gdal_calls import checked, gdal_failures, gdal_options
from ..writing.destinations import FilePlace, place_of_layer
from .features import with_places

FEWEST_ROWS = 1000
_SINCE_GDAL = 3_06_02_00
_PLAIN_TYPES = (ogr.OFTString, ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal)
_HEADERS = {b"\1\1\0\0\0": 2, b"\1\xe9\3\0\0": 3, b"\1\1\0\0\x80": 3}  # of WKB points, with their dimension


def table_in_bulk(layer: QgsVectorLayer, with_points: bool, monitor: Monitor) -> Table | None:
    """All its rows, as `table_of_features` gives them. None unless the layer is plainly what the file holds."""
    place = place_of_layer(layer)
    if not (
        isinstance(place, FilePlace)
        and layer.providerType() == "ogr"
        and layer.storageType() == "GPKG"
        and layer.featureCount() >= FEWEST_ROWS
        and not layer.isEditable()
        and int(gdal.VersionInfo()) >= _SINCE_GDAL
    ):
        return None
    refuse_too_many(layer.name(), layer.featureCount())
    table, on_one_thread = None, {"OGR_GPKG_NUM_THREADS": "1"}
    with gdal_failures() as failures, gdal_options(on_one_thread), suppress(ImportError, UnicodeDecodeError):
        package = checked(gdal.OpenEx(str(place.path), gdal.OF_VECTOR))
        if place.table or package.GetLayerCount() == 1:
            source = package.GetLayerByName(place.table) if place.table else package.GetLayer(0)
            table = _read(source, layer, with_points and layer.isSpatial(), monitor)
    return None if failures else table


def _read(source: ogr.Layer, layer: QgsVectorLayer, with_points: bool, monitor: Monitor) -> Table | None:
    key = source.GetFIDColumn()
    shape = source.GetGeometryColumn()
    if layer.fields().names() != [key, *(field.name for field in source.schema)] or any(
        field.type not in _PLAIN_TYPES or field.GetSubType() != ogr.OFSTNone for field in source.schema
    ):
        return None
    cells: dict[str, list] = {name: [] for name in layer.fields().names()}
    if with_points:
        cells[shape] = []
    texts: dict[bytes | None, str | None] = {None: None}  # shared, as ids and types repeat
    is_text = {field.name for field in source.schema if field.type == ogr.OFTString}
    for batch in source.GetArrowStreamAsNumPy():
        monitor.check()
        for name, column in cells.items():
            values = batch[name].tolist()
            if name in is_text:
                texts.update(
                    (raw, raw.decode() if isinstance(raw, bytes) else raw) for raw in set(values) - texts.keys()
                )
                column += map(texts.__getitem__, values)
            else:
                column += [None if data is None else bytes(data) for data in values] if name == shape else values
    places = _points(cells[shape]) if with_points else None
    rows = cells[key]
    if len(rows) != layer.featureCount() or (np.diff(rows) <= 0).any() or (with_points and places is None):
        return None
    columns = [Column(field.name(), cells[field.name()], field) for field in layer.fields()]
    table = Table(layer.name(), columns, rows)
    return table if places is None else with_places(table, places, layer)


def _points(geometries: list[bytes | None]) -> Floats | None:
    """(n, 3), or None unless all are points without a measure."""
    places = np.full((len(geometries), 3), np.nan)
    forms = [(p[:5], len(p)) if p else None for p in geometries]
    for form in filter(None, set(forms)):
        if not (size := _HEADERS.get(form[0])) or form[1] != 5 + 8 * size:
            return None
        rows = [k for k, own in enumerate(forms) if own == form]
        data = b"".join(geometries[k] or b"" for k in rows)
        places[rows, :size] = np.frombuffer(data, dtype=[("header", "V5"), ("place", "<f8", size)])["place"]
    return places
