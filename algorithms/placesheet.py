"""Places a bare scan on a survey, with no picked points."""

from __future__ import annotations

from ..messages.language import tr
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Finds the identical points of a scan and a survey by itself, and georeferences the scan. The survey "
            "may be parcels or lines, or points that the sheet shows as marks. The sheet may lie any way up."
        ),
        tr(
            "If no placement stands out, as with regular lots, it refuses. Then draw one or two hint points on the "
            "scan, with their survey id or with their coordinates:"
        ),
        ["x,y,east,north", "1204,-877,-20412.31,301877.04"],
    )
    model, gaps, _ = sheet.fit_choices()
    declarations = [
        sheet.scan_parameter(optional=False),
        p.table("SURVEY", tr("Survey"), tr("Parcels, lines or points. It may be a whole town, or cover a part.")),
        sheet.nominal_scale(tr("Not needed, but it makes the search quicker and surer.")),
        p.table(
            "HINT_POINTS",
            tr("Hint points"),
            tr("One or two points on the scan, within 3 mm on the paper, with an id or with east and north."),
            optional=True,
        ),
        *p.advanced(
            sheet.resolution(tr("If empty, what the file states.")),
            sheet.frame(tr("A polygon on the scan. Only the ink within it counts.")),
            model,
            gaps,
            p.default_crs(),
            p.axes(),
            p.encoding(),
            *p.columns("SURVEY", tr("Survey"), ["id", "x", "y", "enabled"], "SURVEY_"),
        ),
        p.sink(
            "PAIRS",
            tr("Identical points on the sheet"),
            tr("Valid as the points on the sheet of a fit."),
            p.POINTS,
            first=True,
        ),
        p.sink("CONTROL", tr("Identical points in the survey"), tr("Valid as the survey of a fit."), p.POINTS),
        p.output_file(
            "TRANSFORMATION",
            tr("Saved transformation"),
            tr("For drawing a grid, or carrying layers across."),
            "JSON (*.json)",
        ),
        p.raster("OUTPUT", tr("Georeferenced sheet"), tr("Best saved as a GeoTIFF.")),
        p.report(),
    ]
    return Description(tr("Place sheet automatically"), about, declarations)
