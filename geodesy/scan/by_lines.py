"""Places a scan on a survey of lines or parcels, or says why it cannot."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...messages.phrases import Phrase, phrase
from ..arrays import Bools, Complexes
from ..errors import InputError, refusal
from ..findings import warning
from ..monitor import Monitor
from ..sheet.placement import NO_HINTS, Hints, Placement, fitted
from .corners import matched_corners
from .ink import Ink
from .linework import Linework
from .neat_line import without_borders
from .overlay import Agreement, Overlay
from .pivoting import proposals_about
from .ranking import HINT_SLACK, Ranking
from .search import Proposal, Search
from .strokes import Strokes

_FEWEST_PIXELS, _FEWEST_SEGMENTS, _FEWEST_CORNERS = 500, 6, 5
_MOST_SPACINGS = 60_000  # of line in all; a city
_SHRINKAGE = 1.02  # against the stated scale, either way
_DENSEST, _SPARSEST = 16.0, 800.0  # pixels between the survey's lines; beyond, they blur or are too few
_DENSER, _SPARSER = 8.0, 4.0  # how much the survey may be so than the drawing
# What the winner needs, with no hint, with one and with two: the fewer placements compete, the less luck can do.
_LEAST_SCORE = (5.0, 4.0, 3.0)
_LEAST_PRODUCT = (1.6, 1.0, 0.6)  # of the score and the share on ink: little on ink needs a high score
_MARGIN, _LEAD = 1.24, 1.5  # over the best rival, as a factor and in points of the score


@dataclass(frozen=True)
class LineMatch:
    survey: Complexes  # the identical points
    sheet: Complexes
    best: Agreement
    rival: Agreement | None
    pieces: Complexes  # (n, 2): the survey on the sheet
    on_ink: Bools


def place_on_lines(ink: Ink, survey: Linework, scale: float | None, hints: Hints, monitor: Monitor) -> LineMatch:
    """`scale` is in pixels for each unit of the survey."""
    lines = without_borders(ink)
    if len(lines) < _FEWEST_PIXELS:
        raise refusal("no-ink")
    survey = _within_reach(survey, ink, scale, hints)
    scales = _scales(lines, survey, scale, hints)
    ranking = Ranking(Overlay(lines, ink.shape, survey), scales, hints, monitor)
    search = Search(lines, survey.strokes, monitor)
    if len(hints.survey):
        ranking.enter(_hinted(lines, survey.strokes, scales, hints), 0.2, 0.6)
    else:
        if (proposals := search.proposals(*scales, 0.15, 0.65)) is None:
            raise refusal("survey-too-large")
        ranking.enter(proposals, 0.65, 0.78)
        if ranking.best:
            ranking.challenge(search, 0.78, 0.85)
    best, rival = _winner(ranking.best, scale is not None, hints)
    if len(hints.survey):
        free = Ranking(ranking.overlay, scales, NO_HINTS, monitor)
        free.best = [best]
        free.challenge(search, 0.6, 0.85)
        _doubt_hints(best, free.best, hints, monitor)
    on_ground, on_sheet = matched_corners(ink.ridges, survey, best.placement)
    if len(on_ground) < _FEWEST_CORNERS:
        raise refusal("too-few-corners", count=len(on_ground))
    return LineMatch(on_ground, on_sheet, best, rival, *ranking.overlay.traced(best.placement))


def _within_reach(survey: Linework, ink: Ink, scale: float | None, hints: Hints) -> Linework:
    if len(survey.segments) >= _FEWEST_SEGMENTS and len(hints.survey):
        least = _hinted_scale(hints) or scale or _DENSEST / survey.spacing
        survey = survey.near(hints.survey[0], math.hypot(*ink.shape) / least)
    if len(survey.segments) < _FEWEST_SEGMENTS:
        raise refusal("too-few-lines")
    if np.abs(np.diff(survey.segments)).sum() > _MOST_SPACINGS * survey.spacing:
        raise refusal("survey-too-large")
    return survey


def _hinted_scale(hints: Hints) -> float | None:
    return fitted(*hints).scale if len(hints.survey) > 1 else None


def _scales(lines: Strokes, survey: Linework, scale: float | None, hints: Hints) -> tuple[float, float]:
    if hinted := _hinted_scale(hints):
        room = _SHRINKAGE + 2 * HINT_SLACK / abs(hints.sheet[1] - hints.sheet[0])
        return hinted / room, hinted * room
    if scale:
        return scale / _SHRINKAGE, scale * _SHRINKAGE
    least = min(max(_DENSEST, lines.spacing / _DENSER), _SPARSEST / _DENSER)
    return least / survey.spacing, max(min(_SPARSER * lines.spacing, _SPARSEST), 2 * least) / survey.spacing


def _hinted(lines: Strokes, survey: Strokes, scales: tuple[float, float], hints: Hints) -> list[Proposal]:
    proposals = [
        proposal
        for pivot, at in zip(hints.survey.tolist(), hints.sheet.tolist())
        for proposal in proposals_about(lines, survey, Placement(pivot, at, 1), *scales)
        if hints.miss(proposal.placement) < 3 * HINT_SLACK
    ]
    if len(hints.survey) > 1:
        proposals.append(Proposal(math.inf, fitted(*hints), HINT_SLACK / 2, abs(hints.sheet[1] - hints.sheet[0])))
    return proposals


def _winner(ranking: list[Agreement], knows_scale: bool, hints: Hints) -> tuple[Agreement, Agreement | None]:
    count = min(len(hints.survey), 2)
    if not ranking or ranking[0].score < max(_LEAST_SCORE[count], _LEAST_PRODUCT[count] / (ranking[0].share or 1e-9)):
        raise InputError(f"{phrase('lines-do-not-fit')} {_what_to_check(knows_scale, count)}")
    best, rival = ranking[0], ranking[1] if len(ranking) > 1 else None
    if rival and not _beats(best, rival):
        cause = phrase(
            "lines-fit-twice",
            best=best.score,
            rival=rival.score,
            distance=_distance(best, rival),
            turn=abs(np.angle(rival.placement.factor / best.placement.factor, deg=True)),
        )
        raise InputError(f"{cause} {more_hints(count)}")
    return best, rival


def _beats(one: Agreement, other: Agreement) -> bool:
    return one.score >= max(_MARGIN * other.score, other.score + _LEAD)


def _distance(one: Agreement, other: Agreement) -> float:
    return abs(other.placement.to_survey(one.placement.at) - one.placement.pivot)


def _doubt_hints(best: Agreement, others: list[Agreement], hints: Hints, monitor: Monitor) -> None:
    """A hint that is one lot off finds lines to agree with, too."""
    rival = next((other for other in others if hints.miss(other.placement) > HINT_SLACK), None)
    if rival and _beats(rival, best):
        cause = phrase("lines-contradict-hints", distance=_distance(best, rival))
        raise InputError(f"{cause} {_what_to_check(False, len(hints.survey))}")
    if rival and not _beats(best, rival):
        monitor.report(warning("placed-by-hints-only", distance=_distance(best, rival)))


def _what_to_check(knows_scale: bool, hints: int) -> str:
    codes = ["advice-same-ground", "advice-check-scale"] if knows_scale else ["advice-same-ground"]
    return " ".join(str(phrase(code)) for code in (["advice-check-hints"] if hints else [*codes, "advice-hints"]))


def more_hints(count: int) -> Phrase:
    return phrase(("advice-hints", "advice-second-hint", "advice-hints-apart")[min(count, 2)])
