"""The layers of a grid."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from ...formats import wkb
from ...formats.sheet.pixel_frame import vectors_on_map
from ...geodesy.arrays import Floats, bearing, heading
from ...messages.language import tr
from ...reports.palette import BLUE, INK
from .. import styles
from ..output import LINE, Attribute, OutputLayer, attribute, layer_of, point_layer, x_and_y
from .grid import Grid, GridLine


def _line_columns(lines: list[GridLine]) -> list[Attribute]:
    return [
        attribute("axis", tr("Constant coordinate"), ["xy"[line.axis] for line in lines]),
        attribute("value", tr("Value"), np.array([line.value for line in lines])),
        attribute("label", tr("Label"), [line.label for line in lines]),
    ]


def _position_columns(grid: Grid, ground: Floats, way: Floats) -> list[Attribute]:
    sheet = grid.system.systems.sheet
    angle = np.degrees(bearing(vectors_on_map(sheet, way))) % 360
    return [*x_and_y(sheet, ground), attribute("angle", tr("Bearing on the map [°]"), angle)]


def grid_lines(grid: Grid) -> OutputLayer:
    sheet = grid.system.systems.sheet
    title = tr("Grid")
    geometries = [wkb.lines(sheet.to_map(line.vertices)[None])[0] for line in grid.lines]
    style = styles.uniform(styles.line(BLUE, 0.2), title)
    return layer_of(title, LINE, sheet.wkt, geometries, _line_columns(grid.lines), style)


def grid_crosses(grid: Grid) -> OutputLayer:
    (xy, ground), sheet, title = grid.crosses, grid.system.systems.sheet, tr("Grid crosses")
    step = np.where(xy[:, 1:] < grid.high[1] - grid.spacing / 2, 1, -1)  # never beyond the edge of the world
    way = (grid.system.to_sheet(xy + step * (0, grid.spacing / 1000)) - ground) * step
    xy = grid.system.named(xy)
    attributes = [
        attribute("grid_x", tr("Grid x"), xy[:, 0]),
        attribute("grid_y", tr("Grid y"), xy[:, 1]),
        *_position_columns(grid, ground, way),
    ]
    style = styles.uniform(styles.turned(styles.marker("cross", INK, 3), '"angle"'), title)
    return point_layer(title, sheet, ground, attributes, style)


def margin_ticks(grid: Grid) -> OutputLayer:
    sheet = grid.system.systems.sheet
    title = tr("Margin ticks")
    ground = np.array([tick.position for tick in grid.ticks]).reshape(-1, 2)
    way = heading(np.array([tick.outward for tick in grid.ticks]))
    attributes = [*_line_columns([tick.line for tick in grid.ticks]), *_position_columns(grid, ground, way)]
    tick = styles.turned(styles.marker("line", BLUE, 3.5), '"angle"')
    style = styles.uniform(tick, title, styles.labels_outward(styles.labels("label", BLUE), "angle"))
    return point_layer(title, sheet, ground, attributes, style)


def named_squares(grid: Grid) -> OutputLayer:
    sheet = grid.system.systems.sheet
    title = tr("Squares")
    squares = grid.squares()
    low = np.array([square.low for square in squares]).reshape(-1, 2)
    attributes = [
        attribute("name", tr("Name"), [square.name for square in squares]),
        attribute("grid_x", tr("Lowest grid x"), low[:, 0]),
        attribute("grid_y", tr("Lowest grid y"), low[:, 1]),
    ]
    geometries = wkb.moved([bytes(square.shape.asWkb()) for square in squares], sheet.to_map)
    style = styles.uniform(styles.outline(BLUE, 0), title, styles.labels("name", BLUE, "inside", 11))
    return layer_of(title, QgsWkbTypes.Type.MultiPolygon, sheet.wkt, geometries, attributes, style)
