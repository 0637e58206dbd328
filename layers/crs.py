"""QGIS's own CRS objects, and its conversion by the operations that the project has chosen."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
)

from ..formats import wkb
from ..geodesy.arrays import Bools, Floats
from ..geodesy.errors import refusal
from ..workflows.crs import Converter, frame_of
from .gdal_calls import gdal_failures


def _is_hollow(crs: QgsCoordinateReferenceSystem) -> bool:
    """When the thread that first made a CRS ends, it loses its definition, even in QGIS's cache, and stays "valid"."""
    return crs.isValid() and not crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED, True)


def _sound(make: Callable[[str], QgsCoordinateReferenceSystem], text: str) -> QgsCoordinateReferenceSystem:
    if _is_hollow(crs := make(text)):
        QgsCoordinateReferenceSystem.invalidateCache()
        return make(text)
    return crs


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    if _is_hollow(crs):
        if not crs.authid():
            raise refusal("crs-lost")
        crs = _sound(QgsCoordinateReferenceSystem, crs.authid())
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else ""
    # A GeoPackage cannot store "no CRS", and names it "Undefined geographic SRS" or "Undefined Cartesian SRS".
    return "" if re.match(r'\w+\["Undefined (geographic |Cartesian )?SRS"', wkt, re.IGNORECASE) else wkt


def crs_of(wkt: str) -> QgsCoordinateReferenceSystem:
    return _sound(QgsCoordinateReferenceSystem.fromWkt, wkt) if wkt else QgsCoordinateReferenceSystem()


class ProjectConverter(Converter):
    def __init__(self, context: QgsCoordinateTransformContext) -> None:
        self._context = context

    def convert(self, xy: Floats, source: str, target: str) -> Floats:
        transform = QgsCoordinateTransform(crs_of(source), crs_of(target), self._context)
        if _is_hollow(transform.sourceCrs()) or _is_hollow(transform.destinationCrs()):
            # It came from QGIS's cache of conversions, and would hand the coordinates back unchanged.
            QgsCoordinateTransform.invalidateCache()
            transform = QgsCoordinateTransform(crs_of(source), crs_of(target), self._context)
        if not transform.isValid():
            raise refusal("not-convertible", source=frame_of(source).name, target=frame_of(target).name)
        result = np.full(xy.shape, np.nan)
        pending = [np.arange(len(xy))]
        sifted = False
        while pending:
            if not len(rows := pending.pop()):
                continue
            result[rows] = _transformed(xy[rows], transform)
            if len(rows) > 1 and not np.isfinite(result[rows]).any():
                # QGIS gives up all for one. GDAL tells which, and halving finds those on which the two disagree.
                pending += np.array_split(rows, 2) if sifted else [rows[_convertible(xy[rows], source, target)]]
                sifted = True
        return result


def _transformed(xy: Floats, transform: QgsCoordinateTransform) -> Floats:
    line = QgsLineString(*xy.T.tolist())
    try:
        line.transform(transform)
    except QgsCsException:
        return np.full(xy.shape, np.inf)
    return wkb.line_vertices(bytes(line.asWkb()))


def _convertible(xy: Floats, source: str, target: str) -> Bools:
    systems = [osr.SpatialReference(wkt) for wkt in (source, target)]
    for system in systems:
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    with gdal_failures(), suppress(TypeError):
        return np.isfinite(osr.CoordinateTransformation(*systems).TransformPoints(xy.tolist())).all(axis=1)
    return np.ones(len(xy), dtype=bool)
