"""Reads the features of a layer as a table, in the order of its key."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np
from qgis.core import QgsFeatureRequest, QgsFeatureSource, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes

from ...formats.tables.table import Column, Table, refuse_too_many
from ...geodesy.arrays import Floats
from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..compat import without_nulls
from ..crs import wkt_of

UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
_UUID = re.compile(r"\{?[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}\}?", re.IGNORECASE)
_SEVERAL_POINTS, _NO_POINT = np.inf, -np.inf  # in place of a position


def table_of_features(source: QgsFeatureSource, keys: Sequence[int], with_points: bool, monitor: Monitor) -> Table:
    """`keys` are the fields of the primary key. Rows that are not saved yet come last."""
    name = source.sourceName()
    fields = source.fields()
    refuse_too_many(name, source.featureCount())
    has_points = with_points and QgsWkbTypes.geometryType(source.wkbType()) != QgsWkbTypes.GeometryType.NullGeometry
    request = QgsFeatureRequest() if has_points else QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    checks = [UNCHECKED] if isinstance(source, QgsProcessingFeatureSource) else []
    rows, ids, places = [], [], []
    for feature in source.getFeatures(request, *checks):
        rows.append(feature.attributes())
        ids.append(feature.id())
        if has_points:
            places.append(_position(feature.geometry()))
        if not len(rows) % 2000:
            monitor.check()
            refuse_too_many(name, len(rows))
    columns = []
    for k, field in enumerate(fields):
        monitor.check()
        columns.append(Column(field.name(), without_nulls(map(itemgetter(k), rows)), field))
    table = Table(name, columns, ids)
    if has_points:
        table = with_places(table, np.array(places, dtype=float).reshape(-1, 3), source)
    table = _without_lines(_in_key_order(table, [columns[k].cells for k in keys]), monitor)
    if table.geometry is not None and (is_other := np.isinf(table.geometry[:, 0])).any():
        raise table.fault(int(is_other.argmax()), tr("its geometry is not a single point."))
    return table


def with_places(table: Table, xyz: Floats, source: QgsFeatureSource) -> Table:
    elevation = xyz[:, 2] if np.isfinite(xyz[:, 2]).any() else None
    return replace(table, geometry=xyz[:, :2].copy(), elevation=elevation, wkt=wkt_of(source.sourceCrs()))


def _without_lines(table: Table, monitor: Monitor) -> Table:
    """A drawing holds lines and areas beside its points."""
    if table.geometry is None or not np.isfinite(table.geometry).any():
        return table
    if not (is_line := table.geometry[:, 0] == _NO_POINT).any():
        return table
    monitor.report(note("lines-left-out", table=table.name, count=int(is_line.sum())).at(table.name))
    return table.take(np.flatnonzero(~is_line).tolist())


def _in_key_order(table: Table, keys: list[Sequence[object]]) -> Table:
    """A server returns rows as they lie on its disk. They are numbered by a whole-number key, else by their place."""
    ids = np.array(table.rows, dtype=np.int64)
    saved, unsaved = np.flatnonzero(ids >= 0), np.flatnonzero(ids < 0)
    values = [[cells[k] for k in saved.tolist()] for cells in keys] if len(unsaved) else keys
    if not keys or (len(keys) == 1 and set(map(type, values[0])) <= {int}):
        numbers = np.array(values[0], dtype=np.int64) if keys else ids[saved]
        order = np.argsort(numbers, kind="stable")
        # Shapefiles count from 0.
        numbers = numbers[order] + int(not keys and 0 in numbers)
        knows_gaps = True
    else:
        ranks = [[_natural(cell) for cell in row] for row in zip(*values)]
        order = np.array(sorted(range(len(ranks)), key=ranks.__getitem__), dtype=np.int64)
        numbers = np.arange(1, len(order) + 1)
        knows_gaps = False
    # The edit buffer counts down from -1.
    order = np.concatenate([saved[order], unsaved[np.argsort(-ids[unsaved])]])
    numbers = np.concatenate([numbers, numbers.max(initial=0) + np.arange(1, len(unsaved) + 1)])
    table = table if (np.diff(order) > 0).all() else table.take(order.tolist())
    random_key = any(_UUID.fullmatch(str(cell)) for cells in values[:1] for cell in cells[:1])
    return replace(table, rows=numbers.tolist(), numbered_by_place=not knows_gaps, ordered=not random_key)


def _natural(cell: object) -> list[tuple[float, str]]:
    """So that B10 follows B9."""
    if isinstance(cell, (int, float)):
        return [(cell, "")]
    text = str(cell.toPyDateTime() if hasattr(cell, "toPyDateTime") else cell)
    return [(int(digits), "") if digits else (np.inf, rest) for digits, rest in re.findall(r"([0-9]+)|([^0-9]+)", text)]


def _position(geometry: QgsGeometry) -> tuple[float, float, float]:
    """NaN without a geometry, and infinite for one that is no single point."""
    if geometry.isEmpty():
        return np.nan, np.nan, np.nan
    if geometry.constGet().nCoordinates() != 1:
        mark = _SEVERAL_POINTS if geometry.type() == QgsWkbTypes.GeometryType.PointGeometry else _NO_POINT
        return mark, mark, np.nan
    point = geometry.vertexAt(0)
    return point.x(), point.y(), point.z()


def labelled_points(table: Table, monitor: Monitor) -> Table:
    """A drawing holds a point and its number apart. Where both stand in one place, they are one point."""
    column = table.find("id")
    if column is None or table.geometry is None:
        return table
    places = list(map(tuple, table.geometry.round(6).tolist()))
    names = table.texts(column)
    labelled = {place for place, name in zip(places, names) if name}
    marked = {place for place, name in zip(places, names) if not name}
    if column.header == "Text" and labelled - marked:
        monitor.doubt(warning("points-at-texts", table=table.name).at(table.name))
    return table.take([k for k, (place, name) in enumerate(zip(places, names)) if name or place not in labelled])
