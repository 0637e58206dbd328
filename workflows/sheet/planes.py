"""Chooses the planes on both sides of a fit: degrees or metres, the projection, the unit, and true lengths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...formats.frame import Frame
from ...formats.sheet.control import WGS84, Source
from ...formats.sheet.pixel_frame import PixelFrame
from ...formats.tables.positions import PlacedTable
from ...geodesy.arrays import Floats, length
from ...geodesy.choices import SheetUnit
from ...geodesy.errors import InputError, refusal
from ...geodesy.findings import note, warning
from ...geodesy.sheet.grid import middle_longitude
from ...geodesy.sheet.misfit import are_degrees, rough_scale
from ...messages.language import tr
from ...messages.phrases import phrase
from ..crs import (
    degrees_per_unit,
    differ,
    frame_of,
    has_projection,
    is_geographic,
    reproject,
    reproject_where_possible,
    utm_zone,
    wkt_from_text,
)
from ..locating import degrees_without_crs, looks_like_degrees, within_degrees
from .job import SheetJob
from .projections import plate_carree, true_metric
from .sources import Picked

_SAME_UNIT = 0.01  # Paper and pickers err by less.
_WIDEST_FOR_UTM = 12.0  # degrees of longitude
_NEAR = 100_000.0  # metres


def check_degrees(job: SheetJob, picked: Picked) -> None:
    """Small numbers without a CRS in degrees are a site grid, or a mistake. The sheet's shape tells which."""
    points, frame = picked.points, picked.survey
    xy, sheet = frame.to_map(points.survey)[points.in_use], points.sheet[points.in_use]
    orders = list(filter(within_degrees, [xy] if picked.file else [xy, xy[:, ::-1]]))
    if is_geographic(frame.wkt) or job.local_grid or not orders or len(xy) < 2:
        return
    table = None if picked.file else picked.table
    whole = table.frame.to_map(table.ground[table.positioned]) if table else xy
    verdicts = [are_degrees(order, sheet) for order in orders]
    suspect = looks_like_degrees(whole)
    if (suspect and (True in verdicts or verdicts[0] is None)) or (picked.file and True in verdicts):
        advice = phrase("advice-local-grid")
        raise InputError(f"{degrees_without_crs(picked.survey_name, frame)} {advice}")
    if True in verdicts:
        job.monitor.report(warning("degrees-without-crs", table=picked.survey_name, crs=frame.name or tr("no CRS")))
    elif suspect or picked.file:
        job.monitor.report(warning("taken-as-local-grid", table=picked.survey_name))


def into_plane(job: SheetJob, picked: Picked) -> tuple[Picked, Frame | None]:
    """With the survey in the plane of the fit. Also the survey's own projection, if that is another."""
    own, points = picked.survey, picked.points
    plane = _plane(job, picked)
    table = picked.table and moved_table(job, picked.table, plane if is_geographic(own.wkt) else own, plane)
    ground = moved(job, points.survey, own, plane)
    given = own if differ(own.wkt, plane.wkt) and not is_geographic(own.wkt) else None
    return replace(picked, points=replace(points, survey=ground), survey=plane, table=table), given


def moved_table(job: SheetJob, table: PlacedTable, default: Frame, plane: Frame) -> PlacedTable:
    if is_geographic(table.frame.wkt) and not plane.wkt:
        raise refusal("degrees-beside-no-crs", table=table.table.name)
    if table.frame == plane:
        return table
    on_map = reproject(table.frame.to_map(table.ground), table.frame.wkt or default.wkt, plane.wkt, job.converter)
    return replace(table, ground=plane.from_map(on_map), frame=plane)


def moved(job: SheetJob, ground: Floats, source: Frame, target: Frame) -> Floats:
    """Coordinates without a CRS are taken to be in the other one."""
    if source == target or not (source.wkt or target.wkt):
        return ground
    return target.from_map(reproject(source.to_map(ground), source.wkt, target.wkt, job.converter))


def _plane(job: SheetJob, picked: Picked) -> Frame:
    own, wkt = picked.survey, job.projection or picked.projection
    xy = own.to_map(picked.points.survey)
    if wkt and not own.wkt:
        raise refusal("projection-needs-crs")
    if is_geographic(wkt):
        longitude = reproject(xy, own.wkt, wkt, job.converter)[:, 0] * degrees_per_unit(wkt)
        # Across the date line, the longitudes fall where the sheet goes on.
        along = picked.points.sheet[:, 0]
        jumps = np.ptp(longitude) > 180 and (
            abs(np.corrcoef(longitude % 360, along)[0, 1]) > abs(np.corrcoef(longitude, along)[0, 1]) + 1e-6
        )
        wkt = plate_carree(wkt, 180.0 if jumps else 0.0).wkt
    if wkt and differ(wkt, own.wkt):
        plane = frame_of(wkt).with_axes(job.axes)
        if not has_projection(plane):
            raise refusal("no-projection", crs=plane.name)
        job.monitor.report(note("fitted-in-projection", crs=plane.name))
        return plane
    if not is_geographic(own.wkt):
        return own
    zone = frame_of(utm_zone(own.wkt, xy)).with_axes(job.axes)
    longitude = xy[:, 0] * degrees_per_unit(own.wkt)
    span = float(np.ptp((longitude - middle_longitude(longitude) + 180) % 360))
    advice = warning("too-wide-for-utm", span=span)
    if not np.isfinite(reproject_where_possible(xy, own.wkt, zone.wkt, job.converter)).all():
        raise InputError(advice.text)
    job.monitor.report(warning("in-degrees", table=picked.survey_name, crs=zone.name))
    if span > _WIDEST_FOR_UTM:
        job.monitor.report(advice)
    return zone


def sheet_into_plane(job: SheetJob, picked: Picked, layer_wkt: str, has_scan: bool) -> tuple[Picked, str]:
    """Projects sheet positions in degrees. `layer_wkt` is the CRS of a layer that they may have been picked on.

    Also returns the CRS that they were given in.
    """
    points, sheet = picked.points, picked.sheet
    xy = sheet.to_map(points.sheet)
    wkt = sheet.wkt or job.sheet_crs or ("" if has_scan else _proved_crs(job, picked, layer_wkt))
    if not wkt or (wkt == sheet.wkt and not is_geographic(wkt)):
        return picked, wkt
    locator = job.locator(wkt, job.sheet_axes)
    # In the survey's own plane, a layer that is only shifted stays so.
    if is_geographic(wkt) and within_degrees(xy) and picked.survey.wkt and (not sheet.wkt or job.projection):
        frame = picked.survey.with_axes(job.sheet_axes)
        ground = frame.from_map(reproject(xy, wkt, frame.wkt, locator.converter))
    else:
        ground, frame = locator.place_on_map(xy, tr("Points on the sheet"))
    return replace(picked, points=replace(points, sheet=ground), sheet=frame), wkt


def _proved_crs(job: SheetJob, picked: Picked, layer_wkt: str) -> str:
    """A CRS in which the sheet positions have about the size that they have in the survey, and not as they stand."""
    points = picked.points
    survey = picked.survey
    xy = picked.sheet.to_map(picked.points.sheet)
    if job.sheet_unit or not survey.wkt:
        return ""
    is_guess = not layer_wkt or not (is_geographic(layer_wkt) or job.keeps_size)
    wkt = wkt_from_text(WGS84) if is_guess else layer_wkt
    if is_geographic(wkt) and not within_degrees(xy):
        return ""
    ground = survey.from_map(reproject_where_possible(xy, wkt, survey.wkt, job.converter))
    if not np.isfinite(ground).all() or not 0.5 < rough_scale(points.survey, ground) < 2:
        return ""
    if (is_guess or not is_geographic(wkt)) and np.median(length(ground - points.survey)) > _NEAR:
        return ""
    if is_guess and picked.source == Source.PIXELS and not looks_like_degrees(xy):
        return ""
    job.monitor.report((warning if is_guess else note)("sheet-crs-found", crs=frame_of(wkt).name))
    return wkt


def survey_metric(job: SheetJob, plane: Frame, ground: Floats) -> Floats | None:
    """None where the metres of the plane count as true."""
    metric = true_metric(plane, ground)
    if metric is not None:
        scales = 1 / np.linalg.eigvalsh(metric)
        job.monitor.report(note("true-lengths", crs=plane.name, least=scales.min(), most=scales.max()))
    return metric


def with_true_lengths(job: SheetJob, picked: Picked) -> Picked:
    """Adds the scale of the projections, and for a rigid fit finds the unit of a drawing."""
    points = replace(picked.points, survey_metric=survey_metric(job, picked.survey, picked.points.survey))
    sheet, chosen, rows = picked.sheet, job.sheet_unit, points.in_use
    if chosen and (sheet.wkt or isinstance(sheet, PixelFrame)):
        job.monitor.report(warning("sheet-unit-unused"))
    if isinstance(sheet, PixelFrame) or rows.sum() < 2 or not (job.keeps_size or chosen):
        return replace(picked, points=points)
    size = rough_scale(points.survey[rows] @ points.true_size.T, points.sheet[rows])
    if sheet.wkt:
        # A drawing may only have been lent the project's CRS.
        with_metric = replace(points, sheet_metric=true_metric(sheet, points.sheet))
        true_size = rough_scale(points.survey[rows] @ with_metric.true_size.T, points.sheet[rows])
        return replace(picked, points=with_metric if abs(true_size - 1) < abs(size - 1) else points)
    unit = chosen.metres if chosen else proved_unit(job, size, picked.survey.unit) if sheet.unit == 1 else sheet.unit
    ratio = unit / sheet.unit
    sigma = None if points.sheet_sigma is None else points.sheet_sigma * ratio
    points = replace(points, sheet=points.sheet * ratio, sheet_sigma=sigma)
    return replace(picked, points=points, sheet=replace(sheet, unit=unit))


def proved_unit(job: SheetJob, size: float, survey_unit: float) -> float:
    """`size` is the number of the drawing's units in a metre."""
    # The two feet differ by 2 ppm, which no drawing shows. So the survey's own unit comes first.
    units = sorted(list(SheetUnit)[1:], key=lambda unit: abs(unit.metres / survey_unit - 1) > 1e-9)
    unit = next((unit for unit in units if abs(size * unit.metres - 1) < _SAME_UNIT), SheetUnit.METRE)
    if unit != SheetUnit.METRE:
        is_the_surveys = abs(unit.metres / survey_unit - 1) < 1e-9
        job.monitor.report((note if is_the_surveys else warning)("sheet-unit-found", unit=unit.label))
    return unit.metres
