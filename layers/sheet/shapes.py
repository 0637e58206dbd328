"""QGIS geometries from arrays."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...formats import wkb
from ...geodesy.arrays import Floats


def geometry_of(data: bytes | None) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(data or b"")
    return geometry


def hull_of(xy: Floats) -> QgsGeometry:
    return geometry_of(wkb.lines(np.vstack([xy, xy[:1]])[None])[0]).convexHull()


def polygons_of(shape: QgsGeometry) -> QgsGeometry:
    """Without the lines and points that an intersection leaves where edges touch."""
    if QgsWkbTypes.flatType(shape.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        shape.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
    return shape
