"""Finds the long lines along the edges of a sheet, and among them the neat line."""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Complexes
from .ink import Ink
from .strokes import Strokes

_SKEW = math.radians(4)  # of a side against the edge of the scan
_OUTER = 0.35  # of the scan, in which a side is looked for
_MARGIN = 0.15  # of the scan, in which a long line is taken for no boundary
_LONG = 0.4  # of the edge
_ON_LINE = 2.0  # pixels
_COMPLETE = 0.75  # of a side, that is drawn
_OVERSHOOT, _NESTED = 0.012, 0.05  # of the shorter edge: of a pen, and between two frames
_LEAST_AREA = 0.5
_LINES_A_SIDE = 5


class _Line(NamedTuple):
    foot: complex
    along: complex
    depth: float  # from the edge of the scan, in pixels
    ink: Complexes

    def holds(self, places: Complexes, within: float) -> Bools:
        return np.abs(((places - self.foot) * self.along.conjugate()).imag) < within

    def crossing(self, other: _Line) -> complex:
        return self.foot + self.along * ((other.foot - self.foot) / other.along).imag / (self.along / other.along).imag


def neat_line(ink: Ink) -> Complexes | None:
    """Its corners, clockwise from the top left. Of the paper's edge and the frames within it, the innermost."""
    frames = [sides for sides in product(*_long_lines(ink, _OUTER)) if _is_frame(sides, min(ink.shape))]
    areas = [np.prod(np.abs(np.diff(_corners(sides)[:3]))) for sides in frames]
    # What is much smaller than a frame around it is part of the map.
    large = [(area, k) for k, area in enumerate(areas) if area > _LEAST_AREA * max(areas)]
    return _corners(frames[min(large)[1]]) if large else None


def without_borders(ink: Ink) -> Strokes:
    """The lines, less frames and edges of the paper, which attract false placements."""
    kept = np.ones(len(ink.lines), dtype=bool)
    for line in (line for side in _long_lines(ink, _MARGIN, share=0.65) for line in side):
        kept &= ~line.holds(ink.lines.place, 2 * _ON_LINE)
    return ink.lines.take(kept)


def _long_lines(ink: Ink, outer: float, share: float = _LONG) -> list[list[_Line]]:
    """For the top, right, bottom and left side, the outermost first."""
    height, width = ink.shape
    middle, sides = complex(width, -height) / 2, []
    for turn, (across, deep) in zip((1, -1j, -1, 1j), [(width, height), (height, width)] * 2):
        places = (ink.lines.place - middle) / turn
        places = places[(np.abs((ink.lines.along / turn).imag) < 2 * _SKEW) & (places.imag > deep * (0.5 - outer))]
        lines: list[_Line] = []
        while (found := _longest(places, across, share)) is not None and len(lines) < 4 * _LINES_A_SIDE:
            slope, offset, on = found
            along = complex(1, slope) / math.hypot(1, slope)
            foot, ink_on_it = middle + 1j * offset * turn, middle + places[on] * turn
            lines.append(_Line(foot, along * turn, deep / 2 - offset, ink_on_it))
            places = places[~on]
        sides.append(sorted(lines, key=lambda line: line.depth)[:_LINES_A_SIDE])
    return sides


def _longest(places: Complexes, width: int, share: float) -> tuple[float, float, Bools] | None:
    """The slope and offset of the nearly level line through most of these places, and those places."""
    if len(places) < share * width:
        return None
    some, most, slope, offset = places[::4], 0, 0.0, 0.0
    for trial in np.arange(-_SKEW, _SKEW, 2 * _ON_LINE / width).tolist():
        offsets = some.imag - trial * some.real
        votes = np.convolve(np.bincount(((offsets - offsets.min()) / _ON_LINE).astype(np.int64)), [1, 1, 1], "same")
        if votes.max() > most:
            most = votes.max()
            slope = trial
            offset = offsets.min() + (votes.argmax() + 0.5) * _ON_LINE
    for within in (2 * _ON_LINE, 1.5 * _ON_LINE, _ON_LINE):
        on = np.abs(places.imag - slope * places.real - offset) < within
        if len(np.unique(places.real[on].round())) < share * width:
            return None
        slope, offset = np.polyfit(places.real[on], places.imag[on], 1).tolist()
    return slope, offset, on


def _corners(sides: tuple[_Line, ...]) -> Complexes:
    return np.array([before.crossing(side) for before, side in zip(sides[-1:] + sides[:-1], sides)])


def _is_frame(sides: tuple[_Line, ...], size: int) -> bool:
    """Its sides are drawn, and stop at the corners or all run on alike to an outer frame, unlike streets or a grid."""
    corners, overshoots = _corners(sides), []
    for side, start, end in zip(sides, corners, np.roll(corners, -1)):
        at = np.unique(((side.ink - start) / side.along).real.round())
        length = abs(end - start)
        if not ((at > 0) & (at < length)).sum() > _COMPLETE * length:
            return False
        overshoots += [(at < 0).sum(), (at > length).sum()]
    beyond = np.sort(overshoots) / size
    return bool(beyond[-2] < _OVERSHOOT or beyond[-2] < min(_NESTED, 1.5 * beyond[1]))
