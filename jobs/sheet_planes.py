"""Settles the planes on both sides of a fit: degrees or metres, the projection, the unit, and true lengths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..formats.frame import Frame
from ..formats.sheet.control import WGS84, Source
from ..formats.sheet.pixel_frame import PixelFrame
from ..formats.tables.positions import PlacedTable
from ..geodesy.arrays import Floats, length
from ..geodesy.choices import Model, SheetUnit
from ..geodesy.errors import InputError
from ..geodesy.sheet import Fit
from ..geodesy.sheet.graticule import are_degrees, middle_longitude
from ..geodesy.sheet.misfit import rough_scale
from ..layers.sheet.planes import better_projection, plate_carree, true_metric
from ..messages.language import tr
from ..workflows.crs import (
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
from ..workflows.locating import degrees_without_crs, looks_like_degrees, within_degrees
from .run import Run
from .sheet_sources import Picked, sheet_axes, survey_axes

_SAME_UNIT = 0.01  # Paper and pickers err by less.
_WIDEST_FOR_UTM = 12.0  # degrees of longitude
_NEAR = 100_000.0  # metres


def check_degrees(run: Run, picked: Picked) -> None:
    """Small numbers without a CRS in degrees are a site grid, or a mistake. The sheet's shape tells which."""
    points, frame = picked.points, picked.survey
    xy, sheet = frame.to_map(points.survey)[points.in_use], points.sheet[points.in_use]
    orders = [order for order in (xy, xy[:, ::-1])[: 1 if picked.file else 2] if within_degrees(order)]
    if is_geographic(frame.wkt) or run.switch("LOCAL_GRID") or not orders or len(xy) < 2:
        return
    whole = (
        picked.table.frame.to_map(picked.table.ground[picked.table.positioned])
        if picked.table and not picked.file
        else xy
    )
    verdicts, suspect = [are_degrees(order, sheet) for order in orders], looks_like_degrees(whole)
    name = picked.table.table.name if picked.table and not picked.file else picked.sources
    if (suspect and (True in verdicts or verdicts[0] is None)) or (picked.file and True in verdicts):
        advice = tr("If they are lengths, tick 'The survey is on a local grid' among the advanced parameters.")
        raise InputError(f"{degrees_without_crs(name, frame)} {advice}")
    if True in verdicts:
        run.warn(str(degrees_without_crs(name, frame)))
    elif suspect or picked.file:
        run.warn(
            tr(
                "The coordinates of {table} are small enough for degrees, but were taken as lengths on a local grid. "
                "If they are degrees, set the CRS.",
                table=name,
            )
        )


def into_plane(run: Run, picked: Picked) -> tuple[Picked, Frame | None]:
    """With the survey in the plane of the fit. Also the survey's own projection, if that is another."""
    own, points = picked.survey, picked.points
    plane = _plane(run, picked)
    table = picked.table and moved_table(run, picked.table, plane if is_geographic(own.wkt) else own, plane)
    ground = _moved(run, points.survey, own, plane)
    given = own if differ(own.wkt, plane.wkt) and not is_geographic(own.wkt) else None
    return replace(picked, points=replace(points, survey=ground), survey=plane, table=table), given


def moved_table(run: Run, table: PlacedTable, default: Frame, plane: Frame) -> PlacedTable:
    if is_geographic(table.frame.wkt) and not plane.wkt:
        raise InputError(
            tr("{table} is in degrees, but the identical points have no CRS. Set the CRS.", table=table.table.name)
        )
    if table.frame == plane:
        return table
    on_map = reproject(table.frame.to_map(table.ground), table.frame.wkt or default.wkt, plane.wkt, run.converter)
    return replace(table, ground=plane.from_map(on_map), frame=plane)


def _moved(run: Run, ground: Floats, source: Frame, target: Frame) -> Floats:
    if source == target:
        return ground
    return target.from_map(reproject(source.to_map(ground), source.wkt, target.wkt, run.converter))


def _plane(run: Run, picked: Picked) -> Frame:
    own, wkt, context = picked.survey, run.wkt("PROJECTION") or picked.projection, run.converter
    xy = own.to_map(picked.points.survey)
    if wkt and not own.wkt:
        raise InputError(tr("A fit in another projection needs to know the survey's CRS. Set the CRS."))
    if is_geographic(wkt):
        longitude = reproject(xy, own.wkt, wkt, context)[:, 0] * degrees_per_unit(wkt)
        # Across the date line, the longitudes fall where the sheet goes on.
        sheet, around = picked.points.sheet, longitude % 360
        jumps = (
            abs(np.corrcoef(around, sheet[:, 0])[0, 1]) > abs(np.corrcoef(longitude, sheet[:, 0])[0, 1]) + 1e-6
            if np.ptp(longitude) > 180
            else False
        )
        wkt = plate_carree(wkt, 180.0 if jumps else 0.0).wkt
    if wkt and differ(wkt, own.wkt):
        plane = frame_of(wkt).with_axes(survey_axes(run))
        if not has_projection(plane):
            raise InputError(tr("{crs} is no map projection.", crs=plane.name))
        run.note(tr("The fit is computed in the map's own projection, {crs}.", crs=plane.name))
        return plane
    if not is_geographic(own.wkt):
        return own
    name = picked.table.table.name if picked.table and not picked.file else picked.sources
    zone, longitude = frame_of(utm_zone(own.wkt, xy)).with_axes(survey_axes(run)), xy[:, 0] * degrees_per_unit(own.wkt)
    span = float(np.ptp((longitude - middle_longitude(longitude) + 180) % 360))
    advice = tr(
        "The points span {span:.0f}° of longitude, too much for one UTM zone. "
        "Set the map's own projection (PROJECTION).",
        span=span,
    )
    if not np.isfinite(reproject_where_possible(xy, own.wkt, zone.wkt, context)).all():
        raise InputError(advice)
    run.warn(
        tr(
            "{table} is in degrees. It is computed in its UTM zone, and results are in that projection: {crs}.",
            table=name,
            crs=zone.name,
        )
    )
    if span > _WIDEST_FOR_UTM:
        run.warn(advice)
    return zone


def sheet_into_plane(run: Run, picked: Picked, layer_wkt: str) -> tuple[Picked, str]:
    """Projects sheet positions in degrees. `layer_wkt` is the CRS of a layer that they may have been picked on.

    Also returns the CRS that they were given in.
    """
    points, sheet = picked.points, picked.sheet
    xy = sheet.to_map(points.sheet)
    wkt = sheet.wkt or run.wkt("SHEET_CRS") or _proved_crs(run, picked, layer_wkt)
    if not wkt or (wkt == sheet.wkt and not is_geographic(wkt)):
        return picked, wkt
    locator = run.locator(wkt, sheet_axes(run))
    # In the survey's own plane, a layer that is only shifted stays so.
    if is_geographic(wkt) and within_degrees(xy) and picked.survey.wkt and (not sheet.wkt or run.given("PROJECTION")):
        frame = picked.survey.with_axes(sheet_axes(run))
        ground = frame.from_map(reproject(xy, wkt, frame.wkt, locator.converter))
    else:
        ground, frame = locator.place_on_map(xy, tr("Points on the sheet"))
    return replace(picked, points=replace(points, sheet=ground), sheet=frame), wkt


def _proved_crs(run: Run, picked: Picked, layer_wkt: str) -> str:
    """A CRS in which the sheet positions have about the size that they have in the survey, and not as they stand."""
    points, survey, xy = picked.points, picked.survey, picked.sheet.to_map(picked.points.sheet)
    if run.given("SHEET") or run.choice("SHEET_UNIT") or not survey.wkt:
        return ""
    is_guess = not layer_wkt or not (is_geographic(layer_wkt) or Model(run.choice("MODEL")).declared.keeps_size)
    wkt = wkt_from_text(WGS84) if is_guess else layer_wkt
    if is_geographic(wkt) and not within_degrees(xy):
        return ""
    ground = survey.from_map(reproject_where_possible(xy, wkt, survey.wkt, run.converter))
    if not np.isfinite(ground).all() or not 0.5 < rough_scale(points.survey, ground) < 2:
        return ""
    if (is_guess or not is_geographic(wkt)) and np.median(length(ground - points.survey)) > _NEAR:
        return ""
    if is_guess and picked.source == Source.PIXELS and not looks_like_degrees(xy):
        return ""
    text = tr(
        "The positions on the sheet were read as coordinates in {crs}, in which they have the survey's size. "
        "If that is wrong, set the CRS or the unit of the sheet.",
        crs=frame_of(wkt).name,
    )
    (run.warn if is_guess else run.note)(text)
    return wkt


def survey_metric(run: Run, plane: Frame, ground: Floats) -> Floats | None:
    """None where the metres of the plane count as true."""
    metric = true_metric(plane, ground)
    if metric is not None:
        scales = 1 / np.linalg.eigvalsh(metric)
        run.note(
            tr(
                "The scale of {crs} is {least:.4g} to {most:.4g} here. "
                "Lengths on the ground are true lengths, not its units.",
                crs=plane.name,
                least=scales.min(),
                most=scales.max(),
            )
        )
    return metric


def with_true_lengths(run: Run, picked: Picked, model: Model) -> Picked:
    """Adds the scale of the projections, and for a rigid fit finds the unit of a drawing."""
    points = replace(picked.points, survey_metric=survey_metric(run, picked.survey, picked.points.survey))
    sheet, chosen, rows = picked.sheet, SheetUnit(run.choice("SHEET_UNIT")), points.in_use
    if chosen and (sheet.wkt or isinstance(sheet, PixelFrame)):
        run.warn(tr("The sheet has a CRS or a georeference, so the unit of the sheet was not used."))
    if isinstance(sheet, PixelFrame) or rows.sum() < 2 or not (model.declared.keeps_size or chosen):
        return replace(picked, points=points)
    size = rough_scale(points.survey[rows] @ points.true_size.T, points.sheet[rows])
    if sheet.wkt:
        # A drawing may only have been lent the project's CRS.
        with_metric = replace(points, sheet_metric=true_metric(sheet, points.sheet))
        true_size = rough_scale(points.survey[rows] @ with_metric.true_size.T, points.sheet[rows])
        return replace(picked, points=with_metric if abs(true_size - 1) < abs(size - 1) else points)
    unit = chosen.metres if chosen else proved_unit(run, size, picked.survey.unit) if sheet.unit == 1 else sheet.unit
    ratio = unit / sheet.unit
    sigma = None if points.sheet_sigma is None else points.sheet_sigma * ratio
    return replace(
        picked, points=replace(points, sheet=points.sheet * ratio, sheet_sigma=sigma), sheet=replace(sheet, unit=unit)
    )


def proved_unit(run: Run, size: float, survey_unit: float) -> float:
    """`size` is the number of the drawing's units in a metre."""
    # The two feet differ by 2 ppm, which no drawing shows. So the survey's own unit comes first.
    units = sorted(list(SheetUnit)[1:], key=lambda unit: abs(unit.metres / survey_unit - 1) > 1e-9)
    unit = next((unit for unit in units if abs(size * unit.metres - 1) < _SAME_UNIT), SheetUnit.METRE)
    if unit != SheetUnit.METRE:
        text = tr(
            "The points show that the unit of the sheet is the {unit}, and the rigid fit keeps that size. "
            "If that is wrong, set the unit of the sheet.",
            unit=unit.label,
        )
        (run.note if abs(unit.metres / survey_unit - 1) < 1e-9 else run.warn)(text)
    return unit.metres


def suggest_projection(run: Run, fit: Fit, plane: Frame) -> None:
    rows = fit.points.in_use
    found = better_projection(plane, fit.points.survey[rows], fit.points.sheet[rows], fit.linear.model, run.converter)
    if found and not fit.linear.model.declared.keeps_size:
        run.warn(
            tr(
                "The gaps would be about {gain:.0f} times smaller in {projection} than in {crs}. Set the map's own "
                "projection (PROJECTION).",
                gain=found.gain,
                projection=found.name,
                crs=plane.name,
            )
        )
