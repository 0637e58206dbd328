"""Finds the marks and the neat line on a scan."""

from __future__ import annotations

from ..messages.language import tr
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Finds rings, double rings, squares, dots and crosses on a scan, to a fraction of a pixel, and the "
            "neat line. Match the marks to survey points, and give the neat line as the frame of a grid."
        )
    )
    tip = tr("From 0.2 to 1. A lower score lets in fainter marks, and more letters.")
    declarations = [
        sheet.scan_parameter(optional=False),
        *p.advanced(p.number("LOWEST_SCORE", tr("Lowest score of a mark"), tip, 0.5)),
        p.sink("MARKS", tr("Marks"), tr("The best first."), p.POINTS, first=True),
        p.sink("FRAME", tr("Neat line"), tr("Empty if the sheet has none."), p.POLYGONS),
        p.report(),
    ]
    return Description(tr("Find marks and neat line"), about, declarations)
