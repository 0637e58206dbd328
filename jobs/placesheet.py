"""Finds the identical points of a bare scan and a survey, and fits them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..formats.sheet.saved_fit import Georeference, write_fit
from ..geodesy.arrays import xy_of
from ..geodesy.choices import Gaps, Model
from ..geodesy.errors import InputError
from ..geodesy.monitor import Silent, Stage
from ..geodesy.scan.by_lines import HINT_SLACK, place_on_lines
from ..geodesy.scan.by_marks import place_on_points
from ..geodesy.scan.linework import linework_of
from ..geodesy.sheet import Fit, FitOptions, IdenticalPoints, fit_survey
from ..geodesy.sheet.outline import Outline
from ..geodesy.sheet.placement import Hints
from ..layers.scan.features import Overview, find_marks, read_overview
from ..layers.scan.outputs import mark_ids, pairs_in_survey, pairs_on_sheet
from ..layers.sheet.georeferencing import Target, georeference
from ..layers.sheet.scan import Scan
from ..messages.language import tr
from ..reports.scan.placement import Found, Paper, placement_report, placement_verdict
from ..workflows.sheet.projections import true_metric
from .run import Run
from .scan_input import SurveyToPlace, read_frame, read_hints, read_scale, read_survey


class Clues(NamedTuple):
    scale: float | None
    frame: Outline | None
    hints: Hints


def compute(run: Run) -> dict[str, object]:
    options = FitOptions(Model(run.choice("MODEL")), Gaps(run.choice("GAPS")))
    if options.model.declared.keeps_size:
        raise InputError(tr("A scan in pixels needs a model with a scale. Choose the similarity."))
    scan = run.scan("SHEET")
    survey = read_survey(run)
    scan = replace(scan, sheet=scan.shown_frame())
    clues = Clues(read_scale(run, scan, survey), read_frame(run, scan), read_hints(run, scan, survey))
    overview = read_overview(scan, Stage(run, 0, 0.08))
    if len(survey.edges):
        found = _on_lines(run, overview, survey, clues)
    else:
        found = _on_points(run, scan, overview, survey, clues)
    found, fit = _fitted(run, found, survey, options)
    systems = Georeference(fit.transformation, survey.frame, scan.sheet)
    run.write_text("TRANSFORMATION", lambda: write_fit(fit, systems))
    if run.given("OUTPUT"):
        file = run.raster("OUTPUT", tr("Georeferenced sheet"), survey.frame.wkt)
        georeference(scan, systems, Target(), file, Stage(run, 0.87, 0.96))
    run.conclude(verdict := placement_verdict(run.findings, found, fit, systems))
    dpi = run.positive("DPI") or (scan.dpi and scan.dpi[0])
    sources = f"{scan.name}, {survey.name}"
    paper = Paper(overview.darkness, overview.factor, dpi, len(clues.hints.sheet))
    run.write_text("REPORT", lambda: placement_report(verdict, found, paper, fit, systems, sources, run))
    run.write_layers(
        0.96, PAIRS=lambda: pairs_on_sheet(fit, systems, found.sheet_ids), CONTROL=lambda: pairs_in_survey(fit, systems)
    )
    return {}


def _on_lines(run: Run, overview: Overview, survey: SurveyToPlace, clues: Clues) -> Found:
    scale, frame, hints = clues
    ink = overview.ink(run)
    factor = overview.factor
    if frame is not None:
        ridges, lines = (part.take(frame.contains(xy_of(part.place * factor))) for part in (ink.ridges, ink.lines))
        ink = replace(ink, ridges=ridges, lines=lines)
    hints = hints._replace(sheet=hints.sheet / factor)
    match = place_on_lines(ink, linework_of(survey.edges), scale and scale / factor, hints, run)
    ids = [str(number + 1) for number in range(len(match.sheet))]
    return Found(ids, ids, match.survey, match.sheet * factor, match)


def _on_points(run: Run, scan: Scan, overview: Overview, survey: SurveyToPlace, clues: Clues) -> Found:
    scale, frame, hints = clues
    marks = find_marks(scan, Stage(run, 0.08, 0.55))
    rows = np.arange(len(marks)) if frame is None else np.flatnonzero(frame.contains(xy_of(marks.place)))
    match = place_on_points(marks.take(rows), survey.points, scale, hints, HINT_SLACK * overview.factor, run)
    names = mark_ids(len(marks))
    rows = rows[match.marks]
    ids = [survey.ids[k] for k in match.points.tolist()]
    sheet_ids = [names[k] for k in rows.tolist()]
    return Found(ids, sheet_ids, survey.points[match.points], marks.place[rows], match, survey.points)


def _fitted(run: Run, found: Found, survey: SurveyToPlace, options: FitOptions) -> tuple[Found, Fit]:
    """Nobody picked these points, so false ones are simply left out. Neighbours judge, so that warped parts stay."""
    weeding = FitOptions(Model.SIMILARITY, Gaps.MULTIQUADRIC, disable_blunders=True)
    is_false = fit_survey(_identical(found, survey), weeding, Silent(run)).flagged
    found = found.take(np.flatnonzero(~is_false).tolist())
    no_limit = float(np.abs(found.survey - found.survey[0]).max())
    return found, fit_survey(_identical(found, survey), replace(options, tolerance=no_limit), run)


def _identical(found: Found, survey: SurveyToPlace) -> IdenticalPoints:
    ground = xy_of(found.survey)
    return IdenticalPoints(
        tuple(found.ids), ground, xy_of(found.sheet), survey_metric=true_metric(survey.frame, ground)
    )
