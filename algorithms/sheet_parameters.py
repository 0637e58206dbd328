"""The parameters that tie a survey to a sheet."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterRasterLayer

from ..geodesy.choices import Gaps, Model
from ..geodesy.language import tr
from . import parameters as p

SURVEY_EXAMPLE = ["id,east,north", "A,-20412.31,5301877.04"]
SHEET_EXAMPLE = ["id,x,y", "A,1204.5,-877.0"]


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


def saved_transformation() -> p.Parameter:
    return p.file(
        "TRANSFORMATION",
        tr("Saved transformation"),
        tr("From an earlier fit, in place of identical points."),
        "JSON (*.json)",
        optional=True,
    )


def gcp_file() -> p.Parameter:
    return p.file(
        "GCP_FILE",
        tr("Georeferencer points file"),
        tr("In place of the two point layers."),
        "Georeferencer (*.points)",
        optional=True,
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


def fit_refinements() -> list[p.Parameter]:
    tip = tr("Points with larger gaps are flagged. If empty, a statistical test decides.")
    return [
        *p.advanced(p.number("TOLERANCE", tr("Largest acceptable gap [survey units]"), tip)),
        *system_parameters(),
        *column_overrides(),
    ]


def fit_or_saved() -> list[p.Parameter]:
    """For the algorithms that apply a fit."""
    return [saved_transformation(), *point_tables(), *p.advanced(gcp_file(), *fit_choices()), *fit_refinements()]
