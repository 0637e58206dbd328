"""Paints the survey and the pairs over a view. Everything has a white rim, to show on any paper."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from functools import cache, partial

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QPainter, QPen, QPixmap

from ...geodesy.arrays import Floats
from ...reports.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED

CROWD = 50  # pairs in view; more are drawn small and without names
_MOST_LABELS, _MOST_POINTS = 120, 5000  # of the survey, in view
_MOST_FINE_LINES = 2500  # beyond, hairlines: Qt draws those many times faster
_RADIUS = 7.0  # screen pixels
_MIDDLE = QPointF(13, 13)  # of a stamp
_FAR = 1e5  # screen pixels; Qt's own clipping overflows further out


class Look(Enum):
    USED = GREEN
    FALSE = RED
    OFF = GREY
    TIE = PURPLE


class Drawing:
    """`low` and `high` are the corners of the view, in map coordinates."""

    def __init__(self, painter: QPainter, low: Floats, high: Floats, units_per_pixel: float) -> None:
        self.painter = painter
        self.low = low
        self.high = high
        self._scale = 1 / units_per_pixel
        self._width = (high[0] - low[0]) * self._scale
        self._labels: list[QRectF] = []
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = QFont(painter.font())
        font.setPointSize(9)
        painter.setFont(font)

    def lines(self, segments: Floats, colour: str = BLUE, width: float = 1.4) -> None:
        ends = self._on_screen(segments).reshape(-1, 4)
        ends = ends[(np.abs(ends) < _FAR).all(axis=1)]
        if len(ends):
            self.painter.setPen(QPen(QColor(colour), width if len(ends) < _MOST_FINE_LINES else 0))
            self.painter.drawLines([QLineF(*row) for row in ends.tolist()])

    def survey_points(self, xy: Floats, names: Sequence[str], paired: set[str]) -> None:
        rows = self._in_view(xy)
        dot = self._stamp(_dot)
        places = [QPointF(*place) for place in self._on_screen(xy[rows[:: 1 + len(rows) // _MOST_POINTS]]).tolist()]
        for place in places:
            self.painter.drawPixmap(place - _MIDDLE, dot)
        if len(rows) <= _MOST_LABELS:
            for row, place in zip(rows.tolist(), places):
                if names[row] not in paired:
                    self._label(place, names[row], BLUE)

    def pairs(self, xy: Floats, names: Sequence[str], looks: Sequence[Look]) -> None:
        rows = self._in_view(xy)
        rows = rows[np.argsort([looks[row] == Look.FALSE for row in rows.tolist()], kind="stable")]  # on top
        stamp = cache(lambda look, size: self._stamp(partial(_symbol, look=look, size=size)))
        for row, (x, y) in zip(rows.tolist(), self._on_screen(xy[rows]).tolist()):
            look = looks[row]
            size = 1 if len(rows) <= CROWD or look == Look.FALSE else 0.5
            self.painter.drawPixmap(QPointF(x, y) - _MIDDLE, stamp(look, size))
            if size == 1:
                self._label(QPointF(x, y), names[row], look.value, gives_way=look != Look.FALSE)

    def name(self, xy: Sequence[float], text: str) -> None:
        self._label(QPointF(*self._on_screen(np.array(xy)).tolist()), text, INK, gives_way=False)

    def highlight(self, places: Iterable[Sequence[float]]) -> None:
        self.painter.setPen(QPen(QColor(ORANGE), 3))
        for place in self._on_screen(np.array(list(places)).reshape(-1, 2)).tolist():
            self.painter.drawEllipse(QPointF(*place), 2 * _RADIUS, 2 * _RADIUS)

    def crosshair(self) -> None:
        middle = complex(*self._on_screen((self.low + self.high) / 2).tolist())
        arms = [(middle + way * _RADIUS / 2, middle + way * 4 * _RADIUS) for way in (1, 1j, -1, -1j)]
        for colour, width in (("white", 3), (INK, 1)):
            self.painter.setPen(QPen(QColor(colour), width))
            self.painter.drawLines([QLineF(start.real, start.imag, end.real, end.imag) for start, end in arms])

    def _stamp(self, paint: Callable[[QPainter], None]) -> QPixmap:
        """Copying it is many times faster than drawing the shape."""
        ratio = self.painter.device().devicePixelRatioF()
        stamp = QPixmap(*[math.ceil(2 * _MIDDLE.x() * ratio)] * 2)
        stamp.setDevicePixelRatio(ratio)
        stamp.fill(Qt.GlobalColor.transparent)
        painter = QPainter(stamp)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(_MIDDLE)
        paint(painter)
        painter.end()
        return stamp

    def _label(self, place: QPointF, text: str, colour: str, gives_way: bool = True) -> None:
        start = place + QPointF(_RADIUS + 2, -_RADIUS)
        box = QRectF(self.painter.fontMetrics().tightBoundingRect(text)).translated(start).adjusted(-1, -1, 2, 2)
        if box.right() > self._width:
            shift = QPointF(-box.width() - 2 * _RADIUS - 2, 0)
            start, box = start + shift, box.translated(shift)
        if gives_way and any(map(box.intersects, self._labels)):
            return
        self._labels.append(box)
        self.painter.fillRect(box, QColor(255, 255, 255, 200 if gives_way else 255))
        self.painter.setPen(QColor(colour).darker(125))
        self.painter.drawText(start, text)

    def _in_view(self, xy: Floats) -> np.ndarray:
        return np.flatnonzero(((xy >= self.low) & (xy <= self.high)).all(axis=1))

    def _on_screen(self, xy: Floats) -> Floats:
        return (xy - (self.low[0], self.high[1])) * (self._scale, -self._scale)


def _dot(painter: QPainter) -> None:
    for colour, width in (("white", 7), (BLUE, 5)):
        painter.setPen(QPen(QColor(colour), width, cap=Qt.PenCapStyle.RoundCap))
        painter.drawPoint(QPointF())


def _symbol(painter: QPainter, look: Look, size: float) -> None:
    """False points are diamonds and ties are squares, so that colour is not all that tells them apart."""
    radius = _RADIUS * size
    painter.rotate(45 if look == Look.FALSE else 0)
    for colour, width in (("white", 4), (look.value, 2)):
        painter.setPen(QPen(QColor(colour), width * size))
        draw = painter.drawRect if look in (Look.FALSE, Look.TIE) else painter.drawEllipse
        draw(QRectF(-radius, -radius, 2 * radius, 2 * radius))
    painter.drawPoint(QPointF())
