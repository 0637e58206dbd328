"""Lays a coordinate grid on a sheet and clips it to the sheet's area."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsGeometry, QgsPoint, QgsWkbTypes

from ...formats import wkb
from ...formats.frame import Frame, axis_matrix
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats, bearing, length
from ...geodesy.errors import InputError
from ...geodesy.language import tr
from ...geodesy.monitor import Monitor
from ...geodesy.sheet.grid import grid_values, square_name, suitable_spacing, value_label
from ..crs import differ, reproject

_CURVE_VERTICES = 400  # along a whole line


@dataclass(frozen=True)
class GridSystem:
    """The x and y that the grid counts in."""

    systems: Georeference
    frame: Frame
    unit_ratio: float  # the frame's units in one of the grid's
    in_degrees: bool
    context: QgsCoordinateTransformContext

    @property
    def is_linear(self) -> bool:
        return self.systems.transformation.is_linear and not differ(self.frame.wkt, self.systems.survey.wkt)

    def to_sheet(self, xy: Floats) -> Floats:
        frame, survey = self.frame, self.systems.survey
        on_map = reproject(frame.to_map(frame.from_fields(xy * self.unit_ratio)), frame.wkt, survey.wkt, self.context)
        return self.systems.transformation.forward(survey.from_map(on_map))

    def from_survey(self, ground: Floats) -> Floats:
        frame, survey = self.frame, self.systems.survey
        on_map = reproject(survey.to_map(ground), survey.wkt, frame.wkt, self.context)
        return frame.to_fields(frame.from_map(on_map)) / self.unit_ratio

    def label(self, axis: int, value: float) -> str:
        return value_label(value, ("EW" if self.frame.field_axes[axis] == "e" else "NS") if self.in_degrees else "")


class GridLine(NamedTuple):
    axis: int  # 0: x is constant along it
    value: float
    label: str
    vertices: Floats  # on the sheet


class Tick(NamedTuple):
    line: GridLine
    position: Floats
    outward: float  # bearing on the sheet


class Square(NamedTuple):
    name: str
    low: tuple[float, float]
    shape: QgsGeometry


class Grid:
    """`area` is on the sheet; `bounds` are the lowest and highest grid coordinates. Without both: around `points`."""

    def __init__(
        self,
        system: GridSystem,
        spacing: float | None,
        area: QgsGeometry | None,
        bounds: Floats | None,
        points: Floats,
        monitor: Monitor,
    ) -> None:
        self.system, self.monitor = system, monitor
        low, high = self._extent(area, points) if bounds is None else bounds
        if bounds is not None and area is not None:
            covered = self._extent(area, points)
            low, high = np.maximum(low, covered[0]), np.minimum(high, covered[1])
        if not (low < high).all() and area is not None:
            raise InputError(tr("The bounds lie outside the sheet."))
        self.spacing = spacing or suitable_spacing(low, high, system.in_degrees)
        if area is None and bounds is None:
            low, high = (
                np.ceil(low / self.spacing - 1.01) * self.spacing,
                np.floor(high / self.spacing + 1.01) * self.spacing,
            )
        self.low, self.high = low, high
        self.values = grid_values(low, high, self.spacing)
        self.area = area
        if area is not None:
            # Lines that run along the edge belong to the sheet.
            box = area.boundingBox()
            self._reach = area.buffer(1e-10 * box.width() + 1e-14 * (abs(box.xMaximum()) + abs(box.yMaximum())), 1)
            self._engine = QgsGeometry.createGeometryEngine(self._reach.constGet())
            self._engine.prepareGeometry()
        self._steps = 1 if system.is_linear else math.ceil(_CURVE_VERTICES / (max(map(len, self.values)) + 1))
        self.lines = [
            line for axis in (0, 1) for value in self.values[axis].tolist() for line in self._lines(axis, value)
        ]
        if not self.lines:
            raise InputError(tr("With a spacing of {spacing:g}, no grid line crosses the sheet.", spacing=self.spacing))

    def _extent(self, area: QgsGeometry | None, points: Floats) -> Floats:
        if area is not None:
            outline = area.densifyByDistance(area.length() / 400)
            points = self.system.systems.transformation.inverse(np.array([(v.x(), v.y()) for v in outline.vertices()]))
        xy = self.system.from_survey(points)
        # A curved edge bulges between its vertices.
        margin = 0 if area is None else np.ptp(xy, axis=0) * (1e-9 if self.system.is_linear else 0.01)
        return np.array([xy.min(axis=0) - margin, xy.max(axis=0) + margin])

    def _breaks(self, axis: int) -> Floats:
        """The edges of the squares along one axis."""
        values, gap = self.values[axis], 1e-6 * self.spacing
        inner = values[(values > self.low[axis] + gap) & (values < self.high[axis] - gap)]
        return np.concatenate([[self.low[axis]], inner, [self.high[axis]]])

    def _subdivided(self, breaks: Floats, steps: int) -> Floats:
        return np.interp(np.arange((len(breaks) - 1) * steps + 1) / steps, np.arange(len(breaks)), breaks)

    def _lines(self, axis: int, value: float) -> list[GridLine]:
        self.monitor.check()
        breaks = self._breaks(1 - axis)
        along = breaks[[0, -1]] if self.system.is_linear else self._subdivided(breaks, self._steps)
        xy = np.column_stack([np.full(len(along), value), along])
        pieces = [self.system.to_sheet(xy[:, ::-1] if axis else xy)]
        if self.area is not None:
            clipped = geometry_of(wkb.lines(pieces[0][None])[0]).intersection(self._reach)
            parts = [part for part in clipped.asGeometryCollection() if part.length() > 1e-7 * self.area.length()]
            pieces = [wkb.line_vertices(bytes(part.asWkb())) for part in parts]
        return [GridLine(axis, value, self.system.label(axis, value), piece) for piece in pieces]

    @cached_property
    def ticks(self) -> list[Tick]:
        ticks = []
        for line in self.lines:
            for vertices in (line.vertices, line.vertices[::-1]):
                distance = length(vertices - vertices[0])
                inner = vertices[int(np.argmax(distance > 1e-3 * distance.max()))]
                ticks.append(Tick(line, vertices[0], float(bearing(vertices[0] - inner))))
        return ticks

    @cached_property
    def crosses(self) -> tuple[Floats, Floats]:
        """Grid coordinates, and positions on the sheet."""
        xy = np.stack(np.meshgrid(*self.values, indexing="ij"), axis=-1).reshape(-1, 2)
        sheet = self.system.to_sheet(xy)
        inside = [self.area is None or self._engine.intersects(QgsPoint(*position)) for position in sheet.tolist()]
        return xy[inside], sheet[inside]

    def squares(self) -> list[Square]:
        """A1 is the north-western one. Letters run east, numbers south."""
        breaks, steps = [self._breaks(axis) for axis in (0, 1)], self._steps
        found = []
        for i in range(len(breaks[0]) - 1):
            self.monitor.check()
            xs, ys = self._subdivided(breaks[0][i : i + 2], steps), self._subdivided(breaks[1], steps)
            mesh = self.system.to_sheet(np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)).reshape(
                len(xs), -1, 2
            )
            for j in range(len(breaks[1]) - 1):
                cell = mesh[:, j * steps : (j + 1) * steps + 1]
                ring = np.vstack([cell[:-1, 0], cell[-1, :-1], cell[:0:-1, -1], cell[0, ::-1]])
                if not (shape := self._clipped(geometry_of(wkb.polygons(ring[None])[0]))).isEmpty():
                    found.append(((i, j), shape))
        compass = (
            np.array([index for index, _ in found]).reshape(-1, 2) @ axis_matrix(self.system.frame.field_axes) * (1, -1)
        )
        cells = (compass - compass.min(axis=0, initial=np.inf)).astype(int).tolist()
        lows = [np.floor((b[:-1] + b[1:]) / 2 / self.spacing) * self.spacing for b in breaks]
        squares = [
            Square(square_name(*cell), (lows[0][i], lows[1][j]), shape) for cell, ((i, j), shape) in zip(cells, found)
        ]
        return [square for _, square in sorted(zip(cells, squares), key=lambda pair: pair[0][::-1])]

    def _clipped(self, square: QgsGeometry) -> QgsGeometry:
        if self.area is not None and not self._engine.contains(square.constGet()):
            whole, square = square.area(), square.makeValid().intersection(self.area)
            if QgsWkbTypes.flatType(square.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
                square.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
            if square.area() < 1e-8 * whole:
                return QgsGeometry()
        square.convertToMultiType()
        return square


def geometry_of(data: bytes | None) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(data or b"")
    return geometry
