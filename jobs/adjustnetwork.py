"""Adjusts a survey network."""

from __future__ import annotations

from ..workflows import adjust_survey
from .networks import given_settings, write_adjustment
from .run import Run


def compute(run: Run) -> dict[str, object]:
    observations, points, vectors = map(run.input, ("OBSERVATIONS", "POINTS", "VECTORS"))
    outcome = adjust_survey(
        observations, points, vectors=vectors, monitor=run, converter=run.converter, **given_settings(run)
    )
    return write_adjustment(run, outcome)
