"""The outputs of an adjusted or planned network."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ..formats.network_tables import read_pairs
from ..formats.survey import Survey
from ..geodesy.language import tr
from ..geodesy.network import Adjustment, relative_precision
from ..layers import network_layers as layers
from ..reports.adjustment import adjustment_report
from ..reports.network_sketch import ellipse_enlargement, shift_enlargement
from . import parameters as p
from .base import Declaration
from .run import Run


def adjustment_outputs(planned: bool = False) -> list[Declaration]:
    pairs_tip = tr("A table with from and to, and optionally a reference side ref_from, ref_to.")
    return [
        *p.advanced(p.table("PAIRS", tr("Pairs for relative precision"), pairs_tip, optional=True), p.enlarge()),
        p.sink(
            "ADJUSTED",
            tr("Planned points") if planned else tr("Adjusted points"),
            tr("All points with their precision. Valid as the points of another run."),
            p.POINTS,
            first=True,
        ),
        p.sink(
            "RESIDUALS",
            tr("Planned observations") if planned else tr("Residuals"),
            tr("A line for each observation. Set 'enabled' to 0, and run again with it."),
            p.LINES,
        ),
        p.sink(
            "SHIFTS", tr("Shifts"), tr("Vectors from the given to the adjusted positions."), p.LINES, wanted=not planned
        ),
        p.sink("ELLIPSES", tr("Ellipses"), tr("95% confidence ellipses, enlarged to be visible."), p.POLYGONS),
        p.sink("SCALES", tr("Scale factors"), tr("The unknown scales of groups of distances."), p.TABLE, wanted=False),
        p.sink(
            "RELATIVE", tr("Relative precision"), tr("The errors along and across each pair."), p.LINES, wanted=False
        ),
        p.report(),
        QgsProcessingOutputNumber("DOF", tr("Degrees of freedom")),
        QgsProcessingOutputNumber("SIGMA0", tr("σ₀, a posteriori ÷ a priori")),
        QgsProcessingOutputNumber("GLOBAL_TEST", tr("Global test (1 passed, 0 failed)")),
        QgsProcessingOutputNumber("FLAGGED", tr("Flagged observations")),
    ]


def write_adjustment(run: Run, survey: Survey, result: Adjustment) -> dict[str, object]:
    pairs = (
        read_pairs(run.table("PAIRS", ["station", "target"]), result.network)
        if run.given("PAIRS")
        else np.zeros((0, 4), dtype=np.int64)
    )
    relative, factor = relative_precision(result, pairs), run.positive("ENLARGE")
    ellipse_factor = factor or ellipse_enlargement(result)
    run.write_text("REPORT", lambda: adjustment_report(survey, result, relative, ellipse_factor, run))
    run.write_layers(
        0.6,
        RESIDUALS=lambda: layers.residual_lines(survey, result),
        ELLIPSES=lambda: layers.confidence_ellipses(survey, result, ellipse_factor),
        SHIFTS=lambda: layers.shift_vectors(survey, result, factor or shift_enlargement(result)),
        SCALES=lambda: layers.scale_factors(result),
        RELATIVE=lambda: layers.relative_lines(survey, result, relative),
        ADJUSTED=lambda: layers.adjusted_points(survey, result),
    )
    passed = None if result.global_test is None else int(result.global_test.passed)
    return {
        "DOF": result.dof,
        "SIGMA0": result.sigma0,
        "GLOBAL_TEST": passed,
        "FLAGGED": int(result.residuals.flagged.sum()),
    }
