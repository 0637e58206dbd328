"""Reads identical points or a saved transformation, puts them on the scan, and fits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..formats.decoding import decode, read_bytes
from ..formats.frame import Axes, Frame
from ..formats.sheet.georeferencer import read_gcp
from ..formats.sheet.identical_points import account_for_points, pair_by_id
from ..formats.sheet.saved_fit import Georeference, read_fit
from ..formats.tables.positions import PlacedTable, lacks_positions, position_columns
from ..formats.tables.table import Table
from ..geodesy.arrays import Floats
from ..geodesy.choices import Gaps, Model
from ..geodesy.errors import InputError
from ..geodesy.language import tr
from ..geodesy.monitor import Silent
from ..geodesy.sheet import Fit, FitOptions, IdenticalPoints, fit_survey
from ..geodesy.sheet.false_points import is_mirrored
from ..layers.crs import reproject, wkt_from_text
from ..layers.sheet.scan import Scan
from .run import Run


@dataclass(frozen=True)
class SheetInput:
    systems: Georeference
    sources: str
    fit: Fit | None = None  # None for a saved transformation
    survey: PlacedTable | None = None
    scan: Scan | None = None


def survey_axes(run: Run) -> Axes:
    return Axes(run.choice("AXES"))


def sheet_axes(run: Run) -> Axes:
    return Axes(run.choice("SHEET_AXES") - 1) if run.choice("SHEET_AXES") else survey_axes(run)


def read_point_table(run: Run, name: str, needs: list[str]) -> Table:
    table = run.table(name, needs, positions=True)
    if table.geometry is None and position_columns(table) is None:
        raise lacks_positions(table)
    return table


def read_points(run: Run, name: str, wkt: str, axes: Axes, ids_needed: bool = True) -> PlacedTable:
    table = read_point_table(run, name, ["id"] * ids_needed)
    numbered = not ids_needed and (table.find("id") is None or not any(table.texts(table.find("id"))))
    return replace(run.locator(wkt, axes), on_sheet=name == "SHEET_POINTS").place(
        table, [str(k + 1) for k in range(len(table))] if numbered else None
    )


def read_survey_points(run: Run) -> PlacedTable:
    survey = read_points(run, "SURVEY", run.wkt("CRS"), survey_axes(run))
    run.locator("", Axes.AS_QGIS).refuse_degrees(survey)
    return survey


def read_sheet_input(run: Run) -> SheetInput:
    """From a saved transformation, or else from identical points."""
    if not run.given("TRANSFORMATION"):
        return read_identical_points(run)[1]
    if run.given("GCP_FILE") or run.given("SHEET_POINTS"):
        raise _not_one_way()
    return _from_saved(run, run.scan("SHEET") if run.given("SHEET") else None)


def _not_one_way() -> InputError:
    return InputError(
        tr(
            "Give the identical points in exactly one way: survey points with points on the sheet, a "
            "Georeferencer points file, or, where offered, a saved transformation."
        )
    )


def read_identical_points(run: Run) -> tuple[Fit, SheetInput]:
    paired = run.given("SHEET_POINTS")
    if paired == run.given("GCP_FILE") or (paired and not run.given("SURVEY")):
        raise _not_one_way()
    scan = run.scan("SHEET") if run.given("SHEET") else None
    survey = read_survey_points(run) if run.given("SURVEY") else None
    if survey is not None and paired:
        sheet = read_points(run, "SHEET_POINTS", "", sheet_axes(run))
        account_for_points(survey, ("sigma", "enabled"), run.given("FITTED"), run)
        account_for_points(sheet, ("sigma", "enabled"), False, run)
        points, frames = pair_by_id(survey, sheet, run), (survey.frame, sheet.frame)
        sources, in_pixels, from_columns = (
            f"{survey.table.name}, {sheet.table.name}",
            False,
            sheet.table.geometry is None,
        )
    else:
        (points, frame, in_pixels), from_columns = _from_gcp_file(run), False
        frames, sources = (frame, Frame().with_axes(sheet_axes(run))), run.path("GCP_FILE").name
        if survey is not None:
            account_for_points(survey, (), run.given("FITTED"), run)
            on_map = reproject(
                survey.frame.to_map(survey.ground), survey.frame.wkt, frame.wkt, run.context.transformContext()
            )
            survey = replace(survey, ground=frame.from_map(on_map), frame=frame)
    sheet_frame = frames[1]
    if scan is not None:
        positions, scan = _put_on_scan(run, scan, points, sheet_frame, in_pixels, from_columns)
        points, sheet_frame = replace(points, sheet=positions), scan.sheet
    options = FitOptions(
        Model(run.choice("MODEL")),
        Gaps(run.choice("GAPS")),
        run.choice("BLUNDERS") == 1,
        run.positive("TOLERANCE", frames[0].unit),
    )
    fit = fit_survey(points, options, run)
    run.progress(0.1)
    return fit, SheetInput(Georeference(fit.transformation, frames[0], sheet_frame), sources, fit, survey, scan)


def _from_gcp_file(run: Run) -> tuple[IdenticalPoints, Frame, bool]:
    path = run.path("GCP_FILE")
    file = read_gcp(read_bytes(path), path.name, run)
    wkt = wkt_from_text(file.crs)
    if file.crs and not wkt:
        run.warn(tr("The CRS cannot be read: {crs}", crs=file.crs[:80]))
    ground, frame = run.locator(run.wkt("CRS"), survey_axes(run)).place_gcp(path.name, file.map_xy, wkt)
    ids = tuple(str(k + 1) for k in range(len(ground)))
    return IdenticalPoints(ids, ground, file.source_xy, enabled=file.enabled), frame, file.in_pixels


def _put_on_scan(
    run: Run, scan: Scan, points: IdenticalPoints, frame: Frame, in_pixels: bool, from_columns: bool
) -> tuple[Floats, Scan]:
    """Find the reading under which the sheet points lie on the scan. Returns them and the scan in one system."""
    if frame.wkt and scan.holds_in(frame, points.sheet):
        return points.sheet, replace(scan, sheet=frame)
    readings = [(frame.to_map(points.sheet), sheet_axes(run))]
    if from_columns and frame.axes != Axes.AS_QGIS and not run.choice("SHEET_AXES"):
        # Beside a survey with other axes, picked pixels usually stay (column, -row). Under the survey's axes they
        # may fall on the scan all the same, but transposed.
        readings.insert(0, (frame.to_fields(points.sheet), Axes.AS_QGIS))
        readings.sort(key=lambda reading: is_mirrored(points.survey, reading[0], np.ones(len(points.ids))))
    for (xy, axes), are_pixels in product(readings, (in_pixels, not in_pixels)):
        on_map = scan.to_map(xy * (1, -1)) if are_pixels else xy
        if scan.holds_in(Frame(), on_map):
            if axes != sheet_axes(run) or (are_pixels and scan.georeferenced):
                run.note(tr("The points on the sheet were read as (column, −row) of the scan."))
            positions, sheet = replace(run.locator(scan.wkt, axes), monitor=Silent(run)).place_on_map(on_map)
            return positions, replace(scan, sheet=sheet)
    raise _off_the_scan(scan)


def _off_the_scan(scan: Scan) -> InputError:
    corners = scan.to_map(scan.border())
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    return InputError(
        tr(
            "The points on the sheet do not lie on the scan, which runs from x {left:.10g} to {right:.10g} and "
            "from y {bottom:.10g} to {top:.10g}. Is it the right scan? Rows count as negative y.",
            left=left,
            right=right,
            bottom=bottom,
            top=top,
        )
    )


def _from_saved(run: Run, scan: Scan | None) -> SheetInput:
    path = run.path("TRANSFORMATION")
    systems = read_fit(decode(read_bytes(path), path.name, run), path.name)
    # A dialog always sends the default, 0, which therefore means "as saved".
    if run.choice("AXES") and systems.survey.with_axes(survey_axes(run)) != systems.survey:
        run.warn(
            tr(
                "The transformation was saved with other axes ({saved}). x and y follow this run's setting.",
                saved=systems.survey.describe(),
            )
        )
        systems = replace(
            systems, survey=systems.survey.with_axes(survey_axes(run)), sheet=systems.sheet.with_axes(sheet_axes(run))
        )
    elif run.choice("SHEET_AXES"):
        systems = replace(systems, sheet=systems.sheet.with_axes(sheet_axes(run)))
    run.note(tr("Survey") + ": " + systems.survey.describe())
    if not systems.survey.wkt and run.wkt("CRS"):
        systems = replace(systems, survey=_named(run, systems.survey, systems.transformation.survey))
    if any(map(run.choice, ("MODEL", "GAPS", "BLUNDERS"))) or run.given("TOLERANCE"):
        run.warn(tr("A saved transformation is used as it is. The options of the fit were ignored."))
    if scan is not None:
        scan = _saved_on_scan(run, scan, systems)
        systems = replace(systems, sheet=scan.sheet)
    return SheetInput(systems, path.name, scan=scan)


def _named(run: Run, local: Frame, ground: Floats) -> Frame:
    """Give a local plane the CRS of the run, if that does not change what its numbers mean."""
    frame = run.locator(run.wkt("CRS"), Axes.AS_QGIS).place_on_map(local.to_map(ground))[1]
    if (frame.map_axes, frame.unit) != (local.map_axes, local.unit):
        raise InputError(
            tr(
                "The transformation was saved without a CRS, and {crs} has other axes or units. Fit again "
                "with that CRS.",
                crs=frame.name,
            )
        )
    return replace(local, wkt=frame.wkt, name=frame.name)


def _saved_on_scan(run: Run, scan: Scan, systems: Georeference) -> Scan:
    sheet, points = systems.sheet, systems.transformation.sheet
    if systems.transformation.linear.mirrored:
        run.warn(
            tr(
                "The transformation is a mirror image. Unless the scan is one too, the result is wrong: "
                "fit again with the scan given."
            )
        )
    if scan.holds_in(sheet, points):
        return replace(scan, sheet=sheet if sheet.wkt else replace(sheet, wkt=scan.wkt))
    if not sheet.wkt and scan.in_pixels().holds_in(sheet, points):
        run.warn(tr("The transformation is in pixels, so the scan's own georeference was ignored."))
        return replace(scan.in_pixels(), sheet=sheet)
    raise _off_the_scan(scan)
