"""QGIS geometries from arrays."""

from __future__ import annotations

import numpy as np
from osgeo import ogr
from qgis.core import QgsGeometry, QgsWkbTypes

from ...formats import wkb
from ...geodesy.arrays import Floats
from ...geodesy.sheet.outline import Outline


def geometry_of(data: bytes | None) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(data or b"")
    return geometry


def hull_of(xy: Floats) -> QgsGeometry:
    return geometry_of(wkb.lines(np.vstack([xy, xy[:1]])[None])[0]).convexHull()


def outline_of(shape: QgsGeometry) -> Outline:
    """Its inside lies to the right of each edge."""
    return Outline(wkb.edges([bytes(shape.forceRHR().asWkb())]))


def memory_vectors() -> ogr.DataSource:
    """GDAL 3.11 renamed the driver."""
    return (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")


def polygons_of(shape: QgsGeometry) -> QgsGeometry:
    """Without the lines and points that an intersection leaves where edges touch."""
    if QgsWkbTypes.flatType(shape.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        shape.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
    return shape
