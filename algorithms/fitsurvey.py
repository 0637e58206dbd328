"""Fits a survey to an old sheet."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsProcessingOutputBoolean, QgsProcessingOutputNumber

from ..formats.point_table import other_columns
from ..formats.saved_fit import Georeference, write_fit
from ..geodesy.language import tr
from ..geodesy.sheet import Fit
from ..layers.fit_layers import fitted_points, gap_vectors
from ..reports.fit import Paper, fit_report, gap_enlargement
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Algorithm, Declaration, help_text
from .run import Run
from .sheet_input import read_identical_points


class FitSurvey(Algorithm):
    group_id = "sheets"

    def displayName(self) -> str:
        return tr("Fit survey to sheet")

    def shortHelpString(self) -> str:
        return help_text(
            tr(
                "Carries a survey onto an old sheet so that the gaps at the identical points are least, and finds the "
                "points that were misidentified. Identical points have the same id in the survey and on the sheet."
            ),
            sheet.SURVEY_EXAMPLE,
            sheet.SHEET_EXAMPLE,
            tr("Save the transformation to draw a grid, georeference the scan or carry layers across."),
        )

    def declare(self) -> list[Declaration]:
        paper_tip = tr("With both the resolution and the scale, the report states the paper shrinkage.")
        numbers = {
            "SCALE": tr("Scale k"),
            "SCALE_X": tr("Scale along {axis}", axis="x"),
            "SCALE_Y": tr("Scale along {axis}", axis="y"),
            "ROTATION": tr("Rotation α [°]"),
            "SUM_VV": "[vv]",
            "SIGMA0": tr("Error of a coordinate"),
        }
        return [
            *sheet.point_tables(),
            sheet.gcp_file(),
            *sheet.fit_choices(),
            *p.advanced(
                p.number("DPI", tr("Resolution of the scan [dpi]"), paper_tip),
                p.number("NOMINAL_SCALE", tr("Nominal scale of the sheet [1 : …]"), paper_tip),
                p.enlarge(),
                sheet.scan_parameter(),
            ),
            *sheet.fit_refinements(),
            p.sink(
                "FITTED",
                tr("Fitted points"),
                tr("Every survey point on the sheet, with its precision."),
                p.POINTS,
                first=True,
            ),
            p.sink(
                "RESIDUALS", tr("Gaps"), tr("Vectors from the fitted to the sheet positions, drawn enlarged."), p.LINES
            ),
            p.output_file(
                "TRANSFORMATION",
                tr("Transformation"),
                tr("The whole fit, for the other sheet algorithms."),
                "JSON (*.json)",
            ),
            p.report(),
            *(QgsProcessingOutputNumber(name, label) for name, label in numbers.items()),
            QgsProcessingOutputBoolean("MIRRORED", tr("The sheet is mirrored")),
        ]

    def compute(self, run: Run) -> dict[str, object]:
        fit, given = read_identical_points(run)
        systems, survey, factor = given.systems, given.survey, run.positive("ENLARGE") or gap_enlargement(fit)
        ids, ground = (survey.ids, survey.ground) if survey else (list(fit.points.ids), fit.points.survey)
        columns = other_columns(survey.table, survey.table.find("id")) if survey else []
        paper = _paper(run, systems)
        run.write_text("TRANSFORMATION", lambda: write_fit(fit, systems))
        run.write_text("REPORT", lambda: fit_report(fit, systems, given.sources, paper, factor, run))
        run.write_layers(
            0.5,
            RESIDUALS=lambda: gap_vectors(fit, systems, factor),
            FITTED=lambda: fitted_points(fit, systems, ids, ground, columns),
        )
        return _numbers(fit, systems)


def _paper(run: Run, systems: Georeference) -> Paper | None:
    dpi, scale = run.positive("DPI"), run.positive("NOMINAL_SCALE")
    if dpi and scale and not systems.sheet.wkt:
        return Paper(dpi, scale)
    if dpi or scale:
        run.warn(tr("The paper shrinkage needs the resolution, the nominal scale, and sheet points in pixels."))
    return None


def _numbers(fit: Fit, systems: Georeference) -> dict[str, object]:
    figures, ratio, unit = fit.linear.figures, systems.unit_ratio, systems.sheet.unit
    scale_x, scale_y = (
        systems.sheet.in_field_order(np.array([figures.scale_east, figures.scale_north])) * ratio
    ).tolist()
    return {
        "SCALE": figures.scale * ratio,
        "SCALE_X": scale_x,
        "SCALE_Y": scale_y,
        "ROTATION": math.degrees(figures.rotation),
        "SUM_VV": fit.sum_vv / unit**2,
        "SIGMA0": None if fit.sigma0 is None else fit.sigma0 / unit,
        "MIRRORED": fit.linear.mirrored,
    }
