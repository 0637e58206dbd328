"""Predicts the precision of a network before it is measured."""

from __future__ import annotations

import numpy as np

from ..geodesy.language import tr
from ..geodesy.network import plan
from . import network_input as network
from .base import Algorithm, Declaration, help_text
from .network_output import adjustment_outputs, write_adjustment
from .run import Run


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
        inputs = [*network.network_tables(), *network.accuracies(), *network.refinements()]
        return [*inputs, *adjustment_outputs(planned=True), *network.column_overrides()]

    def compute(self, run: Run) -> dict[str, object]:
        survey = network.read_survey(run, planned=True)
        obs = survey.network.observations
        has_sigmas = run.given("DIRECTION_SIGMA") or np.isfinite(obs.sigma[obs.angular]).any()
        if obs.angular.any() and has_sigmas and not run.choice("ANGLE_UNIT"):
            run.warn(
                tr(
                    "The sigmas of angles were taken in {unit}. Set the angle unit to be sure.",
                    unit=survey.angle_unit.small_word,
                )
            )
        return write_adjustment(run, survey, plan(survey.network, survey.options, run))
