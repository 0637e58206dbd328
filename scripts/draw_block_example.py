"""Draws the example of a block: six made-up sheets with their points. Seeded."""

from __future__ import annotations

import numpy as np
from block_simulation import EXAMPLE_REDUCTION, ORIGIN, SHEET, District, example
from headless import ROOT, start_qgis
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QFont, QImage, QPainter, QPen, QPolygonF

EXAMPLES = ROOT / "examples"
DPI = 100
FIELD = 240  # metres


def boundaries() -> list[np.ndarray]:
    """Crooked lines that run across the whole block."""
    random = np.random.default_rng(1824)
    east, north = (np.arange(-FIELD, side + 2 * FIELD, FIELD) for side in SHEET * (3, 2))
    corners = np.stack(np.meshgrid(east, north), axis=-1)
    corners = ORIGIN + corners + random.uniform(-0.35, 0.35, corners.shape) * FIELD
    return [*corners, *corners.transpose(1, 0, 2)]


def draw(made: District, sheet: str) -> QImage:
    paper = made.papers[sheet]

    def on_scan(ground: np.ndarray) -> np.ndarray:
        return paper.scanned(ground) * EXAMPLE_REDUCTION * (1, -1)

    def line(ground: np.ndarray) -> QPolygonF:
        return QPolygonF([QPointF(*xy) for xy in on_scan(ground).tolist()])

    size = (2 * on_scan(paper.corner + SHEET / 2)).round().astype(int).tolist()
    image, frame = QImage(*size, QImage.Format.Format_RGB32), paper.corner + SHEET * [(0, 0), (1, 0), (1, 1), (0, 1)]
    image.fill(Qt.GlobalColor.white)
    painter = QPainter(image)
    painter.setPen(QPen(Qt.GlobalColor.black, 2))
    for boundary in boundaries():
        painter.drawPolyline(line(boundary))
    painter.setBrush(Qt.GlobalColor.white)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.drawPolygon(QPolygonF(QRectF(0, 0, *size)).subtracted(line(frame)))
    painter.setPen(QPen(Qt.GlobalColor.black, 3))
    painter.drawPolyline(line(np.vstack([frame, frame[:1]])))
    for name in (name for on, name in made.marks if on == sheet):
        painter.drawEllipse(QPointF(*on_scan(made.truth[name]).tolist()), 7, 7)
    painter.setFont(QFont("Open Sans", 40))
    painter.drawText(QPointF(200, 85), f"Sheet {sheet}    1 : 2880")
    painter.end()
    image.setDotsPerMeterX(round(DPI / 0.0254))
    image.setDotsPerMeterY(round(DPI / 0.0254))
    return image.convertToFormat(QImage.Format.Format_Mono, Qt.ImageConversionFlag.ThresholdDither)


def main() -> None:
    start_qgis()
    made = example()
    made.write(EXAMPLES, "block_")
    (EXAMPLES / "block_scans").mkdir(exist_ok=True)
    for sheet in made.papers:
        draw(made, sheet).save(str(EXAMPLES / "block_scans" / f"{sheet}.png"))


if __name__ == "__main__":
    main()
