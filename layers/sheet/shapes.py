"""QGIS geometries to and from arrays."""

from __future__ import annotations

from collections.abc import Callable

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


def polygon_of(ring: Floats) -> QgsGeometry:
    return geometry_of(wkb.polygons(ring[None])[0])


def vertices_of(shape: QgsGeometry) -> Floats:
    return wkb.vertices([bytes(shape.asWkb())])


def box_of(shape: QgsGeometry) -> tuple[Floats, Floats]:
    """Its lowest and its highest coordinates."""
    box = shape.boundingBox()
    return np.array([box.xMinimum(), box.yMinimum()]), np.array([box.xMaximum(), box.yMaximum()])


def moved(shape: QgsGeometry, move: Callable[[Floats], Floats], vertices: int = 0) -> QgsGeometry:
    """Where the move bends lines, the shape first gets about that many `vertices`."""
    dense = shape.densifyByDistance(shape.length() / vertices) if vertices else shape
    return geometry_of(wkb.moved([bytes(dense.asWkb())], move)[0])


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
