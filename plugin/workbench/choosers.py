"""The lists from which the scan and the survey are chosen."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsMapLayer, QgsMapLayerModel, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QWidget

_WIDTH = 14  # letters


def is_scan(layer: QgsMapLayer | None) -> bool:
    return isinstance(layer, QgsRasterLayer) and layer.isValid() and layer.providerType() == "gdal"


def is_survey(layer: QgsMapLayer | None) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.isValid()


class LayerChooser(QComboBox):
    """Unlike QGIS's own, it never moves to another layer by itself when layers come and go."""

    chosen = pyqtSignal(object)

    def __init__(self, parent: QWidget, accepts: Callable[[QgsMapLayer], bool]) -> None:
        super().__init__(parent)
        self._accepts = accepts
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(_WIDTH)
        self.activated.connect(lambda row: self.chosen.emit(QgsProject.instance().mapLayer(self.itemData(row))))

    def layers(self) -> list[QgsMapLayer]:
        return sorted(filter(self._accepts, QgsProject.instance().mapLayers().values()), key=QgsMapLayer.name)

    def show_layer(self, current: QgsMapLayer | None) -> None:
        layers = self.layers()
        entries = [("", ""), *((layer.name(), layer.id()) for layer in layers)]
        if entries != [(self.itemText(row), self.itemData(row)) for row in range(self.count())]:
            self.clear()
            self.addItem("", "")
            for layer in layers:
                self.addItem(QgsMapLayerModel.iconForLayer(layer), layer.name(), layer.id())
        self.setCurrentIndex(max(self.findData(current.id()), 0) if current is not None else 0)

    def showPopup(self) -> None:
        self.show_layer(QgsProject.instance().mapLayer(self.currentData() or ""))
        super().showPopup()
