"""Adjusts an input file of GNU Gama."""

from __future__ import annotations

from dataclasses import replace

from ..formats.decoding import read_bytes
from ..formats.network.gama import read_gama
from ..geodesy.network import adjust
from ..workflows.crs import plane_of
from ..workflows.survey.job import with_verdict
from .networks import settings_of, write_adjustment
from .run import Run


def compute(run: Run) -> dict[str, object]:
    path = run.path("INPUT")
    settings = settings_of(run)
    survey = read_gama(read_bytes(path), path.name, plane_of(settings.crs), run)
    survey = replace(survey, options=replace(survey.options, disable_blunders=settings.blunders == 1))
    result = adjust(survey.network, survey.options, run, survey.frame.position_text)
    return write_adjustment(run, with_verdict(survey, result, settings, run))
