"""Reads the edges of a layer's lines and polygons, and brings what was drawn on a scan to its pixels."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource

from ...formats import wkb
from ...formats.sheet.pixel_frame import ROWS_DOWN, unplaced
from ...geodesy.arrays import Floats
from ...geodesy.errors import refusal
from ...geodesy.monitor import Monitor
from ...workflows.crs import reproject_where_possible
from ..reading.features import UNCHECKED
from ..sheet.scan import Scan

_MOST_VERTICES = 3_000_000
_BEYOND = 0.02  # of the scan


def edges_of(source: QgsProcessingFeatureSource, monitor: Monitor) -> Floats:
    """(n, 2, 2), in the layer's own coordinates."""
    shapes, vertices = [], 0
    for feature in source.getFeatures(QgsFeatureRequest().setNoAttributes(), UNCHECKED):
        monitor.check()
        if feature.hasGeometry():
            shape = feature.geometry()
            shape.convertToStraightSegment()
            shapes.append(bytes(shape.asWkb()))
            if (vertices := vertices + shape.constGet().nCoordinates()) > _MOST_VERTICES:
                raise refusal("too-many-vertices", table=source.sourceName(), limit=_MOST_VERTICES // 10**6)
    edges = wkb.edges(shapes)
    return edges[np.isfinite(edges).all(axis=(1, 2))]


def on_scan(scan: Scan, xy: Floats, wkt: str, as_outline: bool = False) -> Floats | None:
    """As (column, −row), if they lie on it as QGIS shows it, or as pixels. Of an outline, only the middle must."""
    readings = [xy, xy * ROWS_DOWN]
    if scan.georeferenced:
        shown = reproject_where_possible(xy, wkt, scan.wkt, scan.converter), xy
        readings = [*(unplaced(scan.geotransform, values) * ROWS_DOWN for values in shown), *readings]
    for reading in readings:
        share = (reading.mean(axis=0) if as_outline else reading) / (scan.width, -scan.height)
        if (np.abs(share - 0.5) < 0.5 + _BEYOND).all():
            return reading
    return None
