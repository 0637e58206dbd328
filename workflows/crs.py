"""Coordinate reference systems, given as WKT: their axes and units, conversions between them, and their geodesics."""

from __future__ import annotations

import math
import re

import numpy as np

from ..formats.frame import Frame, are_axes
from ..geodesy.arguments import bad_argument
from ..geodesy.arrays import Floats
from ..geodesy.errors import refusal
from ..geodesy.network.baselines import Globe
from ..geodesy.network.reduction import Geodesics, Grid
from ..messages.phrases import phrase
from . import projection
from .projection import crs_facts, standard_wkt


class Converter:
    """Converts between two CRS as PROJ thinks best. In QGIS, a subclass takes the operations of the project."""

    def convert(self, xy: Floats, source: str, target: str) -> Floats:
        """Map coordinates. Not finite for those that cannot be converted."""
        return np.array(projection.converted(source, target, xy.T.tolist())).T


def wkt_from_text(text: str) -> str:
    """From WKT, a code such as EPSG:31255, or a PROJ string. Empty if it is none of these."""
    if re.match(r"\s*\w+\s*\[", text):
        return text if standard_wkt(text) else ""
    # PROJ would take any other word for the CRS with the most similar name.
    return standard_wkt(re.sub(r"(?i)^proj4?:", "", text)) if re.match(r"\s*(\+|\w+:)", text) else ""


def wkt_of_argument(name: str, value: object) -> str:
    """Also from a `pyproj.CRS`, or the number of an EPSG code. Empty for none."""
    if value is None or (isinstance(value, str) and not value):
        return ""
    if not (wkt := wkt_from_text(f"EPSG:{value}" if isinstance(value, int) else str(value))):
        raise bad_argument(name, value, phrase("a-crs"))
    return wkt


def is_geographic(wkt: str) -> bool:
    return bool(wkt) and crs_facts(wkt).is_geographic


def has_projection(frame: Frame) -> bool:
    return bool(frame.wkt) and crs_facts(frame.wkt).is_projected


def differ(first: str, second: str) -> bool:
    """Coordinates without a CRS are taken to be in the other one."""
    if not first or not second or first == second:
        return False
    codes = {crs_facts(first).code, crs_facts(second).code}
    return len(codes) > 1 if all(codes) else not projection.are_equivalent(first, second)


def frame_of(wkt: str) -> Frame:
    """For a CRS in degrees, the frame leaves the numbers as they are."""
    if not wkt:
        return Frame()
    crs = crs_facts(wkt)
    name = f"{crs.code} {crs.name}".strip()
    if crs.is_geographic:
        return Frame(wkt, name)
    if not crs.axes:
        raise refusal("no-projection", crs=name)
    # QGIS puts easting first where the CRS says northing, easting. It keeps every other order.
    axes = crs.axes if are_axes(crs.axes) and crs.axes != "ne" else "en"
    return Frame(wkt, name, axes, axes, crs.unit)


def plane_of(wkt: str) -> Frame:
    """For input that cannot be in degrees."""
    if is_geographic(wkt):
        raise refusal("no-projection", crs=frame_of(wkt).name)
    return frame_of(wkt)


def utm_zone(wkt: str, lonlat: Floats) -> str:
    """The zone of these positions on the CRS's own datum, so that no datum shift distorts them."""
    longitude, latitude = (lonlat * crs_facts(wkt).unit).T
    middle = math.degrees(float(np.angle(np.exp(1j * longitude).sum())))
    return standard_wkt(projection.utm_on_datum(wkt, int((middle + 180) // 6) % 60 + 1, bool(latitude.mean() < 0)))


def degrees_per_unit(wkt: str) -> float:
    """Of a geographic CRS: 1, or 0.9 for grads."""
    return round(math.degrees(crs_facts(wkt).unit), 12)


def reproject(xy: Floats, source: str, target: str, converter: Converter) -> Floats:
    """Map coordinates. NaN stays NaN, and any other that cannot be converted is refused."""
    result = reproject_where_possible(xy, source, target, converter)
    if not np.isfinite(result[np.isfinite(xy).all(axis=1)]).all():
        raise refusal("not-convertible", source=frame_of(source).name, target=frame_of(target).name)
    return result


def reproject_where_possible(xy: Floats, source: str, target: str, converter: Converter) -> Floats:
    """NaN for positions off the globe, such as the corners of a world map."""
    if not differ(source, target):
        return xy
    result, real = np.full(xy.shape, np.nan), np.isfinite(xy).all(axis=1)
    if real.any():
        result[real] = converter.convert(xy[real], source, target)
    return np.where(np.isfinite(result).all(axis=1, keepdims=True), result, np.nan)


def far_outside(frame: Frame, xy: Floats, margin: tuple[float, float] = (8, 3)) -> bool:
    """Whether the middle of these map coordinates lies more than `margin` degrees outside the CRS's area of use."""
    if not has_projection(frame) or (area := crs_facts(frame.wkt).area) is None:
        return False
    west, south, east, north = area
    (longitude,), (latitude,) = projection.degrees_of(frame.wkt, np.median(xy, axis=0)[:, None].tolist())
    if not math.isfinite(longitude + latitude):
        return True
    half_width = ((east - west) % 360 or 360) / 2
    across = abs(math.remainder(longitude - west - half_width, 360)) > half_width + margin[0]
    return across or not south - margin[1] <= latitude <= north + margin[1]


def geodesics_of(frame: Frame) -> Geodesics:
    def geodesics(start: Floats, end: Floats) -> tuple[Floats, Floats]:
        ends = frame.to_map(start).T.tolist(), frame.to_map(end).T.tolist()
        distance, azimuth = projection.geodesics_between(frame.wkt, *ends)
        return np.array(distance), np.radians(azimuth)

    return geodesics


def grid_of(frame: Frame) -> Grid:
    def latitudes(ground: Floats) -> Floats:
        places, index = np.unique(ground[:, 0] + 1j * ground[:, 1], return_inverse=True)
        xy = frame.to_map(np.column_stack([places.real, places.imag]))
        return np.radians(projection.degrees_of(frame.wkt, xy.T.tolist())[1])[index]

    return Grid(geodesics_of(frame), latitudes, *projection.ellipsoid_of(frame.wkt))


def globe_of(frame: Frame, converter: Converter) -> Globe:
    """By the converter's datum transformation, which also turns the baselines into an old datum."""
    degrees = standard_wkt("EPSG:4326")
    return Globe(
        lambda ground: np.radians(reproject(frame.to_map(ground), frame.wkt, degrees, converter)),
        lambda lonlat: frame.from_map(reproject(np.degrees(lonlat), degrees, frame.wkt, converter)),
    )
