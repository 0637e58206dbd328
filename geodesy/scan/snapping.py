"""Finds what a click on a scan was aimed at: a mark, or a place where lines of ink meet."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Complexes, Floats
from ..monitor import Monitor
from ..nearby import best_apart
from .corners import shift_onto_lines
from .ink import find_ink
from .marks import Marks, marks_in_tile, merged
from .strokes import Strokes

MARGIN = 64  # pixels that an image must reach beyond the places that can be snapped to
_CLEAR_MARK = 0.35  # score
_HUB, _ARM = 2.5, 14.0  # pixels; ink has no middle where lines meet
_ASIDE = 1.0  # pixels by which a line may pass its crossing
_LEAST_HOLD = 3.0  # pixels of line, across the best held direction: two arms that differ by about 40°
_STUB, _LEAST_STUB_HOLD = 7.0, 0.5  # the lines must come this near, and not only point at the place
_BESIDE_MARK = 1.6  # radii, within which a crossing is part of the mark's drawing


def marks_near(darkness: np.ndarray, click: complex, reach: float) -> Marks:
    """By their middle: a small parcel passes for a square, and must not draw a click off its corner."""
    marks = merged([marks_in_tile(darkness, Monitor())])
    return marks.take((marks.score > _CLEAR_MARK) & (np.abs(marks.place - click) < reach))


def crossings_near(darkness: np.ndarray, click: complex, reach: float) -> Complexes:
    """Crossings, junctions and corners."""
    lines = find_ink(darkness, Monitor()).lines
    lines = lines.take(np.abs(lines.place - click) < reach + _ARM)
    steps = np.arange(-math.ceil(reach), math.ceil(reach) + 1)
    places = (click + steps + 1j * steps[:, None]).ravel()
    hold = _hold(_arms(places, lines, _ARM), lines)
    places, hold = places[hold > _LEAST_HOLD], hold[hold > _LEAST_HOLD]
    if not len(places):
        return places
    places = places[best_apart(places, hold, 2 * _HUB)]
    for _ in range(3):
        # The 1 keeps a place still that has lost its arms.
        arms = _arms(places, lines, _ARM)
        left = ((lines.place - places[:, None]) / lines.along).imag
        places = places + shift_onto_lines(
            arms.sum(axis=1) + 1, arms @ lines.along**2, 1j * (arms * left) @ lines.along
        )
    is_held = _hold(_arms(places, lines, _ARM), lines) > _LEAST_HOLD
    is_reached = _hold(_arms(places, lines, _STUB), lines) > _LEAST_STUB_HOLD
    return places[is_held & is_reached & (np.abs(places - click) < reach)]


def nearest_target(click: complex, marks: Marks, crossings: Complexes) -> complex | None:
    is_free = (np.abs(crossings[:, None] - marks.place) > _BESIDE_MARK * marks.radius).all(axis=1)
    places = np.concatenate([marks.place, crossings[is_free]])
    distance = np.abs(places - click) - np.concatenate([marks.radius, np.zeros(int(is_free.sum()))])
    return complex(places[distance.argmin()]) if len(places) else None


def _arms(places: Complexes, lines: Strokes, longest: float) -> Floats:
    """(places, strokes): the length of each stroke that points at the place."""
    seen = (places[:, None] - lines.place) / lines.along
    return lines.length * ((np.abs(seen.imag) < _ASIDE) & (np.abs(seen.real) > _HUB) & (np.abs(seen.real) < longest))


def _hold(arms: Floats, lines: Strokes) -> Floats:
    return (arms.sum(axis=1) - np.abs(arms @ lines.along**2)) / 2
