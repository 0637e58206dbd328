"""Adjusts a survey network."""

from __future__ import annotations

from . import network_input as network
from .network_output import write_adjustment
from .run import Run


def compute(run: Run) -> dict[str, object]:
    survey = network.read_survey(run)
    return write_adjustment(run, survey, network.adjust_survey(run, survey, run.number("HEIGHT")))
