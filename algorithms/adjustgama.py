"""Adjusts an input file of GNU Gama."""

from __future__ import annotations

from dataclasses import replace

from ..formats.decoding import read_bytes
from ..formats.gama import read_gama
from ..geodesy.errors import InputError
from ..geodesy.language import tr
from ..layers.crs import frame_of, is_geographic
from . import parameters as p
from .base import Algorithm, Declaration, help_text
from .network_input import adjust_survey
from .network_output import adjustment_outputs, write_adjustment
from .run import Run


class AdjustGama(Algorithm):
    group_id = "networks"

    def displayName(self) -> str:
        return tr("Adjust GNU Gama file")

    def shortHelpString(self) -> str:
        return help_text(
            tr(
                "Adjusts the plane network in an input file of gama-local. x and y are written in the file's own axes. "
                "Heights and 3D observations are left out, with a warning."
            ),
            '<point id="N1" adj="xy"/>',
            '<obs from="A"> <direction to="N1" val="71.4320" stdev="10"/> </obs>',
        )

    def declare(self) -> list[Declaration]:
        source = p.file(
            "INPUT", tr("Gama file"), tr("The XML input of gama-local, not its results."), "GNU Gama (*.gkf *.xml)"
        )
        return [source, p.default_crs(), p.blunders(), *adjustment_outputs()]

    def compute(self, run: Run) -> dict[str, object]:
        path, frame = run.path("INPUT"), frame_of(run.wkt("CRS"))
        if is_geographic(frame.wkt):
            raise InputError(tr("{crs} is no map projection.", crs=frame.name))
        survey = read_gama(read_bytes(path), path.name, frame, run)
        survey = replace(survey, options=replace(survey.options, disable_blunders=run.choice("BLUNDERS") == 1))
        return write_adjustment(run, survey, adjust_survey(run, survey))
