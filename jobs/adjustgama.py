"""Adjusts an input file of GNU Gama."""

from __future__ import annotations

from dataclasses import replace

from ..formats.decoding import read_bytes
from ..formats.network.gama import read_gama
from ..geodesy.errors import InputError
from ..messages.language import tr
from ..workflows.crs import frame_of, is_geographic
from .network_input import adjust_survey
from .network_output import write_adjustment
from .run import Run


def compute(run: Run) -> dict[str, object]:
    path, frame = run.path("INPUT"), frame_of(run.wkt("CRS"))
    if is_geographic(frame.wkt):
        raise InputError(tr("{crs} is no map projection.", crs=frame.name))
    survey = read_gama(read_bytes(path), path.name, frame, run)
    survey = replace(survey, options=replace(survey.options, disable_blunders=run.choice("BLUNDERS") == 1))
    return write_adjustment(run, survey, adjust_survey(run, survey))
