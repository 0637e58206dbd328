"""What a run leaves in the desktop: its verdict in a real message bar, and only layers that hold something."""

import re
import time
from html import unescape
from types import SimpleNamespace

import pytest
from example_runs import INPUTS, NETWORK, SHEET
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingMultiStepFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton, QTextBrowser, QVBoxLayout, QWidget
from running import Log, rows_of
from workbench_user import wait

from planquadrat.algorithms.runs import listeners
from planquadrat.plugin import verdict_bar
from planquadrat.plugin.example import example_layers, load_example

LEVELS = {"good": Qgis.MessageLevel.Success, "doubtful": Qgis.MessageLevel.Warning, "bad": Qgis.MessageLevel.Critical}


@pytest.fixture
def bar(qgis, monkeypatch):
    """Each run counts as started by hand."""
    monkeypatch.setattr(verdict_bar, "_PAUSE", 0)
    bar = QgsMessageBar()
    bar.verdicts = verdict_bar.VerdictBar(bar)
    yield bar
    if listeners:
        bar.verdicts.close()


def shown(bar):
    QgsApplication.processEvents()
    return [(item.level(), item.findChild(QTextBrowser).toPlainText()) for item in bar.items()]


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"planquadrat:{name}")


class Browser(QObject):
    @pyqtSlot(QUrl)
    def visit(self, url):
        self.path = url.toLocalFile()


@pytest.mark.parametrize("name", INPUTS)
def test_the_bar_repeats_the_reports_verdict_and_opens_it(run, bar, name):
    outcome, browser = run(name, **INPUTS[name]), Browser()
    level, verdict = re.search(r'"verdict (\w+)"><p>(.*?)</p>', outcome.report).groups()
    ((colour, text),) = shown(bar)
    assert colour == LEVELS[level] and text.startswith(f"{algorithm(name).displayName()}: {unescape(verdict)}")
    QDesktopServices.setUrlHandler("file", browser, "visit")
    bar.currentItem().findChild(QPushButton).click()
    QDesktopServices.unsetUrlHandler("file")
    assert browser.path == outcome["REPORT"]
    assert algorithm(name).outputDefinition("REPORT").description() == f"{algorithm(name).displayName()}: report"


def test_each_run_replaces_the_message_even_without_a_report_or_a_result(run, bar):
    run("fitsurvey", **SHEET)
    assert [level for level, _ in shown(bar)] == [LEVELS["bad"]]
    assert "REPORT" not in run("fitsurvey", **SHEET, BLUNDERS=1, REPORT=None)
    ((level, text),) = shown(bar)
    assert level == LEVELS["doubtful"] and "On 23 identical points" in text
    assert bar.currentItem().findChild(QPushButton) is None
    with pytest.raises(QgsProcessingException):
        run("fitsurvey", SURVEY=SHEET["SURVEY"])
    assert shown(bar) == []


def test_an_orange_verdict_says_what_the_doubt_is(run, bar):
    outcome = run("fitsurvey", **SHEET, BLUNDERS=1)
    ((level, text),) = shown(bar)
    assert level == LEVELS["doubtful"] and outcome.rows("FINDINGS")[0]["text"] in text


def settle():
    for _ in range(20):
        QgsApplication.processEvents()
        time.sleep(0.01)


def test_a_long_verdict_is_shown_in_full_at_any_width(run, bar):
    window = QWidget()
    layout = QVBoxLayout(window)
    layout.addWidget(bar)
    layout.addStretch(1)
    window.show()
    run("adjustgama", **INPUTS["adjustgama"])
    heights = []
    for width in (3000, 800, 3000):
        window.resize(width, 400)
        settle()
        text = bar.currentItem().findChild(QTextBrowser)
        assert text.verticalScrollBar().maximum() == 0 and bar.currentItem().rect().contains(text.geometry())
        heights.append(bar.height())
    assert heights[0] == heights[2] < heights[1]
    bar.setParent(None)


def test_a_batch_leaves_one_message_with_its_worst_verdict(bar, tmp_path):
    log, context = QgsProcessingFeedback(), QgsProcessingContext()
    steps = QgsProcessingMultiStepFeedback(3, log)
    for k, name in enumerate(("planchain", "fitsurvey", "planchain")):
        values = {key: str(value) for key, value in INPUTS[name].items()}
        outputs = {"POINTS": "memory:", "FITTED": "memory:", "REPORT": str(tmp_path / f"{k}.html")}
        assert algorithm(name).run({**values, **outputs}, context, steps)[1]
    ((level, text),) = shown(bar)
    assert level == LEVELS["bad"] and "1 of 3 runs need a look. Run 2: Do not use this fit" in text
    assert [action.text()[0] for action in bar.currentItem().findChild(QPushButton).menu().actions()] == ["2", "3", "1"]


def test_a_run_in_the_background_reaches_the_bar(bar):
    context, log = QgsProcessingContext(), QgsProcessingFeedback()
    task = QgsProcessingAlgRunnerTask(algorithm("planchain"), {"POINTS": "memory:"}, context, log)
    done, end = [], time.monotonic() + 60
    task.executed.connect(lambda succeeded, _: done.append(succeeded))
    QgsApplication.taskManager().addTask(task)
    while not done and time.monotonic() < end:
        QgsApplication.processEvents()
        time.sleep(0.01)
    assert done == [True] and "The end of the chain" in shown(bar)[0][1]
    assert bar.currentItem().thread() is bar.thread()


def test_closing_removes_the_message_and_drops_one_on_its_way(run, bar):
    run("planchain")
    assert shown(bar)
    run("planchain")
    bar.verdicts.close()
    assert (shown(bar), listeners) == ([], [])


@pytest.mark.parametrize("suffix", ["", ".gpkg"])
def test_an_empty_layer_is_written_but_not_loaded(qgis, tmp_path, suffix):
    project, context, log = QgsProject.instance(), QgsProcessingContext(), Log()
    context.setProject(project)
    sinks = {
        name: QgsProcessingOutputLayerDefinition(f"{tmp_path / name}{suffix}" if suffix else "memory:", project)
        for name in ("RESIDUALS", "SHIFTS", "ADJUSTED")
    }
    results = algorithm("adjustnetwork").run({**{k: str(v) for k, v in NETWORK.items()}, **sinks}, context, log)[0]
    loaded = context.layersToLoadOnCompletion()
    assert set(loaded) == {results["RESIDUALS"], results["ADJUSTED"]}
    assert all(details.postProcessor() for details in loaded.values())
    assert rows_of(context.getMapLayer(results["SHIFTS"]) or results["SHIFTS"]) == []
    assert "'Shifts' is empty, and so is not added to the map." in log.notes


def test_the_examples_survey_has_its_crs_and_its_scan_has_none(run):
    layers = example_layers()
    crs = {name: layer.crs().authid() for name, layer in layers.items() if layer.isSpatial()}
    assert crs == {"POINTS": "EPSG:31255", "SURVEY": "EPSG:31255", "SHEET_POINTS": "", "SHEET": ""}
    outcome = run("adjustnetwork", POINTS=layers["POINTS"], OBSERVATIONS=layers["OBSERVATIONS"])
    assert (outcome["ADJUSTED"].crs().authid(), outcome.warnings) == ("EPSG:31255", "")


def test_the_example_opens_on_its_scan_in_a_new_project(bar):
    project, canvas = QgsProject.instance(), QgsMapCanvas()
    project.clear()
    bridge = QgsLayerTreeMapCanvasBridge(project.layerTreeRoot(), canvas)
    desktop = SimpleNamespace(
        mapCanvas=lambda: canvas,
        messageBar=lambda: bar,
        layerTreeCanvasBridge=lambda: bridge,
        setActiveLayer=canvas.setCurrentLayer,
    )
    try:
        load_example(desktop)
        settle()
        scan = project.mapLayersByName("Scan of the sheet")[0].extent()
        assert canvas.extent().contains(scan) and canvas.extent().area() < 4 * scan.area()
    finally:
        canvas.stopRendering()
        sip.delete(bridge)
        project.clear()


def test_the_notice_of_a_finished_task_does_not_cover_the_verdict(run, bar):
    bar.pushMessage("Another plugin", "has its say", Qgis.MessageLevel.Info, 0)
    run("planchain")
    before = shown(bar)
    bar.pushMessage("Task complete", f"Executing “{algorithm('planchain').displayName()}”", Qgis.MessageLevel.Info, 1)
    wait(seconds=2.5)  # until its countdown would have ended
    assert shown(bar) == before and len(before) == 2
