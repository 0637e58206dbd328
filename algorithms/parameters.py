"""Builders for parameters, each with a tooltip, and the parameters that networks and sheets share."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..messages.language import tr

_TYPES = QgsProcessing.SourceType
TABLE, ANY_GEOMETRY = _TYPES.TypeVector, _TYPES.TypeVectorAnyGeometry
POINTS, LINES, POLYGONS = _TYPES.TypeVectorPoint, _TYPES.TypeVectorLine, _TYPES.TypeVectorPolygon


def explained(parameter: Parameter, tip: str) -> Parameter:
    parameter.setHelp(tip)
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return list(parameters)


def table(name: str, label: str, tip: str, optional: bool = False, kind: QgsProcessing.SourceType = TABLE) -> Parameter:
    return explained(QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional), tip)


def file(name: str, label: str, tip: str, file_filter: str, optional: bool = False) -> Parameter:
    every = f"{file_filter};;{tr('All files')} (*)"  # '*.*' would turn away a file without an ending
    return explained(QgsProcessingParameterFile(name, label, optional=optional, fileFilter=every), tip)


def folder(name: str, label: str, tip: str, optional: bool = False) -> Parameter:
    behaviour = QgsProcessingParameterFile.Behavior.Folder
    return explained(QgsProcessingParameterFile(name, label, behaviour, optional=optional), tip)


def choice(name: str, label: str, tip: str, options: Sequence[str]) -> Parameter:
    return explained(QgsProcessingParameterEnum(name, label, list(options), defaultValue=0), tip)


def number(name: str, label: str, tip: str, default: float | None = None, least: float = 0) -> Parameter:
    """Without a default it may be left empty."""
    kind = QgsProcessingParameterNumber.Type.Double
    return explained(QgsProcessingParameterNumber(name, label, kind, default, default is None, least), tip)


def switch(name: str, label: str, tip: str) -> Parameter:
    return explained(QgsProcessingParameterBoolean(name, label, False), tip)


def text(name: str, label: str, tip: str, optional: bool = False) -> Parameter:
    return explained(QgsProcessingParameterString(name, label, optional=optional), tip)


def crs(name: str, label: str, tip: str) -> Parameter:
    return explained(QgsProcessingParameterCrs(name, label, optional=True), tip)


def sink(
    name: str, label: str, tip: str, kind: QgsProcessing.SourceType, first: bool = False, wanted: bool = True
) -> Parameter:
    """Only the `first` is required. The dialog offers to make those that are `wanted`."""
    return explained(
        QgsProcessingParameterFeatureSink(name, label, kind, optional=not first, createByDefault=wanted), tip
    )


def output_file(name: str, label: str, tip: str, file_filter: str, wanted: bool = True) -> Parameter:
    parameter = QgsProcessingParameterFileDestination(name, label, file_filter, optional=True, createByDefault=wanted)
    return explained(parameter, tip)


def raster(name: str, label: str, tip: str, first: bool = False, wanted: bool = True) -> Parameter:
    parameter = QgsProcessingParameterRasterDestination(name, label, optional=not first, createByDefault=wanted)
    return explained(parameter, tip)


def numbers(**labels: str) -> list[QgsProcessingOutputNumber]:
    """Results, by their names."""
    return [QgsProcessingOutputNumber(name, label) for name, label in labels.items()]


def report() -> Parameter:
    return output_file("REPORT", tr("Report"), tr("A page to print and file, with the verdict first."), "HTML (*.html)")


def findings() -> Parameter:
    tip = tr("What the run has to tell you, the most important first: a point for each finding that has a place.")
    return sink("FINDINGS", tr("Findings"), tip, POINTS, wanted=False)


def report_options() -> list[Parameter]:
    """Every algorithm that declares a report gets them."""
    return advanced(
        text("JOB_TITLE", tr("Job title"), tr("Heads the report, such as a file number and a place."), optional=True),
        switch(
            "ALL_ROWS",
            tr("List every row in the report"),
            tr("Otherwise a long table shows only its 500 most notable rows."),
        ),
    )


def columns(parent: str, label: str, keys: Sequence[str], prefix: str = "") -> list[Parameter]:
    """For each key a parameter PREFIX + KEY_FIELD that overrides the search by header."""
    tip = tr("Only needed if the column is not found by its header.")
    parameters = []
    for key in keys:
        title = tr("{table}: column for '{key}'", table=label, key=key)
        parameter = QgsProcessingParameterField(f"{prefix}{key.upper()}_FIELD", title, None, parent, optional=True)
        parameter.setMetadata({"column": key})
        parameters.append(explained(parameter, tip))
    return parameters


def axes() -> Parameter:
    options = [
        tr("as in QGIS, normally x east, y north"),
        tr("x north, y east"),
        tr("x south, y west; bearings from south"),
    ]
    return choice(
        "AXES",
        tr("Meaning of x and y"),
        tr("In the columns read and the fields written. Geometry always lies true on the map."),
        options,
    )


def default_crs() -> Parameter:
    return crs(
        "CRS", tr("CRS of coordinates that bring none"), tr("Without any CRS, the survey lies in a local plane.")
    )


def encoding() -> Parameter:
    options = [tr("automatic"), "UTF-8", "Windows-1252", "Windows-1250", "Windows-1251", "Windows-1253"]
    return choice(
        "ENCODING", tr("Encoding of text files"), tr("Set it if letters with accents come out wrong."), options
    )


def blunders() -> Parameter:
    options = [tr("flag only"), tr("disable them, and compute without them")]
    return choice(
        "BLUNDERS",
        tr("Blunders"),
        tr("Blunders are always searched for. They stay in the result unless you disable them."),
        options,
    )


def enlarge() -> Parameter:
    return number(
        "ENLARGE",
        tr("Enlarge vectors and ellipses [times]"),
        tr("Leave empty for a round factor that suits the map. The legend states it."),
    )
