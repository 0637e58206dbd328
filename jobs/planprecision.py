"""Predicts the precision of a network before it is measured."""

from __future__ import annotations

from ..geodesy.network import plan
from . import network_input as network
from .network_output import write_adjustment
from .run import Run


def compute(run: Run) -> dict[str, object]:
    survey = network.read_survey(run, planned=True)
    return write_adjustment(run, survey, plan(survey.network, survey.options, run))
