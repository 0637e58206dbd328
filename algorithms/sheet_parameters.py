"""The parameters that tie a survey to a sheet."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterNumber, QgsProcessingParameterRasterLayer

from ..geodesy.choices import Gaps, Model, SheetReading, SheetUnit
from ..messages.language import tr
from . import parameters as p

SURVEY_EXAMPLE = ["id,east,north", "A,-20412.31,5301877.04"]
EXAMPLES = (SURVEY_EXAMPLE, ["id,x,y", "A,1204.5,-877.0"])


def point_tables(optional: bool = True) -> list[p.Parameter]:
    return [
        p.table("SURVEY", tr("Survey points"), tr("id and position; optionally sigma and enabled."), optional),
        p.table(
            "SHEET_POINTS",
            tr("Points on the sheet"),
            tr("On a scan with no georeference, x is the column and y minus the row, as QGIS shows them."),
            optional,
        ),
    ]


def scan_parameter(optional: bool = True) -> p.Parameter:
    return p.explained(
        QgsProcessingParameterRasterLayer("SHEET", tr("Scan of the sheet"), optional=optional),
        tr("It is never changed."),
    )


def gcp_file() -> p.Parameter:
    return p.file(
        "GCP_FILE",
        tr("File of control points"),
        tr(
            "From the QGIS Georeferencer, ArcGIS, MapAnalyst, Map Warper, Allmaps or OziExplorer, "
            "in place of the two point layers."
        ),
        tr("Control points") + " (*.points *.txt *.csv *.json *.map)",
        optional=True,
    )


def gcp_output() -> p.Parameter:
    label = tr("Identical points for the Georeferencer")
    tip = tr("A .points file. Points that were disabled stay so.")
    return p.output_file("GCP_OUTPUT", label, tip, "Georeferencer (*.points)", wanted=False)


def resolution(tip: str) -> p.Parameter:
    return p.number("DPI", tr("Resolution of the scan [dpi]"), tip)


def nominal_scale(tip: str) -> p.Parameter:
    return p.number("NOMINAL_SCALE", tr("Nominal scale of the sheet [1 : …]"), tip)


def frame(tip: str) -> p.Parameter:
    return p.table("FRAME", tr("Frame on the sheet"), tip, True, p.POLYGONS)


def plane_parameters() -> list[p.Parameter]:
    """What the numbers on both sides are, where the evidence does not tell or errs."""
    whole = QgsProcessingParameterNumber.Type.Integer
    return p.advanced(
        p.crs(
            "PROJECTION",
            tr("The map's own projection"),
            tr("The plane in which the fit is computed. If empty, the survey's CRS, or for degrees their UTM zone."),
        ),
        p.choice(
            "SHEET_READING",
            tr("The positions on the scan are"),
            tr("If automatic, the reading that puts them on the scan is used, and the log names it."),
            [reading.label for reading in SheetReading],
        ),
        p.crs(
            "SHEET_CRS",
            tr("CRS of sheet positions that bring none"),
            tr("For points that were picked on a layer in degrees or in another projection."),
        ),
        p.choice(
            "SHEET_UNIT",
            tr("Unit of a sheet without a CRS"),
            tr("The rigid model needs it. If automatic, the points show it."),
            [unit.label for unit in SheetUnit],
        ),
        p.switch(
            "LOCAL_GRID",
            tr("The survey is on a local grid"),
            tr("Its coordinates are lengths, even if they look like degrees or claim to be."),
        ),
        p.explained(
            QgsProcessingParameterNumber(
                "MAP_NUMBER", tr("Number of the map in the file"), whole, optional=True, minValue=1
            ),
            tr("For an Allmaps file that holds several maps."),
        ),
    )


def fit_choices() -> list[p.Parameter]:
    return [
        p.choice(
            "MODEL",
            tr("Model"),
            tr("Start with the similarity. The report says whether a richer model is justified."),
            [m.label for m in Model],
        ),
        p.choice(
            "GAPS",
            tr("Gaps"),
            tr("Spread gaps make the identical points land exactly, and bend what lies between."),
            [g.label for g in Gaps],
        ),
        p.blunders(),
    ]


def system_parameters() -> list[p.Parameter]:
    options = [tr("as for the survey"), *p.axes().options()]
    return p.advanced(
        p.axes(),
        p.choice(
            "SHEET_AXES",
            tr("Meaning of x and y on the sheet"),
            tr("For example for pixel positions beside a south-west survey."),
            options,
        ),
        p.default_crs(),
        p.encoding(),
    )


def column_overrides() -> list[p.Parameter]:
    keys = ["id", "x", "y", "sigma", "enabled"]
    return p.advanced(
        *p.columns("SURVEY", tr("Survey"), keys, "SURVEY_"), *p.columns("SHEET_POINTS", tr("Sheet"), keys, "SHEET_")
    )


def tolerance() -> p.Parameter:
    tip = tr("Points with larger gaps are flagged. If empty, a statistical test decides.")
    return p.number("TOLERANCE", tr("Largest acceptable gap [survey units]"), tip)


def paper() -> list[p.Parameter]:
    tip = tr("With both the resolution and the scale, the report states the paper shrinkage.")
    return [resolution(tip), nominal_scale(tip)]


def fit_refinements() -> list[p.Parameter]:
    return [*p.advanced(tolerance()), *system_parameters(), *plane_parameters(), *column_overrides()]


def fit_or_saved() -> list[p.Parameter]:
    """For the algorithms that apply a fit."""
    saved_tip = tr("From an earlier fit, in place of identical points.")
    dpi_tip = tr("If the scan states none, or a wrong one. For prints, and for points that are lengths on the paper.")
    return [
        p.file("TRANSFORMATION", tr("Saved transformation"), saved_tip, "JSON (*.json)", optional=True),
        *point_tables(),
        *p.advanced(gcp_file(), *fit_choices(), resolution(dpi_tip)),
        *fit_refinements(),
    ]
