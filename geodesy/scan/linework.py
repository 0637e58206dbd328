"""The lines of a survey as strokes, each with the straight line that it is part of."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Complexes, Ints, complex_sums, counting
from .strokes import Strokes, direction_class

_STROKES_A_SPACING = 16
_FIRST_STROKES = 300_000
_TINY = 0.3  # of a stroke
_DIRECTIONS = 60  # classes in half a turn
_REGION = 20  # spacings, within which pieces in one line count as one


@dataclass(frozen=True)
class Linework:
    segments: Complexes  # (n, 2), east + i·north

    @cached_property
    def spacing(self) -> float:
        lengths = np.abs(np.diff(self.segments))
        step = max(float(np.median(lengths)) / 4, float(lengths.sum()) / _FIRST_STROKES)
        return self.cut(step).spacing

    @cached_property
    def strokes(self) -> Strokes:
        return self.cut(self.spacing / _STROKES_A_SPACING)

    def cut(self, step: float) -> Strokes:
        """Into strokes about this long. A side that two parcels share counts once."""
        start, way = self.segments[:, 0], self.segments[:, 1] - self.segments[:, 0]
        counts = np.ceil(np.abs(way) / step).astype(np.int64)
        own = np.repeat(np.arange(len(counts)), counts)
        share = (counting(counts) + 0.5) / counts[own]
        strokes = Strokes(start[own] + share * way[own], (way / np.abs(way))[own], (np.abs(way) / counts)[own])
        cell = np.unique(strokes.cells(step)[0], return_inverse=True)[1]
        # A curve in tiny, rounded steps has its direction only on average.
        tiny = strokes.length < _TINY * step
        grain = complex_sums(cell, tiny * strokes.length * strokes.along**2)[cell]
        strokes = replace(strokes, along=np.where(tiny, np.exp(0.5j * np.angle(grain)), strokes.along))
        key = cell * _DIRECTIONS + direction_class(strokes.along, _DIRECTIONS)
        _, first, index = np.unique(key, return_index=True, return_inverse=True)
        some = strokes.take(first)
        longest = step / np.maximum(np.abs(some.along.real), np.abs(some.along.imag))
        return Strokes(some.place, some.along, np.minimum(np.bincount(index, strokes.length), longest))

    @cached_property
    def line(self) -> Ints:
        """A number for each stroke. The fronts of a row of lots agree with the ink by one coincidence, not by many."""
        strokes, side = self.strokes, _REGION * self.spacing
        region = strokes.cells(side)[0]
        direction = direction_class(strokes.along, _DIRECTIONS)
        arm = strokes.place - strokes.corner
        arm = arm.real % side - side / 2 - 1j * (-arm.imag % side - side / 2)
        usual = np.exp(1j * math.pi * direction / _DIRECTIONS)
        along = strokes.along * np.sign((strokes.along / usual).real)
        offset = np.round((arm / along).imag / (self.spacing / 8)).astype(np.int64) + 8 * _REGION
        return np.unique((region * _DIRECTIONS + direction) * 16 * _REGION + offset, return_inverse=True)[1]

    def near(self, centre: complex, reach: float) -> Linework:
        start, way = self.segments[:, 0], self.segments[:, 1] - self.segments[:, 0]
        nearest = start + np.clip(((centre - start) / way).real, 0, 1) * way
        return Linework(self.segments[np.abs(nearest - centre) < reach])


def linework_of(segments: Complexes) -> Linework:
    """Without segments of no length, and with each only once."""
    segments = np.sort(segments[np.isfinite(segments).all(axis=1) & (segments[:, 0] != segments[:, 1])], axis=1)
    segments = segments[np.lexsort((segments[:, 1], segments[:, 0]))]
    return Linework(segments[np.diff(segments, axis=0, prepend=np.nan).any(axis=1)])
