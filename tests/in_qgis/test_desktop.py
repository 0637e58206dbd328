"""The plugin in the real QGIS desktop, and the styles that its layers arrive with."""

import json
import subprocess

import numpy as np
import pytest
from example_runs import INPUTS
from headless import ROOT
from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize
from rendering import render, styled_layers
from running import CASES, EXAMPLES, Log, rows_of, write_table


@pytest.mark.real
def test_install_use_and_unload(tmp_path):
    subprocess.run([ROOT / "scripts" / "desktop_tour.sh", tmp_path], check=True, capture_output=True)
    tour = json.loads((tmp_path / "tour.json").read_text(encoding="utf-8"))
    assert "error" not in tour, tour["error"]
    assert tour["zoomed"]
    assert [name for name, dialog in tour["dialogs"].items() if not (dialog["ran"] and dialog["layers"])] == []
    # What lies on the ground has the survey's CRS, and what lies on the scan has none, whatever the project's.
    placed = {name for name, dialog in tour["dialogs"].items() if dialog["with_crs"]}
    networks = {"adjustnetwork", "errorfigure", "checkresection"}
    assert placed == {*networks, "placesheet", "georeferencesheet", "fitsheets", "georeferenceblock"}
    assert tour["dialogs"]["drawgrid"]["layers"] == ["Grid", "Grid crosses", "Margin ticks"]
    assert list(tour["batch"].values()) == [True] * (len(INPUTS) + 1)
    assert tour["unloaded_in_a_run"] and tour["after"] == tour["before"]
    assert tour["reloaded"] == len(tour["dialogs"]) == len(INPUTS)


def test_the_model_chains_adjust_fit_and_grid(qgis, tmp_path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(EXAMPLES / "adjust_fit_grid.model3"))
    inputs = {name: str(EXAMPLES / f"{name}.csv") for name in ("points", "observations", "sheet_points")}
    outputs = {
        d.name(): str(tmp_path / f"{k}.{d.defaultFileExtension()}")
        for k, d in enumerate(model.destinationParameterDefinitions())
    }
    results = model.run(
        {**inputs, **outputs, "scan": str(EXAMPLES / "sheet.png")},
        QgsProcessingContext(),
        QgsProcessingFeedback(),
        {},
        False,
    )[0]
    found = {name.rpartition(":")[2].lower(): path for name, path in results.items()}
    assert [row["id"] for row in rows_of(found["gaps"]) if not row["enabled"]] == ["109"]
    assert "4400" in [row["label"] for row in rows_of(found["grid"])]


class BatchFeedback(Log):
    """Named as the batch dialog names its own."""


@pytest.mark.parametrize("name", INPUTS)
def test_every_algorithm_runs_as_a_step_of_a_model_and_in_a_batch(run, tmp_path, name):
    step, model = QgsProcessingModelChildAlgorithm(f"planquadrat:{name}"), QgsProcessingModelAlgorithm("one step")
    first, output = step.algorithm().destinationParameterDefinitions()[0], QgsProcessingModelOutput("result", "result")
    step.setChildId("step")
    output.setChildId("step")
    output.setChildOutputName(first.name())
    step.setModelOutputs({"result": output})
    for key, value in INPUTS[name].items():
        step.addParameterSources(key, [QgsProcessingModelChildParameterSource.fromStaticValue(str(value))])
    model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    path = tmp_path / f"result.{first.defaultFileExtension()}"
    assert model.run(
        {model.destinationParameterDefinitions()[0].name(): str(path)},
        QgsProcessingContext(),
        QgsProcessingFeedback(),
        {},
        False,
    )[1]
    assert path.stat().st_size
    assert "REPORT" not in run(name, **INPUTS[name], REPORT=tmp_path / "report.html", feedback=BatchFeedback())
    assert "verdict" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", INPUTS)
def test_every_dialog_is_short_and_explained(qgis, name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"planquadrat:{name}")
    parameters = algorithm.parameterDefinitions()
    assert all(parameter.help() for parameter in parameters)
    assert sum(not (p.isDestination() or p.flags() & p.Flag.FlagAdvanced) for p in parameters) <= 6
    assert not algorithm.icon().pixmap(24).isNull()


def red_pixels(layer, extent):
    image = render([layer], extent, 600)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8).reshape(image.height(), -1, 4)
    return np.argwhere((pixels[..., 2] > 190) & (pixels[..., 1] < 70))


@pytest.mark.parametrize("factor", [10, 20])
def test_a_false_point_is_red_and_enlarged_by_the_stated_factor(qgis, factor):
    files = {"SURVEY": str(EXAMPLES / "survey.csv"), "SHEET_POINTS": str(EXAMPLES / "sheet_points.csv")}
    layer = styled_layers("fitsurvey", {**files, "BLUNDERS": 1, "ENLARGE": factor}, ["FITTED", "RESIDUALS"])[
        "RESIDUALS"
    ]
    (gap,) = (row for row in rows_of(layer) if row["flagged"])
    start = gap["shape"].vertexAt(0)
    red = red_pixels(layer, QgsRectangle(start.x() - 300, start.y() - 300, start.x() + 300, start.y() + 300))
    assert red[:, 1].max() - 300 == pytest.approx(factor * gap["vx"], abs=5)
    assert (layer.name(), layer.labelsEnabled(), layer.attributeAlias(1)) == (f"Gaps × {factor}", True, "Gap in x")


def test_only_a_network_with_blunders_shows_red(qgis):
    for folder, has_red in ((CASES / "synthetic" / "two-blunders", True), (EXAMPLES, False)):
        files = {"POINTS": str(folder / "points.csv"), "OBSERVATIONS": str(folder / "observations.csv")}
        layer = styled_layers("adjustnetwork", files, ["ADJUSTED", "RESIDUALS"])["RESIDUALS"]
        assert (len(red_pixels(layer, layer.extent())) > 100) == has_red


def test_a_red_line_has_one_label_with_all_that_is_wrong_on_it(qgis, tmp_path):
    places = {"A": (0, 0), "B": (400, 0), "C": (400, 300), "D": (0, 300), "O'E": (200, 500), "N": (100, 400)}
    listed = [(name, x + 2 * (name == "O'E"), y + 2 * (name == "O'E"), "fixed") for name, (x, y) in places.items()][:-1]
    sights = [
        (station, target, np.degrees(np.arctan2(x - x0, y - y0)) % 360, np.hypot(x - x0, y - y0))
        for station, (x0, y0) in places.items()
        for target, (x, y) in places.items()
        if station not in (target, "O'E")
    ]
    files = {
        "POINTS": str(write_table(tmp_path / "points.csv", "id,east,north,role", listed)),
        "OBSERVATIONS": str(write_table(tmp_path / "book.csv", "station,target,hz [deg],hd", sights)),
    }
    layer = styled_layers("adjustnetwork", files, ["ADJUSTED", "RESIDUALS"])["RESIDUALS"]
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(1200, 1200))
    settings.setExtent(layer.extent().buffered(50))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    labels = job.takeLabelingResults().labelsWithinRect(settings.extent())
    assert [label.labelText for label in labels] == ["direction, distance"] * 5
