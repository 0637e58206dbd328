"""The only use of pyproj, on one thread of its own.

pyproj 3.7 keeps a context for each thread, which does not survive on Qt's pooled threads: the second background run
kills QGIS. So nothing but plain values leaves this module.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from ..geodesy.errors import InputError
from ..messages.language import tr

if TYPE_CHECKING:
    import pyproj

THREAD_NAME = "planquadrat-pyproj"
Result = TypeVar("Result")
Coordinates = Sequence[Sequence[float]]  # all x, and all y

_lock = threading.Lock()
_workers: list[ThreadPoolExecutor] = []


class CrsFacts(NamedTuple):
    """Of the horizontal part of a CRS."""

    name: str
    is_geographic: bool
    is_projected: bool
    axes: str  # the initials of their directions; empty where they span no plane
    unit: float  # in metres or radians
    central_meridian: float  # in degrees


@lru_cache(maxsize=64)
def crs_facts(wkt: str) -> CrsFacts:
    def read(crs: pyproj.CRS) -> CrsFacts:
        axes = [] if crs.is_geocentric or len(crs.axis_info) < 2 else crs.axis_info[:2]
        initials, unit = "".join(axis.direction[0] for axis in axes), axes[0].unit_conversion_factor if axes else 1.0
        parameters = crs.coordinate_operation.params if crs.is_projected and crs.coordinate_operation else []
        meridians = [float(p.value) * p.unit_conversion_factor for p in parameters if p.name.startswith("Longitude of")]
        return CrsFacts(crs.name, crs.is_geographic, crs.is_projected, initials, unit, math.degrees([*meridians, 0][0]))

    return _with_crs(wkt, read)


def utm_on_datum(wkt: str, zone: int, south: bool) -> str:
    """An EPSG code, or else WKT, for a UTM zone on the datum of a geographic CRS."""

    def build(crs: pyproj.CRS) -> str:
        from pyproj.crs import ProjectedCRS
        from pyproj.crs.coordinate_operation import UTMConversion

        if crs.to_epsg() in (4326, 4979):
            return f"EPSG:{(32700 if south else 32600) + zone}"
        half = "S" if south else "N"
        name = f"{crs.name} / UTM zone {zone}{half}"
        projected = ProjectedCRS(UTMConversion(str(zone), half), name=name, geodetic_crs=crs)
        code = projected.to_epsg(90)
        return f"EPSG:{code}" if code else projected.to_wkt()

    return _with_crs(wkt, build)


def projection_on_datum(wkt: str, definition: str, name: str) -> str:
    """WKT for a projection, given as a PROJ string without an ellipsoid, on the datum of any CRS."""

    def build(crs: pyproj.CRS) -> str:
        from pyproj.crs import CRS, ProjectedCRS

        base, conversion = _base(crs), CRS(f"{definition} +ellps=GRS80").coordinate_operation
        return ProjectedCRS(
            conversion, name=f"{base.name} / {name}", geodetic_crs=base.to_2d() if hasattr(base, "to_2d") else base
        ).to_wkt()

    return _with_crs(wkt, build)


@lru_cache(maxsize=64)
def geographic_base(wkt: str) -> str:
    """WKT for the longitudes and latitudes that a CRS is made of."""
    return _with_crs(wkt, lambda crs: _base(crs).to_wkt())


def _base(crs: pyproj.CRS) -> pyproj.CRS:
    if crs.geodetic_crs is None:
        raise InputError(tr("{crs} is no map projection.", crs=crs.name))
    return crs.geodetic_crs


def projected(lonlat: Coordinates, wkt: str, definitions: Sequence[str]) -> list[Coordinates]:
    """Degrees in each of these projections, on the ellipsoid of a CRS. Infinite where one fails."""

    def project(crs: pyproj.CRS) -> list[Coordinates]:
        from pyproj import Proj

        ellipsoid = _base(crs).ellipsoid
        shape = f"+a={ellipsoid.semi_major_metre} +b={ellipsoid.semi_minor_metre}" if ellipsoid else "+ellps=GRS80"
        return [Proj(text if "+R=" in text else f"{text} {shape}")(lonlat[0], lonlat[1]) for text in definitions]

    return _with_crs(wkt, project)


def geodesics_between(wkt: str, start: Coordinates, end: Coordinates) -> tuple[Sequence[float], Sequence[float]]:
    """Lengths in metres and azimuths in degrees, between map coordinates."""

    def measure(crs: pyproj.CRS) -> tuple[Sequence[float], Sequence[float]]:
        from pyproj import Transformer

        base, ellipsoid = crs.geodetic_crs, crs.get_geod()
        if base is None or ellipsoid is None:
            raise InputError(tr("{crs} is no map projection.", crs=crs.name))
        unproject = Transformer.from_crs(crs, base, always_xy=True)
        to_degrees = math.degrees(base.axis_info[0].unit_conversion_factor)
        ends = [[angle * to_degrees for angle in part] for x, y in (start, end) for part in unproject.transform(x, y)]
        azimuth, _, distance = ellipsoid.inv(ends[0], ends[1], ends[2], ends[3])
        return distance, azimuth

    return _with_crs(wkt, measure)


def latitudes_of(wkt: str, xy: Coordinates) -> Sequence[float]:
    """In radians, of map coordinates."""

    def find(crs: pyproj.CRS) -> Sequence[float]:
        from pyproj import Transformer

        to_radians = _base(crs).axis_info[0].unit_conversion_factor
        latitudes = Transformer.from_crs(crs, _base(crs), always_xy=True).transform(xy[0], xy[1])[1]
        return [latitude * to_radians for latitude in latitudes]

    return _with_crs(wkt, find)


@lru_cache(maxsize=64)
def ellipsoid_of(wkt: str) -> tuple[float, float]:
    """Its major half axis, and the square of its eccentricity."""

    def read(crs: pyproj.CRS) -> tuple[float, float]:
        if (ellipsoid := crs.get_geod()) is None:
            raise InputError(tr("{crs} is no map projection.", crs=crs.name))
        return ellipsoid.a, ellipsoid.es

    return _with_crs(wkt, read)


def end_thread() -> None:
    """For unloading the plugin. A later call starts another."""
    with _lock:
        while _workers:
            _workers.pop().shutdown()


def _with_crs(wkt: str, use: Callable[[pyproj.CRS], Result]) -> Result:
    with _lock:
        if not _workers:
            _workers.append(ThreadPoolExecutor(1, THREAD_NAME))
        future = _workers[0].submit(_attempt, wkt, use)
    outcome = future.result()
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _attempt(wkt: str, use: Callable[[pyproj.CRS], Result]) -> Result | InputError:
    """A new error is returned, not raised: a traceback would carry pyproj's objects to the caller's thread."""
    try:
        import pyproj
    except ImportError as error:
        return InputError(
            tr(
                "Working with a CRS needs the Python package pyproj, which this QGIS cannot load ({cause}). Install "
                "it (python3-pyproj on Linux and in OSGeo4W), or use coordinates without a CRS.",
                cause=error,
            )
        )
    try:
        crs = pyproj.CRS.from_wkt(wkt)
        while crs.is_bound or crs.is_compound:
            crs = (crs.source_crs if crs.is_bound else None) or crs.sub_crs_list[0]
        return use(crs)
    except InputError as error:
        return InputError(str(error))
    except pyproj.exceptions.CRSError:
        return InputError(tr("The CRS cannot be read: {crs}", crs=wkt[:80]))
    except (pyproj.exceptions.ProjError, pyproj.exceptions.DataDirError) as error:
        return InputError(tr("pyproj cannot work with this CRS: {cause}", cause=error))
