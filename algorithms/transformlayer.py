"""Carries a vector layer onto the sheet, or from it."""

from __future__ import annotations

from ..messages.language import tr
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Transforms any vector layer from the survey onto the sheet, or back. Attributes, Z and M are kept, and "
            "under a similarity so are arcs. Give a saved transformation or identical points."
        ),
        *sheet.EXAMPLES,
    )
    declarations = [
        p.table("INPUT", tr("Layer to carry"), tr("Any vector layer, or a table with coordinates.")),
        p.switch("INVERSE", tr("From the sheet to the survey"), tr("For what was digitised on the scan.")),
        *sheet.fit_or_saved(),
        *p.advanced(sheet.scan_parameter(), *p.columns("INPUT", tr("Layer to carry"), ["x", "y"], "INPUT_")),
        p.sink("OUTPUT", tr("Carried layer"), tr("The same features in the other system."), p.ANY_GEOMETRY, first=True),
        p.report(),
        sheet.gcp_output(),
    ]
    return Description(tr("Carry layer between survey and sheet"), about, declarations)
