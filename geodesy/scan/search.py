"""Proposes rough placements of a survey's lines on the ink, within a fixed amount of work."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import refusal
from ..monitor import Monitor
from ..sheet.placement import Placement
from .correlation import Ground, Patch, band, busiest_places, highest
from .strokes import Strokes

_RIM_STEP = 1.5  # cells, by which one step moves the rim of the patch
_PATCHES = 3
_FINEST_CELL = 3.0  # pixels
_WORK = 6e8  # cells
_ENOUGH_TURNS = 4  # of a quarter circle, where the lines have a grain
_GRAIN = 1.5  # the best turn against the average one
# About a hint point.
_SECTORS, _RINGS = 384, 768
_SECTOR = math.tau / _SECTORS
_NEAREST = 20.0  # pixels; closer to the point, its own error spoils the directions
_AROUND = 400.0  # pixels, within which a proposal holds
_PEAKS = 80


class Fineness(NamedTuple):
    radius: int  # cells of a patch; a smaller one allows wider steps of turn and scale
    cells: float  # between two lines


FINEST = Fineness(56, 7)
_FINENESSES = (FINEST, Fineness(42, 7), Fineness(34, 5.5), Fineness(26, 4.5))


class Proposal(NamedTuple):
    height: float
    placement: Placement
    cell: float  # pixels; it may be off by about this much
    radius: float  # pixels, within which that holds


class Search:
    """At each scale, a patch of the smaller drawing slides over the larger."""

    def __init__(self, ink: Strokes, survey: Strokes, monitor: Monitor) -> None:
        self.ink, self.survey, self.monitor = ink, survey, monitor
        self.equal_size = math.sqrt(_area(ink) / _area(survey))  # the scale at which both are as large
        self._grounds: dict[tuple[bool, int, float], Ground] = {}
        self._patches: dict[tuple[bool, int], list[Patch]] = {}

    def proposals(self, least: float, most: float, start: float, end: float) -> list[Proposal]:
        """For scales between these, in pixels for each unit of the survey."""
        scores = _rotation_scores(self.ink, self.survey)
        has_grain = scores.max() > _GRAIN
        for fineness in _FINENESSES:
            step = _RIM_STEP / fineness.radius
            count = math.ceil(math.log(most / least) / step)
            scales = (least * (most / least) ** ((np.arange(count) + 0.5) / count)).tolist()
            turns = _turns(scores, step)
            affordable = int(_WORK / sum(self._ground(scale, fineness).work for scale in scales))
            if affordable >= (_ENOUGH_TURNS if has_grain else len(turns)):
                break
        if not affordable:
            raise refusal("survey-too-large")
        found = []
        patches = int(np.clip(affordable // len(turns), 1, _PATCHES))
        for number, scale in enumerate(scales):
            for done, turn in enumerate(turns[:affordable]):
                self.monitor.progress(start + (end - start) * (number + done / len(turns[:affordable])) / count)
                found += self.around(cmath.rect(scale, turn), fineness, 2, patches)
            last = self._ground(scale, fineness)  # Only it is needed again, and a town's is large.
            self._grounds = {key: ground for key, ground in self._grounds.items() if ground is last}
        return found

    def around(self, factor: complex, fineness: Fineness, count: int, patches: int = _PATCHES) -> list[Proposal]:
        """With this factor, and with each quarter turn more."""
        scale = abs(factor)
        moves_ink = abs(factor) > self.equal_size
        radius = fineness.radius
        ground = self._ground(scale, fineness)
        moving = self.ink if moves_ink else self.survey
        reach = radius * ground.cell * (scale if moves_ink else 1 / scale)
        if (key := (moves_ink, round(2 * math.log2(reach)))) not in self._patches:
            self._patches[key] = [Patch(moving, place) for place in busiest_places(moving, reach, _PATCHES)]
        cell = ground.cell * (scale if moves_ink else 1)
        return [
            Proposal(height, Placement(own.at, own.pivot, 1 / own.factor) if moves_ink else own, cell, cell * radius)
            for patch in self._patches[key][:patches]
            for height, own in ground.peaks(patch, 1 / factor if moves_ink else factor, count)
        ]

    def _ground(self, scale: float, fineness: Fineness) -> Ground:
        """Its cells suit both drawings, and change in steps, so that neighbouring scales share it."""
        stays_survey = scale > self.equal_size
        pixels = max(math.sqrt(self.ink.spacing * self.survey.spacing * scale) / fineness.cells, _FINEST_CELL)
        cell = 2 ** (round(4 * math.log2(pixels / scale if stays_survey else pixels)) / 4)
        if (key := (stays_survey, fineness.radius, cell)) not in self._grounds:
            self._grounds[key] = Ground(self.survey if stays_survey else self.ink, cell, fineness.radius)
        return self._grounds[key]


def _area(strokes: Strokes) -> float:
    return float(strokes.length.sum()) * strokes.spacing / 2


def _rotation_scores(ink: Strokes, survey: Strokes) -> Floats:
    """For each tenth of a degree in a quarter circle, how well the directions agree; 1 on average."""
    spectra = [
        np.fft.rfft(np.bincount(np.round(np.degrees(np.angle(s.along)) * 10).astype(np.int64) % 900, s.weight, 900))
        for s in (ink, survey)
    ]
    scores = np.fft.irfft(spectra[0] * spectra[1].conj() * np.exp(-0.5 * (np.arange(451) / 30) ** 2))
    return scores / scores.mean()


def _turns(scores: Floats, step: float) -> list[float]:
    """A quarter circle in steps, the likeliest first."""
    count = math.ceil(math.pi / 2 / step)
    places = (scores.argmax() + np.arange(count) * len(scores) / count).astype(np.int64) % len(scores)
    return np.radians(places[np.argsort(-scores[places])] / 10).tolist()


def proposals_about(ink: Strokes, survey: Strokes, pin: Placement, least: float, most: float) -> list[Proposal]:
    """Turns and scales the survey about one point, which `pin` names on both sides, from `least` to `most`.

    In polar coordinates with a logarithmic radius both are shifts, so that one correlation tries them all.
    """
    spectra = _polar_spectra(ink, pin.at, _NEAREST) * _polar_spectra(survey, pin.pivot, _NEAREST / most).conj()
    sums = np.fft.irfft2(spectra.sum(axis=0) * band(_RINGS, _SECTORS))
    rings = math.ceil(math.log(most / least) / _SECTOR) + 1
    proposals = []
    for height, place in highest(sums[-np.arange(rings)], _PEAKS):
        factor = most * cmath.exp(complex(place.imag, place.real) * _SECTOR)
        proposals.append(Proposal(height, pin._replace(factor=factor), _AROUND * _SECTOR, _AROUND))
    return proposals


def _polar_spectra(strokes: Strokes, centre: complex, nearest: float) -> np.ndarray:
    arms = (strokes.place - centre) / nearest
    inside = (np.abs(arms) > 1) & (np.abs(arms) < math.exp(_SECTOR * _RINGS * 0.6))
    arms, some = arms[inside], strokes.take(inside)
    cells = np.round(np.log(arms) / _SECTOR)
    index = cells.real.astype(np.int64) * _SECTORS + cells.imag.astype(np.int64) % _SECTORS
    values = strokes.weight[inside] * (some.along * arms.conj()) ** 2 / np.abs(arms) ** 3
    grids = [np.bincount(index, part, _RINGS * _SECTORS).reshape(_RINGS, -1) for part in (values.real, values.imag)]
    return np.fft.rfft2(grids)
