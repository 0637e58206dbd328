"""Lays a coordinate grid on a sheet and clips it to the sheet's area."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsPoint

from ...formats import wkb
from ...formats.frame import Frame, axis_matrix
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats, bearing, length
from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor
from ...geodesy.sheet.grid import as_named, graticule_values, grid_values, square_name, suitable_spacing, value_label
from ...messages.language import tr
from .extent import Extent, View
from .shapes import geometry_of, hull_of, polygon_of, polygons_of

_CURVE_VERTICES = 400  # along a whole line
_WIDE = 90  # degrees of longitude
_BULGE = 0.01  # of a curved edge between its vertices, as a part of the extent


@dataclass(frozen=True)
class GridSystem:
    """The x and y that the grid counts in."""

    view: View
    frame: Frame
    unit_ratio: Floats  # the frame's units in one of the grid's, along x and y
    in_degrees: bool

    @property
    def systems(self) -> Georeference:
        return self.view.systems

    @property
    def east(self) -> int:
        """The axis that points east or west."""
        return int(self.frame.field_axes[0] in "ns")

    def to_sheet(self, xy: Floats) -> Floats:
        return self.view.to_sheet(self.frame.to_map(self.frame.from_fields(xy * self.unit_ratio)))

    def from_map(self, xy: Floats) -> Floats:
        return self.frame.to_fields(self.frame.from_map(xy)) / self.unit_ratio

    def named(self, xy: Floats) -> Floats:
        """With longitudes as maps print them."""
        return np.where(self.in_degrees & (np.arange(2) == self.east), as_named(xy), xy)

    def label(self, axis: int, value: float) -> str:
        return value_label(value, ("EW" if axis == self.east else "NS") if self.in_degrees else "")


class GridLine(NamedTuple):
    axis: int  # 0: x is constant along it
    value: float
    label: str
    vertices: Floats  # on the sheet

    @property
    def is_ring(self) -> bool:
        return bool((self.vertices[0] == self.vertices[-1]).all())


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
        low, high, self.pole = self._extent(area, points) if bounds is None or area is not None else Extent(*bounds)
        if bounds is not None and area is not None:
            low, high = self._within(bounds, low, high)
        # Near a pole, the meridians crowd and the parallels set the measure.
        is_wide = system.in_degrees and (high - low)[system.east] > _WIDE
        top = np.minimum(high, low + 2 * (high - low).min()) if is_wide else high
        self.spacing = spacing or suitable_spacing(low, top, system.in_degrees)
        if area is None and bounds is None:
            rounded = np.array([np.ceil(low / self.spacing - 1.01), np.floor(high / self.spacing + 1.01)])
            low, high = self._on_the_globe(np.array([low, high]), rounded * self.spacing)
        self.low, self.high = low, high
        self._is_circle = self.pole is not None and high[system.east] - low[system.east] > 360 - 1e-9
        self.values = self._values()
        self.area = area
        if area is not None:
            # Lines that run along the edge belong to the sheet.
            box = area.boundingBox()
            self._reach = area.buffer(1e-10 * box.width() + 1e-14 * (abs(box.xMaximum()) + abs(box.yMaximum())), 1)
            self._engine = QgsGeometry.createGeometryEngine(self._reach.constGet())
            self._engine.prepareGeometry()
        self._steps = 1 if system.view.is_linear else math.ceil(_CURVE_VERTICES / (max(map(len, self.values)) + 1))
        self.lines = [
            line for axis in (0, 1) for value in self.values[axis].tolist() for line in self._lines(axis, value)
        ]
        if not self.lines:
            raise InputError(tr("With a spacing of {spacing:g}, no grid line crosses the sheet.", spacing=self.spacing))

    def _extent(self, area: QgsGeometry | None, points: Floats) -> Extent:
        system = self.system
        if area is None and system.in_degrees:
            area = hull_of(system.systems.transformation.forward(points))
        if area is None:
            xy = system.from_map(system.view.from_survey(points))
            return Extent(np.nanmin(xy, axis=0), np.nanmax(xy, axis=0))
        extent = system.view.extent(area)
        box = np.sort(system.from_map(np.array([extent.low, extent.high])), axis=0)
        margin = np.ptp(box, axis=0) * (1e-9 if system.view.is_linear else _BULGE)
        low, high = self._on_the_globe(box, box + np.outer((-1, 1), margin))
        return Extent(low, high, extent.pole)

    def _on_the_globe(self, box: Floats, wider: Floats) -> Floats:
        """The wider box, but not beyond a pole or the edge of a world map."""
        if not self.system.in_degrees:
            return wider
        east, meridian = self.system.east, self.system.view.central_meridian
        edges = np.array([-180.0, 180]) + meridian + 360 * round((box[:, east].mean() - meridian) / 360)
        is_circle = np.ptp(wider[:, east]) >= 360
        limits = np.full((2, 2), [[-90.0], [90]])
        is_within = np.array([1, -1]) * (box[:, east] - edges) > -1e-6
        limits[:, east] = box[:, east] if is_circle else np.where(is_within, edges, (-np.inf, np.inf))
        return wider.clip(*limits)

    def _within(self, bounds: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        if self.system.in_degrees:
            east = self.system.east
            bounds = bounds.copy()
            if self.pole is not None:
                low[east], high[east] = bounds[0, east], bounds[0, east] + 360
            elif np.ptp(bounds[:, east]) >= 360:
                bounds[:, east] = low[east], high[east]
            else:
                bounds[:, east] += 360 * round(((low + high)[east] - bounds[:, east].sum()) / 720)
        low, high = np.maximum(bounds[0], low), np.minimum(bounds[1], high)
        if not (low < high).all():
            raise InputError(tr("The bounds lie outside the sheet."))
        return low, high

    def _values(self) -> list[Floats]:
        if not self.system.in_degrees:
            return list(grid_values(self.low, self.high, self.spacing))
        east = self.system.east
        values = list(graticule_values(self.low, self.high, self.spacing, east))
        if self.pole is not None:
            values[1 - east] = values[1 - east][np.abs(values[1 - east]) < 90 - 1e-9]
        if self._is_circle:
            values[east] = values[east][values[east] > self.low[east] + 1e-9]
        return values

    def _breaks(self, axis: int) -> Floats:
        """The edges of the squares along one axis."""
        values = self.values[axis]
        gap = 1e-6 * self.spacing
        inner = values[(values > self.low[axis] + gap) & (values < self.high[axis] - gap)]
        return np.concatenate([[self.low[axis]], inner, [self.high[axis]]])

    def _subdivided(self, breaks: Floats) -> Floats:
        steps = self._steps
        return np.interp(np.arange((len(breaks) - 1) * steps + 1) / steps, np.arange(len(breaks)), breaks)

    def _lines(self, axis: int, value: float) -> list[GridLine]:
        self.monitor.check()
        breaks = self._breaks(1 - axis)
        along = breaks[[0, -1]] if self.system.view.is_linear else self._subdivided(breaks)
        xy = np.column_stack([np.full(len(along), value), along])
        vertices = self.system.to_sheet(xy[:, ::-1] if axis else xy)
        is_parallel = self.system.in_degrees and axis != self.system.east
        if is_parallel and self._is_circle:
            vertices[-1] = vertices[0]
        runs = np.split(vertices, np.flatnonzero(np.diff(np.isfinite(vertices[:, 0]))) + 1)
        # On many world maps a pole is a point, and its parallel no line.
        share = 0.05 if is_parallel and abs(value) == 90 else 1e-7
        smallest = share * float(np.ptp(self.system.systems.transformation.sheet, axis=0).max())
        pieces = [run for run in runs if np.ptp(run, axis=0).max() > smallest]
        if self.area is not None:
            shapes = [geometry_of(wkb.lines(piece[None])[0]).intersection(self._reach) for piece in pieces]
            # GEOS cuts a ring where it begins, and sometimes a straight line at every vertex.
            shapes = [shape.mergeLines() if shape.isMultipart() else shape for shape in shapes]
            parts = [part for shape in shapes for part in shape.asGeometryCollection()]
            pieces = [
                wkb.line_vertices(bytes(part.asWkb())) for part in parts if part.length() > 1e-7 * self.area.length()
            ]
        value = float(self.system.named(np.full(2, value))[axis])
        return [GridLine(axis, value, self.system.label(axis, value), piece) for piece in pieces]

    @cached_property
    def ticks(self) -> list[Tick]:
        ticks = []
        for line in self.lines:
            for vertices in () if line.is_ring else (line.vertices, line.vertices[::-1]):
                distance = length(vertices - vertices[0])
                if self.pole is not None and length(vertices[0] - self.pole) < 1e-6 * distance.max():
                    continue
                inner = vertices[int(np.argmax(distance > 1e-3 * distance.max()))]
                ticks.append(Tick(line, vertices[0], float(bearing(vertices[0] - inner))))
        return ticks

    @cached_property
    def crosses(self) -> tuple[Floats, Floats]:
        """Grid coordinates, and positions on the sheet."""
        xy = _crossings(*self.values)
        sheet = self.system.to_sheet(xy)
        real = np.isfinite(sheet[:, 0])
        xy, sheet = xy[real], sheet[real]
        inside = [self.area is None or self._engine.intersects(QgsPoint(*position)) for position in sheet.tolist()]
        return xy[inside], sheet[inside]

    def squares(self) -> list[Square]:
        """A1 is the north-western one. Letters run east, numbers south."""
        breaks = [self._breaks(axis) for axis in (0, 1)]
        steps = self._steps
        found = []
        for i in range(len(breaks[0]) - 1):
            self.monitor.check()
            xs, ys = self._subdivided(breaks[0][i : i + 2]), self._subdivided(breaks[1])
            mesh = self.system.to_sheet(_crossings(xs, ys)).reshape(len(xs), -1, 2)
            for j in range(len(breaks[1]) - 1):
                cell = mesh[:, j * steps : (j + 1) * steps + 1]
                ring = np.vstack([cell[:-1, 0], cell[-1, :-1], cell[:0:-1, -1], cell[0, ::-1]])
                ring = ring[np.isfinite(ring[:, 0])]
                ring = ring if len(ring) < 3 or (ring[0] == ring[-1]).all() else np.vstack([ring, ring[0]])
                if len(ring) > 3 and not (shape := self._clipped(polygon_of(ring))).isEmpty():
                    found.append(((i, j), shape))
        compass = (
            np.array([index for index, _ in found]).reshape(-1, 2) @ axis_matrix(self.system.frame.field_axes) * (1, -1)
        )
        cells = (compass - compass.min(axis=0, initial=np.inf)).astype(int).tolist()
        middles = [self.system.named(np.outer((b[:-1] + b[1:]) / 2, (1, 1)))[:, axis] for axis, b in enumerate(breaks)]
        lows = [(np.floor(middle / self.spacing) * self.spacing).round(12) for middle in middles]
        squares = [
            Square(square_name(*cell), (lows[0][i], lows[1][j]), shape) for cell, ((i, j), shape) in zip(cells, found)
        ]
        return [square for _, square in sorted(zip(cells, squares), key=lambda pair: pair[0][::-1])]

    def _clipped(self, square: QgsGeometry) -> QgsGeometry:
        if self.area is not None and not self._engine.contains(square.constGet()):
            whole = square.area()
            square = polygons_of(square.makeValid().intersection(self.area))
            if square.area() < 1e-8 * whole:
                return QgsGeometry()
        square.convertToMultiType()
        return square


def _crossings(xs: Floats, ys: Floats) -> Floats:
    return np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)
