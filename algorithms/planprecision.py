"""Predicts the precision of a network before it is measured."""

from __future__ import annotations

from ..messages.language import tr
from . import network_parameters as network
from .base import Algorithm, Declaration, help_text


class PlanPrecision(Algorithm):
    group_id = "planning"

    def displayName(self) -> str:
        return tr("Plan precision of a network")

    def shortHelpString(self) -> str:
        return help_text(
            tr(
                "Gives the ellipses, redundancy numbers and detectable blunders of a network before any fieldwork. "
                "Every point needs a rough position; the observations need no values."
            ),
            ["station,target,type", "A,N1,direction", "A,N1,distance"],
        )

    def declare(self) -> list[Declaration]:
        inputs = [
            *network.network_tables(with_heights=True),
            *network.accuracies(),
            *network.requirements(planned=True),
        ]
        inputs += network.refinements()
        outputs = [*network.adjustment_outputs(planned=True), *network.height_outputs()]
        return [*inputs, *network.heights(), *outputs, *network.column_overrides(), *network.height_overrides()]
