"""Paints grid lines, ticks and labels onto pixels. It needs Qt alone, so that the tests can run it on Qt 6."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from ...geodesy.arrays import Floats
from ...reports.palette import BLUE


class Drawing:
    """Sizes follow the scan's, so that they look the same whatever it is printed on."""

    def __init__(
        self, width: int, height: int, lines: Iterable[Floats], ticks: Iterable[tuple[str, Floats, Floats]]
    ) -> None:
        """In pixels. A tick is its label, its position and the unit vector that points outward."""
        self.page = QRectF(0, 0, width, height)
        self.text_height = max(11.0, max(width, height) / 90)
        self.lines = [_polyline(line) for line in lines]
        self.ticks: list[QPolygonF] = []
        self.labels: list[QPainterPath] = []
        self._font = QFont("Open Sans")
        self._font.setPixelSize(round(self.text_height))
        for label, end, way in ticks:
            self.ticks.append(_polyline(end + np.outer([-0.7, 0.7], way) * self.text_height))
            self._label(label, end, way)

    def _label(self, text: str, end: Floats, way: Floats) -> None:
        """In the margin, upright if need be, else inside. A label that would cover another is left out."""
        level = QPainterPath()
        level.addText(0, 0, self._font, text)
        size = np.array([self.page.width(), self.page.height()])
        for outline, side in ((level, 1), (QTransform().rotate(-90).map(level), 1), (level, -1)):
            box = outline.boundingRect()
            half = np.array([box.width(), box.height()]) / 2 + 0.2 * self.text_height
            middle = end + side * way * (0.8 * self.text_height + float((half / np.maximum(np.abs(way), 1e-9)).min()))
            if (middle >= half).all() and (middle <= size - half).all():
                break
        middle = np.clip(middle, half, size - half)
        room = QRectF(*(middle - half).tolist(), *(2 * half).tolist())
        if not any(room.intersects(other.boundingRect()) for other in self.labels):
            self.labels.append(outline.translated(room.center() - box.center()))

    def painted(self, rgb: np.ndarray, left: int, top: int) -> np.ndarray:
        height, width = rgb.shape[:2]
        data = np.ascontiguousarray(rgb).tobytes()  # QImage does not copy it.
        image = QImage(data, width, height, 3 * width, QImage.Format.Format_RGB888)
        image = image.convertToFormat(QImage.Format.Format_RGBX8888)
        painter = QPainter(image)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(-left, -top)
        for shapes, weight in ((self.lines, 1 / 14), (self.ticks, 1 / 6)):
            painter.setPen(
                QPen(QColor(BLUE), max(1.2, weight * self.text_height), Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
            )
            for shape in shapes:
                painter.drawPolyline(shape)
        for label in self.labels:
            margin = 0.2 * self.text_height
            painter.fillRect(
                label.boundingRect().adjusted(-margin, -margin, margin, margin), QColor(255, 255, 255, 225)
            )
            painter.fillPath(label, QColor(BLUE).darker(130))
        painter.end()
        pixels = image.constBits().asstring(4 * width * height)
        return np.frombuffer(pixels, dtype=np.uint8).reshape(height, width, 4)[..., :3]


def _polyline(pixels: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in pixels.tolist()])
