"""Starting values. A similarity from each sheet to the survey is linear in its unknowns, so it needs none itself."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Complexes, Floats, places_of, sum_by, xy_of
from ...graphs import laid_out
from ...monitor import Monitor
from ...sparse.factor import Weights
from ...sparse.system import SparseSystem
from .handedness import readings
from .links import FEWEST_TO_SCREEN, GROSS, Links, screened
from .model import Block, mean_by

HELD_BACK = 1e-8  # the weight of a suspect: it bends nothing, and still holds what hangs on it alone
_SUSPECT = 4.0  # times the median gap
EXACT = 1e-7  # of a sheet's radius: rounding explains smaller gaps
_MOST_ROUNDS = 10
_CONVERGED = 0.2  # the largest change of a weight
_DECISIVE = 100.0  # ratio of two sums of squares
_RECOVERED = 1e-4  # of unknowns that are about 1
_VANISHED, _SMALLEST_PIVOT = 1e-10, 1e-14


@dataclass(frozen=True)
class Start:
    ground: Floats  # of each point
    suspect: Bools  # of each mark
    mirrored: Bools  # of each sheet
    unproved: Bools  # it would fit mirrored just as well
    scale: Floats  # sheet units in a unit of the survey; NaN if its points coincide
    radius: Floats  # of its marks, in the survey
    leverage: Floats  # of each mark: 1, plus the square of how many radii its point lies from where its sheet puts it

    def held_back(self, suspect: Bools) -> Floats:
        """Factors for the weights. A point that a mistyped digit has sent far away must bend nothing either."""
        return np.where(suspect, HELD_BACK / self.leverage, 1)


class _Trial(NamedTuple):
    ground: Complexes  # of each mark, by its own sheet
    radius: Floats
    miss: Floats  # of each link, in units of its sheets' radius


class _Similarities:
    """ground = a + b·z for each sheet, and one complex equation for each link."""

    def __init__(self, links: Links, monitor: Monitor) -> None:
        self.links, self.count = links, len(links.block.sheets)
        self.sheets = links.sheets[links.seam]
        columns = np.minimum(4 * self.sheets[:, :, None] + np.arange(4), 4 * self.count).reshape(-1, 8)
        # The solver orders its unknowns by coordinates, and the sheets have none yet.
        layout = laid_out(np.full((self.count, 2), np.nan), *links.sheets[links.between_sheets].T)
        self.system = SparseSystem(columns.repeat(2, axis=0), np.arange(self.count).repeat(4), layout, (), monitor)

    def coefficients(self, z: Complexes) -> Floats:
        one = np.ones(len(z))
        of_marks = xy_of(np.column_stack([one, 1j * one, z, 1j * z])).transpose(0, 2, 1)
        second = -of_marks[self.links.second] * (self.links.second >= 0)[:, None, None]
        return np.concatenate([of_marks[self.links.first], second], axis=2).reshape(-1, 8)

    def solve(self, coefficients: Floats, target: Floats, weight: Floats, tolerance: float) -> Floats:
        factor = self.system.factorise(coefficients, Weights(weight.repeat(2)), tolerance=tolerance)
        return self.system.step(factor, -target)

    def robust(self, z: Complexes, kept: Bools) -> _Trial:
        """An id that two distant sheets share by accident bends a start beyond repair. So one is tried without such."""
        links, trial = self.links, self._reweighted(z, kept)
        unscreened = (links.between_sheets & (links.counts(kept) < FEWEST_TO_SCREEN))[links.seam]
        if not (unscreened.any() and (trial.miss[kept] > GROSS).any()):
            return trial
        return min(trial, self._reweighted(z, kept & ~unscreened), key=lambda trial: int((trial.miss > GROSS).sum()))

    def _reweighted(self, z: Complexes, kept: Bools) -> _Trial:
        """Links that miss by much more than most count less in the next round."""
        links, sheet, to_survey = self.links, self.links.block.sheet, self.links.second < 0
        origin = complex(*np.median(xy_of(links.there[to_survey]), axis=0))
        coefficients = self.coefficients(z)
        target = np.where(to_survey, links.there - origin, 0)
        # Too few control points on a sheet cannot be screened, so those far from all others must prove themselves.
        weight = np.where(kept & (np.abs(target) <= _limit(np.abs(target[to_survey]))), 1, HELD_BACK)
        for _ in range(_MOST_ROUNDS):
            solved = self.solve(coefficients, xy_of(target).ravel(), weight, _SMALLEST_PIVOT)
            shift, factor = places_of(solved.reshape(-1, 2, 2)).T
            ground, radius = shift[sheet] + factor[sheet] * z, np.abs(factor)
            gap = np.abs(ground[links.first] - np.where(to_survey, target, ground[links.second]))
            miss = gap / np.maximum(np.append(radius, np.inf)[self.sheets].min(axis=1), 1e-300)
            before = weight
            weight = np.maximum(1 / (1 + np.minimum(miss / _limit(miss), 1e9) ** 4), HELD_BACK)
            if np.abs(np.log(weight / before))[miss > _limit(miss)].max(initial=0) < _CONVERGED:
                break
        return _Trial(ground + origin, radius, miss)


def _limit(miss: Floats) -> float:
    return max(_SUSPECT * float(np.median(miss)), EXACT)


def movable_sheets(block: Block, monitor: Monitor) -> Bools:
    """Those that can shift, turn or grow, alone or with others, wherever their points lie.

    The points get random places, at which nothing scatters. The others then recover any unknowns from their effect.
    """
    similarities = _Similarities(Links.of(block), monitor)
    generator = np.random.default_rng(0)
    coefficients = similarities.coefficients(places_of(generator.normal(size=(len(block.ids), 2)))[block.point])
    unknowns = generator.uniform(1, 2, 4 * len(block.sheets))
    effect = similarities.system.times(coefficients, unknowns)
    found = similarities.solve(coefficients, effect, np.ones(len(effect) // 2), _VANISHED)
    return np.abs(found - unknowns).reshape(-1, 4).max(axis=1) > _RECOVERED


def starting_values(block: Block, middles: Complexes, monitor: Monitor) -> Start:
    """For sheets that are not movable, with only their binding marks. `middles` are those of all their marks."""
    links = Links.of(block)
    count = len(block.sheets)
    z = places_of(block.xy)
    z = z - mean_by(block.sheet, z, block.enabled, count)[block.sheet]
    size = np.sqrt(mean_by(block.sheet, z * z.conj(), block.enabled, count).real)
    z /= np.where(size > 0, size, 1)[block.sheet]
    trial, mirrored, unproved = _best_reading(links, z, middles, monitor)
    agrees = np.zeros(len(z) + 1, dtype=bool)
    for marks in (links.first, links.second):
        agrees[marks[trial.miss <= _limit(trial.miss)]] = True
    agrees = agrees[:-1]
    # A tie on which no two sheets agree goes with the first of them.
    first = np.unique(block.point, return_index=True)[1]
    agrees[first[~block.is_control & (block.sheet_counts(agrees) == 0)]] = True
    ties = xy_of(mean_by(block.point, trial.ground, agrees, len(block.ids)))
    has_size = (size > 0) & (trial.radius > EXACT * max(float(np.median(trial.radius)), 1))
    scale = size / np.where(has_size, trial.radius, np.nan)
    ground = np.where(block.is_control[:, None], block.survey, ties)
    astray = np.abs(places_of(ground)[block.point] - trial.ground)
    astray /= np.where(has_size, trial.radius, np.inf)[block.sheet]
    return Start(ground, ~agrees, mirrored, unproved, scale, trial.radius, 1 + astray**2)


def _best_reading(links: Links, z: Complexes, middles: Complexes, monitor: Monitor) -> tuple[_Trial, Bools, Bools]:
    """For each group of sheets, the handedness with the fewest gross misses."""
    sheet = links.block.sheet
    group = links.group
    count = len(links.group)
    similarities, kept = _Similarities(links, monitor), screened(links, monitor)

    def tried(mirrored: Bools) -> _Trial:
        return similarities.robust(np.where(mirrored[sheet], z.conj(), z), kept)

    def beats(one: _Trial, other: _Trial) -> Bools:
        of_link = group[sheet[links.first]]
        gross, rival_gross = (sum_by(of_link, trial.miss > GROSS, count) for trial in (one, other))
        squares, rival = (sum_by(of_link, np.clip(trial.miss, EXACT, GROSS) ** 2, count) for trial in (one, other))
        return ((gross < rival_gross) | (_DECISIVE * squares < rival))[group]

    first, *others = readings(links, kept, middles)
    mirrored, best, unproved = first.mirrored, tried(first.mirrored), ~first.proved
    contested = np.zeros(count, dtype=bool)
    for other in others:
        rival = tried(other.mirrored)
        better, worse = beats(rival, best), beats(best, rival)
        contested |= (other.mirrored != mirrored) & ~better & ~worse
        if better.any():
            best = tried(mirrored := np.where(better, other.mirrored, mirrored))
    if unproved.any():
        flipped = tried(mirrored ^ unproved)
        better, worse = beats(flipped, best) & unproved, beats(best, flipped)
        if better.any():
            best = tried(mirrored := mirrored ^ better)
        unproved = unproved & ~better & ~worse
    return best, mirrored, unproved | contested
