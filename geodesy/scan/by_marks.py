"""Places a scan on a survey of points, by the pattern of its marks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...messages.phrases import phrase
from ..arrays import Complexes, Ints, xy_of
from ..errors import InputError, refusal
from ..findings import warning
from ..monitor import Monitor, Stage
from ..nearby import nearest
from ..sheet.matching import FEWEST_POINTS, MOST_POINTS, Ambiguous, Match, Pins, match_points
from ..sheet.models import thickness
from ..sheet.placement import Hints, fitted
from .by_lines import more_hints
from .marks import Marks

_CLEAREST, _OF_A_KIND, _MANY = 80, 200, 400  # marks in the sets that are tried
_KINDS = 2
_SAME_SIZE = 1.13
_NEAR_A_HINT = 3000  # survey points
_OTHER_SCALE = 1.05
_GATE = 3.5  # times the median gap
_LEAST_GATE = 1.5  # pixels
_FOR_AFFINE = 12  # pairs


@dataclass(frozen=True)
class MarkMatch:
    points: Ints
    marks: Ints
    pattern: Match


def place_on_points(
    marks: Marks, survey: Complexes, scale: float | None, hints: Hints, slack: float, monitor: Monitor
) -> MarkMatch:
    """`scale` is in pixels for each unit of the survey, and a hint may be `slack` pixels off."""
    if len(marks) < FEWEST_POINTS:
        raise refusal("too-few-marks", count=len(marks))
    near = np.argsort(np.abs(survey - hints.survey[0]))[:_NEAR_A_HINT] if len(hints.survey) else np.arange(len(survey))
    if not FEWEST_POINTS <= len(near) <= MOST_POINTS:
        raise refusal("survey-point-count", fewest=FEWEST_POINTS, most=MOST_POINTS, count=len(near))
    chosen, pattern = _pattern(marks, survey[near], hints, slack, monitor)
    points, found = near[pattern.survey], chosen[pattern.sheet]
    ratio = fitted(survey[points], marks.place[found]).scale / (scale or np.nan)
    if max(ratio, 1 / ratio) > _OTHER_SCALE:
        monitor.report(warning("marks-at-other-scale", ratio=ratio))
    for _ in range(2):
        points, found = _all_pairs(marks, survey, points, found)
    return MarkMatch(points, found, pattern)


def _pattern(marks: Marks, survey: Complexes, hints: Hints, slack: float, monitor: Monitor) -> tuple[Ints, Match]:
    pins = Pins(xy_of(hints.survey), xy_of(hints.sheet), slack) if len(hints.survey) else None
    for number, chosen in enumerate(_sets(marks)):
        start = 0.55 + 0.3 * number / (_KINDS + 2)
        try:
            match = match_points(xy_of(survey), xy_of(marks.place[chosen]), Stage(monitor, start, start + 0.07), pins)
        except Ambiguous:
            cause = phrase("marks-fit-twice")
            raise InputError(f"{cause} {more_hints(len(hints.survey))}") from None
        except InputError:
            continue  # Other marks may be the true ones.
        if match.mirrored:
            raise refusal("marks-mirrored")
        return chosen, match
    cause = phrase("marks-do-not-fit", count=len(marks))
    advice = phrase("advice-check-hints") if pins else f"{phrase('advice-give-lines')} {more_hints(0)}"
    raise InputError(f"{cause} {advice}")


def _sets(marks: Marks) -> list[Ints]:
    """Most are letters. The true marks are the clearest, or the many of one shape and size. Marks are sorted."""
    sets, left = [np.arange(min(len(marks), _CLEAREST))], np.arange(len(marks))
    for _ in range(_KINDS):
        leaders = left[:_MANY]
        alike = (marks.shape[leaders, None] == marks.shape[left]) & (
            np.abs(np.log(marks.radius[leaders, None] / marks.radius[left])) < np.log(_SAME_SIZE)
        )
        if len(left):
            kind = alike[np.argmax(alike @ marks.score[left] ** 6)]
            sets.append(left[kind][:_OF_A_KIND])
            left = left[~kind]
    sets.append(np.arange(min(len(marks), _MANY)))
    return list({tuple(chosen): chosen for chosen in sets if len(chosen) >= FEWEST_POINTS}.values())


def _all_pairs(marks: Marks, survey: Complexes, points: Ints, found: Ints) -> tuple[Ints, Ints]:
    """With the pattern in place, fainter marks count too, if they are as large as those that matched."""
    stretches = len(points) >= _FOR_AFFINE and thickness(xy_of(survey[points])) > 0.1
    expected = fitted(survey[points], marks.place[found], stretches).to_sheet(survey)
    gate = max(_GATE * float(np.median(np.abs(expected[points] - marks.place[found]))), _LEAST_GATE)
    least, most = np.quantile(marks.radius[found], [0.05, 0.95]) * (1 / _SAME_SIZE, _SAME_SIZE)
    usable = np.union1d(found, np.flatnonzero((least < marks.radius) & (marks.radius < most)))
    index, distance = nearest(marks.place[usable], expected, 2)
    is_clear = (distance[:, 0] < gate) & (distance[:, 1] > 2 * distance[:, 0])
    is_clear &= np.bincount(index[is_clear, 0], minlength=len(survey))[index[:, 0]] == 1
    if is_clear.sum() < FEWEST_POINTS:
        return points, found
    order = np.argsort(index[is_clear, 0])
    return index[is_clear, 0][order], usable[is_clear][order]
