"""Fits adjoining sheets together in one block."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFolderDestination

from ..messages.language import tr
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Description, help_text


def describe() -> Description:
    about = help_text(
        tr(
            "Adjusts all sheets of a district in one block, so that their edges meet, and finds the points that "
            "were misidentified. An id that the survey has is a control point. One that stands on several sheets "
            "is a tie. A sheet needs no control point of its own, and may lie any way up."
        ),
        sheet.SURVEY_EXAMPLE,
        ["sheet,id,x,y", "West,A,1204.5,-877.0", "West,T1,7802.0,-950.5", "East,T1,310.5,-912.0"],
        tr("Each sheet gets a saved transformation, for the other sheet algorithms."),
    )
    files_tip = tr("One file for each sheet, named after it, in place of the two point layers.")
    folder = QgsProcessingParameterFolderDestination("FOLDER", tr("Folder of transformations"), optional=True)
    planes = [q for q in sheet.plane_parameters() if q.name() in ("PROJECTION", "SHEET_UNIT", "LOCAL_GRID")]
    declarations = [
        sheet.point_tables()[0],
        p.table(
            "SHEET_POINTS",
            tr("Points on the sheets"),
            tr("sheet, id and position, each row in its own sheet's coordinates; optionally sigma and enabled."),
            optional=True,
        ),
        p.folder("POINTS_FOLDER", tr("Folder of .points files"), files_tip, optional=True),
        *sheet.fit_choices(),
        *p.advanced(*sheet.paper(), p.enlarge(), sheet.tolerance()),
        *sheet.system_parameters(),
        *planes,
        *sheet.column_overrides(),
        *p.advanced(*p.columns("SHEET_POINTS", tr("Sheet"), ["sheet"], "SHEET_")),
        p.sink(
            "POINTS",
            tr("Points of the block"),
            tr("Every point of the sheets in the survey's system, with its precision."),
            p.POINTS,
            first=True,
        ),
        p.sink(
            "RESIDUALS", tr("Gaps"), tr("Vectors from each point to where a sheet puts it, drawn enlarged."), p.LINES
        ),
        p.sink("SHEETS", tr("Sheets"), tr("The outline of each sheet's points, with its parameters."), p.POLYGONS),
        p.explained(folder, tr("One saved transformation for each sheet, named after it.")),
        p.findings(),
        p.report(),
        *p.numbers(
            DOF=tr("Redundancy"),
            SIGMA0=tr("Error of a coordinate"),
            FLAGGED=tr("Flagged"),
            LEFT_OUT=tr("Sheets not computed"),
        ),
    ]
    return Description(tr("Fit adjoining sheets together"), about, declarations)
