"""Pairs the marks on a sheet with a survey that shares no ids with them."""

from __future__ import annotations

from ..messages.language import tr
from . import parameters as p
from . import sheet_parameters
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Finds which survey point each mark picked on a sheet is, from their pattern alone. Scale and rotation "
            "may be anything, and both sides may have strays. Use the result as the points on the sheet of a fit."
        ),
        ["id,x,y", "s1,1204.5,-877.0"],
    )
    declarations = [
        *sheet_parameters.point_tables(optional=False),
        p.explained(sheet_parameters.scan_parameter(), tr("Only for the report, which draws the gaps over it.")),
        *sheet_parameters.system_parameters(),
        *sheet_parameters.column_overrides(),
        p.sink("PAIRS", tr("Matched marks"), tr("The marks that have a partner, with its id."), p.POINTS, first=True),
        p.report(),
    ]
    return Description(tr("Match marks to survey points"), about, declarations)
