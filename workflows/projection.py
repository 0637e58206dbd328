"""The only use of pyproj, on one thread of its own.

pyproj 3.7 keeps a context for each thread, which does not survive on Qt's pooled threads: the second background run
kills QGIS. So nothing but plain values leaves this module.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial, wraps
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

from ..geodesy.errors import InputError, refusal

if TYPE_CHECKING:
    import pyproj

THREAD_NAME = "planquadrat-pyproj"
Function = TypeVar("Function", bound=Callable[..., object])
Coordinates = Sequence[Sequence[float]]  # all x, and all y

_lock = threading.Lock()
_workers: list[ThreadPoolExecutor] = []


class CrsFacts(NamedTuple):
    """All but its code and name are those of its horizontal part."""

    code: str  # such as EPSG:31255; empty if it has none
    name: str
    is_geographic: bool
    is_projected: bool
    axes: str  # the initials of their directions; empty where they span no plane
    unit: float  # in metres or radians
    central_meridian: float  # in degrees
    area: tuple[float, float, float, float] | None  # of use: west, south, east and north in degrees


def _on_own_thread(function: Function) -> Function:
    """For a function whose first argument is the CRS."""

    @wraps(function)
    def call(wkt: str, *arguments: object) -> object:
        with _lock:
            if not _workers:
                _workers.append(ThreadPoolExecutor(1, THREAD_NAME))
            future = _workers[0].submit(_attempt, partial(function, wkt, *arguments), wkt)
        if isinstance(outcome := future.result(), InputError):
            raise outcome
        return outcome

    return cast(Function, call)


def _attempt(work: Callable[[], object], wkt: str) -> object:
    """A new error is returned, not raised: a traceback would carry pyproj's objects to the caller's thread."""
    try:
        from pyproj import exceptions
    except ImportError as error:
        return refusal("no-pyproj", cause=error)
    try:
        return work()
    except InputError as error:
        return InputError(str(error))
    except exceptions.CRSError:
        return refusal("unreadable-crs", crs=wkt[:80])
    except (exceptions.ProjError, exceptions.DataDirError) as error:
        return refusal("pyproj-fails", cause=error)


def end_thread() -> None:
    """For unloading the plugin. A later call starts another."""
    with _lock:
        while _workers:
            _workers.pop().shutdown()


def _horizontal(wkt: str) -> pyproj.CRS:
    from pyproj import CRS

    crs = CRS.from_wkt(wkt)
    while crs.is_bound or crs.is_compound:
        crs = (crs.source_crs if crs.is_bound else None) or crs.sub_crs_list[0]
    return crs


def _base(crs: pyproj.CRS) -> pyproj.CRS:
    if crs.geodetic_crs is None:
        raise refusal("no-projection", crs=crs.name)
    return crs.geodetic_crs


def _ellipsoid(crs: pyproj.CRS) -> pyproj.Geod:
    if (ellipsoid := crs.get_geod()) is None:
        raise refusal("no-projection", crs=crs.name)
    return ellipsoid


def _unprojected(crs: pyproj.CRS, xy: Coordinates) -> list[list[float]]:
    """Longitudes and latitudes in degrees, on its own datum and from its own prime meridian."""
    from pyproj import Transformer

    to_degrees = math.degrees(_base(crs).axis_info[0].unit_conversion_factor)
    angles = Transformer.from_crs(crs, _base(crs), always_xy=True).transform(xy[0], xy[1])
    return [[angle * to_degrees for angle in part] for part in angles]


def _registered(crs: pyproj.CRS) -> tuple[str, pyproj.CRS]:
    """Its code, and the definition that stands under that code. Itself, if PROJ does not know it."""
    from pyproj import CRS

    code = ":".join(crs.to_authority() or ())
    return code, CRS(code) if code else crs


@lru_cache(maxsize=64)
@_on_own_thread
def crs_facts(wkt: str) -> CrsFacts:
    from pyproj import CRS

    (code, whole), crs = _registered(CRS.from_wkt(wkt)), _horizontal(wkt)
    axes = [] if crs.is_geocentric or len(crs.axis_info) < 2 else crs.axis_info[:2]
    parameters = crs.coordinate_operation.params if crs.is_projected and crs.coordinate_operation else []
    meridians = [float(p.value) * p.unit_conversion_factor for p in parameters if p.name.startswith("Longitude of")]
    return CrsFacts(
        code,
        whole.name,
        crs.is_geographic,
        crs.is_projected,
        axes="".join(axis.direction[0] for axis in axes),
        unit=axes[0].unit_conversion_factor if axes else 1.0,
        central_meridian=math.degrees(meridians[0] if meridians else 0),
        area=whole.area_of_use.bounds if whole.area_of_use else None,
    )


@lru_cache(maxsize=64)
@_on_own_thread
def standard_wkt(definition: str) -> str:
    """From WKT, a code or a PROJ string, in the words of its authority if it has one. Empty if it is none of these."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return _registered(CRS(definition))[1].to_wkt()
    except CRSError:
        return ""


@lru_cache(maxsize=64)
@_on_own_thread
def are_equivalent(wkt: str, other: str) -> bool:
    from pyproj import CRS

    return CRS.from_wkt(wkt).equals(CRS.from_wkt(other))


@_on_own_thread
def utm_on_datum(wkt: str, zone: int, south: bool) -> str:
    """An EPSG code, or else WKT, for a UTM zone on the datum of a geographic CRS."""
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    crs, half = _horizontal(wkt), "S" if south else "N"
    if crs.to_epsg() in (4326, 4979):
        return f"EPSG:{(32700 if south else 32600) + zone}"
    name = f"{crs.name} / UTM zone {zone}{half}"
    projected = ProjectedCRS(UTMConversion(str(zone), half), name=name, geodetic_crs=crs)
    code = projected.to_epsg(90)
    return f"EPSG:{code}" if code else projected.to_wkt()


@_on_own_thread
def projection_on_datum(wkt: str, definition: str, name: str) -> str:
    """WKT for a projection, given as a PROJ string without an ellipsoid, on the datum of any CRS."""
    from pyproj.crs import CRS, ProjectedCRS

    base = _base(_horizontal(wkt))
    conversion = CRS(f"{definition} +ellps=GRS80").coordinate_operation
    datum = base.to_2d() if hasattr(base, "to_2d") else base
    return ProjectedCRS(conversion, name=f"{base.name} / {name}", geodetic_crs=datum).to_wkt()


@lru_cache(maxsize=64)
@_on_own_thread
def geographic_base(wkt: str) -> str:
    """WKT for the longitudes and latitudes that a CRS is made of."""
    return _base(_horizontal(wkt)).to_wkt()


@_on_own_thread
def projected(wkt: str, lonlat: Coordinates, definitions: Sequence[str]) -> list[Coordinates]:
    """Degrees in each of these projections, on the ellipsoid of a CRS. Infinite where one fails."""
    from pyproj import Proj

    ellipsoid = _base(_horizontal(wkt)).ellipsoid
    shape = f"+a={ellipsoid.semi_major_metre} +b={ellipsoid.semi_minor_metre}" if ellipsoid else "+ellps=GRS80"
    return [Proj(text if "+R=" in text else f"{text} {shape}")(lonlat[0], lonlat[1]) for text in definitions]


@_on_own_thread
def converted(source: str, target: str, xy: Coordinates) -> Coordinates:
    """Map coordinates, by the best operation that PROJ has. Infinite where it fails."""
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True).transform(xy[0], xy[1])


@_on_own_thread
def degrees_of(wkt: str, xy: Coordinates) -> Coordinates:
    """Longitudes from Greenwich, and latitudes, of map coordinates. Infinite where there are none."""
    crs = _horizontal(wkt)
    (longitudes, latitudes), prime = _unprojected(crs, xy), crs.prime_meridian
    offset = math.degrees(prime.longitude * float(prime.unit_conversion_factor)) if prime else 0.0
    return [longitude + offset for longitude in longitudes], latitudes


@_on_own_thread
def geodesics_between(wkt: str, start: Coordinates, end: Coordinates) -> tuple[Sequence[float], Sequence[float]]:
    """Lengths in metres and azimuths in degrees, between map coordinates."""
    crs = _horizontal(wkt)
    first, second = _unprojected(crs, start), _unprojected(crs, end)
    azimuth, _, distance = _ellipsoid(crs).inv(first[0], first[1], second[0], second[1])
    return distance, azimuth


@lru_cache(maxsize=64)
@_on_own_thread
def ellipsoid_of(wkt: str) -> tuple[float, float]:
    """Its major half axis, and the square of its eccentricity."""
    ellipsoid = _ellipsoid(_horizontal(wkt))
    return ellipsoid.a, ellipsoid.es
