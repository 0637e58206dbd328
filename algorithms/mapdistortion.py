"""Maps the distortion of a sheet, and the error to expect at each place."""

from __future__ import annotations

from ..messages.language import tr
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Maps the local scale, rotation and shear of a sheet, with isolines, and how far a place taken from it "
            "can be trusted. Give a saved transformation or identical points."
        ),
        tr(
            "The error is that of the transformation, with its model and its treatment of the gaps. "
            "It is calibrated against points that are left out."
        ),
        tr("To see another quantity, right-click a layer and choose among its styles."),
        *sheet.EXAMPLES,
    )
    declarations = [
        *sheet.fit_or_saved(),
        sheet.scan_parameter(),
        p.choice(
            "SHOW",
            tr("Show first"),
            tr("The layers hold all four, each with a style of its own."),
            [tr("Error, 95% bound"), tr("Local scale"), tr("Local rotation"), tr("Local shear")],
        ),
        p.choice(
            "PLACE",
            tr("The layers lie"),
            tr("On the sheet they cover the scan. On the ground they cover the georeferenced sheet."),
            [tr("on the sheet"), tr("on the ground")],
        ),
        *p.advanced(
            p.number(
                "CELL_SIZE", tr("Size of a cell [survey units]"), tr("If empty, a round value that suits the sheet.")
            ),
            p.number(
                "RADIUS",
                tr("Average within a radius of [survey units]"),
                tr("For a broader picture of scale, rotation and shear. If empty, they are shown in full detail."),
            ),
            sheet.frame(tr("A polygon, such as the neat line, that the map is clipped to.")),
        ),
        p.sink(
            "CELLS",
            tr("Distortion"),
            tr("Squares of the survey, with the scale, rotation, shear and error in their middle."),
            p.POLYGONS,
            first=True,
        ),
        p.sink("ISOLINES", tr("Isolines"), tr("Lines of equal scale, rotation, shear and error."), p.LINES),
        p.report(),
        sheet.gcp_output(),
        *p.numbers(ERROR95=tr("Median 95% bound between the identical points"), COVERAGE=tr("Within their bound [%]")),
    ]
    return Description(tr("Map distortion and error"), about, declarations)
