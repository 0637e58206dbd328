"""Polzer's error figure with Klingatsch's construction."""

from __future__ import annotations

from qgis.core import QgsProcessingOutputNumber

from ..geodesy.language import tr
from ..geodesy.network.error_figure import error_figure
from ..layers import figure_layers as layers
from ..reports.error_figure import error_figure_report
from . import network_input as network
from . import parameters as p
from .base import Algorithm, Declaration, help_text
from .run import Run


class ErrorFigure(Algorithm):
    group_id = "networks"

    def displayName(self) -> str:
        return tr("Draw error figure of a point")

    def shortHelpString(self) -> str:
        return help_text(
            tr(
                "Draws the rays of one new point at large scale, and constructs the least-squares point among them as "
                "Klingatsch did. A bad ray stands apart from the rest. The layers are true to scale: zoom to them."
            ),
            network.POINT_EXAMPLE,
            network.OBSERVATION_EXAMPLE,
        )

    def declare(self) -> list[Declaration]:
        return [
            *network.network_tables(),
            p.text("POINT", tr("New point"), tr("Its id.")),
            *network.accuracies(),
            *p.advanced(p.blunders()),
            *network.refinements(),
            *network.column_overrides(),
            p.sink("RAYS", tr("Rays"), tr("With their intercepts and weights."), p.LINES, first=True),
            p.sink("RESULTANTS", tr("Resultants"), tr("The two resultants and the check."), p.LINES),
            p.sink(
                "CROSSING", tr("Crossing"), tr("Where the resultants cross, and the approximate point N."), p.POINTS
            ),
            p.sink("ELLIPSE", tr("Standard ellipse"), tr("At its true size."), p.POLYGONS),
            p.report(),
            QgsProcessingOutputNumber("X", "x"),
            QgsProcessingOutputNumber("Y", "y"),
        ]

    def compute(self, run: Run) -> dict[str, object]:
        survey = network.read_survey(run)
        point = network.chosen_point(run, survey)
        result = network.adjust_survey(run, survey, run.number("HEIGHT"))
        figure = error_figure(result, point)
        run.write_text("REPORT", lambda: error_figure_report(survey, result, figure, run))
        run.write_layers(
            0.9,
            ELLIPSE=lambda: layers.standard_ellipse(survey, result, figure),
            RAYS=lambda: layers.rays(survey, result, figure),
            RESULTANTS=lambda: layers.resultants(survey, figure),
            CROSSING=lambda: layers.crossing_points(survey, result, figure),
        )
        return dict(zip("XY", survey.frame.to_fields(figure.origin + figure.crossing).tolist()))
