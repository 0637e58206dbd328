"""A seeded block of drawn sheets with known truth. Their margins are red, so that any trace of them shows."""

import cmath
from dataclasses import dataclass
from itertools import product

import numpy as np
from drawn_sheets import ORIGIN, parcels
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF
from running import write_table

WIDTH, HEIGHT = 400, 300  # metres of a sheet
PAPER, MARGIN, INK = "#f0e8d0", "#ff9090", "#30281e"


@dataclass
class DrawnBlock:
    scans: object
    survey: object
    marks: object
    dots: np.ndarray  # control points, drawn in blue
    low: complex
    high: complex


def draw_block(folder, columns=3, rows=2, pixels=900, warp=1.5, unframed=(), formats=()):
    """Every other sheet is scanned a quarter turn further. `warp` is in pixels."""
    random, scans = np.random.default_rng(19), folder / "scans"
    scans.mkdir()
    rings, low = parcels(random, 250 * max(columns, rows)), ORIGIN - complex(columns * WIDTH, rows * HEIGHT) / 2
    lattice = product(range(4 * columns + 1), range(4 * rows + 1))
    points = {f"{i}-{j}": low + complex(i * WIDTH, j * HEIGHT) / 4 for i, j in lattice}
    control = {name: z for name, z in points.items() if all(int(part) % 4 == 2 for part in name.split("-"))}
    control |= {f"{i}-{j}": points[f"{i}-{j}"] for i in (0, 4 * columns) for j in (0, 4 * rows)}
    dots = np.array([low + complex((i + 0.5) * WIDTH, (j + 0.5) * HEIGHT) for i in range(columns) for j in range(rows)])
    marks = []
    for k, (column, row) in enumerate(product(range(columns), range(rows))):
        name, corner = f"{'ABCDEF'[row]}{column + 1}", low + complex(column * WIDTH, row * HEIGHT)
        frame = corner + np.array([0, WIDTH, WIDTH + 1j * HEIGHT, 1j * HEIGHT])
        width = pixels * (1.3 if k == 1 else 1)
        size = [round(width), round(width * 0.8)][:: -1 if k % 2 else 1]
        to_sheet = _paper(random, frame.mean(), size, cmath.rect(0.85 * width / WIDTH, k * np.pi / 2 + 0.01), warp)
        own = [f"{4 * column + i}-{4 * row + j}" for i, j in product(range(5), repeat=2)]
        image = _draw(size, to_sheet, frame, rings, [points[n] for n in own], dots, name not in unframed)
        suffix, kind = formats[k] if k < len(formats) else (".png", QImage.Format.Format_RGB32)
        image.convertToFormat(kind, Qt.ImageConversionFlag.ThresholdDither).save(str(scans / f"{name}{suffix}"))
        marks += [(name, n, to_sheet(points[n]).real, to_sheet(points[n]).imag) for n in own]
    survey = write_table(folder / "survey.csv", "id,east,north", [(n, z.real, z.imag) for n, z in control.items()])
    marks = write_table(folder / "marks.csv", "sheet,id,x,y", marks)
    return DrawnBlock(scans, survey, marks, dots, low, low + complex(columns * WIDTH, rows * HEIGHT))


def _paper(random, centre, size, factor, warp):
    phase, shrinkage = random.uniform(0, 7, 2), cmath.rect(warp * 0.001, random.uniform(0, 7))

    def to_sheet(ground):
        arms = (ground - centre) * factor
        waves = np.sin(arms.real / size[0] * 3 + phase[0]) + 1j * np.sin(arms.imag / size[0] * 3 + phase[1])
        return complex(size[0], -size[1]) / 2 + arms + shrinkage * np.conj(arms) + warp * waves

    return to_sheet


def _draw(size, to_sheet, frame, rings, stones, dots, framed):
    def polygon(ring):
        along = np.linspace(0, len(ring), 12 * len(ring), endpoint=False)
        places = to_sheet(np.interp(along, range(len(ring) + 1), np.append(ring, ring[0])))
        return QPolygonF([QPointF(z.real, -z.imag) for z in places])

    image = QImage(*size, QImage.Format.Format_RGB32)
    image.fill(QColor(PAPER))
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(INK), 1.3))
    for ring in (ring for ring in rings if np.abs(ring - frame.mean()).min() < WIDTH):
        painter.drawPolygon(polygon(ring))
    painter.drawPoints(QPolygonF([QPointF(z.real, -z.imag) for z in to_sheet(np.array(stones))]))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor("#0000ff"))
    for z in to_sheet(dots):
        painter.drawEllipse(QPointF(z.real, -z.imag), 4, 4)
    if framed:
        around = QPolygonF(QRectF(0, 0, *size))
        for scale, colour in ((1, PAPER), (1.02, MARGIN)):
            painter.setBrush(QColor(colour))
            painter.drawPolygon(around.subtracted(polygon(frame.mean() + scale * (frame - frame.mean()))))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(QColor(INK), 1.5))
        painter.drawPolygon(polygon(frame))
    painter.end()
    return image
