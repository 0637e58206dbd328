"""The menu entries of the workbench. The dock, and numpy with it, is loaded when it is first opened."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis import core
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ...algorithms.base import ICONS
from ...messages.language import tr

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .dock import Dock

_RASTER = core.Qgis.LayerType.Raster if hasattr(core.Qgis, "LayerType") else core.QgsMapLayerType.RasterLayer
_HEIGHT = 0.65  # of the main window


class Entry:
    def __init__(self, iface: QgisInterface, menu: str) -> None:
        self.iface, self.menu = iface, menu
        self.dock: Dock | None = None
        icon = QIcon(str(ICONS / "fitsurvey.svg"))
        self.in_menu = QAction(icon, tr("Sheet workbench"), iface.mainWindow())
        self.on_scan = QAction(icon, tr("Fit in the sheet workbench"), iface.mainWindow())
        self.in_menu.triggered.connect(lambda: self.open(with_active_layer=False))
        self.on_scan.triggered.connect(lambda: self.open(with_active_layer=True))
        iface.addPluginToMenu(menu, self.in_menu)
        iface.addCustomActionForLayerType(self.on_scan, "", _RASTER, True)

    def open(self, with_active_layer: bool) -> None:
        window = self.iface.mainWindow()
        if self.dock is None:
            from .dock import Dock

            self.dock = Dock(self.iface)
            self.iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
            window.resizeDocks([self.dock], [int(_HEIGHT * window.height())], Qt.Orientation.Vertical)
        self.dock.setUserVisible(True)
        self.dock.bench.start(self.iface.activeLayer(), insist=with_active_layer)

    def remove(self) -> None:
        """The picks stay in the project."""
        if self.dock is not None:
            self.dock.bench.shut_down()
            self.iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
            self.dock = None
        self.iface.removePluginMenu(self.menu, self.in_menu)
        self.iface.removeCustomActionForLayerType(self.on_scan)
        sip.delete(self.in_menu)
        sip.delete(self.on_scan)
