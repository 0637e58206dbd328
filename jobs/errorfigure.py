"""Polzer's error figure with Klingatsch's construction."""

from __future__ import annotations

from ..geodesy.network.classic.error_figure import error_figure
from ..layers.network import figures as layers
from ..reports.network.error_figure import error_figure_report, figure_verdict
from ..workflows.survey.job import adjusted
from .networks import chosen_point, read_survey, settings_of
from .run import Run


def compute(run: Run) -> dict[str, object]:
    survey = read_survey(run, in_the_plane=True)
    point = chosen_point(run, survey)
    result = adjusted(survey, settings_of(run), run)
    figure = error_figure(result, point)
    run.conclude(verdict := figure_verdict(survey, result, figure, run.findings))
    run.write_text("REPORT", lambda: error_figure_report(survey, result, figure, verdict, run))
    run.write_layers(
        0.9,
        ELLIPSE=lambda: layers.standard_ellipse(survey, result, figure),
        RAYS=lambda: layers.rays(survey, result, figure),
        RESULTANTS=lambda: layers.resultants(survey, figure),
        CROSSING=lambda: layers.crossing_points(survey, result, figure),
    )
    return dict(zip("XY", survey.frame.to_fields(figure.origin + figure.crossing).tolist()))
