"""Draws a rough placement onto the ink, and measures how well the two then agree."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Complexes, Ints, counting
from ..sheet.placement import Placement
from .filters import blurred, pixels_at
from .linework import Linework
from .strokes import Lookup, Strokes, direction_class

ON_INK = 3.5  # pixels; about 1 mm on a large sheet
_LAST_REACH = 3.0
_PARALLEL = math.radians(9)
_UNEVEN = 0.004  # the usual stretch of paper
_PIECE = 24  # pixels
_DIRECTIONS = 24
_CELL = 16  # pixels, of the maps of the ink's density
_STILL_THERE = 0.7  # of the boundaries, on the right ground
_BLANK, _CHANCES = 0.002, (0.04, 0.5)  # of a line lying on ink by luck
_SHORTEST, _LENGTH_POWER = 14.0, 0.7
_LEAST_LUCK = 5000.0  # the variance of some ten lines, so that two on blank paper prove nothing


@dataclass(frozen=True)
class Agreement:
    placement: Placement
    score: float  # how far the lines on ink exceed what chance would put there
    strokes: Ints  # of the survey, where the sheet is drawn on
    on_ink: Bools
    share: float  # of their length


class Overlay:
    def __init__(self, ink: Strokes, shape: tuple[int, ...], survey: Linework) -> None:
        self.survey, self.lookup = survey, Lookup(ink)
        self.shape = shape[0] // _CELL + 3, shape[1] // _CELL + 3  # with an empty rim
        cells, size = self._cells(ink.place), self.shape[0] * self.shape[1]
        index = direction_class(ink.along, _DIRECTIONS) * size + cells
        density = np.bincount(index, ink.length, _DIRECTIONS * size) / _CELL**2
        density = density.reshape(_DIRECTIONS, *self.shape)
        spread = max(ink.spacing / _CELL / 2, 1.5)
        alike = (density + 0.75 * (np.roll(density, 1, 0) + np.roll(density, -1, 0))) * 2.2 * ON_INK
        self.chance = -np.expm1(-np.array([blurred(layer, spread) for layer in alike])).reshape(_DIRECTIONS, -1)
        self.drawn = blurred(density.sum(axis=0), spread) > 0.3 * 2 / ink.spacing
        self.drawn[[0, -1]] = self.drawn[:, [0, -1]] = False
        self.drawn = self.drawn.ravel()
        self.middle = complex(shape[1], -shape[0]) / 2
        self._order = np.random.default_rng(0).permutation(len(survey.strokes))
        self._order = self._order[np.argsort(survey.strokes.place.real[self._order] // survey.spacing, kind="stable")]
        self._places = survey.strokes.place[self._order]

    def _cells(self, places: Complexes) -> Ints:
        return pixels_at(places / _CELL + (1 - 1j), self.shape)

    def _in_view(self, placement: Placement, most: int) -> tuple[Ints, float]:
        """Strokes of the survey on the sheet, and how many each stands for."""
        centre = placement.to_survey(self.middle)
        reach = abs(self.middle) / placement.scale
        first, last = np.searchsorted(self._places.real, centre.real + np.array([-reach, reach]))
        near = first + np.flatnonzero(np.abs(self._places.imag[first:last] - centre.imag) < reach)
        arms = placement.to_sheet(self._places[near]) - self.middle
        near = near[(np.abs(arms.real) < self.middle.real) & (np.abs(arms.imag) < -self.middle.imag)]
        step = 1 + len(near) // most
        return self._order[near[::step]], step

    def refined(self, placement: Placement, reach: float, radius: float, most: int, rounds: int) -> Placement:
        """It may be `reach` pixels off within `radius` of its pivot. The circle widens while the reach shrinks."""
        strokes = self.survey.strokes.take(self._in_view(placement, 4 * most)[0])
        strokes = strokes.take(self.drawn[self._cells(placement.to_sheet(strokes.place))])
        distance = np.abs(strokes.place - placement.pivot) * placement.scale
        for number, within in enumerate(np.geomspace(max(reach, _LAST_REACH), _LAST_REACH, rounds).tolist()):
            inside = np.flatnonzero(distance < radius * 1.35 ** max(number - 1, 0))
            some = strokes.take(inside[:: 1 + len(inside) // most])
            placement = self._step(placement, some, 1.5 * within, stretches=2 * number >= rounds)
        return placement

    def _step(self, placement: Placement, strokes: Strokes, reach: float, stretches: bool) -> Placement:
        place, along = placement.to_sheet(strokes.place), _unit(placement.turned(strokes.along))
        found, left = self.lookup.abreast(place, along, reach, _PARALLEL)
        if (paired := found >= 0).sum() < 10:
            return placement
        arms = (strokes.place[paired] - placement.pivot) * placement.scale
        size = math.sqrt(float(np.mean(np.abs(arms) ** 2)))
        normal, left = (1j * along[paired]).conj(), left[paired]
        design = np.column_stack([normal, normal * arms / size, normal * arms.conj() / size]).conj().view(float)
        weight = (1 - (left / reach) ** 2) ** 2
        # Neighbouring strokes share their error, so the sheet counts for some fifty measurements.
        weight *= 50 / weight.sum() / (reach / 3) ** 2
        stiff = (size * _UNEVEN) ** -2 if stretches else 1e9
        prior = np.array([reach**-2] * 4 + [stiff] * 2)
        unevenness = placement.stretch / placement.scale * size
        pull = design.T @ (weight * left) - prior * [0, 0, 0, 0, unevenness.real, unevenness.imag]
        shift, turn, stretch = (
            np.linalg.solve((design.T * weight) @ design + np.diag(prior), pull).view(complex).tolist()
        )
        unit = placement.scale / size
        return Placement(
            placement.pivot, placement.at + shift, placement.factor + turn * unit, placement.stretch + stretch * unit
        )

    def agreement(self, placement: Placement, most: int) -> Agreement:
        rows, each = self._in_view(placement, most)
        strokes = self.survey.strokes.take(rows)
        place, along = placement.to_sheet(strokes.place), _unit(placement.turned(strokes.along))
        cells = self._cells(place)
        length = strokes.length * placement.scale * each
        off = np.abs(self.lookup.abreast(place, along, 2.5 * ON_INK, _PARALLEL)[1])
        match = 1 / (1 + (off / ON_INK) ** 4)
        chance = self.chance[direction_class(along, _DIRECTIONS), cells]
        # A line proves the more, the fewer like it are near. A long one proves more, but not in proportion.
        line = np.unique(self.survey.line[rows], return_inverse=True)[1]
        whole = np.maximum(np.bincount(line, length * (chance > _BLANK)), _SHORTEST)
        worth = length * whole[line] ** (_LENGTH_POWER - 1) * np.log(_STILL_THERE / np.clip(chance, *_CHANCES))
        luck = np.bincount(line, worth * chance * (1 - chance)) @ np.bincount(line, worth * (chance > _BLANK))
        score = float(worth @ (match - chance)) / math.sqrt(luck + _LEAST_LUCK)
        on_ink, drawn = off < 1.5 * ON_INK, self.drawn[cells]
        share = float(length[drawn & on_ink].sum() / max(length[drawn].sum(), 1))
        return Agreement(placement, score, rows[drawn], on_ink[drawn], share)

    def traced(self, placement: Placement) -> tuple[Complexes, Bools]:
        """The survey's lines on the sheet, cut where they leave the ink or return to it, and which are on it."""
        near = self.survey.near(placement.to_survey(self.middle), abs(self.middle) / placement.scale)
        start, end = placement.to_sheet(near.segments).T
        counts = np.ceil(np.abs(end - start) / _PIECE).astype(np.int64)
        own, way = np.repeat(np.arange(len(counts)), counts), np.repeat((end - start) / counts, counts)
        first = start[own] + counting(counts) * way
        # One of three places is enough, as ink has no middle where lines meet.
        on_ink = np.any(
            [self.lookup.abreast(first + k * way / 6, _unit(way), 1.5 * ON_INK, _PARALLEL)[0] >= 0 for k in (1, 3, 5)],
            axis=0,
        )
        begins = np.flatnonzero(np.diff(2 * own + on_ink, prepend=-1))
        ends = np.append(begins[1:], len(own)) - 1
        return np.column_stack([first[begins], (first + way)[ends]]), on_ink[begins]


def _unit(vectors: Complexes) -> Complexes:
    return vectors / np.abs(vectors)
