"""Runs inside the QGIS desktop: installs the zip, loads the example, runs every dialog, and unloads again.

Start it with scripts/desktop_tour.sh. It leaves screenshots and tour.json in $TOUR_FOLDER.
"""

from __future__ import annotations

import gc
import json
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path

import processing
import pyplugin_installer
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QPushButton

FOLDER = Path(os.environ["TOUR_FOLDER"])
iface, project, registry = utils.iface, QgsProject.instance(), QgsApplication.processingRegistry()


def wait(done: Callable[[], object] = lambda: False, seconds: float = 0.7) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end and not done():
        QApplication.processEvents()
        time.sleep(0.01)


def photograph_map(name: str) -> None:
    iface.mapCanvas().refresh()
    wait()
    iface.mapCanvas().waitWhileRendering()
    iface.mainWindow().grab().save(str(FOLDER / f"{name}.png"))


def footprint() -> dict[str, object]:
    window = iface.mainWindow()
    return {
        "providers": len(registry.providers()),
        "menus": sum("Planquadrat" in action.text() for action in iface.pluginMenu().actions()),
        "actions": sum(
            action.icon().isNull() is False and action.parent() is window for action in window.findChildren(QAction)
        ),
        "threads": [thread.name for thread in threading.enumerate() if thread.name.startswith("planquadrat")],
        "messages": [f"{item.title()}: {item.text()}" for item in iface.messageBar().items()],
        # QGIS never forgets a package that was only passed through. Ours hold nothing but a docstring.
        "modules": [
            name
            for name, module in sys.modules.items()
            if name.startswith("planquadrat") and not hasattr(module, "__path__")
        ],
    }


def run_dialog(name: str, values: dict[str, object]) -> dict[str, object]:
    before = set(project.mapLayers())
    dialog = processing.createAlgorithmDialog(f"planquadrat:{name}", values)
    dialog.resize(960, 760)
    dialog.show()
    wait()
    dialog.grab().save(str(FOLDER / f"dialog-{name}.png"))
    dialog.runButton().click()
    wait(dialog.wasExecuted, 90)
    wait()
    if not dialog.wasExecuted():
        dialog.grab().save(str(FOLDER / f"log-{name}.png"))
    added = [layer for key, layer in project.mapLayers().items() if key not in before]
    outcome = {
        "ran": dialog.wasExecuted(),
        "layers": sorted(layer.name() for layer in added),
        "with_crs": sum(layer.crs().isValid() for layer in added),
    }
    dialog.close()
    if added and name.startswith(("adjustnetwork", "errorfigure", "checkresection", "planchain", "georeference")):
        extent, *more = (iface.mapCanvas().mapSettings().layerExtentToOutputExtent(a, a.extent()) for a in added)
        for other in more:
            extent.combineExtentWith(other)
        iface.mapCanvas().setExtent(extent.buffered(extent.width() / 20))
    photograph_map(f"map-{name}")
    project.removeMapLayers([layer.id() for layer in added])
    return outcome


def first_result() -> bool:
    """Two clicks after loading the example. Whether the adjusted points are then in view."""
    before = set(project.mapLayers())
    iface.messageBar().currentItem().findChildren(QPushButton)[0].click()
    # From QGIS 4.2 on, it is a widget inside a window or a dock.
    dialog = next(w for w in QApplication.allWidgets() if w.isVisible() and hasattr(w, "runButton"))
    dialog.runButton().click()
    wait(dialog.wasExecuted, 90)
    dialog.close()
    added = [layer for key, layer in project.mapLayers().items() if key not in before]
    in_view = bool(added) and all(
        iface.mapCanvas().extent().contains(layer.extent()) for layer in added if layer.featureCount()
    )
    photograph_map("first-result")
    project.removeMapLayers([layer.id() for layer in added])
    return in_view


def unload_during(name: str, values: dict[str, object]) -> bool:
    """Whether a run was under way, and has ended."""
    tasks, dialog = QgsApplication.taskManager(), processing.createAlgorithmDialog(f"planquadrat:{name}", values)
    dialog.show()
    dialog.runButton().click()
    wait(lambda: any(task.progress() > 0 for task in tasks.activeTasks()), 90)
    was_running = tasks.countActiveTasks() > 0
    dialog.close()
    utils.unloadPlugin("planquadrat")
    has_ended = not tasks.countActiveTasks()
    wait()
    return was_running and has_ended


def tour() -> dict[str, object]:
    iface.mainWindow().resize(1500, 950)
    iface.messageBar().clearWidgets()
    before = footprint()
    pyplugin_installer.instance().installFromZipFile(str(next(FOLDER.glob("planquadrat-*.zip"))))
    iface.messageBar().clearWidgets()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:31255"))
    plugin = utils.plugins["planquadrat"]
    plugin.gui.example.trigger()
    photograph_map("example")
    home = iface.mapCanvas().extent()
    zoomed = first_result()
    examples = Path(sys.modules["planquadrat"].__path__[0]) / "examples"
    layer = {Path(item.source().split("?")[0]).stem: item.id() for item in project.mapLayers().values()}
    network = {"POINTS": layer["points"], "OBSERVATIONS": layer["observations"]}
    sheet = {"SURVEY": layer["survey"], "SHEET_POINTS": layer["sheet_points"], "SHEET": layer["sheet"], "BLUNDERS": 1}
    jobs: dict[str, dict[str, object]] = {
        "adjustnetwork": {**network},
        "importfieldbook": {"INPUT": str(examples / "day.gsi")},
        "adjustgama": {"INPUT": str(examples / "network.gkf")},
        "errorfigure": {**network, "POINT": "S1"},
        "checkresection": {**network, "POINT": "S1"},
        "planprecision": {**network, "POINTS": str(examples / "planned_points.csv")},
        "planchain": {},
        "placesheet": sheet,
        "findmarks": sheet,
        "matchpoints": sheet,
        "fitsurvey": sheet,
        "fitsheets": {
            "SURVEY": str(examples / "block_survey.csv"),
            "SHEET_POINTS": str(examples / "block_points.csv"),
            "CRS": project.crs().authid(),  # With another, QGIS may leave a message of its own about the datum.
            "GAPS": 3,
            "BLUNDERS": 1,
            "FOLDER": str(FOLDER / "fits"),
        },
        "transformlayer": {**sheet, "INPUT": layer["survey"]},
        "georeferencesheet": sheet,
        "georeferenceblock": {"FOLDER": str(FOLDER / "fits"), "SCANS": str(examples / "block_scans")},
        "drawgrid": sheet,
        "mapdistortion": sheet,
    }
    dialogs = {}
    for name, values in jobs.items():
        iface.mapCanvas().setExtent(home)
        dialogs[name] = run_dialog(name, values)
    batch = run_batch({"COUNT": 3, "SHAPE": 0, "SIDE": 100, "DISTANCE_SIGMA": 3})
    del plugin
    unloaded_in_a_run = unload_during("georeferenceblock", jobs["georeferenceblock"])
    after = footprint()
    reloaded = (
        utils.loadPlugin("planquadrat")
        and utils.startPlugin("planquadrat")
        and len(registry.providerById("planquadrat").algorithms())
    )
    return {
        "zoomed": zoomed,
        "dialogs": dialogs,
        "batch": batch,
        "before": before,
        "after": after,
        "reloaded": reloaded,
        "unloaded_in_a_run": unloaded_in_a_run,
    }


def run_batch(values: dict[str, object]) -> dict[str, bool]:
    """Opens every algorithm's batch dialog and its dialog in the Model Designer, and runs one batch."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    opened, model = {}, QgsProcessingModelAlgorithm()
    for algorithm in registry.providerById("planquadrat").algorithms():
        batch, step = (
            BatchAlgorithmDialog(algorithm.create(), iface.mainWindow()),
            ModelerParametersDialog(algorithm.create(), model),
        )
        opened[algorithm.name()] = batch.mainWidget().batchRowCount() > 0 and step.windowTitle() != ""
        if algorithm.name() == "planchain":
            batch.mainWidget().clear()
            for row in range(2):
                batch.mainWidget().addRow()
                for wrapper in (wrapper for wrapper in batch.mainWidget().wrappers[row] if wrapper):
                    name = wrapper.parameterDefinition().name()
                    wrapper.setParameterValue(values.get(name), QgsProcessingContext())
                panel = batch.mainWidget()
                for name, suffix in (("POINTS", "gpkg"), ("OBSERVATIONS", "shp"), ("REPORT", "html")):
                    panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name]).setValue(
                        str(FOLDER / f"batch{row}.{suffix}")
                    )
            batch.runAlgorithm()
            wait(lambda: len(list(FOLDER.glob("batch?.gpkg"))) == 2, 10)
            wait()
            opened["ran"] = len(list(FOLDER.glob("batch?.gpkg"))) == 2
    return opened


def finish(result: dict[str, object]) -> None:
    (FOLDER / "tour.json").write_text(json.dumps(result, indent=1, ensure_ascii=False), encoding="utf-8")
    # Closed dialogs are deleted first; then the project is closed as a user closes it.
    gc.collect()
    wait()
    iface.newProject(False)
    os._exit(0)


# An error anywhere in QGIS's Python ends the tour. It would otherwise wait in a dialog.
sys.excepthook = lambda *error: finish({"error": "".join(traceback.format_exception(*error))})
QTimer.singleShot(1500, lambda: finish(tour()))
