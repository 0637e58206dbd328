"""Polzer's error figure with Klingatsch's construction."""

from __future__ import annotations

from ..messages.language import tr
from . import network_parameters as network
from . import parameters as p
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Draws the rays of one new point at large scale, and constructs the least-squares point among them as "
            "Klingatsch did. A bad ray stands apart from the rest. The layers are true to scale: zoom to them."
        ),
        *network.EXAMPLES,
    )
    declarations = [
        *network.network_tables(may_be_free=True),
        p.text("POINT", tr("New point"), tr("Its id.")),
        *network.accuracies(),
        *p.advanced(p.blunders()),
        *network.refinements(),
        *network.column_overrides(),
        p.sink("RAYS", tr("Rays"), tr("With their intercepts and weights."), p.LINES, first=True),
        p.sink("RESULTANTS", tr("Resultants"), tr("The two resultants and the check."), p.LINES),
        p.sink("CROSSING", tr("Crossing"), tr("Where the resultants cross, and the approximate point N."), p.POINTS),
        p.sink("ELLIPSE", tr("Standard ellipse"), tr("At its true size."), p.POLYGONS),
        p.report(),
        *p.numbers(X="x", Y="y"),
    ]
    return Description(tr("Draw error figure of a point"), about, declarations)
