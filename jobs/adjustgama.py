"""Adjusts an input file of GNU Gama."""

from __future__ import annotations

from dataclasses import replace

from ..formats.decoding import read_bytes
from ..formats.network.gama import read_gama
from ..workflows.crs import plane_of
from ..workflows.survey.job import adjusted, judged
from .network_input import settings_of
from .network_output import write_adjustment
from .run import Run


def compute(run: Run) -> dict[str, object]:
    path, settings = run.path("INPUT"), settings_of(run)
    survey = read_gama(read_bytes(path), path.name, plane_of(settings.crs), run)
    survey = replace(survey, options=replace(survey.options, disable_blunders=settings.blunders == 1))
    return write_adjustment(run, judged(survey, adjusted(survey, settings, run), settings, run))
