"""The plugin's life in QGIS: its language, its Processing provider, and its part of the desktop."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon

from ..algorithms.base import ICONS, Algorithm
from ..algorithms.runs import cancel_runs
from ..messages.language import use_catalogue

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .desktop import Desktop

# Their ids, by group.
ALGORITHMS = {
    "networks": ("importfieldbook", "adjustnetwork", "adjustgama", "errorfigure", "checkresection"),
    "planning": ("planprecision", "planchain"),
    "sheets": (
        "placesheet",
        "findmarks",
        "matchpoints",
        "fitsurvey",
        "fitsheets",
        "transformlayer",
        "georeferencesheet",
        "georeferenceblock",
        "drawgrid",
        "mapdistortion",
    ),
}
CATALOGUES = Path(__file__).parent / "languages"


def use_language(locale: str) -> None:
    """For a locale such as "de_AT". A catalogue maps English texts to the language's. Without one, they stay."""
    path = CATALOGUES / f"{locale[:2].lower()}.json"
    use_catalogue(json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {})


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "planquadrat"

    def name(self) -> str:
        return "Planquadrat"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / "planquadrat.svg")

    def loadAlgorithms(self) -> None:
        for group, names in ALGORITHMS.items():
            for name in names:
                self.addAlgorithm(Algorithm(name, group))


class Plugin:
    def __init__(self, iface: QgisInterface) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.gui: Desktop | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            use_language(QgsApplication.locale())
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .desktop import Desktop

        self.initProcessing()
        self.gui = Desktop(self.iface)

    def unload(self) -> None:
        cancel_runs()
        if self.gui is not None:
            self.gui.remove()
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.gui = None
        # An import would load numpy, and there is no thread unless a run has loaded the module.
        if projection := sys.modules.get(__name__.removesuffix("plugin.plugin") + "workflows.projection"):
            projection.end_thread()
