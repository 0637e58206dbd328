"""The local scale, rotation and shear of a sheet, and the error that its transformation makes at each place."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, length, wrap
from ..choices import Model
from ..distributions import chi2_quantile, f_quantile, normal_quantile
from ..errors import refusal
from ..monitor import Monitor
from .block.result import SheetPrecision
from .left_out import left_out_errors
from .models import determines, extent_of, figures_of, fit_linear
from .spreading import in_chunks, squared_distances
from .surface import TREND_TERMS, Surface
from .transformation import Transformation

RISK = 0.05
FEWEST_FOR_ERRORS = TREND_TERMS + 1
FEWEST_CALIBRATING = 19  # the largest of fewer misses is exceeded more often than RISK
MOST_IN_SURFACE = 1200  # points; the work grows with their cube
_FEWEST_LEFT_OUT = 6  # with fewer, those that remain have next to no redundancy
_ONE_WAY = normal_quantile(RISK)  # sigmas beyond a large known offset
_ALL_ROUND = math.sqrt(chi2_quantile(RISK, 2))  # sigmas around no offset
_NEIGHBOURHOOD = 2.0  # usual distances between points, within which their misses tell the local scatter
_WHOLE_SHEET = 1.0  # how many neighbours the scatter of the whole sheet counts for
_FOLDS, _FOLDS_OF_MANY = 20, 4
_MANY = 400  # points
_BY_CHANCE = 3.0  # sigmas of a count
_ROUNDS_BACK = 30
_EXACT = 1e-9  # of the figure's size


class Shape(NamedTuple):
    """As the figures of an affine fit, at each place. Angles are radians."""

    scale: Floats
    rotation: Floats
    shear: Floats
    worst_angle: Floats  # the most that an angle is changed: Tissot's ω


class Errors(NamedTuple):
    """Distances in the plane of the fit."""

    expected: Floats  # root mean square
    bound: Floats  # exceeded with the chance RISK


class Trial(NamedTuple):
    """Each point against a transformation and an error map that were made without it. NaN where there are none."""

    miss: Floats
    errors: Errors

    @property
    def judged(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.errors.bound))

    @property
    def beyond(self) -> Ints:
        return np.flatnonzero(self.miss > self.errors.bound)

    @property
    def is_passed(self) -> bool:
        """Whether chance explains how many points exceed their bound."""
        expected = RISK * len(self.judged)
        return len(self.beyond) <= expected + _BY_CHANCE * math.sqrt(expected)


class Observed(NamedTuple):
    """The points that show the distortion."""

    survey: Floats
    sheet: Floats
    weight: Floats  # in the fit, and 0 for a point that it did without. In the surface all count alike.


class Distortion:
    def __init__(
        self, transformation: Transformation, points: Observed | None = None, in_block: SheetPrecision | None = None
    ) -> None:
        self._in_block = in_block
        self.points = points or Observed(
            transformation.survey, transformation.sheet, np.ones(len(transformation.survey))
        )
        survey, sheet, _ = self.points
        if not determines(Model.AFFINE, survey, sheet):
            raise refusal("distortion-needs-three-points")
        self.transformation, self._linear = transformation, transformation.linear
        self._rows = np.sort(_shuffled(survey)[:MOST_IN_SURFACE])
        self._xy = survey[self._rows]
        self._surface = Surface(self._xy, self._linear.inverse(sheet[self._rows]) - self._xy)
        self._least = _EXACT * extent_of(survey)

    @property
    def has_errors(self) -> bool:
        return len(self._xy) >= FEWEST_FOR_ERRORS

    @property
    def is_calibrated(self) -> bool:
        return len(self._xy) >= FEWEST_CALIBRATING

    def to_sheet(self, survey: Floats) -> Floats:
        """Where the sheet draws these places, by the smooth surface."""
        return self._linear.forward(survey + self._surface.at(survey))

    def from_sheet(self, sheet: Floats) -> Floats:
        """Good enough for an outline. Where the surface folds there is no one answer."""
        survey = plain = self._linear.inverse(sheet)
        miss = length(self._surface.at(survey))
        share = np.ones((len(sheet), 1))
        for _ in range(_ROUNDS_BACK):
            trial = survey + share * (plain - survey - self._surface.at(survey))
            trial_miss = length(plain - trial - self._surface.at(trial))
            better = (trial_miss < miss)[:, None]
            survey = np.where(better, trial, survey)
            miss = np.minimum(trial_miss, miss)
            share = np.where(better, share, share / 2)
        return survey

    def shape(self, survey: Floats, metric: Floats | None = None, radius: float = 0.0) -> Shape:
        """Averaged within `radius`. `metric` turns short vectors at these places into true lengths."""
        matrices = self._linear.matrix @ (np.eye(2) + self._surface.slopes(survey, radius))
        matrices = matrices if metric is None else matrices @ np.linalg.inv(metric)
        scale, _, _, rotation, shear = np.array([figures_of(matrix) for matrix in matrices]).T
        longest, shortest = np.linalg.svd(matrices, compute_uv=False).T
        # On a sheet that lies upside down, the rotation must not jump between +180° and −180°.
        mean = self._linear.figures.rotation
        worst_angle = 2 * np.arcsin((longest - shortest) / (longest + shortest))
        return Shape(scale, mean + wrap(rotation - mean), shear, worst_angle)

    def errors(self, survey: Floats) -> Errors:
        """Of what the transformation leaves of the distortion, and of what the points cannot know about it."""
        if not self.has_errors:
            return Errors(*np.full((2, len(survey)), np.nan))
        gaps, variance = self._surface.estimate(survey)
        offset = length(survey + gaps - self._linear.inverse(self.transformation.forward(survey)))
        if self.is_calibrated:
            own = self._standardised_squares.diagonal()
            variance *= np.concatenate([self._scatter(part, own) for part in in_chunks(survey, len(own))])
        usual, widened = (factor * np.maximum(np.sqrt(variance), self._least) for factor in self._factors)
        if self._in_block is not None:
            of_mark, of_place = self._in_block.in_survey(self._linear, survey)
            usual, widened = (np.sqrt(np.maximum(sigma**2, of_mark) + of_place) for sigma in (usual, widened))
        return Errors(np.sqrt(offset**2 + 2 * usual**2), _bound(offset, widened))

    @cached_property
    def _standardised_squares(self) -> Floats:
        return self._surface.standardised_squares()

    def _scatter(self, xy: Floats, standardised_squares: Floats, counts: Floats | float = 1.0) -> Floats:
        """The variance around these places, as a multiple of the whole sheet's."""
        reach = _NEIGHBOURHOOD**2 * 12 * math.sqrt(np.linalg.det(np.cov(self._xy.T))) / len(self._xy)
        counts = np.broadcast_to(counts, (len(xy), len(self._xy)))
        near = counts / (1 + squared_distances(xy, self._xy) / reach) ** 3
        usual = np.maximum((counts * standardised_squares).sum(axis=1) / counts.sum(axis=1), np.finfo(float).tiny)
        return ((near * standardised_squares).sum(axis=1) / usual + _WHOLE_SHEET) / (near.sum(axis=1) + _WHOLE_SHEET)

    @cached_property
    def _factors(self) -> tuple[float, float]:
        """What the sigmas must be multiplied by for the expected error, and for the bound."""
        count = len(self._xy)
        by_theory = math.sqrt(2 * f_quantile(RISK, 2, 2 * self._surface.contrasts)) / _ALL_ROUND
        if count < _FEWEST_LEFT_OUT:
            return 1.0, by_theory
        misses, (unforeseen, variance) = self._left_out()[self._rows], self._surface.left_out()
        if self.is_calibrated:
            variance *= self._scatter(self._xy, self._standardised_squares, 1 - np.eye(count))
        sigma = np.maximum(np.sqrt(variance), self._least)
        # A point without which the model is not determined has no miss.
        needed = np.sort(np.nan_to_num(_sigma_needed(length(misses - unforeseen), length(misses)) / sigma))
        usual = math.sqrt(float(np.mean((length(unforeseen) / sigma) ** 2)) / 2)
        # A new point exceeds the k-th smallest of n like it with the chance 1 − k / (n + 1).
        widened = float(np.interp((1 - RISK) * (count + 1), np.arange(count) + 1, needed))
        return (usual, max(widened, usual, _EXACT)) if self.is_calibrated else (1.0, max(widened, by_theory))

    def _left_out(self) -> Floats:
        """Each point's miss by the transformation made without it."""
        fitted, (survey, sheet, weight) = self.transformation, self.points
        on_sheet, used = sheet - fitted.forward(survey), weight > 0
        on_sheet[used] = left_out_errors([self._linear], fitted.gaps, survey[used], sheet[used], weight[used])[0]
        return on_sheet @ self._linear.back.T

    def trial(self, monitor: Monitor) -> Trial:
        """Holds back each part of the points in turn, and does all again without it: fit, surface, calibration."""
        (survey, sheet, _), count = self.points, len(self.points.survey)
        miss, expected, bound = np.full((3, count), np.nan)
        parts = np.array_split(_shuffled(survey), min(count, _FOLDS if count <= _MANY else _FOLDS_OF_MANY))
        for number, held in enumerate(parts):
            monitor.progress(number / len(parts))
            if (rest := self._without(held)) is not None:
                on_sheet = sheet[held] - rest.transformation.forward(survey[held])
                miss[held] = length(on_sheet @ rest.transformation.linear.back.T)
                expected[held], bound[held] = rest.errors(survey[held])
        return Trial(miss, Errors(expected, bound))

    def _without(self, held: Ints) -> Distortion | None:
        linear = self._linear
        rest = Observed(*(np.delete(part, held, axis=0) for part in self.points))
        survey, sheet, weight = (part[rest.weight > 0] for part in rest)
        if not determines(Model.AFFINE, survey, sheet):
            return None
        _, sizes, axes = np.linalg.svd(linear.matrix)
        refit = fit_linear(linear.model, survey, sheet, weight, linear.mirrored, axes.T * sizes @ axes)
        return Distortion(Transformation(refit, self.transformation.gaps, survey, sheet), rest)


def _shuffled(xy: Floats) -> Ints:
    """The same points in the same order, however the rows were sorted."""
    return np.lexsort(xy.T)[np.random.default_rng(0).permutation(len(xy))]


def _bound(offset: Floats, sigma: Floats) -> Floats:
    """The radius about the origin that holds 95% of a round normal scatter about an offset, to within 1%."""
    return _ONE_WAY * sigma + np.hypot(offset, (_ALL_ROUND - _ONE_WAY) * sigma)


def _sigma_needed(offset: Floats, miss: Floats) -> Floats:
    """The least sigma whose bound reaches the miss."""
    square = _ONE_WAY**2 - (_ALL_ROUND - _ONE_WAY) ** 2
    root = np.sqrt((_ALL_ROUND - _ONE_WAY) ** 2 * miss**2 + square * offset**2)
    return np.maximum(_ONE_WAY * miss - root, 0) / square
