"""What the plugin adds to the desktop. The workbench, and numpy with it, is loaded when it is first opened."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis import core
from qgis.gui import QgisInterface, QgsDockWidget, QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..algorithms.base import ICONS
from ..messages.language import tr
from .verdict_bar import VerdictBar

if TYPE_CHECKING:
    from .workbench.dock import Bench

_MENU = "&Planquadrat"
_RASTER = core.Qgis.LayerType.Raster if hasattr(core.Qgis, "LayerType") else core.QgsMapLayerType.RasterLayer
_HEIGHT = 0.65  # of the main window


class Desktop:
    bench: Bench

    def __init__(self, iface: QgisInterface) -> None:
        self.iface = iface
        self.verdicts = VerdictBar(iface.messageBar())
        self.dock: QgsDockWidget | None = None
        self.offer: QgsMessageBarItem | None = None
        icon = QIcon(str(ICONS / "fitsurvey.svg"))
        self.in_menu = QAction(icon, tr("Sheet workbench"), iface.mainWindow())
        self.on_scan = QAction(icon, tr("Fit in the sheet workbench"), iface.mainWindow())
        self.example = QAction(QIcon(str(ICONS / "planquadrat.svg")), tr("Load example"), iface.mainWindow())
        self.in_menu.triggered.connect(lambda: self._open_workbench(with_active_layer=False))
        self.on_scan.triggered.connect(lambda: self._open_workbench(with_active_layer=True))
        self.example.triggered.connect(self._load_example)
        iface.addPluginToMenu(_MENU, self.in_menu)
        iface.addPluginToMenu(_MENU, self.example)
        iface.addCustomActionForLayerType(self.on_scan, "", _RASTER, True)

    def _open_workbench(self, with_active_layer: bool) -> None:
        """Closing its dock only hides it."""
        window = self.iface.mainWindow()
        if self.dock is None:
            from .workbench.dock import Bench

            self.dock = QgsDockWidget(tr("Sheet workbench"), window)
            self.bench = Bench(self.dock)
            self.dock.setObjectName("PlanquadratWorkbench")
            self.dock.setWidget(self.bench)
            self.dock.visibilityChanged.connect(self.bench.session.set_awake)
            self.bench.exchange.finished.connect(self._show_result)
            self.iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
            window.resizeDocks([self.dock], [int(_HEIGHT * window.height())], Qt.Orientation.Vertical)
        self.dock.setUserVisible(True)
        self.bench.start(self.iface.activeLayer(), insist=with_active_layer)

    def _show_result(self, results: list[str]) -> None:
        """The scan and its georeferenced copy lie far apart on the map."""
        from .example import zoom_to

        layers = core.QgsProject.instance().mapLayers().values()
        if new := [layer for layer in layers if {layer.id(), layer.source()} & set(results) and layer.isSpatial()]:
            zoom_to(self.iface, new[0])

    def _load_example(self) -> None:
        from .example import load_example

        self._close_offer()
        self.offer = load_example(self.iface)

    def _close_offer(self) -> None:
        if self.offer is not None and not sip.isdeleted(self.offer):
            self.iface.messageBar().popWidget(self.offer)

    def remove(self) -> None:
        """The picks stay in the project."""
        self.verdicts.close()
        self._close_offer()
        if self.dock is not None:
            self.bench.shut_down()
            self.iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
        self.iface.removePluginMenu(_MENU, self.in_menu)
        self.iface.removePluginMenu(_MENU, self.example)
        self.iface.removeCustomActionForLayerType(self.on_scan)
        for action in (self.in_menu, self.on_scan, self.example):
            sip.delete(action)
