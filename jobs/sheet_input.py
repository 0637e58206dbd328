"""Reads identical points or a saved transformation, puts them on the scan, and fits."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..formats.decoding import decode, read_bytes
from ..formats.frame import Axes, Frame
from ..formats.sheet.control import ControlPoints, Source
from ..formats.sheet.georeferencer import write_gcp
from ..formats.sheet.pixel_frame import PixelFrame, vectors_on_map
from ..formats.sheet.saved_fit import Georeference, read_fit
from ..formats.tables.positions import PlacedTable
from ..geodesy.arrays import Floats
from ..geodesy.choices import Gaps, Model
from ..geodesy.errors import InputError
from ..geodesy.monitor import Silent
from ..geodesy.sheet import Fit, FitOptions, IdenticalPoints, fit_survey
from ..layers.sheet.control import frame_for_file
from ..layers.sheet.planes import plate_carree
from ..layers.sheet.scan import Scan
from ..messages.language import listing, tr
from ..workflows.crs import degrees_per_unit, is_geographic, reproject
from .run import Run
from .sheet_on_scan import put_on_scan, saved_on_scan, tell_shift
from .sheet_planes import (
    check_degrees,
    into_plane,
    moved_table,
    sheet_into_plane,
    suggest_projection,
    with_true_lengths,
)
from .sheet_sources import (
    Picked,
    from_control_points,
    from_file,
    from_tables,
    other_survey_points,
    pixel_frame_of,
    sheet_axes,
    survey_axes,
)


@dataclass(frozen=True)
class SheetInput:
    systems: Georeference
    sources: str
    fit: Fit | None = None  # None for a saved transformation
    survey: PlacedTable | None = None
    scan: Scan | None = None
    given_in: tuple[str, str] = ("", "")  # the CRS in which the points of the survey and the sheet came


def read_sheet_input(run: Run, layer_wkt: str = "") -> SheetInput:
    """From a saved transformation, or else from identical points, which may lie on a layer in `layer_wkt`."""
    if not run.given("TRANSFORMATION"):
        return read_identical_points(run, layer_wkt)[1]
    if run.given("GCP_FILE") or run.given("SHEET_POINTS"):
        raise _not_one_way()
    given = _from_saved(run, _read_scan(run))
    _write_points(run, given)
    return given


def _not_one_way() -> InputError:
    return InputError(
        tr(
            "Give the identical points in exactly one way: survey points with points on the sheet, a file of control "
            "points, a scan that holds control points or a georeference, or, where offered, a saved transformation."
        )
    )


def _read_scan(run: Run) -> Scan | None:
    if not run.given("SHEET"):
        return None
    scan, dpi = run.scan("SHEET"), run.positive("DPI")
    if scan.control and not scan.georeferenced:
        if any(map(run.given, ("GCP_FILE", "SHEET_POINTS", "TRANSFORMATION"))):
            run.warn(
                tr(
                    "The scan carries control points, by which QGIS warps it on the screen. They are "
                    "ignored here: give the points on the sheet as (column, −row)."
                )
            )
        else:
            run.note(tr("QGIS warps this scan on the screen. Layers on the sheet are in (column, −row) all the same."))
    return replace(scan, dpi=(dpi, dpi)) if dpi else scan


def read_identical_points(run: Run, layer_wkt: str = "") -> tuple[Fit, SheetInput]:
    paired = run.given("SHEET_POINTS")
    if paired and (run.given("GCP_FILE") or not run.given("SURVEY")):
        raise _not_one_way()
    scan = _read_scan(run)
    if paired or run.given("GCP_FILE"):
        fit, given = _fitted(run, from_tables(run) if paired else from_file(run), scan, layer_wkt)
    elif scan is not None and scan.control:
        fit, given = _fitted(run, from_control_points(run, scan.control, scan.name), scan, layer_wkt)
    elif scan is not None and scan.georeferenced:
        fit, given = _from_georeference(run, scan)
    else:
        raise _not_one_way()
    _write_points(run, given)
    run.progress(0.1)
    return fit, given


def _fitted(run: Run, picked: Picked, scan: Scan | None, layer_wkt: str) -> tuple[Fit, SheetInput]:
    model, survey_wkt = Model(run.choice("MODEL")), picked.survey.wkt
    check_degrees(run, picked)
    picked, as_given = into_plane(run, picked)
    if scan is None and (frame := pixel_frame_of(run, picked.file)):
        points, sheet_wkt = replace(picked.points, sheet=frame.from_map(picked.points.sheet)), frame.wkt
        picked = replace(picked, points=points, sheet=frame)
    else:
        picked, sheet_wkt = sheet_into_plane(run, picked, layer_wkt)
    if scan is not None:
        picked, scan = put_on_scan(run, picked, scan)
    elif run.choice("SHEET_READING"):
        run.warn(tr("Without the scan, the setting of what the positions on the scan are was not used."))
    picked = with_true_lengths(run, picked, model)
    tolerance = run.positive("TOLERANCE", (as_given or picked.survey).unit)
    fit = fit_survey(
        picked.points, FitOptions(model, Gaps(run.choice("GAPS")), run.choice("BLUNDERS") == 1, tolerance), run
    )
    suggest_projection(run, fit, picked.survey)
    systems = Georeference(fit.transformation, picked.survey, picked.sheet, as_given)
    if scan is not None:
        scan = replace(scan, sheet=picked.sheet)
        tell_shift(run, scan, systems)
    return fit, SheetInput(systems, picked.sources, fit, picked.table, scan, (survey_wkt, sheet_wkt))


def _from_georeference(run: Run, scan: Scan) -> tuple[Fit, SheetInput]:
    """The sheet's system is the survey's. Its corners and middle stand for identical points."""
    wkt = scan.wkt or run.wkt("CRS")
    text = tr("No identical points were given, so the scan's own georeference is used. Nothing checks it.")
    (run.warn if run.given("SURVEY") else run.note)(text)
    if any(map(run.choice, ("MODEL", "GAPS", "BLUNDERS"))) or run.given("TOLERANCE") or run.given("PROJECTION"):
        run.warn(tr("The scan's georeference is used as it is. The options of the fit were ignored."))
    xy = scan.to_map(np.vstack([scan.border()[:4], (scan.width / 2, scan.height / 2)]))
    locator = replace(run.locator(wkt, survey_axes(run)), keeps_degrees=True)
    if is_geographic(wkt):
        # A world map may reach beyond the poles and the date line, so its points stay near the middle.
        xy, axes = (xy + xy[-1]) / 2, Axes.AS_QGIS if survey_axes(run) == Axes.SOUTH_WEST else survey_axes(run)
        home = locator.place_on_map(xy, scan.name)[1].with_axes(axes)
        plane, model = plate_carree(wkt, float(xy[-1, 0]) * degrees_per_unit(wkt)).with_axes(axes), Model.AFFINE
    else:
        home = plane = locator.place_on_map(xy, scan.name)[1]
        model = Model.SIMILARITY
    sheet = home.with_axes(sheet_axes(run)) if run.choice("SHEET_AXES") else home
    ground = plane.from_map(reproject(xy, wkt, plane.wkt, scan.context))
    fit = fit_survey(IdenticalPoints(tuple("12345"), ground, sheet.from_map(xy)), FitOptions(model), Silent(run))
    systems = Georeference(fit.transformation, plane, sheet, None if plane is home else home, is_fitted=False)
    table = other_survey_points(run)
    table = table and moved_table(run, table, home, plane)
    return fit, SheetInput(systems, scan.name, fit, table, replace(scan, wkt=wkt, sheet=sheet), (wkt, wkt))


def _write_points(run: Run, given: SheetInput) -> None:
    def text() -> str:
        systems, fit, transformation = given.systems, given.fit, given.systems.transformation
        survey, sheet = (fit.points.survey, fit.points.sheet) if fit else (transformation.survey, transformation.sheet)
        wkt, context = given.given_in[0] or systems.home.wkt, run.converter
        on_map = reproject(systems.survey.to_map(survey), systems.survey.wkt, wkt, context)
        source = systems.sheet.to_map(sheet)
        source = source if given.scan else reproject(source, systems.sheet.wkt, given.given_in[1], context)
        enabled = fit.used if fit else np.ones(len(survey), dtype=bool)
        gaps = vectors_on_map(systems.sheet, transformation.linear.forward(survey) - sheet)
        shown_by = frame_for_file(systems.sheet)
        return write_gcp(ControlPoints("", wkt, on_map, source, enabled, Source.UNSTATED, shown_by=shown_by), gaps)

    run.write_text("GCP_OUTPUT", text)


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
            systems,
            survey=systems.survey.with_axes(survey_axes(run)),
            sheet=systems.sheet.with_axes(sheet_axes(run)),
            survey_as_given=systems.survey_as_given and systems.survey_as_given.with_axes(survey_axes(run)),
        )
    elif run.choice("SHEET_AXES"):
        systems = replace(systems, sheet=systems.sheet.with_axes(sheet_axes(run)))
    run.note(tr("Survey") + ": " + systems.home.describe())
    if not systems.survey.wkt and run.wkt("CRS"):
        systems = replace(systems, survey=_named(run, systems.survey, systems.transformation.survey))
    if (
        any(map(run.choice, ("MODEL", "GAPS", "BLUNDERS", "SHEET_UNIT")))
        or run.given("TOLERANCE")
        or run.given("PROJECTION")
    ):
        run.warn(tr("A saved transformation is used as it is. The options of the fit were ignored."))
    if len(folds := systems.transformation.folds()):
        names = listing(systems.ids[k] for k in folds)
        run.warn(tr("The spread gaps fold the sheet over near {points}. Check these points.", points=names))
    if scan is not None:
        scan = saved_on_scan(run, scan, systems)
        systems = replace(systems, sheet=scan.sheet)
        if isinstance(scan.sheet, PixelFrame):
            tell_shift(run, scan, systems)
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
