"""Pairs the marks on a sheet with a survey that shares no ids with them."""

from __future__ import annotations

from dataclasses import replace

from ..formats.frame import Frame
from ..formats.sheet.control import Source
from ..formats.sheet.identical_points import account_for_points
from ..formats.sheet.saved_fit import Georeference
from ..geodesy.choices import SheetReading
from ..geodesy.monitor import Silent
from ..geodesy.sheet import IdenticalPoints, fit_survey, match_points
from ..layers.sheet.fit import matched_marks
from ..layers.sheet.planes import true_metric
from ..layers.sheet.readings import off_the_scan, possible_readings
from ..messages.language import listing, tr
from ..reports.sheet.jobs import match_report
from .run import Run
from .sheet_sources import distinct_points, read_points, read_survey_points, sheet_axes


def compute(run: Run) -> dict[str, object]:
    survey, sheet = read_survey_points(run), read_points(run, "SHEET_POINTS", "", sheet_axes(run), ids_needed=False)
    account_for_points(survey, ["enabled"], False, run)
    account_for_points(sheet, ["enabled"], True, run)
    points, marks = distinct_points(run, survey), distinct_points(run, sheet)
    match = match_points(survey.ground[points], sheet.ground[marks], run)
    match = replace(match, survey=points[match.survey], sheet=marks[match.sheet], doubtful=marks[match.doubtful])
    if match.mirrored:
        run.warn(tr("The marks match the mirror image of the survey. Were rows counted downwards?"))
    if len(match.doubtful):
        run.warn(
            tr(
                "These marks were left out, as two partners are about equally near: {marks}.",
                marks=listing(sheet.ids[k] for k in match.doubtful),
            )
        )
    ids = tuple(survey.ids[k] for k in match.survey)
    ground = survey.ground[match.survey]
    pairs = IdenticalPoints(ids, ground, sheet.ground[match.sheet], survey_metric=true_metric(survey.frame, ground))
    fit = fit_survey(pairs, monitor=Silent(run))
    systems, sources = (
        Georeference(fit.transformation, survey.frame, sheet.frame),
        f"{survey.table.name}, {sheet.table.name}",
    )
    if run.given("SHEET"):
        _show_scan(run, sheet.frame, pairs)
    run.write_text("REPORT", lambda: match_report(match, fit, systems, sheet.ids, sources, run))
    run.write_layers(0.9, PAIRS=lambda: matched_marks(match, fit, survey, sheet))
    return {}


def _show_scan(run: Run, frame: Frame, pairs: IdenticalPoints) -> None:
    """The marks may be pixels, or coordinates of its georeference."""
    scan, xy = run.scan("SHEET"), frame.to_map(pairs.sheet)
    readings = possible_readings(scan, xy, frame, pairs.survey, Source.UNSTATED, SheetReading.AUTOMATIC)
    if not readings:
        run.warn(str(off_the_scan(scan)))
        run.filing.backdrop = None
    elif readings[0].kind == SheetReading.PIXELS:
        run.show_in_report(scan.in_pixels())
