"""Runs inside the QGIS desktop: fits the example in the workbench with the mouse and the keys, and unloads again.

scripts/desktop_tour.sh FOLDER en_US scripts/workbench_tour.py leaves screenshots and tour.json in FOLDER.
Its tutorial.png is docs/workbench.png.
"""

from __future__ import annotations

import csv
import json
import os
import sys
import threading
import traceback
from pathlib import Path

import pyplugin_installer
from osgeo import gdal
from qgis import utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsFeature, QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QMenu

sys.path.append(os.environ["TOUR_SCRIPTS"])
from workbench_user import SHIFT, User, activate, choose, click, press, wait

FOLDER = Path(os.environ["TOUR_FOLDER"])
EXAMPLES = Path(os.environ["TOUR_SCRIPTS"]).parent / "examples"
iface, project = utils.iface, QgsProject.instance()
window = iface.mainWindow()
Seen = dict[str, object]


def places(name: str) -> dict[str, tuple[float, float]]:
    rows = list(csv.reader((EXAMPLES / name).read_text(encoding="utf-8").splitlines()))[1:]
    return {point: (float(x), float(y)) for point, x, y in rows}


SURVEY, SHEET = places("survey.csv"), places("sheet_points.csv")


def layer_of(file: str) -> QgsMapLayer:
    return next(layer for layer in project.mapLayers().values() if f"/{file}" in layer.source())


def context_menu(layer: QgsMapLayer) -> QMenu:
    iface.setActiveLayer(layer)
    return iface.layerTreeView().menuProvider().createContextMenu()


def photograph(user: User, name: str) -> None:
    user.let_draw()
    window.grab().save(str(FOLDER / f"{name}.png"))


def footprint() -> Seen:
    wait(seconds=0.3)
    ours = [widget for widget in QApplication.allWidgets() if type(widget).__module__.startswith("planquadrat")]
    return {
        "widgets": [type(widget).__name__ for widget in ours],
        "docks": len(window.findChildren(QDockWidget)),
        "canvases": sum(isinstance(widget, QgsMapCanvas) for widget in QApplication.allWidgets()),
        "actions": sum(
            action.parent() is window and not action.icon().isNull() for action in window.findChildren(QAction)
        ),
        "menus": [action.text() for action in iface.pluginMenu().actions() if action.text()],
        "tasks": QgsApplication.taskManager().countActiveTasks(),
        "threads": [thread.name for thread in threading.enumerate() if thread.name.startswith("planquadrat")],
        "modules": [n for n, m in sys.modules.items() if n.startswith("planquadrat") and not hasattr(m, "__path__")],
    }


def open_from(menu: QMenu, action: QAction) -> User:
    menu.popup(window.geometry().center())
    wait(seconds=0.2)
    click(menu, menu.actionGeometry(action).center())
    wait(seconds=0.3)
    return User(utils.plugins["planquadrat"].gui.bench)


def open_from_plugins_menu() -> User:
    menu = next(action.menu() for action in iface.pluginMenu().actions() if "Planquadrat" in action.text())
    return open_from(menu, utils.plugins["planquadrat"].gui.in_menu)


def pick_by_hand(user: User) -> Seen:
    """Stone 109 is picked at the wrong spot."""
    choose(user.tools.survey, layer_of("survey.csv").name())
    photograph(user, "bare")
    for point in ("101", "122", "104", "118", "111", "107", "115", "124"):
        user.pick(SURVEY[point], SHEET[point])
    user.click(user.survey, SURVEY["109"])
    photograph(user, "led")
    user.click(user.scan, (SHEET["109"][0] + 40, SHEET["109"][1]), keys=SHIFT)
    user.click_row("115")
    user.scan.go_to((520, -560))
    user.scan.zoomByFactor(2)
    user.let_draw()
    user.bench.parent().grab().save(str(FOLDER / "tutorial.png"))
    false = sorted(user.session.false_names)
    user.click_row("109", on_box=True)
    return {"false": false, "in_use": [pair.name for pair in user.session.picks.in_use]}


def undo_beside_an_edited_layer(user: User) -> Seen:
    edited = QgsVectorLayer("Point?crs=EPSG:31255", "edited", "memory")
    project.addMapLayer(edited)
    edited.startEditing()
    edited.addFeature(QgsFeature())
    edited.selectAll()
    iface.setActiveLayer(edited)
    user.click_row("115")
    counts = []
    for key in ("Del", "Ctrl+Z"):
        press(key)
        counts.append([len(user.rows), edited.featureCount()])
    edited.rollBack()
    project.removeMapLayer(edited.id())
    return {"pairs_and_features": counts}


def run_dialog(user: User, name: str) -> list[QgsMapLayer]:
    before = set(project.mapLayers())
    click(user.bench.panel.buttons[name])
    dialog = user.bench.exchange.dialogs[-1]
    activate(dialog)
    wait(seconds=0.3)
    dialog.grab().save(str(FOLDER / f"dialog-{name}.png"))
    click(dialog.runButton())
    wait(dialog.wasExecuted, 30)
    wait(seconds=0.3)
    dialog.close()
    activate(window)
    photograph(user, name)
    return [layer for key, layer in project.mapLayers().items() if key not in before]


def use_the_fit(user: User) -> Seen:
    (result,) = run_dialog(user, "georeferencesheet")
    shape = gdal.Open(result.source()).GetGeoTransform()
    seen: Seen = {
        "crs": result.crs().authid(),
        "stones": {point: gdal.ApplyGeoTransform(shape, x, -y) for point, (x, y) in SHEET.items()},
        "in_view": iface.mapCanvas().extent().contains(result.extent()),
    }
    project.removeMapLayer(result.id())
    for name in ("drawgrid", "transformlayer", "fitsurvey"):
        added = run_dialog(user, name)
        seen[name] = sorted(layer.featureCount() for layer in added)
        project.removeMapLayers([layer.id() for layer in added])
    return seen


def close_and_reopen(user: User) -> Seen:
    before, path = user.rows, str(FOLDER / "job.qgz")
    user.bench.parent().close()
    seen: Seen = {"asks": project.isDirty(), "after_closing": open_from_plugins_menu().rows == before}
    project.write(path)
    iface.newProject(False)
    seen["in_new_project"] = len(user.rows)
    iface.addProject(path)
    wait(seconds=0.3)
    return {**seen, "after_reopening": user.rows == before}


def tour() -> Seen:
    window.setGeometry(0, 0, 1500, 950)
    before = footprint()
    pyplugin_installer.instance().installFromZipFile(str(next(FOLDER.glob("planquadrat-*.zip"))))
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:31255"))
    utils.plugins["planquadrat"].gui.example.trigger()
    iface.messageBar().clearWidgets()
    menu = context_menu(layer_of("sheet.png"))
    entries = {action.text() for action in menu.actions()}
    user = open_from(menu, utils.plugins["planquadrat"].gui.on_scan)
    seen = {**pick_by_hand(user), **undo_beside_an_edited_layer(user), **use_the_fit(user)}
    user.place()
    photograph(user, "placed")
    seen.update(close_and_reopen(user), placed=len(user.rows))
    rows = user.rows
    click(user.tools.place)
    utils.unloadPlugin("planquadrat")
    seen.update(before=before, after=footprint())
    menu = context_menu(layer_of("sheet.png"))
    seen["entries_removed"] = sorted(entries - {action.text() for action in menu.actions()})
    iface.newProject(False)
    QgsApplication.setUITheme("Night Mapping")
    iface.addProject(str(FOLDER / "job.qgz"))
    utils.loadPlugin("planquadrat")
    utils.startPlugin("planquadrat")
    user = open_from_plugins_menu()
    seen["after_restart"] = user.rows == rows
    user.click_row("109", on_box=True)
    user.type_point("?")
    photograph(user, "dark")
    return seen


def finish(result: Seen) -> None:
    (FOLDER / "tour.json").write_text(json.dumps(result, indent=1, ensure_ascii=False), encoding="utf-8")
    os._exit(0)


sys.excepthook = lambda *error: finish({"error": "".join(traceback.format_exception(*error))})
QTimer.singleShot(1500, lambda: finish(tour()))
