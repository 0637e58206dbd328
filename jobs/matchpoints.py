"""Pairs the marks on a sheet with a survey that shares no ids with them."""

from __future__ import annotations

from dataclasses import replace

from ..formats.frame import Frame
from ..formats.sheet.control import Source
from ..formats.sheet.identical_points import account_for_points
from ..formats.sheet.saved_fit import Georeference
from ..geodesy.choices import SheetReading
from ..geodesy.findings import verdict_of, warning
from ..geodesy.monitor import Silent
from ..geodesy.sheet import IdenticalPoints, fit_survey, match_points
from ..layers.sheet.fit import matched_marks
from ..layers.sheet.readings import off_the_scan, possible_readings
from ..messages.phrases import phrase
from ..reports.sheet.jobs import match_report
from ..workflows.sheet.projections import true_metric
from ..workflows.sheet.sources import distinct_points, place_numbered
from .run import Run
from .sheet_input import read_point_table, sheet_job


def compute(run: Run) -> dict[str, object]:
    job = sheet_job(run)
    survey = job.locator(job.crs, job.axes).place(read_point_table(run, "SURVEY", ["id"]))
    job.survey_locator.refuse_degrees(survey)
    sheet = place_numbered(job.locator("", job.sheet_axes, on_sheet=True), read_point_table(run, "SHEET_POINTS", []))
    account_for_points(survey, ["enabled"], False, run)
    account_for_points(sheet, ["enabled"], True, run)
    points = distinct_points(survey, run)
    marks = distinct_points(sheet, run)
    match = match_points(survey.ground[points], sheet.ground[marks], run)
    match = replace(match, survey=points[match.survey], sheet=marks[match.sheet], doubtful=marks[match.doubtful])
    if match.mirrored:
        run.report(warning("match-mirrored"))
    if len(match.doubtful):
        run.report(warning("marks-with-two-partners", (sheet.ids[k] for k in match.doubtful)))
    ids = tuple(survey.ids[k] for k in match.survey)
    ground = survey.ground[match.survey]
    pairs = IdenticalPoints(ids, ground, sheet.ground[match.sheet], survey_metric=true_metric(survey.frame, ground))
    fit = fit_survey(pairs, monitor=Silent(run))
    systems = Georeference(fit.transformation, survey.frame, sheet.frame)
    sources = f"{survey.table.name}, {sheet.table.name}"
    if run.given("SHEET"):
        _show_scan(run, sheet.frame, pairs)
    sentence = phrase("verdict-match", count=len(match.sheet), total=len(sheet.ids), power=-match.log10_chance)
    run.conclude(verdict := verdict_of(run.findings, sentence))
    run.write_text("REPORT", lambda: match_report(verdict, match, fit, systems, sheet.ids, sources, run))
    run.write_layers(0.9, PAIRS=lambda: matched_marks(match, fit, survey, sheet))
    return {}


def _show_scan(run: Run, frame: Frame, pairs: IdenticalPoints) -> None:
    """The marks may be pixels, or coordinates of its georeference."""
    scan = run.scan("SHEET")
    xy = frame.to_map(pairs.sheet)
    readings = possible_readings(scan, xy, frame, pairs.survey, Source.UNSTATED, SheetReading.AUTOMATIC)
    if not readings:
        run.report(off_the_scan(scan))
        run.filing.backdrop = None
    elif readings[0].kind == SheetReading.PIXELS:
        run.show_in_report(scan.in_pixels())
