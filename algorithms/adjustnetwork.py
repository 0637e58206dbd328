"""Adjusts a survey network."""

from __future__ import annotations

from ..messages.language import tr
from . import network_parameters as network
from . import parameters as p
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Adjusts directions, angles, distances, zenith angles, levelling, chain and offset, and GNSS baselines "
            "by least squares, and searches them for blunders. Give a point a height, and heights are computed "
            "too. New points need no coordinates. Headers may be English or German."
        ),
        tr(
            "The observations may be an instrument's file. Leave the points empty to check it as a free network, "
            "or choose the same file there to use its control."
        ),
        *network.EXAMPLES,
        tr("Read the report's verdict before you use the result."),
    )
    tolerance = p.number(
        "POINT_TOLERANCE",
        tr("Tolerance for points measured twice [mm]"),
        tr("Between the positions of a point from two set-ups. If empty, the differences are only listed."),
    )
    declarations = [
        *network.network_tables(may_be_free=True, with_heights=True),
        *network.accuracies(),
        *network.requirements(),
        p.blunders(),
        *network.refinements(),
        *network.heights(),
        *p.advanced(tolerance),
        *network.adjustment_outputs(),
        *network.height_outputs(),
        p.findings(),
        *network.column_overrides(),
        *network.height_overrides(),
    ]
    return Description(tr("Adjust network"), about, declarations)
