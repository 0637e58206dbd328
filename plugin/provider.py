"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms.adjustgama import AdjustGama
from ..algorithms.adjustnetwork import AdjustNetwork
from ..algorithms.base import ICONS
from ..algorithms.checkresection import CheckResection
from ..algorithms.drawgrid import DrawGrid
from ..algorithms.errorfigure import ErrorFigure
from ..algorithms.findmarks import FindMarks
from ..algorithms.fitsheets import FitSheets
from ..algorithms.fitsurvey import FitSurvey
from ..algorithms.georeferenceblock import GeoreferenceBlock
from ..algorithms.georeferencesheet import GeoreferenceSheet
from ..algorithms.importfieldbook import ImportFieldBook
from ..algorithms.mapdistortion import MapDistortion
from ..algorithms.matchpoints import MatchPoints
from ..algorithms.placesheet import PlaceSheet
from ..algorithms.planchain import PlanChain
from ..algorithms.planprecision import PlanPrecision
from ..algorithms.transformlayer import TransformLayer

ALGORITHMS = (
    ImportFieldBook,
    AdjustNetwork,
    AdjustGama,
    ErrorFigure,
    CheckResection,
    PlanPrecision,
    PlanChain,
    PlaceSheet,
    FindMarks,
    MatchPoints,
    FitSurvey,
    FitSheets,
    TransformLayer,
    GeoreferenceSheet,
    GeoreferenceBlock,
    DrawGrid,
    MapDistortion,
)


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
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
