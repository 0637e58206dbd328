"""Pairs two sets of points that share no ids, at unknown scale and rotation and with strays on both sides."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...messages.phrases import phrase
from ..arguments import array_of, check_type
from ..arrays import Complexes, Floats, Ints, to_complex
from ..errors import InputError, refusal
from ..monitor import Monitor
from ..nearby import nearest
from .pattern_search import Candidate, PatternSearch
from .placement import fitted

FEWEST_POINTS, MOST_POINTS = 5, 20_000
_CHALLENGES = 3
_RIVAL = 0.7  # a second match with this share of the pairs makes the pattern ambiguous


class Ambiguous(InputError):
    """Several matches fit about equally well, so other points of the same pattern would not help."""


class Pins(NamedTuple):
    """One or two places that are known on both sides."""

    survey: Floats
    sheet: Floats
    slack: float  # on the sheet


@dataclass(frozen=True)
class Match:
    """Which mark on the sheet is which point of the survey."""

    sheet: Ints  # indices of the pairs
    survey: Ints
    doubtful: Ints  # marks left out because two partners are about equally near
    mirrored: bool
    log10_chance: float  # of the number of matches this good that unrelated points would give
    rival_pairs: int = 0  # of the best other match


def match_points(survey: Floats, sheet: Floats, monitor: Monitor | None = None, pins: Pins | None = None) -> Match:
    """Pairs (n, 2) positions of a survey with (m, 2) marks on a sheet by their pattern alone, each side in any unit.

    Raises `InputError` if no match stands out from chance, or if several do.
    """
    survey, sheet = array_of("survey", survey, None, 2), array_of("sheet", sheet, None, 2)
    check_type("monitor", monitor or Monitor(), Monitor)
    if np.isnan(survey).any() or np.isnan(sheet).any():
        raise refusal("position-unknown")
    if min(len(survey), len(sheet)) < FEWEST_POINTS or max(len(survey), len(sheet)) > MOST_POINTS:
        raise refusal("match-point-count", fewest=FEWEST_POINTS, most=MOST_POINTS)
    swap = len(sheet) > len(survey)
    pinned = (pins.survey, pins.sheet) if pins else (survey[:0], sheet[:0])
    sides = list(map(_standardised, (survey, sheet), pinned))
    (few, own_pins), (many, other_pins) = sides if swap else sides[::-1]
    search = PatternSearch(few, many, monitor or Monitor())
    if pins:
        slack = pins.slack / float(to_complex(sheet).std())
        found = [c for c in search.pinned(own_pins, other_pins) if _holds(c, few, own_pins, other_pins, slack, swap)]
    elif found := search.run():
        challenged = None
        for _ in range(_CHALLENGES):
            if (best := _best(found)) is not challenged:
                found += search.shifted(best)
                challenged = best
    if not found:
        raise refusal("no-match")
    best = _best(found)
    rivals = [
        other
        for other in found
        if len(other.pairs.items() & best.pairs.items()) < len(other.pairs) / 2
        and (best.mirrored or not other.mirrored)
    ]
    for other in rivals:
        if len(other.pairs) >= _RIVAL * len(best.pairs) and other.log_chance < best.log_chance / 2:
            raise Ambiguous(str(phrase("ambiguous-match", first=len(best.pairs), second=len(other.pairs))))
    own, partner, doubtful = _final_pairs(best.placed, list(best.pairs), many)
    if len(own) < FEWEST_POINTS - 1:
        raise refusal("match-without-pairs")
    marks, points = (partner, own) if swap else (own, partner)
    if swap:
        doubtful = np.setdiff1d(nearest(best.placed[doubtful], many, 2)[0], marks)
    order = np.argsort(marks)
    rival_pairs = max((len(other.pairs) for other in rivals), default=0)
    return Match(marks[order], points[order], doubtful, best.mirrored, best.log_chance / math.log(10), rival_pairs)


def _standardised(xy: Floats, pins: Floats) -> tuple[Complexes, Complexes]:
    """So that the unit of the coordinates cannot change the answer."""
    places = to_complex(xy)
    middle, size = places.mean(), places.std() or 1.0
    return (places - middle) / size, (to_complex(pins) - middle) / size


def _best(found: list[Candidate]) -> Candidate:
    best = min(found, key=lambda candidate: candidate.log_chance)
    straight = [c for c in found if not c.mirrored and len(c.pairs) >= 0.95 * len(best.pairs)]
    return min(straight, key=lambda candidate: candidate.log_chance, default=best)


def _holds(candidate: Candidate, few: Complexes, own: Complexes, other: Complexes, slack: float, swap: bool) -> bool:
    """Whether it leaves the pins within the slack. The larger set is the sheet's if they were swapped."""
    placement = fitted(few, candidate.placed, stretches=True)
    return bool(np.abs(placement.to_sheet(own) - other).max() <= slack * (1 if swap else placement.scale))


def _final_pairs(placed: Complexes, paired: list[int], many: Complexes) -> tuple[Ints, Ints, Ints]:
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
