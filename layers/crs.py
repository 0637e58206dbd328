"""Coordinate reference systems: their axes and units, conversions between them, and their geodesics."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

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
from ..formats.frame import Frame, are_axes
from ..geodesy.arrays import Bools, Floats
from ..geodesy.errors import InputError
from ..geodesy.network.baselines import Globe
from ..geodesy.network.reduction import Geodesics, Grid
from ..messages.language import tr
from .gdal_calls import gdal_failures
from .projection import crs_facts, ellipsoid_of, geodesics_between, latitudes_of, utm_on_datum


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
            raise InputError(tr("QGIS has lost the definition of a CRS. Save the project, and restart QGIS."))
        crs = _sound(QgsCoordinateReferenceSystem, crs.authid())
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else ""
    # A GeoPackage cannot store "no CRS", and names it "Undefined geographic SRS" or "Undefined Cartesian SRS".
    return "" if re.match(r'\w+\["Undefined (geographic |Cartesian )?SRS"', wkt, re.IGNORECASE) else wkt


def crs_of(wkt: str) -> QgsCoordinateReferenceSystem:
    return _sound(QgsCoordinateReferenceSystem.fromWkt, wkt) if wkt else QgsCoordinateReferenceSystem()


def wkt_from_text(text: str) -> str:
    """From WKT, a code such as EPSG:31255, or a PROJ string. Empty if it is none of these."""
    if crs_of(text).isValid():
        return text
    return wkt_of(_sound(QgsCoordinateReferenceSystem, f"PROJ:{text}" if text.startswith("+") else text))


def is_geographic(wkt: str) -> bool:
    return bool(wkt) and crs_facts(wkt).is_geographic


def differ(first: str, second: str) -> bool:
    """Coordinates without a CRS are taken to be in the other one."""
    return bool(first and second) and first != second and crs_of(first) != crs_of(second)


def frame_of(wkt: str) -> Frame:
    """For a CRS in degrees, the frame leaves the numbers as they are."""
    if not wkt:
        return Frame()
    crs, known = crs_facts(wkt), crs_of(wkt)
    name = " ".join(filter(None, [known.authid(), known.description() or crs.name]))
    if crs.is_geographic:
        return Frame(wkt, name)
    if not crs.axes:
        raise InputError(tr("{crs} is no map projection.", crs=name))
    # QGIS puts easting first where the CRS says northing, easting. It keeps every other order.
    axes = crs.axes if are_axes(crs.axes) and crs.axes != "ne" else "en"
    return Frame(wkt, name, axes, axes, crs.unit)


def utm_zone(wkt: str, lonlat: Floats) -> str:
    """The zone of these positions on the CRS's own datum, so that no datum shift distorts them."""
    longitude, latitude = (lonlat * crs_facts(wkt).unit).T
    middle = math.degrees(float(np.angle(np.exp(1j * longitude).sum())))
    zone = utm_on_datum(wkt, int((middle + 180) // 6) % 60 + 1, bool(latitude.mean() < 0))
    return wkt_of(crs_of(wkt_from_text(zone)))


def degrees_per_unit(wkt: str) -> float:
    """Of a geographic CRS: 1, or 0.9 for grads."""
    return round(math.degrees(crs_facts(wkt).unit), 12)


def reproject(xy: Floats, source: str, target: str, context: QgsCoordinateTransformContext) -> Floats:
    """Map coordinates, by the operation that the project has chosen. NaN stays NaN."""
    real = np.isfinite(xy).all(axis=1)
    if not differ(source, target) or not real.any():
        return xy
    transform, result = QgsCoordinateTransform(crs_of(source), crs_of(target), context), xy.copy()
    result[real] = _transformed(xy[real], transform)
    if not transform.isValid() or not np.isfinite(result[real]).all():
        raise InputError(
            tr(
                "The coordinates cannot be converted from {source} to {target}. Is the CRS the right one?",
                source=frame_of(source).name,
                target=frame_of(target).name,
            )
        )
    return result


def reproject_where_possible(xy: Floats, source: str, target: str, context: QgsCoordinateTransformContext) -> Floats:
    """NaN for positions off the globe, such as the corners of a world map."""
    if not differ(source, target):
        return xy
    transform = QgsCoordinateTransform(crs_of(source), crs_of(target), context)
    if not transform.isValid():
        return reproject(xy, source, target, context)
    result, pending = np.full(xy.shape, np.nan), [np.flatnonzero(np.isfinite(xy).all(axis=1))]
    sifted = False
    while pending:
        if not len(rows := pending.pop()):
            continue
        result[rows] = _transformed(xy[rows], transform)
        if len(rows) > 1 and not np.isfinite(result[rows]).any():
            # QGIS gives up all for one. GDAL tells which, and halving finds those on which the two disagree.
            pending += np.array_split(rows, 2) if sifted else [rows[_convertible(xy[rows], source, target)]]
            sifted = True
    return np.where(np.isfinite(result).all(axis=1, keepdims=True), result, np.nan)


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
    with gdal_failures():
        try:
            return np.isfinite(osr.CoordinateTransformation(*systems).TransformPoints(xy.tolist())).all(axis=1)
        except (RuntimeError, TypeError):
            return np.ones(len(xy), dtype=bool)


def far_outside(frame: Frame, xy: Floats, margin: tuple[float, float] = (8, 3)) -> bool:
    """Whether the middle of these map coordinates lies more than `margin` degrees outside the CRS's area of use."""
    bounds = crs_of(frame.wkt).bounds()
    if bounds.isEmpty() or not crs_facts(frame.wkt).is_projected:
        return False
    try:
        degrees = wkt_of(QgsCoordinateReferenceSystem("EPSG:4326"))
        longitude, latitude = reproject(
            np.median(xy, axis=0)[None], frame.wkt, degrees, QgsCoordinateTransformContext()
        )[0]
    except InputError:
        return True
    across = abs(math.remainder(longitude - bounds.center().x(), 360)) > bounds.width() / 2 + margin[0]
    return across or abs(latitude - bounds.center().y()) > bounds.height() / 2 + margin[1]


def has_projection(frame: Frame) -> bool:
    return bool(frame.wkt) and crs_facts(frame.wkt).is_projected


def geodesics_of(frame: Frame) -> Geodesics:
    def geodesics(start: Floats, end: Floats) -> tuple[Floats, Floats]:
        distance, azimuth = geodesics_between(frame.wkt, frame.to_map(start).T.tolist(), frame.to_map(end).T.tolist())
        return np.array(distance), np.radians(azimuth)

    return geodesics


def grid_of(frame: Frame) -> Grid:
    def latitudes(ground: Floats) -> Floats:
        places, index = np.unique(ground[:, 0] + 1j * ground[:, 1], return_inverse=True)
        xy = frame.to_map(np.column_stack([places.real, places.imag]))
        return np.array(latitudes_of(frame.wkt, xy.T.tolist()))[index]

    return Grid(geodesics_of(frame), latitudes, *ellipsoid_of(frame.wkt))


def globe_of(frame: Frame, context: QgsCoordinateTransformContext) -> Globe:
    """By the project's datum transformation, which also turns the baselines into an old datum."""
    degrees = wkt_of(QgsCoordinateReferenceSystem("EPSG:4326"))
    return Globe(
        lambda ground: np.radians(reproject(frame.to_map(ground), frame.wkt, degrees, context)),
        lambda lonlat: frame.from_map(reproject(np.degrees(lonlat), degrees, frame.wkt, context)),
    )
