"""Puts identical points or a saved transformation on the scan, and says what became of its earlier georeference."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..formats.frame import Axes, Frame
from ..formats.sheet.control import Source
from ..formats.sheet.pixel_frame import ROWS_DOWN, PixelFrame
from ..formats.sheet.saved_fit import Georeference
from ..geodesy.arrays import Floats, length
from ..geodesy.choices import Model, SheetReading
from ..geodesy.errors import InputError
from ..geodesy.monitor import Silent
from ..geodesy.sheet.false_points import is_mirrored
from ..geodesy.sheet.misfit import is_decisive, misfit, rough_scale
from ..layers.sheet.planes import true_metric
from ..layers.sheet.readings import Reading, off_the_scan, possible_readings, tell_reading, unwarped_geotransform
from ..layers.sheet.scan import Scan
from ..messages.language import tr
from ..workflows.crs import is_geographic, reproject_where_possible
from .run import Run
from .sheet_sources import Picked, pixel_frame_of, sheet_axes

_IN_COORDINATES = (SheetReading.COORDINATES, SheetReading.PIXELS_TO_COORDINATES)
_SAME_SHAPE = 1e-3
_STAYS = 2.0  # pixels


def put_on_scan(run: Run, picked: Picked, scan: Scan) -> tuple[Picked, Scan]:
    """Returns the points and the scan in one system."""
    points, chosen = picked.points, SheetReading(run.choice("SHEET_READING"))
    _refuse_impossible(chosen, scan)
    if not chosen and is_shown_as_then(pixel_frame_of(run, picked.file), scan):
        chosen = SheetReading.COORDINATES_TO_PIXELS
    xy = _to_size(run, picked, scan)
    if not chosen and (frame := _unwarped(run, scan, xy, picked.survey, points.survey, points.in_use)):
        return _with_sheet(picked, xy, frame.with_axes(sheet_axes(run)), scan)
    readings, axes = _readings(run, picked, xy, scan, chosen)
    reading = readings[0]
    in_pixels = reading.pixels * ROWS_DOWN
    tell_reading(readings, points.ids, scan, run)
    if scan.georeferenced or axes != sheet_axes(run) or not np.array_equal(in_pixels, xy):
        run.note(tr("The points on the sheet were read as {reading}.", reading=reading.words))
    if not scan.georeferenced:
        frame = picked.sheet if picked.sheet.wkt and reading.kind == SheetReading.PIXELS else Frame().with_axes(axes)
        return _with_sheet(picked, frame.from_map(in_pixels), frame, scan)
    try:
        through = replace(scan, sheet=_plane_of_georeference(run, picked, reading, scan, axes))
        if chosen in _IN_COORDINATES if chosen else _georeference_counts(run, picked, reading, through):
            return _with_sheet(picked, through.to_sheet(reading.pixels), through.sheet, scan)
    except InputError:
        # A georeference that lies nowhere on the globe is no reason to refuse pixels.
        if chosen in _IN_COORDINATES:
            raise
    run.note(tr("The fit is made in the scan's pixels. Its georeference only places the output layers on it."))
    return _with_sheet(picked, in_pixels, scan.pixel_frame().with_axes(axes), scan)


def is_shown_as_then(frame: Frame | None, scan: Scan) -> bool:
    """Whether the scan still has the georeference that a file of control points states."""
    return scan.georeferenced and isinstance(frame, PixelFrame) and frame.geotransform == scan.geotransform


def _with_sheet(picked: Picked, positions: Floats, frame: Frame, scan: Scan) -> tuple[Picked, Scan]:
    points = picked.points
    sigma = None if points.sheet_sigma is None else points.sheet_sigma * rough_scale(points.sheet, positions)
    return replace(picked, points=replace(points, sheet=positions, sheet_sigma=sigma), sheet=frame), replace(
        scan, sheet=frame
    )


def _refuse_impossible(chosen: SheetReading, scan: Scan) -> None:
    if chosen in (SheetReading.INCHES, SheetReading.PAPER_METRES) and not scan.dpi:
        raise InputError(tr("Inches or metres on the paper need the right resolution of the scan."))
    if chosen in (SheetReading.COORDINATES, SheetReading.COORDINATES_TO_PIXELS) and not scan.georeferenced:
        raise InputError(tr("The scan has no georeference, so the points cannot be in its coordinates."))


def _to_size(run: Run, picked: Picked, scan: Scan) -> Floats:
    """Some files state the size of the image on which their points were picked."""
    xy, size = picked.sheet.to_map(picked.points.sheet), picked.file.image_size if picked.file else None
    if size is None or size == (scan.width, scan.height):
        return xy
    factors = np.array([scan.width, scan.height]) / size
    text = tr(
        "The points were picked on an image of {width:g} × {height:g} pixels, but the scan has {columns} × {rows}.",
        width=size[0],
        height=size[1],
        columns=scan.width,
        rows=scan.height,
    )
    if abs(factors[0] / factors[1] - 1) > 1 / min(scan.width, scan.height, *size) + 1 / max(scan.width, scan.height):
        run.warn(text + " " + tr("Unless it was only cropped at the right or the bottom, the result is wrong."))
        return xy
    run.warn(text + " " + tr("They were scaled to it."))
    return xy * factors


def _readings(run: Run, picked: Picked, xy: Floats, scan: Scan, chosen: SheetReading) -> tuple[list[Reading], Axes]:
    frame, points = picked.sheet, picked.points
    orders = [(xy, sheet_axes(run))]
    if picked.from_columns and frame.axes != Axes.AS_QGIS and not run.choice("SHEET_AXES"):
        # Beside a survey with other axes, picked pixels usually stay (column, -row). Under the survey's axes they
        # may fall on the scan all the same, but transposed.
        orders.insert(0, (frame.to_fields(points.sheet), Axes.AS_QGIS))
        orders.sort(key=lambda order: is_mirrored(points.survey, order[0], np.ones(len(points.ids))))
    for values, axes in orders:
        if readings := possible_readings(scan, values, frame, points.survey, picked.source, chosen):
            return readings, axes
    raise off_the_scan(scan, picked.source)


def _plane_of_georeference(run: Run, picked: Picked, reading: Reading, scan: Scan, axes: Axes) -> Frame:
    if picked.sheet.wkt and reading.kind == SheetReading.COORDINATES:
        return picked.sheet
    if is_geographic(scan.wkt) and run.given("PROJECTION"):
        return picked.survey.with_axes(axes)
    return replace(run.locator(scan.wkt, axes), monitor=Silent(run)).place_on_map(scan.to_map(reading.pixels))[1]


def _georeference_counts(run: Run, picked: Picked, reading: Reading, scan: Scan) -> bool:
    """A georeference may be rough, or it may be what makes the pixels true to shape. The gaps tell which."""
    model, rows = Model(run.choice("MODEL")), picked.points.in_use
    by_default = reading.kind == SheetReading.COORDINATES or model.declared.keeps_size
    corners = scan.border()[:4] / 2 + (scan.width / 4, scan.height / 4)
    if model.declared.keeps_size or misfit(corners, scan.to_sheet(corners)) < 1e-6:
        return by_default
    survey, pixels = picked.points.survey[rows], reading.pixels[rows]
    without, through = misfit(survey, pixels, model), misfit(survey, scan.to_sheet(pixels), model)
    if is_decisive(without, through, len(survey), model):
        return False
    if is_decisive(through, without, len(survey), model):
        run.note(tr("The points fit better through the scan's georeference than in its pixels, so it was kept."))
        return True
    if not model.declared.has_shear and misfit(corners, scan.to_sheet(corners)) > _SAME_SHAPE:
        run.warn(
            tr(
                "The scan's georeference stretches it unevenly, and the points cannot tell whether rightly. It was "
                "{decision}. To change that, set what the positions on the scan are.",
                decision=tr("kept") if by_default else tr("ignored"),
            )
        )
    return by_default


def _unwarped(
    run: Run, scan: Scan, xy: Floats, survey: Frame, ground: Floats, rows: np.ndarray | slice
) -> Frame | None:
    """The frame of the image that the points were picked on, if the scan is their result and not that image."""
    if not scan.georeferenced or (xy * ROWS_DOWN < -1).any():
        return None
    places = reproject_where_possible(survey.to_map(ground), survey.wkt, scan.wkt, scan.context)
    if (geotransform := unwarped_geotransform(scan, (xy * ROWS_DOWN)[rows], places[rows])) is None:
        return None
    frame = replace(scan.pixel_frame(), geotransform=geotransform)
    run.warn(
        tr(
            "The scan is already georeferenced by these very points: their pixels belong to the image before it was "
            "warped. Applied once more, they would move it by up to {distance:.0f} pixels, so it was left "
            "where it lies. To fit it anew, give the original scan.",
            distance=float(length(frame.from_map(scan.to_map(scan.border())) - scan.border() * ROWS_DOWN).max()),
        )
    )
    return frame


def tell_shift(run: Run, scan: Scan, systems: Georeference) -> None:
    """How far a fit in pixels moves a scan that lay about there before."""
    if not scan.georeferenced or (isinstance(scan.sheet, PixelFrame) and scan.sheet.geotransform != scan.geotransform):
        return
    survey, linear, corners = systems.survey, systems.transformation.linear, scan.border()[:4]
    before = survey.from_map(
        reproject_where_possible(scan.to_map(corners), scan.wkt or systems.home.wkt, survey.wkt, scan.context)
    )
    after = linear.inverse(scan.to_sheet(corners))
    distance, diagonal = float(length(after - before).max()), float(length(after[2] - after[0]))
    pixels = distance / diagonal * float(length(corners[2]))
    if _STAYS < pixels < np.inf and (scan.wkt or distance < 3 * diagonal):
        text = tr(
            "The scan is already georeferenced, and the fit moves it by up to {distance:.4g} m ({pixels:.0f} pixels).",
            distance=distance * _ground_scale(systems),
            pixels=pixels,
        )
        if isinstance(scan.sheet, PixelFrame):
            run.warn(text + " " + tr("If the points were picked before it was warped, give the original scan."))
        else:
            run.note(text)


def _ground_scale(systems: Georeference) -> float:
    metric = true_metric(systems.survey, systems.transformation.linear.survey_centre[None])
    return 1.0 if metric is None else float(np.sqrt(np.linalg.det(metric[0])))


def saved_on_scan(run: Run, scan: Scan, systems: Georeference) -> Scan:
    sheet, transformation = systems.sheet, systems.transformation
    if transformation.linear.mirrored:
        run.warn(
            tr(
                "The transformation is a mirror image. Unless the scan is one too, the result is wrong: "
                "fit again with the scan given."
            )
        )
    chosen, follows = SheetReading(run.choice("SHEET_READING")), isinstance(sheet, PixelFrame)
    plain = Frame().with_axes(sheet.axes) if follows else sheet
    xy = plain.to_map(transformation.sheet)
    if (
        not chosen
        and plain.unit == 1
        and (frame := _unwarped(run, scan, xy, systems.survey, transformation.survey, slice(None)))
    ):
        return replace(scan, sheet=frame.with_axes(sheet.axes))
    if follows or chosen >= SheetReading.INCHES:
        chosen = SheetReading.PIXELS
    readings = possible_readings(scan, xy, plain, transformation.survey, Source.UNSTATED, chosen)
    # Its positions are fixed, so only those readings will do that leave them as they are.
    readings = [r for r in readings if r.kind == SheetReading.COORDINATES or np.array_equal(r.pixels, xy * ROWS_DOWN)]
    readings = [
        r for r in readings if r.kind == SheetReading.COORDINATES or chosen or not (plain.wkt and scan.georeferenced)
    ]
    if not readings:
        raise off_the_scan(scan)
    readings.sort(key=lambda r: r.kind != SheetReading.COORDINATES)
    tell_reading(readings, systems.ids, scan, run)
    if follows and scan.georeferenced:
        return replace(scan, sheet=scan.pixel_frame().with_axes(sheet.axes))
    if readings[0].kind == SheetReading.COORDINATES or not scan.georeferenced:
        return replace(scan, sheet=plain if plain.wkt else replace(plain, wkt=scan.wkt))
    tell_shift(run, replace(scan, sheet=scan.pixel_frame()), systems)
    run.warn(tr("The transformation is in pixels, so the scan's own georeference was ignored."))
    return replace(scan.in_pixels(), sheet=plain)
