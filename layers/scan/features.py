"""Finds the ink, the marks and the neat line of a scan of any size, and snaps clicks to them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from qgis.core import QgsGeometry

from ...formats.sheet.pixel_frame import ROWS_DOWN
from ...geodesy.arrays import Bools, Complexes, Floats, xy_of
from ...geodesy.monitor import Monitor, Silent, Stage
from ...geodesy.scan.ink import WORKING_SIZE, Ink, find_ink
from ...geodesy.scan.marks import OVERLAP, Marks, marks_in_tile, merged
from ...geodesy.scan.marks.model import NO_MARKS
from ...geodesy.scan.neat_line import neat_line
from ...geodesy.scan.snapping import MARGIN, crossings_near, marks_near, nearest_target
from ..sheet.scan import Scan
from ..sheet.shapes import polygon_of
from .darkness import Window, read_darkness

_TILE = 2048
_MOST_PIXELS = 100_000_000  # that are searched for marks
_NEAR_INK, _PAPER_AROUND = 4, 20  # pixels of the overview
_FAINTEST_INK = 40  # of 255
_FURTHEST = 20.0  # pixels of the overview; in a wider circle the nearest target is a matter of luck
_SMALLEST_WINDOW = 16  # pixels


@dataclass(frozen=True)
class Overview:
    """The scan at the size in which lines are compared."""

    darkness: np.ndarray
    factor: int  # pixels of the scan in one of these

    def ink(self, monitor: Monitor) -> Ink:
        return find_ink(self.darkness, monitor)

    def neat_line(self, monitor: Monitor) -> Complexes | None:
        """As a closed ring, in pixels of the scan."""
        corners = neat_line(self.ink(monitor))
        return None if corners is None else corners[[0, 1, 2, 3, 0]] * complex(self.factor)

    def has_ink(self, pixels: Floats) -> Bools:
        """Whether something is drawn at each (column, row)."""

        def around(column: int, row: int, reach: int) -> np.ndarray:
            top, left = max(row - reach, 0), max(column - reach, 0)
            return self.darkness[top : max(row + reach + 1, 0), left : max(column + reach + 1, 0)]

        found = []
        for column, row in (pixels // self.factor).astype(int).tolist():
            near = around(column, row, _NEAR_INK)
            paper = around(column, row, _PAPER_AROUND)
            found.append(near.size and near.max() - np.quantile(paper, 0.25) > _FAINTEST_INK)
        return np.array(found, dtype=bool)


def reduction_of(scan: Scan) -> int:
    return max(round(max(scan.width, scan.height) / WORKING_SIZE), 1)


def mark_reduction_of(scan: Scan) -> int:
    return math.ceil(math.sqrt(scan.width * scan.height / _MOST_PIXELS))


def read_overview(scan: Scan, monitor: Monitor) -> Overview:
    return Overview(read_darkness(scan, reduction_of(scan), monitor), reduction_of(scan))


def neat_line_on_sheet(scan: Scan, monitor: Monitor, overview: Overview | None = None) -> QgsGeometry | None:
    ring = (overview or read_overview(scan, Silent(monitor))).neat_line(monitor)
    return None if ring is None else polygon_of(scan.to_sheet(xy_of(ring) * ROWS_DOWN))


def find_marks(scan: Scan, monitor: Monitor) -> Marks:
    """In pixels of the scan."""
    factor = mark_reduction_of(scan)
    darkness = read_darkness(scan, factor, Stage(monitor, 0, 0.1))
    corners = list(product(*(range(0, size, _TILE) for size in darkness.shape)))
    found = []
    for number, (top, left) in enumerate(corners):
        monitor.progress(0.1 + 0.9 * number / len(corners))
        first_row, first_column = max(top - OVERLAP, 0), max(left - OVERLAP, 0)
        tile = darkness[first_row : top + _TILE + OVERLAP, first_column : left + _TILE + OVERLAP]
        marks = marks_in_tile(np.ascontiguousarray(tile), monitor)
        place = marks.place + complex(first_column, -first_row)
        is_own = (place.real // _TILE * _TILE == left) & (-place.imag // _TILE * _TILE == top)
        found.append(replace(marks, place=place * factor, radius=marks.radius * factor).take(is_own))
    return merged(found)


def snapped(scan: Scan, click: complex, reach: float) -> complex | None:
    """The nearest mark or crossing of ink within `reach`. All in pixels, as column − i·row."""
    coarse, fine = reduction_of(scan), mark_reduction_of(scan)
    reach = min(reach, _FURTHEST * coarse)
    marks = NO_MARKS
    crossings = np.zeros(0, dtype=complex)
    if around := _around(scan, click, reach, fine):
        darkness, corner = around
        marks = marks_near(darkness, (click - corner) / fine, reach / fine)
        marks = replace(marks, place=marks.place * fine + corner, radius=marks.radius * fine)
    if around := _around(scan, click, reach, coarse):
        darkness, corner = around
        crossings = crossings_near(darkness, (click - corner) / coarse, reach / coarse) * coarse + corner
    return nearest_target(click, marks, crossings)


def _around(scan: Scan, click: complex, reach: float, factor: int) -> tuple[np.ndarray, complex] | None:
    """Only these pixels are read. Also their top-left corner, which lies on the reduced raster for any click."""
    half = math.ceil(reach / factor) + MARGIN
    column, row = int(click.real // factor), int(-click.imag // factor)
    left, top = max(column - half, 0) * factor, max(row - half, 0) * factor
    width, height = min((column + half) * factor, scan.width) - left, min((row + half) * factor, scan.height) - top
    if min(width, height) < _SMALLEST_WINDOW * factor:
        return None
    return read_darkness(scan, factor, Monitor(), Window(left, top, width, height)), complex(left, -top)
