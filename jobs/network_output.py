"""The outputs of an adjusted or planned network."""

from __future__ import annotations

from ..formats.network.gama_writer import gama_input
from ..geodesy.network import relative_precision
from ..layers.findings import findings_layer
from ..layers.network import adjustment as layers
from ..layers.network.adjustment import baseline_lines
from ..reports.network.adjustment import adjustment_report
from ..reports.network.severities import severities
from ..reports.network.sketch import ellipse_enlargement, shift_enlargement
from ..workflows.survey.job import AdjustedSurvey
from .network_input import chosen_pairs
from .run import Run


def write_adjustment(run: Run, outcome: AdjustedSurvey) -> dict[str, object]:
    survey, result = outcome.survey, outcome.adjustment
    run.conclude(outcome.verdict)
    blamed = severities(result, outcome.findings)
    pairs = chosen_pairs(run, result.network)
    relative, factor = relative_precision(result, pairs), run.positive("ENLARGE")
    run.progress(0.6)
    ellipse_factor = factor or ellipse_enlargement(result)
    run.write_text("GAMA", lambda: gama_input(survey, result, run))
    run.write_text("REPORT", lambda: adjustment_report(outcome, blamed, relative, ellipse_factor, run))
    run.write_layers(
        0.6,
        RESIDUALS=lambda: layers.residual_lines(survey, result, blamed.rows),
        BASELINES=lambda: baseline_lines(survey, result, blamed.rows),
        ELLIPSES=lambda: layers.confidence_ellipses(survey, result, ellipse_factor),
        SHIFTS=lambda: layers.shift_vectors(survey, result, factor or shift_enlargement(result)),
        SCALES=lambda: layers.scale_factors(result),
        RELATIVE=lambda: layers.relative_lines(survey, result, relative),
        FINDINGS=lambda: findings_layer(run.findings, survey.frame, result.network.ids, result.xy),
        ADJUSTED=lambda: layers.adjusted_points(survey, result, blamed.points),
    )
    numbers: dict[str, object] = {
        "DOF": result.dof,
        "SIGMA0": result.sigma0,
        "FLAGGED": int(result.residuals.flagged.sum()),
    }
    if run.algorithm.outputDefinition("CONSTANT"):
        numbers["CONSTANT"] = result.constant and result.constant * 1000
    return {**numbers, "GLOBAL_TEST": result.global_test and int(result.global_test.passed)}
