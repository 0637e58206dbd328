"""Predicts the precision of a network before it is measured."""

from __future__ import annotations

from ..messages.language import tr
from . import network_parameters as network
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Gives the ellipses, redundancy numbers and detectable blunders of a network before any fieldwork. "
            "Every point needs a rough position; the observations need no values."
        ),
        ["station,target,type", "A,N1,direction", "A,N1,distance"],
    )
    declarations = [
        *network.network_tables(with_heights=True),
        *network.accuracies(),
        *network.requirements(planned=True),
        *network.refinements(),
        *network.heights(),
        *network.adjustment_outputs(planned=True),
        *network.height_outputs(),
        *network.column_overrides(),
        *network.height_overrides(),
    ]
    return Description(tr("Plan precision of a network"), about, declarations)
