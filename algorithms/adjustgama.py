"""Adjusts an input file of GNU Gama."""

from __future__ import annotations

from ..messages.language import tr
from . import parameters as p
from .base import Description, help_text
from .network_parameters import adjustment_outputs


def describe() -> Description:
    about = help_text(
        tr(
            "Adjusts an input file of gama-local, with its heights and vectors. As there, the earth is flat. "
            "x and y are written in the file's own axes."
        ),
        '<point id="N1" adj="xy"/>',
        '<obs from="A"> <direction to="N1" val="71.4320" stdev="10"/> </obs>',
    )
    source = p.file(
        "INPUT", tr("Gama file"), tr("The XML input of gama-local, not its results."), "GNU Gama (*.gkf *.xml)"
    )
    declarations = [source, p.default_crs(), p.blunders(), *adjustment_outputs(), p.findings()]
    return Description(tr("Adjust GNU Gama file"), about, declarations)
