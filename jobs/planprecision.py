"""Predicts the precision of a network before it is measured."""

from __future__ import annotations

import numpy as np

from ..geodesy.language import tr
from ..geodesy.network import plan
from . import network_input as network
from .network_output import write_adjustment
from .run import Run


def compute(run: Run) -> dict[str, object]:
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
