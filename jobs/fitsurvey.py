"""Fits a survey to an old sheet."""

from __future__ import annotations

import math

import numpy as np

from ..formats.sheet.saved_fit import Georeference, write_fit
from ..formats.tables.positions import other_columns
from ..geodesy.findings import warning
from ..geodesy.sheet import Fit
from ..layers.sheet.fit import findings_on_sheet, fitted_points, gap_vectors
from ..reports.sheet.fit import MOST_SHRINKAGE, Paper, fit_report, gap_enlargement
from .run import Run
from .sheet_input import SheetInput, read_identical_points


def compute(run: Run) -> dict[str, object]:
    fit, given = read_identical_points(run)
    systems = given.systems
    survey = given.survey
    factor = run.positive("ENLARGE") or gap_enlargement(fit)
    ids, ground = (survey.ids, survey.ground) if survey else (list(fit.points.ids), fit.points.survey)
    columns = other_columns(survey.table, survey.table.find("id")) if survey else []
    paper = _paper(run, fit, given)
    verdict = given.conclude(run)
    run.write_text("TRANSFORMATION", lambda: write_fit(fit, systems))
    run.write_text("REPORT", lambda: fit_report(verdict, fit, systems, given.sources, paper, factor, run))
    run.write_layers(
        0.5,
        RESIDUALS=lambda: gap_vectors(fit, systems, factor),
        FITTED=lambda: fitted_points(fit, systems, ids, ground, columns),
        FINDINGS=lambda: findings_on_sheet(run.findings, fit, systems),
    )
    return _numbers(fit, systems)


def _paper(run: Run, fit: Fit, given: SheetInput) -> Paper | None:
    dpi, scale = run.positive("DPI"), run.positive("NOMINAL_SCALE")
    if scale and not dpi and given.scan and given.scan.dpi and given.scan.dpi[0] == given.scan.dpi[1]:
        dpi = given.scan.dpi[0]
    pixels_per_metre = math.sqrt(abs(np.linalg.det(fit.matrix_from_ground))) / given.systems.sheet.unit
    if dpi and scale and abs(Paper(dpi, scale).shrinkage(pixels_per_metre)) < MOST_SHRINKAGE:
        return Paper(dpi, scale)
    if dpi or scale:
        run.report(warning("shrinkage-unknown"))
    return None


def _numbers(fit: Fit, systems: Georeference) -> dict[str, object]:
    figures, ratio, unit = fit.linear.figures, systems.unit_ratio, systems.sheet.unit
    scales = np.array([figures.scale_east, figures.scale_north]) * ratio
    scale_x, scale_y = systems.sheet.in_field_order(scales).tolist()
    return {
        "SCALE": figures.scale * ratio,
        "SCALE_X": scale_x,
        "SCALE_Y": scale_y,
        "ROTATION": math.degrees(figures.rotation),
        "SUM_VV": fit.sum_vv / unit**2,
        "SIGMA0": None if fit.sigma0 is None else fit.sigma0 / unit,
        "MIRRORED": fit.linear.mirrored,
    }
