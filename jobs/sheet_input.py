"""Reads the settings of a fit, and identical points or a saved transformation; puts them on the scan, and fits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from qgis.core import QgsGeometry

from ..formats.decoding import ENCODINGS, decode, read_bytes
from ..formats.frame import Axes, Frame
from ..formats.sheet.control import ControlPoints, Source
from ..formats.sheet.georeferencer import write_gcp
from ..formats.sheet.identical_points import account_for_points
from ..formats.sheet.pixel_frame import PixelFrame, vectors_on_map
from ..formats.sheet.saved_fit import Georeference, read_fit
from ..formats.tables.positions import PlacedTable
from ..formats.tables.table import Table
from ..geodesy.arrays import Floats
from ..geodesy.choices import Gaps, Model, SheetReading, SheetUnit
from ..geodesy.errors import refusal
from ..geodesy.findings import Verdict, note, warning
from ..geodesy.monitor import Silent
from ..geodesy.sheet import Fit, FitOptions, IdenticalPoints, fit_survey
from ..geodesy.sheet.fit import located
from ..layers.crs import wkt_of
from ..layers.sheet.control import read_control_file
from ..layers.sheet.extent import View
from ..layers.sheet.frames import features_of, flat, shapes_on_sheet
from ..layers.sheet.scan import Scan
from ..workflows.crs import degrees_per_unit, is_geographic, reproject
from ..workflows.sheet.fit import fit_picked, fit_verdict
from ..workflows.sheet.job import SheetJob
from ..workflows.sheet.planes import moved_table
from ..workflows.sheet.projections import plate_carree
from ..workflows.sheet.sources import (
    Picked,
    frame_for_file,
    from_control_points,
    from_tables,
    place_survey,
    with_positions,
)
from .run import Run
from .sheet_on_scan import put_on_scan, saved_on_scan, tell_shift


@dataclass(frozen=True)
class SheetInput:
    systems: Georeference
    sources: str
    fit: Fit | None = None  # None for a saved transformation
    survey: PlacedTable | None = None
    scan: Scan | None = None
    given_in: tuple[str, str] = ("", "")  # the CRS in which the points of the survey and the sheet came

    def conclude(self, run: Run) -> Verdict:
        run.conclude(verdict := fit_verdict(run.findings, self.fit, self.systems))
        return verdict

    def frame(self, run: Run) -> QgsGeometry | None:
        """The polygon that the result is to be clipped to, on the sheet."""
        if not run.given("FRAME"):
            return None
        source = run.source("FRAME")
        shapes = [flat(feature.geometry()) for feature in features_of(source)]
        return shapes_on_sheet(shapes, View(self.systems, wkt_of(source.sourceCrs()), run.converter), self.scan, run)


def read_sheet_input(run: Run, layer_wkt: str = "") -> SheetInput:
    """From a saved transformation, or else from identical points, which may lie on a layer in `layer_wkt`."""
    if not run.given("TRANSFORMATION"):
        return read_identical_points(run, layer_wkt)[1]
    if run.given("GCP_FILE") or run.given("SHEET_POINTS"):
        raise refusal("not-one-way")
    given = _from_saved(run, sheet_job(run, fits=False), _read_scan(run))
    _write_points(run, given)
    return given


def _read_scan(run: Run) -> Scan | None:
    if not run.given("SHEET"):
        return None
    scan = run.scan("SHEET")
    dpi = run.positive("DPI")
    if scan.control and not scan.georeferenced:
        if any(map(run.given, ("GCP_FILE", "SHEET_POINTS", "TRANSFORMATION"))):
            run.report(warning("scan-control-ignored"))
        else:
            run.report(note("scan-warped-on-screen"))
    return replace(scan, dpi=(dpi, dpi)) if dpi else scan


def read_identical_points(run: Run, layer_wkt: str = "") -> tuple[Fit, SheetInput]:
    if run.given("SHEET_POINTS") and (run.given("GCP_FILE") or not run.given("SURVEY")):
        raise refusal("not-one-way")
    scan = _read_scan(run)
    job = sheet_job(run)
    if picked := _read_picked(run, job, scan):
        done = fit_picked(job, picked, layer_wkt, None if scan is None else partial(put_on_scan, job, scan))
        if scan is not None:
            scan = replace(scan, sheet=done.systems.sheet)
            tell_shift(job, scan, done.systems)
        fit = done.fit
        given = SheetInput(done.systems, picked.sources, done.fit, done.survey, scan, done.given_in)
    elif scan is not None and scan.georeferenced:
        fit, given = _from_georeference(run, job, scan)
    else:
        raise refusal("not-one-way")
    _write_points(run, given)
    run.progress(0.1)
    return fit, given


def sheet_job(run: Run, fits: bool = True) -> SheetJob:
    return SheetJob(
        run,
        run.converter,
        Model(run.choice("MODEL")),
        Gaps(run.choice("GAPS")),
        disable_blunders=run.choice("BLUNDERS") == 1,
        tolerance=run.positive("TOLERANCE") if fits else None,
        crs=run.wkt("CRS"),
        projection=run.wkt("PROJECTION"),
        local_grid=run.switch("LOCAL_GRID"),
        axes=Axes(run.choice("AXES")),
        chosen_sheet_axes=Axes(run.choice("SHEET_AXES") - 1) if run.choice("SHEET_AXES") else None,
        sheet_crs=run.wkt("SHEET_CRS"),
        sheet_unit=SheetUnit(run.choice("SHEET_UNIT")),
        sheet_reading=SheetReading(run.choice("SHEET_READING")),
    )


def read_point_table(run: Run, name: str, needs: list[str]) -> Table:
    return with_positions(run.table(name, needs, positions=True))


def _read_picked(run: Run, job: SheetJob, scan: Scan | None) -> Picked | None:
    """From two tables, a file, or the scan's own control points."""
    if run.given("SHEET_POINTS"):
        survey, sheet = (read_point_table(run, name, ["id"]) for name in ("SURVEY", "SHEET_POINTS"))
        return from_tables(job, survey, sheet, run.is_same_input("SURVEY", "SHEET_POINTS"), run.given("FITTED"))
    if run.given("GCP_FILE"):
        path = run.path("GCP_FILE")
        number = int(run.positive("MAP_NUMBER") or 0)
        file = read_control_file(path, run, number, ENCODINGS[run.choice("ENCODING")])
        return from_control_points(job, file, path.name, _other_survey_points(run, job))
    if scan is not None and scan.control:
        return from_control_points(job, scan.control, scan.name, _other_survey_points(run, job))
    return None


def _other_survey_points(run: Run, job: SheetJob) -> PlacedTable | None:
    """Beside identical points from elsewhere, the survey is only carried along."""
    if not run.given("SURVEY"):
        return None
    survey = place_survey(job, read_point_table(run, "SURVEY", ["id"]))
    if not is_geographic(survey.frame.wkt) and not job.local_grid:
        job.survey_locator.refuse_degrees(survey)
    account_for_points(survey, (), run.given("FITTED"), run)
    return survey


def _sets_options(run: Run) -> bool:
    return any(map(run.choice, ("MODEL", "GAPS", "BLUNDERS"))) or run.given("TOLERANCE") or run.given("PROJECTION")


def _from_georeference(run: Run, job: SheetJob, scan: Scan) -> tuple[Fit, SheetInput]:
    """The sheet's system is the survey's. Its corners and middle stand for identical points."""
    wkt = scan.wkt or job.crs
    run.report((warning if run.given("SURVEY") else note)("own-georeference"))
    if _sets_options(run):
        run.report(warning("georeference-ignores-options"))
    xy = scan.to_map(np.vstack([scan.border()[:4], (scan.width / 2, scan.height / 2)]))
    locator = job.locator(wkt, job.axes, keeps_degrees=True)
    if is_geographic(wkt):
        # A world map may reach beyond the poles and the date line, so its points stay near the middle.
        xy = (xy + xy[-1]) / 2
        axes = Axes.AS_QGIS if job.axes == Axes.SOUTH_WEST else job.axes
        home = locator.place_on_map(xy, scan.name)[1].with_axes(axes)
        plane = plate_carree(wkt, float(xy[-1, 0]) * degrees_per_unit(wkt)).with_axes(axes)
        model = Model.AFFINE
    else:
        home = plane = locator.place_on_map(xy, scan.name)[1]
        model = Model.SIMILARITY
    sheet = home if job.chosen_sheet_axes is None else home.with_axes(job.sheet_axes)
    ground = plane.from_map(reproject(xy, wkt, plane.wkt, scan.converter))
    fit = fit_survey(IdenticalPoints(tuple("12345"), ground, sheet.from_map(xy)), FitOptions(model), Silent(run))
    systems = Georeference(fit.transformation, plane, sheet, None if plane is home else home, is_fitted=False)
    table = _other_survey_points(run, job)
    table = table and moved_table(job, table, home, plane)
    return fit, SheetInput(systems, scan.name, fit, table, replace(scan, wkt=wkt, sheet=sheet), (wkt, wkt))


def _write_points(run: Run, given: SheetInput) -> None:
    def text() -> str:
        systems, fit, transformation = given.systems, given.fit, given.systems.transformation
        survey, sheet = (fit.points.survey, fit.points.sheet) if fit else (transformation.survey, transformation.sheet)
        wkt, converter = given.given_in[0] or systems.home.wkt, run.converter
        on_map = reproject(systems.survey.to_map(survey), systems.survey.wkt, wkt, converter)
        source = systems.sheet.to_map(sheet)
        source = source if given.scan else reproject(source, systems.sheet.wkt, given.given_in[1], converter)
        enabled = fit.used if fit else np.ones(len(survey), dtype=bool)
        gaps = vectors_on_map(systems.sheet, transformation.linear.forward(survey) - sheet)
        shown_by = frame_for_file(systems.sheet)
        return write_gcp(ControlPoints("", wkt, on_map, source, enabled, Source.UNSTATED, shown_by=shown_by), gaps)

    run.write_text("GCP_OUTPUT", text)


def _from_saved(run: Run, job: SheetJob, scan: Scan | None) -> SheetInput:
    path = run.path("TRANSFORMATION")
    systems = read_fit(decode(read_bytes(path), path.name, run), path.name)
    # A dialog always sends the default, 0, which therefore means "as saved".
    if job.axes and systems.survey.with_axes(job.axes) != systems.survey:
        run.report(warning("saved-with-other-axes", saved=systems.survey.describe()))
        survey = systems.survey.with_axes(job.axes)
        sheet = systems.sheet.with_axes(job.sheet_axes)
        as_given = systems.survey_as_given and systems.survey_as_given.with_axes(job.axes)
        systems = replace(systems, survey=survey, sheet=sheet, survey_as_given=as_given)
    elif job.chosen_sheet_axes is not None:
        systems = replace(systems, sheet=systems.sheet.with_axes(job.sheet_axes))
    run.report(note("survey-system", system=systems.home.describe()))
    if not systems.survey.wkt and job.crs:
        systems = replace(systems, survey=_named(job, systems.survey, systems.transformation.survey))
    if _sets_options(run) or job.sheet_unit:
        run.report(warning("saved-ignores-options"))
    if len(folds := systems.transformation.folds()):
        run.report(located(warning("sheet-folded"), folds, systems.ids, systems.transformation.survey))
    if scan is not None:
        scan = saved_on_scan(job, scan, systems)
        systems = replace(systems, sheet=scan.sheet)
        if isinstance(scan.sheet, PixelFrame):
            tell_shift(job, scan, systems)
    return SheetInput(systems, path.name, scan=scan)


def _named(job: SheetJob, local: Frame, ground: Floats) -> Frame:
    """Give a local plane the CRS of the run, if that does not change what its numbers mean."""
    frame = job.locator(job.crs, Axes.AS_QGIS).place_on_map(local.to_map(ground))[1]
    if (frame.map_axes, frame.unit) != (local.map_axes, local.unit):
        raise refusal("saved-without-crs", crs=frame.name)
    return replace(local, wkt=frame.wkt, name=frame.name)
