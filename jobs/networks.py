"""What the network algorithms share: their parameters as the workflow takes them, and the outputs of an adjustment."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np

from ..formats.network.gama_writer import gama_input
from ..formats.network.points import account_for_pairs, read_pairs
from ..formats.network.survey import Survey
from ..geodesy.arrays import Ints
from ..geodesy.errors import refusal
from ..geodesy.names import probably_meant
from ..geodesy.network import Network, relative_precision
from ..layers.findings import findings_layer
from ..layers.network import adjustment as layers
from ..reports.network.adjustment import adjustment_report
from ..reports.network.severities import severities
from ..reports.network.sketch import ellipse_enlargement, shift_enlargement
from ..workflows.survey import reading
from ..workflows.survey.job import AdjustedSurvey
from ..workflows.survey.settings import CHOICES, Settings
from .run import Run


def given_settings(run: Run) -> dict[str, Any]:
    """Those that the algorithm has, and that are not left empty."""

    def value(setting: str, default: object) -> object:
        name = setting.upper()
        if setting in CHOICES:
            return run.choice(name)
        if setting == "crs":
            return run.wkt(name)
        if default is False:
            return run.switch(name)
        return run.positive(name) if default is None else run.number(name)

    return {field.name: value(field.name, field.default) for field in fields(Settings) if run.given(field.name.upper())}


def settings_of(run: Run) -> Settings:
    return Settings(**given_settings(run))


def read_survey(run: Run, planned: bool = False, in_the_plane: bool = False) -> Survey:
    sources = reading.Sources(run.input("OBSERVATIONS"), run.input("POINTS"), run.input("VECTORS"))
    return reading.read_survey(sources, settings_of(run), run, run.converter, planned, in_the_plane)


def _chosen_pairs(run: Run, network: Network) -> Ints:
    if not run.given("PAIRS"):
        return np.zeros((0, 4), dtype=np.int64)
    table = run.table("PAIRS", ["station", "target"])
    pairs = read_pairs(table, network)
    account_for_pairs(table, run)
    return pairs


def chosen_point(run: Run, survey: Survey) -> int:
    name = run.text("POINT")
    ids = survey.network.ids
    if name not in ids:
        meant = probably_meant(name, ids)
        raise refusal("misspelt-point", id=name, meant=meant) if meant else refusal("unknown-point", id=name)
    return ids.index(name)


def write_adjustment(run: Run, outcome: AdjustedSurvey) -> dict[str, object]:
    survey, result = outcome.survey, outcome.adjustment
    run.conclude(outcome.verdict)
    blamed = severities(result, outcome.findings)
    pairs = _chosen_pairs(run, result.network)
    relative = relative_precision(result, pairs)
    factor = run.positive("ENLARGE")
    run.progress(0.6)
    ellipse_factor = factor or ellipse_enlargement(result)
    run.write_text("GAMA", lambda: gama_input(survey, result, run))
    run.write_text("REPORT", lambda: adjustment_report(outcome, blamed, relative, ellipse_factor, run))
    run.write_layers(
        0.6,
        RESIDUALS=lambda: layers.residual_lines(survey, result, blamed.rows),
        BASELINES=lambda: layers.baseline_lines(survey, result, blamed.rows),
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
        "GLOBAL_TEST": result.global_test and int(result.global_test.passed),
    }
    if run.algorithm.outputDefinition("CONSTANT"):
        numbers["CONSTANT"] = result.constant and result.constant * 1000
    return numbers
