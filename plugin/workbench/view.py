"""A map of the survey or of a scan, in which points are picked with the mouse or the keys."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import QEvent, QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFocusEvent, QKeyEvent, QPainter, QPixmap
from qgis.PyQt.QtWidgets import QApplication, QWidget
from qgis.PyQt.QtXml import QDomDocument

from ...formats.sheet.picks import XY
from ...reports.palette import ORANGE
from .drawing import Drawing
from .session import timer

REACH = 12  # screen pixels
_REST = 90  # milliseconds that the pointer rests before a slow snap is tried
_STEP, _FINE_STEP = 20, 1  # screen pixels for an arrow key
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}
_ZOOM_IN = (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_PageUp)
_ZOOM_OUT = (Qt.Key.Key_Minus, Qt.Key.Key_PageDown)
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_ABOVE_THE_MAP = 50
_NAME = "PlanquadratView"


class View(QgsMapCanvas):
    """Its owner sets the four functions. With Shift, `picked` and `dropped` ask for no snap."""

    picked = pyqtSignal(tuple, bool)
    dropped = pyqtSignal(str, tuple, bool)
    cancelled = pyqtSignal()
    crosshair_changed = pyqtSignal()

    def __init__(self, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.painting: Callable[[Drawing], None] = lambda _drawing: None
        self.snapping: Callable[[XY], XY | None] = lambda _xy: None
        self.grabbing: Callable[[XY], str] = lambda _xy: ""  # the pair that can be dragged from there
        self.naming: Callable[[XY], str] = lambda _xy: ""  # what is snapped to
        self.whole = QgsRectangle()
        self._named: tuple[XY, str] | None = None
        self.setObjectName(_NAME)
        self.has_crosshair, self._pointer = False, (0.0, 0.0)
        self.setAccessibleName(name)
        self.setCanvasColor(QColor("white"))
        self.setMinimumSize(160, 120)
        self.enableAntiAliasing(True)
        # No cache: a render that was cancelled writes into it even after the canvas has gone, and QGIS hangs.
        self.setCachingEnabled(False)
        self.setParallelRenderingEnabled(True)
        self._picture = self.scene().addPixmap(QPixmap())
        self._picture.setZValue(_ABOVE_THE_MAP)
        self.marker = QgsVertexMarker(self)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_BOX)
        self.marker.setColor(QColor(ORANGE))
        self.marker.setIconSize(REACH)
        self.marker.setPenWidth(2)
        self.marker.setZValue(_ABOVE_THE_MAP + 1)
        self.marker.hide()
        self._redrawing = timer(self, self._draw)
        self._resting = timer(self, self._show_snap, _REST)
        self._tool = _PickTool(self)
        self.setMapTool(self._tool)
        self.extentsChanged.connect(self.redraw)
        QgsProject.instance().writeProject.connect(self._stay_out_of)
        QgsProject.instance().readProject.connect(self._stay_upright)

    def shut_down(self) -> None:
        QgsProject.instance().writeProject.disconnect(self._stay_out_of)
        QgsProject.instance().readProject.disconnect(self._stay_upright)
        self.unsetMapTool(self._tool)

    def _stay_out_of(self, project: QDomDocument) -> None:
        """Every canvas writes itself into the project."""
        nodes = project.elementsByTagName("mapcanvas")
        for node in [nodes.at(number) for number in range(nodes.count())]:
            if node.toElement().attribute("name") == _NAME:
                node.parentNode().removeChild(node)

    def _stay_upright(self, _project: QDomDocument) -> None:
        """When a project is read, every canvas takes the main map's rotation and CRS."""
        self.setRotation(0)
        self.setDestinationCrs(QgsCoordinateReferenceSystem())

    @property
    def reach(self) -> float:
        return REACH * self.mapUnitsPerPixel()

    @property
    def is_dragging(self) -> bool:
        return self._tool.is_dragging

    def take_keys(self) -> None:
        """Enter then picks what is in the middle."""
        self.setFocus(Qt.FocusReason.TabFocusReason)
        self._aim()

    def _aim(self, is_free: bool = False) -> None:
        self.show_crosshair(True)
        self.point_at(_xy(self.center()), is_free)

    def show_whole(self) -> None:
        self.show_part(self.whole)

    def show_part(self, part: QgsRectangle) -> None:
        if not part.isEmpty():
            self.setExtent(part.buffered(max(part.width(), part.height()) / 25))
            self.refresh()

    def go_to(self, xy: Sequence[float], widest: float = float("inf")) -> None:
        """Zooms in until its longer side spans `widest` at most, and never out."""
        extent = self.extent()
        extent.scale(min(widest / max(extent.width(), extent.height(), 1e-12), 1))
        self.setExtent(QgsRectangle.fromCenterAndSize(QgsPointXY(*xy), extent.width(), extent.height()))
        self.refresh()

    def redraw(self) -> None:
        self._redrawing.start()

    def _draw(self) -> None:
        ratio = self.devicePixelRatioF()
        extent = self.extent()
        picture = QPixmap(self.viewport().size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(Qt.GlobalColor.transparent)
        if not extent.isEmpty() and not picture.isNull():
            painter = QPainter(picture)
            try:
                low, high = (extent.xMinimum(), extent.yMinimum()), (extent.xMaximum(), extent.yMaximum())
                drawing = Drawing(painter, np.array(low), np.array(high), self.mapUnitsPerPixel())
                self.painting(drawing)
                if self._named is not None:
                    drawing.name(*self._named)
                if self.has_crosshair:
                    drawing.crosshair()
            finally:
                painter.end()
        self._picture.setPixmap(picture)

    def point_at(self, xy: XY, is_free: bool) -> None:
        """Shows where a click would land."""
        self._pointer = xy
        if is_free:
            self._resting.stop()
            self.mark(None)
        else:
            self._resting.start()

    def _show_snap(self) -> None:
        self.mark(self.snapping(self._pointer))

    def mark(self, xy: XY | None) -> None:
        self.marker.setVisible(xy is not None)
        if xy is not None:
            self.marker.setCenter(QgsPointXY(*xy))
        named = (xy, name) if xy is not None and (name := self.naming(xy)) else None
        if named != self._named:
            self._named = named
            self.redraw()

    def show_crosshair(self, is_shown: bool) -> None:
        if is_shown != self.has_crosshair:
            self.has_crosshair = is_shown
            self.crosshair_changed.emit()
            self.redraw()

    def focusInEvent(self, event: QFocusEvent) -> None:
        if event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason):
            self._aim()
        super().focusInEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.show_crosshair(False)
        super().focusOutEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self.point_at(self._pointer, is_free=True)
        super().leaveEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        is_free = _has_shift(event)
        if key in _ARROWS:
            step = (_FINE_STEP if is_free else _STEP) * self.mapUnitsPerPixel()
            self.go_to([middle + step * way for middle, way in zip(_xy(self.center()), _ARROWS[key])])
        elif key in _ZOOM_IN + _ZOOM_OUT:
            self.zoomByFactor(0.5 if key in _ZOOM_IN else 2)
        elif key == Qt.Key.Key_Home:
            self.show_whole()
        elif key not in _ENTER:
            event.ignore()
            return
        elif self.has_crosshair:
            self.picked.emit(_xy(self.center()), is_free)
            return
        self._aim(is_free)


class _PickTool(QgsMapTool):
    """A click picks. A drag moves the pair under it, or else the map."""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.view, self._grabbed, self.is_dragging = view, "", False
        self._start: QPoint | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self.view.show_crosshair(False)
        if event.button() == Qt.MouseButton.LeftButton:
            self._start = event.pixelPoint()
            self.is_dragging = False
            self._grabbed = self.view.grabbing(_xy(event.mapPoint()))

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        xy = _xy(event.mapPoint())
        if self._start is not None:
            # A pair is often moved by very little.
            least = QApplication.startDragDistance() // (3 if self._grabbed else 1)
            self.is_dragging |= (event.pixelPoint() - self._start).manhattanLength() >= least
        if self.is_dragging and not self._grabbed:
            self.view.panAction(event)
            return
        self.view.point_at(xy, _has_shift(event))
        if self.is_dragging:
            self.view.mark(xy)
        else:
            self.setCursor(Qt.CursorShape.SizeAllCursor if self.view.grabbing(xy) else Qt.CursorShape.CrossCursor)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self.view.cancelled.emit()
        if event.button() != Qt.MouseButton.LeftButton or self._start is None:
            return
        was_dragging, self._start, self.is_dragging = self.is_dragging, None, False
        xy = _xy(event.mapPoint())
        self.view.point_at(xy, is_free=True)
        if not was_dragging:
            self.view.picked.emit(xy, _has_shift(event))
        elif self._grabbed:
            self.view.dropped.emit(self._grabbed, xy, _has_shift(event))
        else:
            self.view.panActionEnd(event.pixelPoint())


def _xy(point: QgsPointXY) -> XY:
    return point.x(), point.y()


def _has_shift(event: QKeyEvent | QgsMapMouseEvent) -> bool:
    return bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
