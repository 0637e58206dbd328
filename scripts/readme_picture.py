"""Renders docs/sheet.jpg: the example sheet with its grid and the gaps of the fit."""

from __future__ import annotations

from headless import ROOT, start_qgis
from qgis.core import QgsBilinearRasterResampler, QgsRasterLayer
from rendering import render, styled_layers


def main() -> None:
    start_qgis()
    files = {"SURVEY": "survey.csv", "SHEET_POINTS": "sheet_points.csv", "SHEET": "sheet.png"}
    parameters: dict[str, object] = {
        "BLUNDERS": 1,
        "NEAT_LINE": True,
        **{key: str(ROOT / "examples" / name) for key, name in files.items()},
    }
    fit = styled_layers("fitsurvey", {**parameters, "ENLARGE": 20}, ["FITTED", "RESIDUALS"])
    grid = styled_layers("drawgrid", parameters, ["TICKS", "CROSSES", "GRID"])
    scan = QgsRasterLayer(str(parameters["SHEET"]))
    scan.resampleFilter().setZoomedOutResampler(QgsBilinearRasterResampler())
    render([*fit.values(), *grid.values(), scan], scan.extent().buffered(10), 1200, ROOT / "docs" / "sheet.jpg")


if __name__ == "__main__":
    main()
