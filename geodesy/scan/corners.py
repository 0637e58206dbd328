"""Finds the corners of a placed survey in the ink, as the crossings of the lines that meet there."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Complexes, Floats, complex_sums, sum_by
from ..nearby import best_apart, nearest_others, pairs_within
from ..sheet.placement import Placement
from .linework import Linework
from .strokes import Lookup, Strokes

_STROKE, _ARM = 1.5, 24.0  # pixels
_BLUNTEST = math.radians(30)  # the least by which two lines of a corner differ
_REACHES = (6.0, 3.0, 2.0)  # pixels, in which the ink is looked for, round by round
_PARALLEL = math.radians(20)
_SHORTEST_ARM = 4.0  # pixels on ink
_INKED = 0.45  # of each arm; ink has no middle where lines meet
_MOST_PAIRS = 150
_NEIGHBOURS = 6
_MOVED = 2.5  # times the usual difference from the neighbours
_NEVER_MOVED = 1.5  # pixels


def matched_corners(ridges: Strokes, survey: Linework, placement: Placement) -> tuple[Complexes, Complexes]:
    """In the survey and on the sheet. Spread over it, and without those that were moved since it was drawn."""
    middle = ridges.corner + complex(ridges.size[1], -ridges.size[0]) / 2
    survey = survey.near(placement.to_survey(middle), abs(middle - ridges.corner) / placement.scale)
    vertices = np.unique(survey.segments)
    strokes = Linework(placement.to_sheet(survey.segments)).cut(_STROKE)
    vertices = vertices[_are_corners(placement.to_sheet(vertices), strokes)]
    vertices = vertices[best_apart(placement.to_sheet(vertices), np.zeros(len(vertices)), _STROKE)]
    expected = placement.to_sheet(vertices)
    shift, merit = _shifts_onto_ink(expected, strokes, Lookup(ridges))
    kept = np.flatnonzero(merit > 0)
    kept = kept[best_apart(expected[kept], merit[kept], _ARM / 2)]
    kept = kept[_agree_with_neighbours(expected[kept], shift[kept])]
    distance = _ARM / 2
    while len(kept) > _MOST_PAIRS:
        distance *= 1.15
        kept = kept[best_apart(expected[kept], merit[kept], distance)]
    kept = kept[np.lexsort((expected[kept].real, -expected[kept].imag // (4 * _ARM)))]
    return vertices[kept], expected[kept] + shift[kept]


def _agree_with_neighbours(places: Complexes, shifts: Complexes) -> Bools:
    """Paper warps smoothly. A boundary that was moved differs from those around it."""
    if len(places) <= _NEIGHBOURS:
        return np.ones(len(places), dtype=bool)
    near = nearest_others(places, _NEIGHBOURS)
    misses = np.abs(shifts - np.median(shifts.real[near], axis=1) - 1j * np.median(shifts.imag[near], axis=1))
    return misses <= max(_MOVED * float(np.median(misses)), _NEVER_MOVED)


def _are_corners(places: Complexes, strokes: Strokes) -> Bools:
    own, stroke = pairs_within(places, strokes.place, 2 * _STROKE)
    weakest, total = _weakest_hold(own, strokes.along[stroke], strokes.length[stroke], len(places))
    return 2 * weakest > total * (1 - math.cos(_BLUNTEST))


def _weakest_hold(own: np.ndarray, along: Complexes, length: Floats, count: int) -> tuple[Floats, Floats]:
    """For each corner, how much line holds it in its weakest direction, and how much there is in all."""
    total = sum_by(own, length, count)
    return (total - np.abs(complex_sums(own, length * along**2, count))) / 2, total


def shift_onto_lines(total: Floats, grain: Complexes, pull: Complexes) -> Complexes:
    """By least squares: the normal equations of a shift s are total·s − grain·conj(s) = 2·pull."""
    return np.divide(2 * (total * pull + grain * pull.conj()), total**2 - np.abs(grain) ** 2)


def _shifts_onto_ink(places: Complexes, strokes: Strokes, lookup: Lookup) -> tuple[Complexes, Floats]:
    """Each corner is moved with its arms. The merit is 0 where they are not drawn."""
    count = len(places)
    own, stroke = pairs_within(places, strokes.place, _ARM)
    seen_from_line = (places[own] - strokes.place[stroke]) / strokes.along[stroke]
    is_arm = np.abs(seen_from_line.imag) < 1 + 0.15 * np.abs(seen_from_line.real)
    own, arms = own[is_arm], strokes.take(stroke[is_arm])
    shift = np.zeros(count, dtype=complex)
    for reach in _REACHES:
        found, left = lookup.abreast(arms.place + shift[own], arms.along, reach, _PARALLEL)
        left = np.where(found >= 0, left, 0)
        length = arms.length * (found >= 0)
        total = sum_by(own, length, count) + 1
        grain = complex_sums(own, length * arms.along**2, count)
        shift += shift_onto_lines(total, grain, complex_sums(own, length * left * 1j * arms.along, count))
    (weakest, inked), (wanted, whole) = (_weakest_hold(own, arms.along, part, count) for part in (length, arms.length))
    is_drawn = (weakest > np.maximum(_INKED * wanted, _SHORTEST_ARM)) & (inked > _INKED * whole)
    scatter = sum_by(own, length * left**2, count) / total
    return shift, is_drawn * (np.abs(shift) < 1.5 * _REACHES[0]) * weakest / (scatter + 0.25)
