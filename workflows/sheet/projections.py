"""The plane of a fit: true lengths in it, and whether another projection would suit the sheet better."""

from __future__ import annotations

import numpy as np

from ...formats.frame import Frame
from ...geodesy.arrays import Floats
from ...geodesy.findings import warning
from ...geodesy.sheet import Fit
from ...geodesy.sheet.grid import middle_longitude
from ...geodesy.sheet.misfit import is_decisive, misfit
from ...messages.language import tr
from ..crs import degrees_per_unit, far_outside, frame_of, geodesics_of, has_projection, reproject_where_possible
from ..projection import geographic_base, projected, projection_on_datum, standard_wkt
from .job import SheetJob

TRUE_TO_SCALE = 0.005  # Survey grids stay within this, and their metres count as true.
_NOTICEABLE = 2e-5  # of a figure's size: what no scan or drawing shows
_STEP = 10.0  # metres
_MOST_TRIED = 400  # points


def on_datum(wkt: str, definition: str, name: str) -> str:
    return standard_wkt(projection_on_datum(wkt, definition, name))


def plate_carree(wkt: str, meridian: float = 0.0) -> Frame:
    """The plane in which QGIS shows a CRS in degrees."""
    return frame_of(on_datum(wkt, f"+proj=eqc +lon_0={meridian:.6f}", "Plate Carree"))


def metric_at(frame: Frame, ground: Floats) -> Floats:
    """(n, 2, 2): the matrices that turn short vectors at these positions into metres on the ellipsoid."""
    real = np.isfinite(ground).all(axis=1)
    start = np.repeat(ground[real], 3, axis=0)
    steps = np.tile([(1.0, 0), (0, 1), (1, 1)], (int(real.sum()), 1))
    lengths = geodesics_of(frame)(start - steps * _STEP / 2, start + steps * _STEP / 2)[0]
    east, north, diagonal = (lengths.reshape(-1, 3).T / _STEP) ** 2
    mixed = (diagonal - east - north) / 2
    with np.errstate(all="ignore"):
        root = np.sqrt(east * north - mixed**2)
        found = np.array([[east + root, mixed], [mixed, north + root]]) / np.sqrt(east + north + 2 * root)
    metric = np.full((len(ground), 2, 2), np.nan)
    metric[real] = found.transpose(2, 0, 1)
    return np.where(np.isfinite(metric).all(axis=(1, 2), keepdims=True), metric, np.eye(2))


def stretch_of(metric: Floats) -> float:
    """How far the scale is from 1, at worst."""
    return float(np.abs(np.linalg.eigvalsh(metric) - 1).max())


def _outermost(ground: Floats) -> Floats:
    """And last the middle."""
    real = ground[np.isfinite(ground).all(axis=1)]
    return np.vstack([real[real.argmin(axis=0)], real[real.argmax(axis=0)], np.median(real, axis=0)])


def _is_on_the_globe(frame: Frame, ground: Floats) -> bool:
    """Whether the coordinates can be of that CRS at all. A map may reach far beyond its area of use."""
    return has_projection(frame) and not all(
        far_outside(frame, xy[None]) for xy in frame.to_map(_outermost(ground))[::-1]
    )


def true_metric(frame: Frame, ground: Floats) -> Floats | None:
    """None where the plane is true to scale, or not known."""
    if not _is_on_the_globe(frame, ground) or stretch_of(metric_at(frame, _outermost(ground))) <= TRUE_TO_SCALE:
        return None
    return metric_at(frame, ground)


def suggest_projection(job: SheetJob, fit: Fit, frame: Frame) -> None:
    """Tries the usual projections, centred on the points."""
    ground = fit.points.survey[fit.points.in_use]
    sheet = fit.points.sheet[fit.points.in_use]
    model = job.model
    if job.keeps_size or not _is_on_the_globe(frame, ground):
        return
    step = 1 + len(ground) // _MOST_TRIED
    ground = ground[::step]
    sheet = sheet[::step]
    base = geographic_base(frame.wkt)
    now = misfit(ground, sheet, model)
    if now < _NOTICEABLE:
        return
    lonlat = reproject_where_possible(frame.to_map(ground), frame.wkt, base, job.converter) * degrees_per_unit(base)
    if not np.isfinite(lonlat).all():
        return
    rivals = _usual_projections(lonlat)
    misfits = [misfit(np.array(xy).T, sheet, model) for xy in projected(base, lonlat.T.tolist(), list(rivals))]
    # On a small sheet many fit alike, and the first is the likeliest.
    best = next(k for k, value in enumerate(misfits) if value <= 1.1 * min(misfits) + _NOTICEABLE / 10)
    if is_decisive(1.5 * misfits[best], now, len(ground), model):
        name = list(rivals.values())[best]
        gain = now / max(misfits[best], _NOTICEABLE / 10)
        job.monitor.report(warning("better-projection", gain=gain, projection=name, crs=frame.name))


def _usual_projections(lonlat: Floats) -> dict[str, str]:
    """Their PROJ strings, and their names for the user."""
    south, north = np.quantile(lonlat[:, 1], (0, 1)).tolist()
    longitude = middle_longitude(lonlat[:, 0])
    meridian, inset = f"+lon_0={longitude:.1f}", (north - south) / 6
    centre = f"+lat_0={(south + north) / 2:.1f} {meridian}"
    parallels = f"+lat_1={south + inset:.1f} +lat_2={north - inset:.1f} {meridian}"
    kinds = {
        f"+proj=tmerc {meridian}": tr("a transverse Mercator projection"),
        f"+proj=merc {meridian} +R=6378137": tr("Web Mercator, EPSG:3857"),
        f"+proj=merc {meridian}": tr("the Mercator projection"),
        f"+proj=eqc {meridian}": tr("the plane of longitude and latitude, such as EPSG:4326"),
        f"+proj=laea {centre}": tr("an azimuthal equal-area projection"),
        f"+proj=stere +lat_0={90 if north + south > 0 else -90}": tr("a polar stereographic projection"),
        f"+proj=robin {meridian}": tr("the Robinson projection"),
        f"+proj=moll {meridian}": tr("the Mollweide projection"),
    }
    if abs(south + north) > 2 and max(-south, north) < 89:
        kinds[f"+proj=lcc {parallels}"] = tr("a conformal conic projection")
        kinds[f"+proj=aea {parallels}"] = tr("an equal-area conic projection")
    return {text: name if "EPSG" in name else f"{name} ({text})" for text, name in kinds.items()}
