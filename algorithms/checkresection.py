"""Smetana's search for the faulty control point of a resection."""

from __future__ import annotations

from qgis.core import QgsProcessingOutputString

from ..messages.language import tr
from . import network_parameters as network
from . import parameters as p
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Tests whether the control points sighted from one station agree, and names the one that "
            "does not. Four rays show a fault, and it takes five to place it. With their distances, three do."
        ),
        ["station,target,value", "EP,K1,361.0042", "EP,K2,17.9276"],
    )
    declarations = [
        *network.network_tables(),
        p.text("POINT", tr("Station"), tr("Its id.")),
        *network.accuracies(),
        *network.refinements(),
        *network.column_overrides(),
        p.sink(
            "COMBINATIONS",
            tr("Three-point solutions"),
            tr("A point for each triple, with its error and rank."),
            p.POINTS,
            first=True,
        ),
        p.sink("TRIANGLES", tr("Reciprocal triangles"), tr("Of the best triples, about the station."), p.POLYGONS),
        p.sink("SUSPECTS", tr("Control points tested"), tr("Each with the result of leaving it out."), p.POINTS),
        p.report(),
        QgsProcessingOutputString("VERDICT", tr("Verdict")),
        QgsProcessingOutputString("SUSPECT", tr("Faulty control point")),
        *p.numbers(X="x", Y="y"),
    ]
    return Description(tr("Find faulty control point of a resection"), about, declarations)
