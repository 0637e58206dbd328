"""Pairs points that are roughly in place with their neighbours in a larger set, and fits them anew."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Complexes, Ints
from ..nearby import nearest
from .placement import fitted


def likely_pairs(placed: Complexes, many: Complexes) -> tuple[Ints, Ints, float]:
    """The pairs whose closeness is least likely by chance, and the logarithm of that likelihood."""
    index, distance = nearest(placed, many, 6)
    # Among scattered points, this is the chance that the nearest is so much nearer than the sixth.
    chance = -np.expm1(
        (index.shape[1] - 1) * np.log1p(-(np.minimum(distance[:, 0] / (distance[:, -1] + 1e-30), 0.999) ** 2))
    )
    order = np.argsort(chance)
    order = order[np.sort(np.unique(index[order, 0], return_index=True)[1])]
    spent = 3 if len(order) >= 15 else 2  # pairs that the fit itself uses up
    k = np.arange(1, len(order) - spent + 1)
    if not len(k):
        return order[:0], order[:0], 0.0
    ways = np.cumsum(np.log((len(placed) - spent - k + 1) / k))
    log_tail = ways + k * np.log(np.clip(chance[order[spent:]] * (k + spent) / k, 1e-8, 1))
    own = order[: int(np.argmin(log_tail)) + spent + 1]
    return own, index[own, 0], float(log_tail.min())


def refit(few: Complexes, own: Ints, target: Complexes, affine: bool) -> Complexes:
    """Once there are enough pairs, unevenly shrunk paper is allowed for."""
    arms = few - few[own].mean()
    affine = affine and abs((arms[own] ** 2).sum()) < 0.9 * (np.abs(arms[own]) ** 2).sum()
    weight = np.ones(len(own))
    for _ in range(3):
        placed = fitted(few[own], target, affine, weight).to_sheet(few)
        miss = np.abs(placed[own] - target)
        weight = 1 / (1 + (miss / (3 * np.median(miss) + 1e-12)) ** 2)
    return placed


def final_pairs(placed: Complexes, paired: list[int], many: Complexes) -> tuple[Ints, Ints, Ints]:
    """Mutual nearest neighbours within the scatter of the match, and the points with two plausible partners."""
    index, distance = nearest(placed, many, 2)
    sigma = float(np.median(distance[paired, 0])) / 1.177 * math.sqrt(1 + 3 / len(paired))
    sigma = max(sigma, 1e-7 * float(np.abs(many).mean()))
    # Real marks have long tails, but a wide gate is safe only where no stray would come that close by chance.
    own = np.flatnonzero(distance[:, 0] < np.clip(distance[:, 1] / 20, 4 * sigma, 7 * sigma))
    back_index, back_distance = nearest(many[index[own, 0]], placed, 2)
    mutual = back_index[:, 0] == own
    clear = np.minimum(distance[own, 1], back_distance[:, 1]) ** 2 - distance[own, 0] ** 2 > 6 * sigma**2
    return own[mutual & clear], index[own[mutual & clear], 0], own[mutual & ~clear]
