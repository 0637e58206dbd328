"""Seeded sheets with known truth, drawn and spoilt: parcels or marks, with lettering, stains, folds and changes."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPen, QPolygonF

ORIGIN = 500_000 + 5_300_000j
TEXT = "Moosfeld Oberdorf 1806 Hof 80/9 Brook Road Lot 60 Wood Bodega 308 Acker Gemeinde 4,06 x 19.80 Pool"


@dataclass
class Drawn:
    image: QImage
    to_sheet: object  # from east + i·north to column − i·row
    metres_per_pixel: float
    segments: np.ndarray = None  # today's boundaries
    points: np.ndarray = None
    checks: np.ndarray = None  # places on the sheet's ground
    frame: np.ndarray = None
    moved: np.ndarray = None  # the segments that differ from the drawing

    @property
    def darkness(self):
        grey = self.image.convertToFormat(QImage.Format.Format_Grayscale8)
        rows = np.frombuffer(grey.constBits().asstring(grey.byteCount()), np.uint8).reshape(grey.height(), -1)
        return 255 - rows[:, : grey.width()]


def parcels(random, size=900.0, smallest=45.0):
    """Land that was divided again and again, as rings."""
    rings, open_ = [], [ORIGIN + size * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])]
    while open_:
        ring = open_.pop()
        sides = np.abs(np.roll(ring, -1) - ring)
        if sides.max() < smallest * random.uniform(1, 3):
            rings.append(ring)
            continue
        a, b, c, d = np.roll(ring, -int(sides.argmax()))
        share = random.uniform(0.3, 0.7)
        first, second = a + (b - a) * share, d + (c - d) * (share + random.normal(0, 0.05))
        open_ += [np.array([a, first, second, d]), np.array([first, b, c, second])]
    return rings


def lots(random, blocks=7, odd=0.0):
    """A town of equal blocks, of which the share `odd` is divided in its own way."""
    rings = []
    for column in range(-blocks, blocks):
        for row in range(-blocks, blocks):
            corner = ORIGIN + column * 80 + row * 110j
            cuts = np.sort(random.uniform(5, 85, 4)) if random.random() < odd else np.arange(15, 90, 15)
            for left in (0, 30):
                for low, high in zip([0, *cuts], [*cuts, 90]):
                    rings.append(corner + left + np.array([1j * low, 30 + 1j * low, 30 + 1j * high, 1j * high]))
    return rings


def segments_of(rings):
    return np.concatenate([np.column_stack([ring, np.roll(ring, -1)]) for ring in rings])


def _paper(random, size, metres_per_pixel, turn, warp):
    middle, factor = complex(size[0], -size[1]) / 2, cmath.rect(1 / metres_per_pixel, turn)
    stretch, phase = cmath.rect(warp * 0.003, random.uniform(0, 7)), random.uniform(0, 7, 2)

    def to_sheet(ground):
        arms = (ground - ORIGIN) * factor
        waves = np.sin(arms.real / size[0] * 5 + phase[0]) + 1j * np.sin(arms.imag / size[0] * 6 + phase[1])
        return middle + arms + stretch * np.conj(arms) + warp * size[0] / 2000 * waves

    image = QImage(*size, QImage.Format.Format_RGB32)
    image.fill(QColor("#efe6cf"))
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    return image, painter, to_sheet


def _point(place):
    return QPointF(place.real, -place.imag)


def _spoil(painter, random, size, words, height):
    painter.setPen(Qt.PenStyle.NoPen)
    for _ in range(12):
        painter.setBrush(QColor(120, 90, 40, int(random.uniform(20, 70))))
        painter.drawEllipse(QPointF(*random.uniform(0, size)), *random.uniform(0.01, 0.1, 2) * size[0])
    painter.setPen(QPen(QColor(90, 80, 60, 120), size[0] / 700))
    painter.drawLine(QPointF(size[0] * 0.5, 0), QPointF(size[0] * 0.503, size[1]))
    painter.drawLine(QPointF(0, size[1] * 0.5), QPointF(size[0], size[1] * 0.496))
    painter.setPen(QColor("#30281e"))
    for _ in range(words):
        font = QFont("Open Sans")
        font.setPixelSize(int(height * random.uniform(0.8, 1.8)))
        font.setItalic(bool(random.random() < 0.4))
        painter.setFont(font)
        painter.save()
        painter.translate(*random.uniform(0, size))
        painter.rotate(random.choice([0, 0, random.uniform(-90, 90)]))
        painter.drawText(0, 0, random.choice(TEXT.split()))
        painter.restore()


def line_sheet(seed, rings=None, size=(1500, 1100), metres_per_pixel=0.6, changed=0.25, warp=1.0, frames=2):
    """Since it was drawn, the share `changed` of the parcels was moved or redrawn."""
    random = np.random.default_rng(seed)
    rings = parcels(random) if rings is None else rings
    image, painter, to_sheet = _paper(random, size, metres_per_pixel, random.uniform(0, math.tau), warp)
    neat = QRectF(0, 0, *size).adjusted(*np.array([1, 1.3, -1, -1]) * size[0] * 0.05)
    painter.setClipRect(neat)
    painter.setPen(QPen(QColor("#40352a"), size[0] / 1100))
    for ring in rings:
        painter.setBrush(QColor(str(random.choice(["#efe0bd", "#dbe3bb", "#e8c6b4", "#efe6cf"]))))
        painter.drawPolygon(QPolygonF(list(map(_point, to_sheet(ring)))))
    painter.setClipping(False)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for k in range(frames):
        painter.setPen(QPen(QColor("#40352a"), size[0] / 1000 * (1 + 2 * k)))
        painter.drawRect(neat.adjusted(*np.array([-1, -1, 1, 1]) * k * size[0] * 0.015))
    _spoil(painter, random, size, 250, size[0] / 130)
    painter.end()
    segments = segments_of(rings)
    region = np.floor(segments.mean(axis=1).real / 90) * 1000 + np.floor(segments.mean(axis=1).imag / 90)
    index = np.unique(region, return_inverse=True)[1]
    moves = (random.random(index.max() + 1) < changed) * (random.normal(0, 8, (index.max() + 1, 2)) @ (1, 1j))
    checks = ORIGIN + min(size) * metres_per_pixel * 0.35 * 1j ** np.arange(4)
    corners = [neat.topLeft(), neat.topRight(), neat.bottomRight(), neat.bottomLeft()]
    frame = np.array([complex(corner.x(), -corner.y()) for corner in corners])
    return Drawn(
        image, to_sheet, metres_per_pixel, segments + moves[index, None], None, checks, frame, moves[index] != 0
    )


def mark_sheet(seed, shape="ring", radius=6.0, size=(2400, 1800), words=500, points=None, through=False):
    """A plan at 1:500 and 300 dpi, with its boundaries running up to the marks or `through` them."""
    random, metres_per_pixel = np.random.default_rng(seed), 500 * 0.0254 / 300
    rings = parcels(random, size[0] * metres_per_pixel * 0.7, size[0] * metres_per_pixel / 9)
    points = np.unique(np.concatenate(rings)) if points is None else points
    image, painter, to_sheet = _paper(random, size, metres_per_pixel, random.uniform(0, math.tau), 0.3)
    pen = QPen(QColor("#282420"), min(1 + radius / 6, 2.5))
    painter.setPen(pen)
    for ring in rings:
        painter.drawPolygon(QPolygonF(list(map(_point, to_sheet(ring)))))
    for place in to_sheet(points):
        painter.save()
        painter.translate(_point(place))
        painter.rotate(random.uniform(0, 90))
        painter.setBrush(pen.color() if shape == "dot" else Qt.BrushStyle.NoBrush if through else QColor("#efe6cf"))
        if shape == "square":
            painter.drawRect(QRectF(-radius, -radius, 2 * radius, 2 * radius))
        elif shape == "cross":
            painter.fillRect(QRectF(-2 * radius, -2 * radius, 4 * radius, 4 * radius), QColor("#efe6cf"))
            painter.drawLine(QPointF(-radius, 0), QPointF(radius, 0))
            painter.drawLine(QPointF(0, -radius), QPointF(0, radius))
        else:
            for part in (1, 0.5)[: 1 + (shape == "double ring")]:
                painter.drawEllipse(QPointF(0, 0), radius * part, radius * part)
        painter.restore()
    _spoil(painter, random, size, words, 20)
    painter.end()
    checks = ORIGIN + min(size) * metres_per_pixel * 0.35 * 1j ** np.arange(4)
    return Drawn(image, to_sheet, metres_per_pixel, points=points, checks=checks)


def blank_paper(path, width, height):
    image = QImage(width, height, QImage.Format.Format_RGB32)
    image.fill(QColor("#f8f8f0"))
    assert image.save(str(path))
    return path
