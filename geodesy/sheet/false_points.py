"""Finds misidentified points, and whether the sheet is a mirror image, from a start that they cannot bend."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np

from ..arrays import Bools, Floats, Ints, length, mask_of
from ..choices import Model
from ..distributions import chi2_quantile, f_quantile
from ..monitor import Monitor
from .models import FLIP, Linear, determines, extent_of, fit_linear, least_squares

RISK = 0.05  # of flagging anything among sound points
_SAMPLES = 600
_JUDGES = 400


def is_mirrored(survey: Floats, sheet: Floats, weight: Floats) -> bool:
    """Whether the mirror image fits decisively better: with all points, or else with the better half of them."""
    if len(survey) < 3:
        return False
    floor = (1e-9 * extent_of(sheet)) ** 2 * len(survey)

    def misfit(rows: Ints | slice, mirrored: bool) -> float:
        linear = fit_linear(Model.SIMILARITY, survey[rows], sheet[rows], weight[rows], mirrored)
        return float(weight[rows] @ length(sheet[rows] - linear.forward(survey[rows])) ** 2) + floor

    def verdict(count: int, straight: float, mirror: float) -> bool | None:
        decisive = decisive_ratio(count)
        return True if straight > decisive * mirror else False if mirror > decisive * straight else None

    whole = verdict(len(survey), misfit(slice(None), False), misfit(slice(None), True))
    if whole is not None or len(survey) < 5:
        return bool(whole)
    cores = [best_half(Model.SIMILARITY, survey, sheet, weight, mirrored) for mirrored in (False, True)]
    return bool(verdict(len(cores[0]), misfit(cores[0], False), misfit(cores[1], True)))


@lru_cache(maxsize=256)
def decisive_ratio(count: int) -> float:
    """By how much [vv] of so many points must differ between a sheet and its mirror image."""
    return max(4.0, min(f_quantile(0.001, 2 * count - 4, 2 * count - 4), 100.0))


def redundancy_blocks(linear: Linear, survey: Floats, weight: Floats, used: Bools) -> Floats:
    """(n, 2, 2): the weighted cofactors of each point's gap. Unused points are predicted."""
    hat = linear.point_cofactors(survey, linear.cofactors(survey[used], weight[used])) * weight[:, None, None]
    return np.eye(2) + np.where(used, -1, 1)[:, None, None] * hat


def effects(gaps: Floats, blocks: Floats, weight: Floats) -> Floats:
    """For each point, how much [pvv] depends on it."""
    return weight * (gaps * divided(blocks, gaps)).sum(axis=1)


def divided(blocks: Floats, vectors: Floats) -> Floats:
    """blocks⁻¹·vectors, NaN where a point is unchecked."""
    determinant = blocks[:, 0, 0] * blocks[:, 1, 1] - blocks[:, 0, 1] ** 2
    adjugate = blocks[:, ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    return np.einsum("nij,nj->ni", adjugate, vectors) / np.where(determinant > 1e-14, determinant, np.nan)[:, None]


@dataclass(frozen=True)
class GapTest:
    stated: bool  # the weights are 1/σ²
    floor: float  # the variance that rounding explains
    tolerance: Floats | None  # for each point on the sheet; it takes the place of the statistical test

    def judge(self, gaps: Floats, blocks: Floats, weight: Floats, used: Bools, unknowns: int) -> tuple[Floats, Floats]:
        """For each point its effect, and a figure that is over 1 if it fails."""
        count, tolerance = len(gaps), self.tolerance
        effect = effects(gaps, blocks, weight)
        total = float(weight[used] @ length(gaps[used]) ** 2)
        dof = 2 * int(used.sum()) - unknowns
        # The chosen points look better than they are, so several suspects need stronger evidence than one.
        risk = RISK / count / min(max(int((~used).sum()), 1), 3) ** 2
        outer = self._limit(risk, np.array(total), dof)
        inner = self._limit(RISK / count, total - np.nan_to_num(effect), dof - 2)
        excess = np.nan_to_num(effect / np.where(used, inner, outer))
        if tolerance is not None:
            # A far-out point bends the fit towards itself: its own gap may be small while the predicted one is not.
            other = length(divided(blocks, gaps))
            own, predicted = np.where(used, length(gaps), other), np.where(used, other, length(gaps))
            excess = np.nan_to_num(np.maximum(own / tolerance, np.minimum(predicted / tolerance, excess)))
        return effect, excess

    def _limit(self, risk: float, total: Floats, dof: int) -> Floats:
        """The largest harmless effect of one point: by the scatter, and never less than stated sigmas allow."""
        least = chi2_quantile(risk, 2) * (1.0 if self.stated else self.floor)
        if dof < (3 if self.stated else 1):
            return np.full_like(total, least if self.stated else np.inf)
        return np.maximum(2 * f_quantile(risk, 2, dof) * total / dof, least)


def find_false_points(
    model: Model, survey: Floats, sheet: Floats, weight: Floats, mirrored: bool, test: GapTest, monitor: Monitor
) -> Bools:
    """Starts from the half of the points that agree best, and admits all that fit with them."""
    count = len(survey)
    if count <= model.fewest_points:
        return np.zeros(count, dtype=bool)
    model = least_squares(model)
    used = mask_of(best_half(model, survey, sheet, weight, mirrored), count)
    if not determines(model, survey[used], sheet[used]):
        used[:] = True
    rejected = np.zeros(count, dtype=bool)
    while True:
        monitor.check()
        linear = fit_linear(model, survey[used], sheet[used], weight[used], mirrored)
        blocks = redundancy_blocks(linear, survey, weight, used)
        effect, excess = test.judge(sheet - linear.forward(survey), blocks, weight, used, model.parameters)
        if (accepted := ~used & ~rejected & (excess <= 1)).any():
            used |= accepted
            continue
        worst = int(np.argmax(np.where(used & (excess > 1), np.nan_to_num(effect), -1)))
        rest = used & (np.arange(count) != worst)
        if not used[worst] or excess[worst] <= 1 or not determines(model, survey[rest], sheet[rest]):
            return ~used
        used, rejected[worst] = rest, True


def best_half(model: Model, survey: Floats, sheet: Floats, weight: Floats, mirrored: bool) -> Ints:
    """Just over half of the points: those with the least trimmed squares."""
    count, fewest = len(survey), model.fewest_points
    random = np.random.default_rng(0)
    # Sorted, so that the result does not depend on the order of the rows.
    order = np.lexsort((*sheet.T, *survey.T))
    source = survey - survey.mean(axis=0)
    target = (sheet - sheet.mean(axis=0)) @ (FLIP if mirrored else np.eye(2))
    few = comb(count, fewest) <= _SAMPLES
    samples = order[
        np.array(list(combinations(range(count), fewest))) if few else random.integers(count, size=(_SAMPLES, fewest))
    ]
    judges = order[random.permutation(count)[:_JUDGES]]
    z, w = source @ (1, 1j), target @ (1, 1j)
    a, b = (z[samples[:, 1:]] - z[samples[:, :1]]), (w[samples[:, 1:]] - w[samples[:, :1]])
    with np.errstate(all="ignore"):
        direct, skew = b[:, 0] / a[:, 0], np.zeros(len(a))
        if model.declared.keeps_size:
            direct /= np.abs(direct)
        elif fewest == 3:
            area = a[:, 0] * a[:, 1].conj() - a[:, 1] * a[:, 0].conj()
            direct = (b[:, 0] * a[:, 1].conj() - b[:, 1] * a[:, 0].conj()) / area
            skew = (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / area

        def squares(trials: Ints | slice, points: Ints | slice) -> Floats:
            arm, origin = z[points] - z[samples[trials, :1]], w[samples[trials, :1]]
            miss = origin + direct[trials, None] * arm - w[points]
            if fewest == 3:
                miss += skew[trials, None] * arm.conj()
            return np.fmin(weight[points] * (miss.real**2 + miss.imag**2), np.inf)  # NaN counts as infinite.

        trimmed = np.sort(squares(slice(None), judges), axis=1)[:, : max(len(judges) // 2 + 1, fewest + 1)].sum(axis=1)
        starts = squares(np.argsort(trimmed)[:5], slice(None))
    half = max(count // 2 + 1, fewest + 1)
    best, least = np.argsort(starts[0])[:half], np.inf
    for misses in starts:
        for _ in range(3):
            core = np.argpartition(misses, half - 1)[:half]
            if not determines(model, survey[core], sheet[core]):
                break
            linear = fit_linear(model, survey[core], sheet[core], weight[core], mirrored)
            misses = weight * length(sheet - linear.forward(survey)) ** 2
            best, least = (core, misses[core].sum()) if misses[core].sum() < least else (best, least)
    return best
