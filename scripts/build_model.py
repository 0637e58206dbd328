"""Writes the example model, which chains adjust, fit and grid."""

from __future__ import annotations

from headless import ROOT, start_qgis
from qgis.core import (
    QgsProcessing,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterRasterLayer,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

PATH = ROOT / "examples" / "adjust_fit_grid.model3"


def add_step(
    model: QgsProcessingModelAlgorithm, name: str, row: int, sources: dict[str, Source], outputs: dict[str, str]
) -> None:
    step = QgsProcessingModelChildAlgorithm(f"planquadrat:{name}")
    step.setChildId(name)
    step.setDescription(step.algorithm().displayName())
    step.setPosition(QPointF(420, 170 * row))
    for parameter, source in sources.items():
        step.addParameterSources(parameter, [source])
    results = {}
    for index, (output, title) in enumerate(outputs.items()):
        results[title] = QgsProcessingModelOutput(title, title)
        results[title].setChildId(name)
        results[title].setChildOutputName(output)
        results[title].setPosition(QPointF(720, 170 * row + 45 * index))
    step.setModelOutputs(results)
    model.addChildAlgorithm(step)


def main() -> None:
    start_qgis()
    model = QgsProcessingModelAlgorithm("Adjust, fit and grid", "Planquadrat")
    tables = {"points": "Points", "observations": "Observations", "sheet_points": "Points on the sheet"}
    inputs = [
        QgsProcessingParameterFeatureSource(name, label, [QgsProcessing.SourceType.TypeVector])
        for name, label in tables.items()
    ]
    for definition, y in zip(
        [*inputs, QgsProcessingParameterRasterLayer("scan", "Scan of the sheet")], (60, 130, 270, 440)
    ):
        component = QgsProcessingModelParameter(definition.name())
        component.setPosition(QPointF(130, y))
        model.addModelParameter(definition, component)
    given = Source.fromModelParameter
    add_step(
        model,
        "adjustnetwork",
        1,
        {"POINTS": given("points"), "OBSERVATIONS": given("observations")},
        {"REPORT": "Adjustment report"},
    )
    fit = {
        "SURVEY": Source.fromChildOutput("adjustnetwork", "ADJUSTED"),
        "SHEET_POINTS": given("sheet_points"),
        "BLUNDERS": Source.fromStaticValue(1),
    }
    add_step(model, "fitsurvey", 2, fit, {"FITTED": "Fitted points", "RESIDUALS": "Gaps", "REPORT": "Fit report"})
    grid = {"TRANSFORMATION": Source.fromChildOutput("fitsurvey", "TRANSFORMATION"), "SHEET": given("scan")}
    add_step(model, "drawgrid", 3, grid, {"GRID": "Grid", "TICKS": "Margin ticks"})
    model.updateDestinationParameters()
    if not model.toFile(str(PATH)):
        raise SystemExit(f"{PATH} cannot be written")


if __name__ == "__main__":
    main()
