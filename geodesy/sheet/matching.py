"""Pairs two sets of points that share no ids, at unknown scale and rotation and with strays on both sides.

Around an anchor, the ratios of the arms to neighbours in both sets vote for a similarity. The best votes are
grown over the whole sheet, and each result is judged by how often chance would produce one as good.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats, Ints, to_complex
from ..errors import InputError
from ..language import tr
from ..monitor import Monitor

FEWEST_POINTS, MOST_POINTS = 5, 20_000
_CHANCE = math.log(1e-3)
_RIVAL = 0.7  # a second match with this share of the pairs makes the pattern ambiguous
_ARMS = 9
# Neighbours in the larger set, and width of a vote's cell. The later rounds serve sparse marks on dense surveys.
_ROUNDS = ((24, 0.08), (100, 0.04), (400, 0.02))
_ANCHORS, _CONFIRMING_ANCHORS = 14, 4


@dataclass(frozen=True)
class Match:
    sheet: Ints  # indices of the pairs
    survey: Ints
    doubtful: Ints  # marks left out because two partners are about equally near
    mirrored: bool
    log10_chance: float  # of the number of matches this good that unrelated points would give


@dataclass(frozen=True)
class _Candidate:
    placed: Complexes  # all of the smaller set, in the frame of the larger
    pairs: dict[int, int]
    log_chance: float
    mirrored: bool


def match_points(survey: Floats, sheet: Floats, monitor: Monitor | None = None) -> Match:
    """Raises `InputError` if no match stands out from chance, or if several do."""
    if min(len(survey), len(sheet)) < FEWEST_POINTS or max(len(survey), len(sheet)) > MOST_POINTS:
        raise InputError(
            tr(
                "Matching needs between {fewest} and {most} points on each side.",
                fewest=FEWEST_POINTS,
                most=MOST_POINTS,
            )
        )
    swap = len(sheet) > len(survey)
    few, many = (to_complex(xy - xy.mean(axis=0)) for xy in ((survey, sheet) if swap else (sheet, survey)))
    found = _Search(few, many, monitor or Monitor()).run()
    if not found:
        raise InputError(
            tr("No match stands out from chance. Check that the marks and the survey cover the same ground.")
        )
    best = min(found, key=lambda candidate: candidate.log_chance)
    straight = [c for c in found if not c.mirrored and len(c.pairs) >= 0.95 * len(best.pairs)]
    best = min(straight, key=lambda candidate: candidate.log_chance, default=best)
    for other in found:
        shared = len(other.pairs.items() & best.pairs.items())
        rival = shared < len(other.pairs) / 2 and len(other.pairs) >= _RIVAL * len(best.pairs)
        if rival and other.log_chance < best.log_chance / 2 and (best.mirrored or not other.mirrored):
            raise InputError(
                tr(
                    "The match is ambiguous: the pattern is regular, and several matches fit about equally "
                    "well ({first} and {second} pairs). Add marks that break the pattern, or name a few by "
                    "hand.",
                    first=len(best.pairs),
                    second=len(other.pairs),
                )
            )
    own, partner, doubtful = _final_pairs(best, many)
    if len(own) < FEWEST_POINTS - 1:
        raise InputError(tr("The pattern matches, but nearly every mark has two partners about equally near."))
    marks, points = (partner, own) if swap else (own, partner)
    if swap:
        doubtful = np.setdiff1d(_nearest(best.placed[doubtful], many, 2)[0], marks)
    order = np.argsort(marks)
    return Match(marks[order], points[order], doubtful, best.mirrored, best.log_chance / math.log(10))


class _Search:
    def __init__(self, few: Complexes, many: Complexes, monitor: Monitor) -> None:
        self.few, self.many, self.monitor = few, many, monitor
        self.random = np.random.default_rng(0)

    def run(self) -> list[_Candidate]:
        found: list[_Candidate] = []
        anchors = np.argsort(self.few)
        since_found = 0
        neighbours = _nearest(self.many, self.many, _ROUNDS[-1][0] + 1, self.monitor)[0][:, 1:]
        for number, (reach, cell) in enumerate(_ROUNDS):
            for turn, anchor in enumerate(self.random.permutation(anchors)[:_ANCHORS].tolist()):
                self.monitor.progress((number + turn / _ANCHORS) / len(_ROUNDS))
                for mirrored in (False, True):
                    few = self.few.conj() if mirrored else self.few
                    for placed in self._hypotheses(few, anchor, neighbours[:, :reach], cell):
                        candidate = self._grow(few, placed, anchor, mirrored)
                        if candidate and (len(candidate.pairs) >= len(few) / 4 or candidate.log_chance < 8 * _CHANCE):
                            found.append(candidate)
                since_found += any(len(candidate.pairs) >= len(self.few) / 2 for candidate in found)
                if since_found >= _CONFIRMING_ANCHORS:
                    return found
            if any(len(candidate.pairs) >= len(self.few) / 4 for candidate in found):
                break
        return found

    def _hypotheses(self, few: Complexes, anchor: int, neighbours: Ints, cell: float) -> Iterator[Complexes]:
        """The most promising positions of the smaller set, with its anchor on some point of the larger."""
        arms = few - few[anchor]
        near = arms[np.argsort(np.abs(arms))]
        near = near[np.abs(near) > 0][: 2 * _ARMS]
        if len(near) < 3:
            return
        around = self.many[neighbours] - self.many[:, None]
        points, factors = self._votes(around, near[:_ARMS], cell)
        misses = np.abs(factors[:, None, None] * near[:, None] - around[points, None]).min(axis=2)
        closeness = np.minimum(misses / np.abs(factors[:, None] * near) / (1.5 * cell), 1)
        for best in np.argsort((closeness**2).sum(axis=1))[:6].tolist():
            yield self.many[points[best]] + factors[best] * arms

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
                votes[start + has], winner[start + has] = run, ranked[has, repeated[has].argmax(axis=1)]
        points = np.argsort(-votes - self.random.random(len(votes)))[:300]
        points = points[votes[points] > 0]
        if not len(points):
            return points, np.zeros(0, dtype=complex)
        inside = (cells(points) == winner[points, None]).reshape(len(points), -1, len(arms))
        factors = (inside * around[points, :, None] * arms.conj()).sum(axis=(1, 2)) / (inside * np.abs(arms) ** 2).sum(
            axis=(1, 2)
        )
        return points[factors != 0], factors[factors != 0]

    def _grow(self, few: Complexes, placed: Complexes, anchor: int, mirrored: bool) -> _Candidate | None:
        """Pair and refit in widening circles. Gives up once the agreement is no better than chance."""
        order = np.argsort(np.abs(few - few[anchor]))
        size, rounds_left = 10, 3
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
        anchors = 3 if len(own) >= 15 else 2
        log_chance = log_tail + anchors * math.log(len(few) * len(self.many)) + math.log(len(few))
        pairs = dict(zip(own.tolist(), partner.tolist()))
        return _Candidate(placed, pairs, log_chance, mirrored) if log_chance < _CHANCE else None


def _nearest(places: Complexes, many: Complexes, count: int, monitor: Monitor | None = None) -> tuple[Ints, Floats]:
    """Indices of and distances to each place's nearest points, the nearest first."""
    count, indices = min(count, len(many)), []
    for chunk in np.array_split(places, 1 + len(places) * len(many) // 500_000):
        if monitor:
            monitor.check()
        squares = (chunk.real[:, None] - many.real) ** 2 + (chunk.imag[:, None] - many.imag) ** 2
        some = np.argpartition(squares, count - 1, axis=1)[:, :count]
        indices.append(np.take_along_axis(some, np.take_along_axis(squares, some, axis=1).argsort(axis=1), axis=1))
    index = np.concatenate(indices)
    return index, np.abs(many[index] - places[:, None])


def _likely_pairs(placed: Complexes, many: Complexes) -> tuple[Ints, Ints, float]:
    """The pairs whose closeness is least likely by chance, and the logarithm of that likelihood."""
    index, distance = _nearest(placed, many, 6)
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


def _refit(few: Complexes, own: Ints, target: Complexes, affine: bool) -> Complexes:
    """Once there are enough pairs, unevenly shrunk paper is allowed for."""
    arms = few - few[own].mean()
    arms = arms / np.abs(arms[own]).mean()
    affine = affine and abs((arms[own] ** 2).sum()) < 0.9 * (np.abs(arms[own]) ** 2).sum()
    design = np.column_stack([np.ones(len(few)), arms, arms.conj()][: 3 if affine else 2])
    weight = np.ones(len(own))
    for _ in range(3):
        placed = design @ np.linalg.lstsq(design[own] * weight[:, None], target * weight, rcond=None)[0]
        miss = np.abs(placed[own] - target)
        weight = 1 / np.hypot(1, miss / (3 * np.median(miss) + 1e-12))
    return placed


def _final_pairs(best: _Candidate, many: Complexes) -> tuple[Ints, Ints, Ints]:
    """Mutual nearest neighbours within the scatter of the match, and the points with two plausible partners."""
    index, distance = _nearest(best.placed, many, 2)
    sigma = float(np.median(distance[list(best.pairs), 0])) / 1.177 * math.sqrt(1 + 3 / len(best.pairs))
    sigma = max(sigma, 1e-7 * float(np.abs(many).mean()))
    # Real marks have long tails, but a wide gate is safe only where no stray would come that close by chance.
    own = np.flatnonzero(distance[:, 0] < np.clip(distance[:, 1] / 20, 4 * sigma, 7 * sigma))
    back_index, back_distance = _nearest(many[index[own, 0]], best.placed, 2)
    mutual = back_index[:, 0] == own
    clear = np.minimum(distance[own, 1], back_distance[:, 1]) ** 2 - distance[own, 0] ** 2 > 6 * sigma**2
    return own[mutual & clear], index[own[mutual & clear], 0], own[mutual & ~clear]
