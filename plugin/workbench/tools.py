"""The two bars above the maps: the drop-down lists of what to work on, and the tools."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsApplication, QgsMapLayer, QgsMapLayerModel, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon, QKeyEvent, QKeySequence, QPaintEvent
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.base import ICONS
from ...messages.language import tr

_ICON = 20  # pixels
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
        painter = QStylePainter(self)
        option = QStyleOptionComboBox()
        box = QStyle.ComplexControl.CC_ComboBox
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


class _PointLine(QLineEdit):
    """While it is empty, undo and redo are those of the pairs."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not self.text() and (is_undo(event) or is_redo(event)):
            event.ignore()
        else:
            super().keyPressEvent(event)


def is_undo(event: QKeyEvent) -> bool:
    return event.matches(QKeySequence.StandardKey.Undo)


def is_redo(event: QKeyEvent) -> bool:
    is_control = event.modifiers() == Qt.KeyboardModifier.ControlModifier
    return event.matches(QKeySequence.StandardKey.Redo) or (is_control and event.key() == Qt.Key.Key_Y)


class _Prompt(QLabel):
    """Always two lines high, or the maps would shift between clicks."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.PlainText)

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        # QGIS's style sheet sets the font only later, and a theme may change it.
        if event.type() in (QEvent.Type.Polish, QEvent.Type.FontChange, QEvent.Type.StyleChange):
            self.setFixedHeight(self.fontMetrics().size(0, "\n").height())
        return handled


class Tools(QWidget):
    """Only the widgets, in the order in which Tab visits them."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.upper, self.lower = QHBoxLayout(), QHBoxLayout()
        self.scan = LayerChooser(self, is_scan)
        self.survey = LayerChooser(self, is_survey)
        self._labelled(self.upper, tr("Scan of the sheet"), self.scan)
        self._labelled(self.upper, tr("Survey"), self.survey)
        self.place = QPushButton(QIcon(str(ICONS / "placesheet.svg")), "", self)
        self.progress = QProgressBar(self)
        self.upper.addWidget(self.place)
        self.progress.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)  # or it widens the dock
        self.upper.addWidget(self.progress, 1)
        self.upper.addStretch(1)
        self.load = self._button("mActionFileOpen", tr("Load pairs"))
        self.save = self._button("mActionFileSave", tr("Save pairs"))
        self.undo = self._button("mActionUndo", tr("Undo (Ctrl+Z)"))
        self.redo = self._button("mActionRedo", tr("Redo (Ctrl+Y)"))
        self.delete = self._button("mActionDeleteSelected", tr("Delete the selected pairs (Del)"))
        self.whole = self._button("mActionZoomFullExtent", tr("Show everything (Home)"))
        self.snap = self._button("mIconSnapping", tr("Snap to marks and crossings of ink. Shift picks without."))
        self.overlay = self._button("mActionShowAllLayers", tr("Draw the survey over the scan"))
        for switch in (self.snap, self.overlay):
            switch.setCheckable(True)
            switch.setChecked(True)
        self.point = _PointLine(self)
        self.point.setPlaceholderText(tr("id, or east and north"))
        self.point.setToolTip(tr("An id of the survey, or east and north after an optional name. Then press Enter."))
        self.point.setMinimumWidth(self.fontMetrics().horizontalAdvance(self.point.placeholderText() + "mm"))
        self._labelled(self.lower, tr("Point"), self.point)
        self.tie = QPushButton(tr("Tie point"), self)
        self.tie.setToolTip(tr("A point without coordinates, which joins this sheet to its neighbours."))
        self.tie.setMenu(QMenu(self.tie))
        self.prompt = _Prompt(self)
        self.lower.addWidget(self.tie)
        self.lower.addWidget(self.prompt, 5)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addLayout(self.upper)
        layout.addLayout(self.lower)

    def _labelled(self, row: QHBoxLayout, text: str, widget: QWidget) -> None:
        label = QLabel(text, self)
        label.setBuddy(widget)
        row.addWidget(label)
        row.addWidget(widget, 3 if row is self.upper else 1)

    def _button(self, icon: str, tip: str) -> QToolButton:
        button = QToolButton(self)
        button.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
        button.setIconSize(QSize(_ICON, _ICON))
        button.setAutoRaise(True)
        button.setToolTip(tip)
        button.setAccessibleName(tip)
        self.upper.addWidget(button)
        return button
