"""Adjusts directions, bearings, angles and distances."""

from __future__ import annotations

from ..geodesy.language import tr
from . import network_parameters as network
from . import parameters as p
from .base import Algorithm, Declaration, help_text


class AdjustNetwork(Algorithm):
    group_id = "networks"

    def displayName(self) -> str:
        return tr("Adjust network")

    def shortHelpString(self) -> str:
        return help_text(
            tr(
                "Adjusts directions, bearings, angles and distances by least squares, and searches them for blunders. "
                "New points need no coordinates. Headers may be English or German."
            ),
            tr(
                "The observations may be an instrument's file. Leave the points empty to check it as a free network, "
                "or choose the same file there to use its control."
            ),
            network.POINT_EXAMPLE,
            network.OBSERVATION_EXAMPLE,
            tr("Read the report's verdict before you use the result."),
        )

    def declare(self) -> list[Declaration]:
        inputs = [
            *network.network_tables(may_be_free=True),
            *network.accuracies(),
            p.blunders(),
            *network.refinements(),
        ]
        tolerance = p.number(
            "POINT_TOLERANCE",
            tr("Tolerance for points measured twice [mm]"),
            tr("Between the positions of a point from two set-ups. If empty, the differences are only listed."),
        )
        return [*inputs, *p.advanced(tolerance), *network.adjustment_outputs(), *network.column_overrides()]
