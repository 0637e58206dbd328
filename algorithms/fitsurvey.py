"""Fits a survey to an old sheet."""

from __future__ import annotations

from qgis.core import QgsProcessingOutputBoolean

from ..messages.language import tr
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Carries a survey onto an old sheet so that the gaps at the identical points are least, and finds the "
            "points that were misidentified. Identical points have the same id in the survey and on the sheet."
        ),
        *sheet.EXAMPLES,
        tr("Save the transformation to draw a grid, georeference the scan or carry layers across."),
    )
    declarations = [
        *sheet.point_tables(),
        sheet.gcp_file(),
        *sheet.fit_choices(),
        *p.advanced(*sheet.paper(), p.enlarge(), sheet.scan_parameter()),
        *sheet.fit_refinements(),
        p.sink(
            "FITTED",
            tr("Fitted points"),
            tr("Every survey point on the sheet, with its precision."),
            p.POINTS,
            first=True,
        ),
        p.sink("RESIDUALS", tr("Gaps"), tr("Vectors from the fitted to the sheet positions, drawn enlarged."), p.LINES),
        p.output_file(
            "TRANSFORMATION",
            tr("Transformation"),
            tr("The whole fit, for the other sheet algorithms."),
            "JSON (*.json)",
        ),
        p.findings(),
        p.report(),
        sheet.gcp_output(),
        *p.numbers(
            SCALE=tr("Scale k"),
            SCALE_X=tr("Scale along {axis}", axis="x"),
            SCALE_Y=tr("Scale along {axis}", axis="y"),
            ROTATION=tr("Rotation α [°]"),
            SUM_VV="[vv]",
            SIGMA0=tr("Error of a coordinate"),
        ),
        QgsProcessingOutputBoolean("MIRRORED", tr("The sheet is mirrored")),
    ]
    return Description(tr("Fit survey to sheet"), about, declarations)
