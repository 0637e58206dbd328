"""The drop-down lists, such as those of the scan and the survey."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsMapLayer, QgsMapLayerModel, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QPaintEvent
from qgis.PyQt.QtWidgets import QComboBox, QStyle, QStyleOptionComboBox, QStylePainter, QWidget

_WIDTH = 6  # letters at least; the dock must fit between the panels of a small screen
_INSET = 4  # pixels


def is_scan(layer: QgsMapLayer | None) -> bool:
    return isinstance(layer, QgsRasterLayer) and layer.isValid() and layer.providerType() == "gdal"


def is_survey(layer: QgsMapLayer | None) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.isValid()


class NarrowBox(QComboBox):
    """A choice that is too long for it ends in dots. The tooltip and the open list show it whole."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(_WIDTH)

    def paintEvent(self, _event: QPaintEvent) -> None:
        painter, option, box = QStylePainter(self), QStyleOptionComboBox(), QStyle.ComplexControl.CC_ComboBox
        self.initStyleOption(option)
        room = self.style().subControlRect(box, option, QStyle.SubControl.SC_ComboBoxEditField, self).width() - _INSET
        room -= 0 if option.currentIcon.isNull() else option.iconSize.width() + _INSET
        option.currentText = self.fontMetrics().elidedText(option.currentText, Qt.TextElideMode.ElideRight, room)
        painter.drawComplexControl(box, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)
        self.setToolTip(self.currentText())

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + _INSET)
        super().showPopup()


class LayerChooser(NarrowBox):
    """Unlike QGIS's own, it never moves to another layer by itself when layers come and go."""

    chosen = pyqtSignal(object)

    def __init__(self, parent: QWidget, accepts: Callable[[QgsMapLayer], bool]) -> None:
        super().__init__(parent)
        self._accepts = accepts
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
