"""Puts identical points or a saved transformation on the scan, and says what became of its earlier georeference."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..formats.frame import Axes, Frame
from ..formats.sheet.control import Source
from ..formats.sheet.pixel_frame import ROWS_DOWN, PixelFrame
from ..formats.sheet.saved_fit import Georeference
from ..geodesy.arrays import Floats, length
from ..geodesy.choices import SheetReading
from ..geodesy.errors import InputError, refusal
from ..geodesy.findings import Severity, note, warning
from ..geodesy.monitor import Silent
from ..geodesy.sheet.false_points import is_mirrored
from ..geodesy.sheet.misfit import is_decisive, misfit, rough_scale
from ..layers.sheet.cells import ground_scale
from ..layers.sheet.readings import Reading, doubts_about, off_the_scan, possible_readings, unwarped_geotransform
from ..layers.sheet.scan import Scan
from ..messages.language import tr
from ..messages.phrases import phrase
from ..workflows.crs import is_geographic, reproject_where_possible
from ..workflows.sheet.job import SheetJob
from ..workflows.sheet.sources import Picked, pixel_frame_of

_IN_COORDINATES = (SheetReading.COORDINATES, SheetReading.PIXELS_TO_COORDINATES)
_SAME_SHAPE = 1e-3
_STAYS = 2.0  # pixels


def put_on_scan(job: SheetJob, scan: Scan, picked: Picked) -> Picked:
    """With the points in a system that the scan can have too."""
    points, chosen = picked.points, job.sheet_reading
    _refuse_impossible(chosen, scan)
    if not chosen and is_shown_as_then(pixel_frame_of(job, picked.file), scan):
        chosen = SheetReading.COORDINATES_TO_PIXELS
    xy = _to_size(job, picked, scan)
    if not chosen and (frame := _unwarped(job, scan, xy, picked.survey, points.survey, points.in_use)):
        return _with_sheet(picked, xy, frame.with_axes(job.sheet_axes))
    readings, axes = _readings(job, picked, xy, scan, chosen)
    reading = readings[0]
    in_pixels = reading.pixels * ROWS_DOWN
    for finding in doubts_about(readings, points.ids, scan):
        job.monitor.report(picked.with_line(finding))
    if scan.georeferenced or axes != job.sheet_axes or not np.array_equal(in_pixels, xy):
        job.monitor.report(note("scan-reading", reading=reading.words))
    if not scan.georeferenced:
        frame = picked.sheet if picked.sheet.wkt and reading.kind == SheetReading.PIXELS else Frame().with_axes(axes)
        return _with_sheet(picked, frame.from_map(in_pixels), frame)
    try:
        through = replace(scan, sheet=_plane_of_georeference(job, picked, reading, scan, axes))
        counts = chosen in _IN_COORDINATES if chosen else _georeference_counts(job, picked, reading, through)
        if counts:
            return _with_sheet(picked, through.to_sheet(reading.pixels), through.sheet)
    except InputError:
        # A georeference that lies nowhere on the globe is no reason to refuse pixels.
        if chosen in _IN_COORDINATES:
            raise
    job.monitor.report(note("fitted-in-pixels"))
    return _with_sheet(picked, in_pixels, scan.pixel_frame().with_axes(axes))


def is_shown_as_then(frame: Frame | None, scan: Scan) -> bool:
    """Whether the scan still has the georeference that a file of control points states."""
    return scan.georeferenced and isinstance(frame, PixelFrame) and frame.geotransform == scan.geotransform


def _with_sheet(picked: Picked, positions: Floats, frame: Frame) -> Picked:
    points = picked.points
    sigma = None if points.sheet_sigma is None else points.sheet_sigma * rough_scale(points.sheet, positions)
    return replace(picked, points=replace(points, sheet=positions, sheet_sigma=sigma), sheet=frame)


def _refuse_impossible(chosen: SheetReading, scan: Scan) -> None:
    if chosen in (SheetReading.INCHES, SheetReading.PAPER_METRES) and not scan.dpi:
        raise refusal("paper-needs-resolution")
    if chosen in (SheetReading.COORDINATES, SheetReading.COORDINATES_TO_PIXELS) and not scan.georeferenced:
        raise refusal("scan-lacks-georeference")


def _to_size(job: SheetJob, picked: Picked, scan: Scan) -> Floats:
    """Some files state the size of the image on which their points were picked."""
    xy = picked.sheet.to_map(picked.points.sheet)
    size = picked.file.image_size if picked.file else None
    if size is None or size == (scan.width, scan.height):
        return xy
    factors = np.array([scan.width, scan.height]) / size
    finding = warning("other-image-size", width=size[0], height=size[1], columns=scan.width, rows=scan.height)
    if abs(factors[0] / factors[1] - 1) > 1 / min(scan.width, scan.height, *size) + 1 / max(scan.width, scan.height):
        job.monitor.report(finding.followed_by(phrase("unless-cropped")))
        return xy
    job.monitor.report(finding.followed_by(phrase("scaled-to-scan")))
    return xy * factors


def _readings(
    job: SheetJob, picked: Picked, xy: Floats, scan: Scan, chosen: SheetReading
) -> tuple[list[Reading], Axes]:
    frame, points = picked.sheet, picked.points
    from_columns = picked.marks is not None and picked.marks.geometry is None
    orders = [(xy, job.sheet_axes)]
    if from_columns and frame.axes != Axes.AS_QGIS and job.chosen_sheet_axes is None:
        # Beside a survey with other axes, picked pixels usually stay (column, -row). Under the survey's axes they
        # may fall on the scan all the same, but transposed.
        orders.insert(0, (frame.to_fields(points.sheet), Axes.AS_QGIS))
        orders.sort(key=lambda order: is_mirrored(points.survey, order[0], np.ones(len(points.ids))))
    for values, axes in orders:
        if readings := possible_readings(scan, values, frame, points.survey, picked.source, chosen):
            return readings, axes
    raise InputError(off_the_scan(scan, picked.source).text)


def _plane_of_georeference(job: SheetJob, picked: Picked, reading: Reading, scan: Scan, axes: Axes) -> Frame:
    if picked.sheet.wkt and reading.kind == SheetReading.COORDINATES:
        return picked.sheet
    if is_geographic(scan.wkt) and job.projection:
        return picked.survey.with_axes(axes)
    locator = replace(job.locator(scan.wkt, axes), monitor=Silent(job.monitor))
    return locator.place_on_map(scan.to_map(reading.pixels))[1]


def _georeference_counts(job: SheetJob, picked: Picked, reading: Reading, scan: Scan) -> bool:
    """A georeference may be rough, or it may be what makes the pixels true to shape. The gaps tell which."""
    model, rows = job.model, picked.points.in_use
    by_default = reading.kind == SheetReading.COORDINATES or model.declared.keeps_size
    corners = scan.border()[:4] / 2 + (scan.width / 4, scan.height / 4)
    if model.declared.keeps_size or misfit(corners, scan.to_sheet(corners)) < 1e-6:
        return by_default
    survey, pixels = picked.points.survey[rows], reading.pixels[rows]
    without = misfit(survey, pixels, model)
    through = misfit(survey, scan.to_sheet(pixels), model)
    if is_decisive(without, through, len(survey), model):
        return False
    if is_decisive(through, without, len(survey), model):
        job.monitor.report(note("georeference-kept"))
        return True
    if not model.declared.has_shear and misfit(corners, scan.to_sheet(corners)) > _SAME_SHAPE:
        job.monitor.report(warning("georeference-undecided", decision=tr("kept") if by_default else tr("ignored")))
    return by_default


def _unwarped(
    job: SheetJob, scan: Scan, xy: Floats, survey: Frame, ground: Floats, rows: np.ndarray | slice
) -> Frame | None:
    """The frame of the image that the points were picked on, if the scan is their result and not that image."""
    if not scan.georeferenced or (xy * ROWS_DOWN < -1).any():
        return None
    places = reproject_where_possible(survey.to_map(ground), survey.wkt, scan.wkt, scan.converter)
    if (geotransform := unwarped_geotransform(scan, (xy * ROWS_DOWN)[rows], places[rows])) is None:
        return None
    frame = replace(scan.pixel_frame(), geotransform=geotransform)
    moves = length(frame.from_map(scan.to_map(scan.border())) - scan.border() * ROWS_DOWN)
    job.monitor.report(warning("scan-already-warped", distance=float(moves.max())))
    return frame


def tell_shift(job: SheetJob, scan: Scan, systems: Georeference) -> None:
    """How far a fit in pixels moves a scan that lay about there before."""
    if not scan.georeferenced or (isinstance(scan.sheet, PixelFrame) and scan.sheet.geotransform != scan.geotransform):
        return
    survey = systems.survey
    linear = systems.transformation.linear
    corners = scan.border()[:4]
    before = survey.from_map(
        reproject_where_possible(scan.to_map(corners), scan.wkt or systems.home.wkt, survey.wkt, scan.converter)
    )
    after = linear.inverse(scan.to_sheet(corners))
    distance = float(length(after - before).max())
    diagonal = float(length(after[2] - after[0]))
    pixels = distance / diagonal * float(length(corners[2]))
    if _STAYS < pixels < np.inf and (scan.wkt or distance < 3 * diagonal):
        metres = distance * float(ground_scale(systems, linear.survey_centre[None])[0]) * systems.home.unit
        finding = note("scan-moved", distance=metres, pixels=pixels)
        if isinstance(scan.sheet, PixelFrame):
            finding = replace(finding, severity=Severity.WARNING).followed_by(phrase("advice-original-scan"))
        job.monitor.report(finding)


def saved_on_scan(job: SheetJob, scan: Scan, systems: Georeference) -> Scan:
    sheet, transformation = systems.sheet, systems.transformation
    if transformation.linear.mirrored:
        job.monitor.report(warning("saved-mirrored"))
    chosen = job.sheet_reading
    follows = isinstance(sheet, PixelFrame)
    plain = Frame().with_axes(sheet.axes) if follows else sheet
    xy = plain.to_map(transformation.sheet)
    may_be_warped = not chosen and plain.unit == 1
    if may_be_warped and (frame := _unwarped(job, scan, xy, systems.survey, transformation.survey, slice(None))):
        return replace(scan, sheet=frame.with_axes(sheet.axes))
    if follows or chosen >= SheetReading.INCHES:
        chosen = SheetReading.PIXELS
    possible = possible_readings(scan, xy, plain, transformation.survey, Source.UNSTATED, chosen)
    # Its positions are fixed, so only those readings will do that leave them as they are.
    readings = [reading for reading in possible if reading.kind == SheetReading.COORDINATES]
    if chosen or not (plain.wkt and scan.georeferenced):
        others = (reading for reading in possible if reading.kind != SheetReading.COORDINATES)
        readings += [reading for reading in others if np.array_equal(reading.pixels, xy * ROWS_DOWN)]
    if not readings:
        raise InputError(off_the_scan(scan).text)
    for finding in doubts_about(readings, systems.ids, scan):
        job.monitor.report(finding)
    if follows and scan.georeferenced:
        return replace(scan, sheet=scan.pixel_frame().with_axes(sheet.axes))
    if readings[0].kind == SheetReading.COORDINATES or not scan.georeferenced:
        return replace(scan, sheet=plain if plain.wkt else replace(plain, wkt=scan.wkt))
    tell_shift(job, replace(scan, sheet=scan.pixel_frame()), systems)
    job.monitor.report(warning("saved-in-pixels"))
    return replace(scan.in_pixels(), sheet=plain)
