"""Finds the places where a pattern of points recurs in a larger one, at any scale and rotation.

Around an anchor, the ratios of the arms to neighbours in both sets vote for a similarity. The best votes are
grown over the whole sheet, and each result is judged by how often chance would produce one as good.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Ints
from ..monitor import Monitor
from ..nearby import nearest
from .placement import fitted

_CHANCE = math.log(1e-3)
_ARMS = 9
# Neighbours in the larger set, and width of a vote's cell. The later rounds serve sparse marks on dense surveys.
_ROUNDS = ((24, 0.08), (100, 0.04), (400, 0.02))
_ANCHORS, _CONFIRMING_ANCHORS = 14, 4
_VOTERS, _SHIFTS_A_TURN = 150, 8
_LOOSEST = 0.25  # of the distance between neighbours


@dataclass(frozen=True)
class Candidate:
    placed: Complexes  # all of the smaller set, in the frame of the larger
    pairs: dict[int, int]
    log_chance: float
    mirrored: bool


class PatternSearch:
    def __init__(self, few: Complexes, many: Complexes, monitor: Monitor) -> None:
        self.few, self.many, self.monitor = few, many, monitor
        self.random = np.random.default_rng(0)

    def run(self) -> list[Candidate]:
        found: list[Candidate] = []
        anchors = np.argsort(self.few)
        since_found = 0
        neighbours = nearest(self.many, self.many, _ROUNDS[-1][0] + 1, monitor=self.monitor)[0][:, 1:]
        for number, (reach, cell) in enumerate(_ROUNDS):
            for turn, anchor in enumerate(self.random.permutation(anchors)[:_ANCHORS].tolist()):
                self.monitor.progress((number + turn / _ANCHORS) / len(_ROUNDS))
                for mirrored in (False, True):
                    few = self.few.conj() if mirrored else self.few
                    for placed in self._hypotheses(few - few[anchor], self.many, neighbours[:, :reach], cell):
                        candidate = self._grow(few, placed, few[anchor], mirrored)
                        if candidate and (len(candidate.pairs) >= len(few) / 4 or candidate.log_chance < 8 * _CHANCE):
                            found.append(candidate)
                since_found += any(len(candidate.pairs) >= len(self.few) / 2 for candidate in found)
                if since_found >= _CONFIRMING_ANCHORS:
                    return found
            if any(len(candidate.pairs) >= len(self.few) / 4 for candidate in found):
                break
        return found

    def pinned(self, own: Complexes, other: Complexes) -> list[Candidate]:
        """With one or two places of the smaller set given in the larger."""
        arms = self.few - own[0]
        starts = [other[0] + arms * (other[1] - other[0]) / (own[1] - own[0])] if len(own) > 1 else []
        for reach, cell in _ROUNDS:
            starts += self._hypotheses(arms, other[:1], nearest(other[:1], self.many, reach)[0], cell)
        # Among many strays, the first few around the pin may hold no pair.
        grown = (
            self._grow(self.few, placed, own[0], False, min(len(own), 2), size)
            for placed in starts
            for size in (10, 40)
        )
        return list(filter(None, grown))

    def shifted(self, best: Candidate) -> list[Candidate]:
        """The best shifts at the same scale, and at each quarter turn: regular lots also fit one lot off."""
        few = self.few.conj() if best.mirrored else self.few
        paired = np.array(list(best.pairs))
        cell = max(4 * float(np.median(np.abs(best.placed[paired] - self.many[list(best.pairs.values())]))), 1e-6)
        # A wrong match may be exact in the few pairs that it has, where the right one shows all the paper's warp.
        cell = max(cell, _LOOSEST * float(np.median(nearest(best.placed[paired], self.many, 2)[1][:, -1])))
        voters, found = self.random.permutation(len(few))[:_VOTERS], []
        for turn in (1, 1j, -1, -1j):
            self.monitor.check()
            arms = (best.placed - best.placed[paired].mean()) * turn
            shifts = (self.many[:, None] - arms[voters]).ravel()
            for shift in _densest(shifts, cell, np.isin(voters, paired).sum() / 4):
                found.append(self._grow(few, arms + shift, few[0], best.mirrored, size=len(few)))
        return list(filter(None, found))

    def _hypotheses(self, arms: Complexes, centres: Complexes, neighbours: Ints, cell: float) -> Iterator[Complexes]:
        """The most promising positions of the smaller set, with the origin of its arms on one of the centres."""
        near = arms[np.argsort(np.abs(arms))]
        near = near[np.abs(near) > 0][: 2 * _ARMS]
        if len(near) < 3:
            return
        around = self.many[neighbours] - centres[:, None]
        points, factors = self._votes(around, near[:_ARMS], cell)
        misses = np.abs(factors[:, None, None] * near[:, None] - around[points, None]).min(axis=2)
        closeness = np.minimum(misses / np.abs(factors[:, None] * near) / (1.5 * cell), 1)
        for best in np.argsort((closeness**2).sum(axis=1))[:6].tolist():
            yield centres[points[best]] + factors[best] * arms

    def _votes(self, around: Complexes, arms: Complexes, cell: float) -> tuple[Ints, Complexes]:
        turns = round(math.tau / cell)
        scales = 65536 // turns
        logs = (np.log(np.where(around == 0, 1e-30, around)) * turns / math.tau).astype(np.complex64)
        own = (np.log(arms) * turns / math.tau + complex(*self.random.random(2))).astype(np.complex64)

        def cells(rows: Ints | slice) -> Ints:
            scale = np.floor(logs.real[rows, :, None] - own.real).astype(np.int32) % scales
            turn = np.floor(logs.imag[rows, :, None] - own.imag).astype(np.int32) % turns
            return (scale * turns + turn).astype(np.uint16).reshape(len(scale), -1)

        votes, winner = np.zeros((2, len(around)), dtype=np.int64)
        for start in range(0, len(around), 100):
            self.monitor.check()
            rows = slice(start, start + 100)
            ranked = np.sort(cells(rows), axis=1, kind="stable")
            for run in range(1, len(arms)):
                repeated = ranked[:, run:] == ranked[:, :-run]
                has = np.flatnonzero(repeated.any(axis=1))
                if not len(has):
                    break
                votes[start + has] = run
                winner[start + has] = ranked[has, repeated[has].argmax(axis=1)]
        points = np.argsort(-votes - self.random.random(len(votes)))[:300]
        points = points[votes[points] > 0]
        if not len(points):
            return points, np.zeros(0, dtype=complex)
        inside = (cells(points) == winner[points, None]).reshape(len(points), -1, len(arms))
        products = (inside * around[points, :, None] * arms.conj()).sum(axis=(1, 2))
        factors = products / (inside * np.abs(arms) ** 2).sum(axis=(1, 2))
        return points[factors != 0], factors[factors != 0]

    def _grow(
        self, few: Complexes, placed: Complexes, anchor: complex, mirrored: bool, pins: int = 0, size: int = 10
    ) -> Candidate | None:
        """Pair and refit in widening circles. Gives up once the agreement is no better than chance."""
        order = np.argsort(np.abs(few - anchor))
        rounds_left = 3
        while rounds_left:
            self.monitor.check()
            own, partner, log_tail = _likely_pairs(placed[order[:size]], self.many)
            own = order[own]
            if len(own) < 4 or (size > 10 and log_tail > -0.3 * min(size, len(few), 60) - 6):
                return None
            placed = _refit(few, own, self.many[partner], affine=len(own) >= 15)
            rounds_left -= size >= len(few)
            size *= 2
        own, partner, log_tail = _likely_pairs(placed, self.many)
        anchors = (3 if len(own) >= 15 else 2) - pins
        log_chance = log_tail + anchors * math.log(len(few) * len(self.many)) + math.log(len(few))
        pairs = dict(zip(own.tolist(), partner.tolist()))
        return Candidate(placed, pairs, log_chance, mirrored) if log_chance < _CHANCE else None


def _densest(shifts: Complexes, cell: float, fewest: float) -> list[complex]:
    """Where most of them agree. Of two grids, half a cell apart, one holds most of any cluster."""
    peaks: list[tuple[int, complex]] = []
    for offset in (0, 0.5 + 0.5j):
        places = shifts / cell + offset
        key = np.floor(places.real).astype(np.int64) * 2**31 + np.floor(places.imag).astype(np.int64)
        cells, counts = np.unique(key, return_counts=True)
        for top in np.argsort(-counts, kind="stable")[:_SHIFTS_A_TURN].tolist():
            peaks.append((int(counts[top]), complex(shifts[key == cells[top]].mean())))
    kept: list[complex] = []
    for count, shift in sorted(peaks, key=lambda peak: -peak[0]):
        if count >= max(fewest, 3) and all(abs(shift - other) > cell for other in kept):
            kept.append(shift)
    return kept[:_SHIFTS_A_TURN]


def _likely_pairs(placed: Complexes, many: Complexes) -> tuple[Ints, Ints, float]:
    """The pairs whose closeness is least likely by chance, and the logarithm of that likelihood."""
    index, distance = nearest(placed, many, 6)
    # Among scattered points, this is the chance that the nearest is so much nearer than the sixth.
    nearness = np.minimum(distance[:, 0] / (distance[:, -1] + 1e-30), 0.999)
    chance = -np.expm1((index.shape[1] - 1) * np.log1p(-(nearness**2)))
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


def _refit(few: Complexes, own: Ints, target: Complexes, affine: bool) -> Complexes:
    """Once there are enough pairs, unevenly shrunk paper is allowed for."""
    arms = few - few[own].mean()
    affine = affine and abs((arms[own] ** 2).sum()) < 0.9 * (np.abs(arms[own]) ** 2).sum()
    weight = np.ones(len(own))
    for _ in range(3):
        placed = fitted(few[own], target, affine, weight).to_sheet(few)
        miss = np.abs(placed[own] - target)
        weight = 1 / (1 + (miss / (3 * np.median(miss) + 1e-12)) ** 2)
    return placed
