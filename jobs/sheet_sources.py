"""A run's parameters as the settings and the points of a fit."""

from __future__ import annotations

from ..formats.decoding import ENCODINGS
from ..formats.frame import Axes
from ..formats.sheet.identical_points import account_for_points
from ..formats.tables.positions import PlacedTable
from ..formats.tables.table import Table
from ..geodesy.choices import Gaps, Model, SheetReading, SheetUnit
from ..layers.sheet.control import read_control_file
from ..layers.sheet.scan import Scan
from ..workflows.crs import is_geographic
from ..workflows.sheet.job import SheetJob
from ..workflows.sheet.sources import Picked, from_control_points, from_tables, place_survey, with_positions
from .run import Run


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


def read_picked(run: Run, job: SheetJob, scan: Scan | None) -> Picked | None:
    """From two tables, a file, or the scan's own control points."""
    if run.given("SHEET_POINTS"):
        survey, sheet = (read_point_table(run, name, ["id"]) for name in ("SURVEY", "SHEET_POINTS"))
        return from_tables(job, survey, sheet, run.is_same_input("SURVEY", "SHEET_POINTS"), run.given("FITTED"))
    if run.given("GCP_FILE"):
        path, number = run.path("GCP_FILE"), int(run.positive("MAP_NUMBER") or 0)
        file = read_control_file(path, run, number, ENCODINGS[run.choice("ENCODING")])
        return from_control_points(job, file, path.name, other_survey_points(run, job))
    if scan is not None and scan.control:
        return from_control_points(job, scan.control, scan.name, other_survey_points(run, job))
    return None


def other_survey_points(run: Run, job: SheetJob) -> PlacedTable | None:
    """Beside identical points from elsewhere, the survey is only carried along."""
    if not run.given("SURVEY"):
        return None
    survey = place_survey(job, read_point_table(run, "SURVEY", ["id"]))
    if not is_geographic(survey.frame.wkt) and not job.local_grid:
        job.survey_locator.refuse_degrees(survey)
    account_for_points(survey, (), run.given("FITTED"), run)
    return survey
