"""Draws the example: a made-up cadastral sheet at 1:2880, and a survey of the same ground. Seeded."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from headless import ROOT, start_qgis
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPen, QPolygonF

EXAMPLES = ROOT / "examples"
WIDTH, HEIGHT, DPI, SCALE = 1500, 1100, 150, 2880
TURN, SHRINKAGE = math.radians(3.2), np.array([0.009, 0.006])
CENTRE = np.array([4_350.0, 312_760.0])  # in EPSG:31255
COLUMNS, ROWS = 12, 7
FALSE_MARK = 8  # was picked at a spot 6 m from the surveyed stone
NEAT_LINE = QRectF(70, 90, WIDTH - 140, HEIGHT - 160)
random = np.random.default_rng(1824)


def to_pixels(ground: np.ndarray) -> np.ndarray:
    turned = (ground - CENTRE) @ np.array([[math.cos(TURN), -math.sin(TURN)], [math.sin(TURN), math.cos(TURN)]])
    return turned * DPI / 0.0254 / SCALE * (1 - SHRINKAGE) * (1, -1) + (WIDTH / 2, HEIGHT / 2)


def parcel_corners() -> np.ndarray:
    across = np.cumsum(random.uniform(40, 90, COLUMNS + 1))
    east, north = np.meshgrid(across - across.mean(), np.linspace(-300, 300, ROWS + 1))
    corners = np.stack([east + 0.12 * north, north + 22 * np.sin(east / 150)], axis=-1)
    return CENTRE + corners + random.normal(0, 7, corners.shape)


def polygon(pixels: np.ndarray) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in pixels.tolist()])


def draw_sheet(corners: np.ndarray, marks: np.ndarray) -> QImage:
    image, ink = QImage(WIDTH, HEIGHT, QImage.Format.Format_RGB32), QColor("#4a3b2a")
    image.fill(QColor("#f3ead3"))
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setClipRect(NEAT_LINE)
    painter.setFont(QFont("Open Sans", 9, italic=True))
    for row in range(ROWS):
        for column in range(COLUMNS):
            outline = corners[[row, row, row + 1, row + 1], [column, column + 1, column + 1, column]]
            painter.setPen(QPen(ink, 1.2))
            painter.setBrush(QColor(str(random.choice(["#efe0bd", "#efe0bd", "#dbe3bb", "#e8d6b4", "#cfd6b8"]))))
            painter.drawPolygon(polygon(outline))
            painter.setPen(QColor("#8c4a3a"))
            painter.drawText(QPointF(*(outline.mean(axis=0) + (-10, 4))), str(301 + row * COLUMNS + column))
            if row in (3, 4) and 3 < column < 9:
                house = (
                    outline[0 if row == 4 else 3]
                    + (22, -34 if row == 4 else 20)
                    + np.array([(0, 0), (38, -3), (39, 15), (1, 18)])
                )
                painter.setBrush(QColor("#dfa39a"))
                painter.drawPolygon(polygon(house))
    for course, width, colour in ((corners[4], 11, "#d9bf8f"), (corners[1], 6, "#b3cfd6")):
        for pen in (QPen(ink, width + 2), QPen(QColor(colour), width)):
            painter.setPen(pen)
            painter.drawPolyline(polygon(course))
    painter.setClipping(False)
    painter.setPen(QPen(ink, 1.3))
    painter.setBrush(QColor("#f3ead3"))
    for x, y in marks.tolist():
        painter.drawRect(QRectF(x - 3, y - 3, 6, 6))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(NEAT_LINE)
    painter.setFont(QFont("Open Sans", 17, italic=True))
    painter.drawText(
        QRectF(0, 8, WIDTH, 40), Qt.AlignmentFlag.AlignCenter, f"Gemeinde Musterau · Blatt IV · 1 : {SCALE}"
    )
    painter.end()
    image.setDotsPerMeterX(round(DPI / 0.0254))
    image.setDotsPerMeterY(round(DPI / 0.0254))
    return image


def write(name: str, header: str, rows: Iterable[str]) -> None:
    (EXAMPLES / name).write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")


def write_instrument_file(ground: dict[str, np.ndarray], control: list[str], rows: list[str]) -> None:
    """The same day as Leica GSI-16, on hilly ground, with the control read in both faces."""
    own = np.random.default_rng(1921)  # so that the other files stay as they are
    heights = {name: 420 + 0.04 * (place - CENTRE)[1] + own.uniform(-8, 8) for name, place in ground.items()}
    lines: list[str] = []

    def add(name: str, words: dict[str, float]) -> None:
        values = "".join(f"{head}{round(value):+017d} " for head, value in words.items())
        lines.append(f"*11{len(lines) + 1:04d}+{name:0>16} {values}")

    for name in control:
        add(name, dict(zip(("81..10", "82..10", "83..10"), 1000 * np.array([*ground[name], heights[name]]))))
    for k, (ray, side) in enumerate(zip(rows[::2], rows[1::2])):
        station, target, _, direction = ray.split(",")
        if not k or not rows[2 * k - 1].startswith(f"{station},"):
            add(station, {"88..10": 1550})
        level, rise = float(side.split(",")[3]), heights[target] + 1.3 - heights[station] - 1.55
        zenith = (math.atan2(level, rise) + 0.87 * level / 12_756_000) * 200 / math.pi
        readings = [(float(direction), zenith, math.hypot(level, rise))]
        if target in control:
            readings.append(tuple(own.normal((readings[0][0] + 200, 400 - zenith, readings[0][2]), (5e-4, 1e-3, 2e-3))))
        for across, up, slope in readings:
            add(target, {"21.322": across % 400 * 1e5, "22.322": up * 1e5, "31..00": slope * 1000, "87..10": 1300})
    (EXAMPLES / "day.gsi").write_text("\n".join(lines) + "\n", encoding="ascii")
    write_levelling(ground, heights)


def write_levelling(ground: dict[str, np.ndarray], heights: dict[str, float]) -> None:
    """Through the stations, between two control points."""
    own, rows = np.random.default_rng(1875), []
    for start, end in map(str.split, ("KT1 S1", "S1 S2", "S2 S3", "S3 S4", "S4 S1", "S1 S3", "S3 KT3")):
        length = round(1.2 * math.dist(ground[start], ground[end]), -1)
        rise = heights[end] - heights[start] + own.normal(0, 0.001 * math.sqrt(length / 1000))
        rows.append(f"{start},{end},{rise:.4f},{length:.0f}")
    write("levelling.csv", "from,to,dh,length", rows)
    write("benchmarks.csv", "id,height", (f"{name},{heights[name]:.4f}" for name in ("KT1", "KT3")))


def write_survey(stones: dict[str, np.ndarray]) -> None:
    control = {"KT1": (-420, 300), "KT2": (430, 280), "KT3": (390, -330), "KT4": (-400, -310), "KT5": (30, 520)}
    stations = {"S1": (-170, 110), "S2": (160, 120), "S3": (180, -120), "S4": (-150, -130)}
    ground = {name: CENTRE + offset for name, offset in {**control, **stations}.items()} | stones
    sights = {name: [*control, *(other for other in stations if other != name)] for name in stations}
    for name, place in stones.items():
        for station in sorted(stations, key=lambda s: math.dist(ground[s], place))[:2]:
            sights[station].append(name)
    rows = []
    for station, targets in sights.items():
        zero = random.uniform(0, 400)
        for target in targets:
            line = ground[target] - ground[station]
            direction = (math.atan2(*line) * 200 / math.pi - zero + random.normal(0, 0.001)) % 400
            rows += [
                f"{station},{target},direction,{direction:.4f}",
                f"{station},{target},distance,{math.hypot(*line) + random.normal(0, 0.003):.3f}",
            ]
    write("observations.csv", "station,target,type,value", rows)
    write_instrument_file(ground, list(control), rows)
    write(
        "points.csv",
        "id,east,north,role",
        (f"{name},{ground[name][0]:.3f},{ground[name][1]:.3f},fixed" for name in control),
    )
    rough = (
        f"{name},{east:.0f},{north:.0f},{'fixed' if name in control else 'new'}"
        for name, (east, north) in ground.items()
    )
    write("planned_points.csv", "id,east,north,role", rough)
    write("survey.csv", "id,east,north", (f"{name},{east:.3f},{north:.3f}" for name, (east, north) in stones.items()))


def main() -> None:
    start_qgis()
    corners = parcel_corners()
    # The old survey itself was good to about 30 cm.
    drawn = to_pixels(corners + random.normal(0, 0.3, corners.shape))
    inside = [
        (r, c)
        for r in range(ROWS + 1)
        for c in range(COLUMNS + 1)
        if NEAT_LINE.adjusted(40, 40, -40, -40).contains(*drawn[r, c])
    ]
    chosen = tuple(np.array(inside[::2]).T)
    stones = {str(101 + k): place for k, place in enumerate(corners[chosen])}
    marks = drawn[chosen]
    marks[FALSE_MARK] += (9, -8)
    draw_sheet(drawn, marks).save(str(EXAMPLES / "sheet.png"))
    write("sheet_points.csv", "id,x,y", (f"{name},{x:.1f},{-y:.1f}" for name, (x, y) in zip(stones, marks)))
    write_survey(stones)


if __name__ == "__main__":
    main()
