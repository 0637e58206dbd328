"""Coordinate reference systems: their axes and units, conversions between them, and their geodesics."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
)

from ..formats import wkb
from ..formats.frame import Frame, are_axes
from ..geodesy.arrays import Floats
from ..geodesy.errors import InputError
from ..geodesy.language import tr
from ..geodesy.network.reduction import Geodesics

if TYPE_CHECKING:
    import pyproj


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else ""
    # A GeoPackage cannot store "no CRS", and names it "Undefined geographic SRS" or "Undefined Cartesian SRS".
    return "" if re.match(r'\w+\["Undefined (geographic |Cartesian )?SRS"', wkt, re.IGNORECASE) else wkt


def crs_of(wkt: str) -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else QgsCoordinateReferenceSystem()


def is_geographic(wkt: str) -> bool:
    return bool(wkt) and _horizontal(wkt).is_geographic


def differ(first: str, second: str) -> bool:
    """Coordinates without a CRS are taken to be in the other one."""
    return bool(first and second) and first != second and crs_of(first) != crs_of(second)


def _horizontal(wkt: str) -> pyproj.CRS:
    import pyproj

    try:
        crs = pyproj.CRS.from_wkt(wkt)
    except pyproj.exceptions.CRSError:
        raise InputError(tr("The CRS cannot be read: {crs}", crs=wkt[:80])) from None
    while crs.is_bound or crs.is_compound:
        crs = (crs.source_crs if crs.is_bound else None) or crs.sub_crs_list[0]
    return crs


def frame_of(wkt: str) -> Frame:
    """For a CRS in degrees, the frame leaves the numbers as they are."""
    if not wkt:
        return Frame()
    crs, known = _horizontal(wkt), crs_of(wkt)
    name = " ".join(filter(None, [known.authid(), known.description() or crs.name]))
    if crs.is_geographic:
        return Frame(wkt, name)
    if crs.is_geocentric or len(crs.axis_info) < 2:
        raise InputError(tr("{crs} is no map projection.", crs=name))
    axes = "".join(axis.direction[0] for axis in crs.axis_info[:2])
    # QGIS puts easting first where the CRS says northing, easting. It keeps every other order.
    axes = axes if are_axes(axes) and axes != "ne" else "en"
    return Frame(wkt, name, axes, axes, crs.axis_info[0].unit_conversion_factor)


def utm_zone(wkt: str, lonlat: Floats) -> str:
    """The zone of these positions on the CRS's own datum, so that no datum shift distorts them."""
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    crs = _horizontal(wkt)
    longitude, latitude = (lonlat * crs.axis_info[0].unit_conversion_factor).T
    middle = math.degrees(float(np.angle(np.exp(1j * longitude).sum())))
    zone, south = int((middle + 180) // 6) % 60 + 1, bool(latitude.mean() < 0)
    if crs.to_epsg() in (4326, 4979):
        return wkt_of(QgsCoordinateReferenceSystem(f"EPSG:{(32700 if south else 32600) + zone}"))
    name = f"{crs.name} / UTM zone {zone}{'S' if south else 'N'}"
    projected = ProjectedCRS(UTMConversion(str(zone), "S" if south else "N"), name=name, geodetic_crs=crs)
    code = projected.to_epsg(90)
    return wkt_of(QgsCoordinateReferenceSystem(f"EPSG:{code}") if code else crs_of(projected.to_wkt()))


def reproject(xy: Floats, source: str, target: str, context: QgsCoordinateTransformContext) -> Floats:
    """Map coordinates, by the operation that the project has chosen. NaN stays NaN."""
    real = np.isfinite(xy).all(axis=1)
    if not differ(source, target) or not real.any():
        return xy
    line, result = QgsLineString(*xy[real].T.tolist()), xy.copy()
    transform = QgsCoordinateTransform(crs_of(source), crs_of(target), context)
    try:
        line.transform(transform)
        result[real] = wkb.line_vertices(bytes(line.asWkb()))
    except QgsCsException:
        result[real] = np.inf
    if not transform.isValid() or not np.isfinite(result[real]).all():
        raise InputError(
            tr(
                "The coordinates cannot be converted from {source} to {target}. Is the CRS the right one?",
                source=frame_of(source).name,
                target=frame_of(target).name,
            )
        )
    return result


def far_outside(frame: Frame, xy: Floats) -> bool:
    """Whether the middle of these map coordinates lies far from where the CRS is meant to be used."""
    bounds = crs_of(frame.wkt).bounds()
    if bounds.isEmpty() or not _horizontal(frame.wkt).is_projected:
        return False
    try:
        degrees = wkt_of(QgsCoordinateReferenceSystem("EPSG:4326"))
        longitude, latitude = reproject(
            np.median(xy, axis=0)[None], frame.wkt, degrees, QgsCoordinateTransformContext()
        )[0]
    except InputError:
        return True
    across = abs(math.remainder(longitude - bounds.center().x(), 360)) > bounds.width() / 2 + 8
    return across or abs(latitude - bounds.center().y()) > bounds.height() / 2 + 3


def has_projection(frame: Frame) -> bool:
    return bool(frame.wkt) and _horizontal(frame.wkt).is_projected


def geodesics_of(frame: Frame) -> Geodesics:
    import pyproj

    crs = _horizontal(frame.wkt)
    base, ellipsoid = crs.geodetic_crs, crs.get_geod()
    if base is None or ellipsoid is None:
        raise InputError(tr("{crs} is no map projection.", crs=frame.name))
    unproject = pyproj.Transformer.from_crs(crs, base, always_xy=True)
    to_degrees = math.degrees(base.axis_info[0].unit_conversion_factor)

    def geodesics(start: Floats, end: Floats) -> tuple[Floats, Floats]:
        ends = [
            np.array(part) * to_degrees
            for xy in (start, end)
            for part in unproject.transform(*frame.to_map(xy).T.tolist())
        ]
        azimuth, _, distance = ellipsoid.inv(*(part.tolist() for part in ends))
        return np.array(distance), np.radians(azimuth)

    return geodesics
