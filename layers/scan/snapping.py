"""Snaps a click on a scan of any size, reading only the pixels around it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...geodesy.monitor import Monitor
from ...geodesy.scan.marks.model import NO_MARKS
from ...geodesy.scan.snapping import MARGIN, crossings_near, marks_near, nearest_target
from ..sheet.scan import Scan
from .darkness import Window, read_darkness
from .features import mark_reduction_of, reduction_of

_FURTHEST = 20.0  # pixels of the overview; in a wider circle the nearest target is a matter of luck
_SMALLEST_WINDOW = 16  # pixels


def snapped(scan: Scan, click: complex, reach: float) -> complex | None:
    """The nearest mark or crossing of ink within `reach`. All in pixels, as column − i·row."""
    coarse, fine = reduction_of(scan), mark_reduction_of(scan)
    reach = min(reach, _FURTHEST * coarse)
    marks, crossings = NO_MARKS, np.zeros(0, dtype=complex)
    if around := _around(scan, click, reach, fine):
        darkness, corner = around
        marks = marks_near(darkness, (click - corner) / fine, reach / fine)
        marks = replace(marks, place=marks.place * fine + corner, radius=marks.radius * fine)
    if around := _around(scan, click, reach, coarse):
        darkness, corner = around
        crossings = crossings_near(darkness, (click - corner) / coarse, reach / coarse) * coarse + corner
    return nearest_target(click, marks, crossings)


def _around(scan: Scan, click: complex, reach: float, factor: int) -> tuple[np.ndarray, complex] | None:
    """The darkness and its top-left corner, which lies on the reduced raster wherever the click is."""
    half = math.ceil(reach / factor) + MARGIN
    column, row = int(click.real // factor), int(-click.imag // factor)
    left, top = max(column - half, 0) * factor, max(row - half, 0) * factor
    width, height = min((column + half) * factor, scan.width) - left, min((row + half) * factor, scan.height) - top
    if min(width, height) < _SMALLEST_WINDOW * factor:
        return None
    return read_darkness(scan, factor, Monitor(), Window(left, top, width, height)), complex(left, -top)
