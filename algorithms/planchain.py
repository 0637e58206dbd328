"""Schelling's chain of measured distances."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterNumber

from ..geodesy.choices import MOST_FIGURES, Shape
from ..messages.language import tr
from . import parameters as p
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Builds a chain of like figures with every side measured, and gives its errors along, across and in "
            "bearing, exactly and by Schelling's formula. Edit its layers and use them to plan your own network."
        )
    )
    count = QgsProcessingParameterNumber(
        "COUNT", tr("Number of figures"), defaultValue=10, minValue=1, maxValue=MOST_FIGURES
    )
    declarations = [
        p.choice(
            "SHAPE",
            tr("Figures"),
            tr("Neighbouring hexagons overlap: each one's centre is a corner of the next."),
            [s.label for s in Shape],
        ),
        p.explained(count, tr("Each figure adds one side to the length.")),
        p.number("SIDE", tr("Side [m]"), tr("The side of a square or hexagon."), 1000),
        p.number("DISTANCE_SIGMA", tr("Sigma of a distance [mm]"), tr("The same for every side and diagonal."), 3),
        p.sink(
            "POINTS", tr("Chain points"), tr("Datum points of a free network, in a local plane."), p.POINTS, first=True
        ),
        p.sink("OBSERVATIONS", tr("Chain sides"), tr("The distances, with their sigma."), p.LINES),
        p.report(),
        *p.numbers(
            ALONG_MM=tr("Error along [mm]"),
            ACROSS_MM=tr("Error across [mm]"),
            TRANSFER_SECONDS=tr("Error of bearing transfer [″]"),
            LIMIT=tr("Limit of B²/A for the length, B0²/(A1 + 2K)"),
        ),
    ]
    return Description(tr("Plan a chain of distances"), about, declarations)
