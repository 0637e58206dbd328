"""Draws a coordinate grid on a sheet that has none."""

from __future__ import annotations

from ..geodesy.choices import MOST_LINES, GridUnit
from ..messages.language import tr
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Draws grid lines at round coordinates on a sheet that has none, with crosses, labelled ticks and named "
            "squares, and if you wish into a copy of the scan. Give a saved transformation or identical points."
        ),
        tr("A scan that is already georeferenced needs neither."),
        *sheet.EXAMPLES,
    )
    image_tip = tr("A copy of the scan with the grid drawn in, ready to print.")
    spacing_tip = tr("If empty, a round value that suits the sheet. At most {limit} lines are drawn.", limit=MOST_LINES)
    declarations = [
        sheet.scan_parameter(),
        p.number("SPACING", tr("Spacing [grid units]"), spacing_tip),
        p.choice(
            "UNIT",
            tr("Grid unit"),
            tr("A graticule is always in degrees. Type a minute as 0.016667."),
            [unit.label for unit in GridUnit],
        ),
        *p.advanced(
            p.switch(
                "NEAT_LINE",
                tr("Keep the grid inside the neat line"),
                tr("The neat line is found on the scan, and the labels go into the margin beyond it."),
            ),
            p.crs(
                "GRID_CRS",
                tr("CRS of the grid"),
                tr("For the grid of another system, or a graticule. If empty, the survey's."),
            ),
            sheet.frame(tr("A polygon, such as the neat line, that the grid is clipped to.")),
            p.text(
                "BOUNDS", tr("Bounds [xmin,xmax,ymin,ymax]"), tr("In grid coordinates, edges included."), optional=True
            ),
        ),
        *sheet.fit_or_saved(),
        p.sink("GRID", tr("Grid"), tr("The lines, clipped to the sheet."), p.LINES, first=True),
        p.sink("CROSSES", tr("Grid crosses"), tr("With their grid and their sheet coordinates."), p.POINTS),
        p.sink("TICKS", tr("Margin ticks"), tr("Where the lines meet the margin, with labels."), p.POINTS),
        p.sink("SQUARES", tr("Squares"), tr("Named A1, B1 … from the north-west."), p.POLYGONS, wanted=False),
        p.raster("IMAGE", tr("Scan with grid"), image_tip, wanted=False),
        p.report(),
        sheet.gcp_output(),
    ]
    return Description(tr("Draw grid on sheet"), about, declarations)
