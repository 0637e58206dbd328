"""Predicts the precision of a network before it is measured."""

from __future__ import annotations

from ..geodesy.network import plan
from ..workflows.survey.job import with_verdict
from .networks import read_survey, settings_of, write_adjustment
from .run import Run


def compute(run: Run) -> dict[str, object]:
    survey = read_survey(run, planned=True)
    result = plan(survey.network, survey.options, run)
    return write_adjustment(run, with_verdict(survey, result, settings_of(run), run))
