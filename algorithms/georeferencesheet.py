"""Writes a scan in the survey's system."""

from __future__ import annotations

from ..messages.language import tr
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Writes a copy of the scan in the survey's system. Its pixels stay as they are, unless "
            "gaps are spread, or you ask for north up, another CRS or a frame: "
            "then it is warped. Give a saved transformation or identical points."
        ),
        *sheet.EXAMPLES,
    )
    format_tip = tr("Best saved as a GeoTIFF. PNG and JPEG get a world file.")
    declarations = [
        sheet.scan_parameter(optional=False),
        p.switch(
            "NORTH_UP", tr("Turn north up"), tr("Resamples the scan, for programs that cannot show a turned raster.")
        ),
        *sheet.fit_or_saved(),
        *p.advanced(
            p.crs(
                "TARGET_CRS",
                tr("CRS of the result"),
                tr("The result is north-up in it. If empty, the plane of the fit."),
            ),
            sheet.frame(tr("A polygon, such as the neat line, that the north-up result is clipped to.")),
        ),
        p.raster("OUTPUT", tr("Georeferenced sheet"), format_tip, first=True),
        p.report(),
        sheet.gcp_output(),
    ]
    return Description(tr("Georeference sheet"), about, declarations)
