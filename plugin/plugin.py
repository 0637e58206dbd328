"""The plugin's life in QGIS."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from qgis.core import QgsApplication
from qgis.PyQt import sip

from ..algorithms.running import cancel_runs
from ..messages.language import tr
from .provider import Provider
from .translation import use_language

if TYPE_CHECKING:
    from qgis.gui import QgisInterface, QgsMessageBarItem
    from qgis.PyQt.QtWidgets import QAction

    from .verdict_bar import VerdictBar
    from .workbench.entry import Entry

MENU = "&Planquadrat"


class Plugin:
    def __init__(self, iface: QgisInterface) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.action: QAction | None = None
        self.verdicts: VerdictBar | None = None
        self.offer: QgsMessageBarItem | None = None
        self.workbench: Entry | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            use_language(QgsApplication.locale())
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction

        from .verdict_bar import VerdictBar
        from .workbench.entry import Entry

        self.initProcessing()
        self.verdicts = VerdictBar(self.iface.messageBar())
        self.workbench = Entry(self.iface, MENU)
        self.action = QAction(Provider().icon(), tr("Load example"), self.iface.mainWindow())
        self.action.triggered.connect(self._load_example)
        self.iface.addPluginToMenu(MENU, self.action)

    def _load_example(self) -> None:
        from .example import load_example

        self._close_offer()
        self.offer = load_example(self.iface)

    def _close_offer(self) -> None:
        if self.offer is not None and not sip.isdeleted(self.offer):
            self.iface.messageBar().popWidget(self.offer)
        self.offer = None

    def unload(self) -> None:
        cancel_runs()
        if self.verdicts is not None:
            self.verdicts.close()
            self.verdicts = None
        self._close_offer()
        if self.workbench is not None:
            self.workbench.remove()
        if self.action is not None:
            self.iface.removePluginMenu(MENU, self.action)
            sip.delete(self.action)
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.action = self.workbench = None
        # An import would load numpy, and there is no thread unless a run has loaded the module.
        if projection := sys.modules.get(__name__.removesuffix("plugin.plugin") + "workflows.projection"):
            projection.end_thread()
