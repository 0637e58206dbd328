"""The menu entry that opens the example."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QGridLayout, QPushButton

from ..layers import styles
from ..messages.language import tr
from ..reports.palette import BLUE, INK, ORANGE
from .verdict_bar import show_in_full

if TYPE_CHECKING:
    from qgis.gui import QgisInterface, QgsMessageBarItem

EXAMPLES = Path(__file__).parent.parent / "examples"
SURVEY_CRS = "EPSG:31255"
_open_dialogs: list[object] = []  # A dialog closes at once unless Python keeps a reference to it.


def _table(file: str, title: str, geometry: str = "geomType=none") -> QgsVectorLayer:
    """Delimited text is read-only, so the installed example cannot be edited by accident."""
    uri = f"{QUrl.fromLocalFile(str(EXAMPLES / file)).toEncoded().data().decode()}?type=csv&detectTypes=no&{geometry}"
    return QgsVectorLayer(uri, title, "delimitedtext", _without_asking(QgsVectorLayer.LayerOptions()))


def _without_asking(options: QgsVectorLayer.LayerOptions) -> QgsVectorLayer.LayerOptions:
    options.skipCrsValidation = True
    return options


def example_layers() -> dict[str, QgsMapLayer]:
    """By the parameter that takes each, in the order of the legend."""
    on_the_ground = f"xField=east&yField=north&crs={SURVEY_CRS}"
    layers = {
        "POINTS": _table("points.csv", tr("Points"), on_the_ground),
        "OBSERVATIONS": _table("observations.csv", tr("Observations")),
        "SURVEY": _table("survey.csv", tr("Survey points"), on_the_ground),
        "SHEET_POINTS": _table("sheet_points.csv", tr("Points on the sheet"), "xField=x&yField=y"),
        "SHEET": QgsRasterLayer(
            str(EXAMPLES / "sheet.png"), tr("Scan of the sheet"), "gdal", _without_asking(QgsRasterLayer.LayerOptions())
        ),
    }
    marks = {"POINTS": ("triangle", INK), "SURVEY": ("circle", BLUE), "SHEET_POINTS": ("circle", ORANGE)}
    for name, mark in marks.items():
        styles.uniform(styles.marker(*mark))(layers[name])
    # These two are in pixels. With the project's CRS, which QGIS may lend them, they would claim a place on earth.
    for name in ("SHEET_POINTS", "SHEET"):
        layers[name].setCrs(QgsCoordinateReferenceSystem())
    return layers


def load_example(iface: QgisInterface) -> QgsMessageBarItem:
    """Returns the message that offers the first steps."""
    project = QgsProject.instance()
    layers = example_layers()
    group = project.layerTreeRoot().insertGroup(0, tr("Planquadrat example"))
    for layer in layers.values():
        group.addLayer(project.addMapLayer(layer, False)).setExpanded(False)
    # New results are inserted above the active layer, and so above the scan.
    iface.setActiveLayer(layers["POINTS"])
    # QGIS zooms out on the first layers of a project. Left to itself, it would do so after our zoom.
    iface.layerTreeCanvasBridge().setCanvasLayers()
    zoom_to(iface, layers["SHEET"])

    message = iface.messageBar().createMessage("Planquadrat", tr("The example is loaded. Try:"))
    show_in_full(message)
    ids = {name: layer.id() for name, layer in layers.items()}
    jobs = {
        "adjustnetwork": tr("Adjust network"),
        "placesheet": tr("Place sheet automatically"),
        "fitsurvey": tr("Fit survey to sheet"),
        "drawgrid": tr("Draw grid on sheet"),
    }
    buttons = QGridLayout()  # In one row they would push the window beyond a small screen.
    message.layout().addLayout(buttons)
    for number, (algorithm, title) in enumerate(jobs.items()):
        button = QPushButton(title, message)
        button.clicked.connect(lambda _=False, name=algorithm: _open_dialog(iface, name, ids))
        buttons.addWidget(button, *divmod(number, 2))
    return iface.messageBar().pushWidget(message)


def _open_dialog(iface: QgisInterface, algorithm: str, layers: dict[str, str]) -> None:
    from qgis import processing

    def show_result(succeeded: bool, results: dict[str, str], *_context: object) -> None:
        """The survey and the scan lie far apart on the map. Some versions of QGIS 4 also pass the run's context."""
        layer = QgsProject.instance().mapLayer(results.get("ADJUSTED", layers["SHEET"]))
        if succeeded and layer is not None:
            zoom_to(iface, layer)

    values = {**layers, "OBSERVATIONS": str(EXAMPLES / "day.gsi"), "BLUNDERS": 1, "NEAT_LINE": True}
    dialog = processing.createAlgorithmDialog(f"planquadrat:{algorithm}", values)
    dialog.algorithmFinished.connect(show_result)
    dialog.show()
    dialog.messageBar().clearWidgets()  # QGIS remarks that it finds no fields in the instrument's file.
    _open_dialogs.append(dialog)


def zoom_to(iface: QgisInterface, layer: QgsMapLayer) -> None:
    extent = iface.mapCanvas().mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    iface.mapCanvas().setExtent(extent.buffered(extent.width() / 12))
    iface.mapCanvas().refresh()
