"""The plugin's life in QGIS."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from qgis.core import QgsApplication
from qgis.PyQt import sip

from ..algorithms.runs import cancel_runs
from .provider import Provider
from .translation import use_language

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .desktop import Desktop


class Plugin:
    def __init__(self, iface: QgisInterface) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.desktop: Desktop | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            use_language(QgsApplication.locale())
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .desktop import Desktop

        self.initProcessing()
        self.desktop = Desktop(self.iface)

    def unload(self) -> None:
        cancel_runs()
        if self.desktop is not None:
            self.desktop.remove()
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.desktop = None
        # An import would load numpy, and there is no thread unless a run has loaded the module.
        if projection := sys.modules.get(__name__.removesuffix("plugin.plugin") + "workflows.projection"):
            projection.end_thread()
