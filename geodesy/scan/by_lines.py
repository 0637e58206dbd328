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
from .overlay import ON_INK, Agreement, Overlay
from .search import FINEST, Proposal, Search, proposals_about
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
_SAME = 10.0  # pixels, within which two placements are one
HINT_SLACK = 15.0  # pixels; about 4 mm on a large sheet
_DRIFT = 1.015  # beyond the scales that were searched
_ROUGH, _REFINED = 200, 16
_FEW_STROKES, _MANY_STROKES = 700, 12_000
_RIVALS_A_TURN = 15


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
    ranking = _Ranking(Overlay(lines, ink.shape, survey), scales, hints, monitor)
    search = Search(lines, survey.strokes, monitor)
    if len(hints.survey):
        ranking.enter(_hinted(lines, survey.strokes, scales, hints), 0.2, 0.6)
    else:
        ranking.enter(search.proposals(*scales, 0.15, 0.65), 0.65, 0.78)
        if ranking.best:
            ranking.challenge(search, 0.78, 0.85)
    best, rival = _winner(ranking.best, scale is not None, hints)
    if len(hints.survey):
        free = _Ranking(ranking.overlay, scales, NO_HINTS, monitor)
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
        check_scale = ["advice-check-scale"] if knows_scale else []
        advice = ["advice-check-hints"] if count else ["advice-same-ground", *check_scale, "advice-hints"]
        raise InputError(" ".join(str(phrase(code)) for code in ("lines-do-not-fit", *advice)))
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
        raise InputError(f"{cause} {phrase('advice-check-hints')}")
    if rival and not _beats(best, rival):
        monitor.report(warning("placed-by-hints-only", distance=_distance(best, rival)))


def more_hints(count: int) -> Phrase:
    return phrase(("advice-hints", "advice-second-hint", "advice-hints-apart")[min(count, 2)])


class _Ranking:
    """Refines the rough placements, and finds the rivals of the best."""

    def __init__(self, overlay: Overlay, scales: tuple[float, float], hints: Hints, monitor: Monitor) -> None:
        self.overlay = overlay
        self.scales = scales
        self.hints = hints
        self.monitor = monitor
        self.best: list[Agreement] = []  # distinct placements, the best first

    def enter(self, proposals: list[Proposal], start: float, end: float) -> None:
        """The height of a proposal decides only whether it is refined: the right one is often not the highest."""
        overlay = self.overlay
        rough = []
        distinct = _distinct_proposals(proposals)
        for number, (_, placement, cell, radius) in enumerate(distinct):
            self.monitor.progress(start + (end - start) * number / len(distinct))
            placement = overlay.refined(placement, cell, radius, _FEW_STROKES, 7)
            if self._is_admissible(placement):
                rough.append(overlay.agreement(placement, 4 * _FEW_STROKES))
        refined = []
        for candidate in self._distinct(rough):
            self.monitor.check()
            placement = overlay.refined(candidate.placement, 1.5 * ON_INK, np.inf, _MANY_STROKES // 4, 8)
            if self._is_admissible(placement):
                refined.append(overlay.agreement(placement, _MANY_STROKES))
        self.best = self._distinct(self.best + refined)

    def challenge(self, search: Search, start: float, end: float) -> None:
        """Regular lots fit one lot off, or upside down. Those rivals have the scale of the best."""
        factor = self.best[0].placement.factor
        self.enter(search.around(factor, FINEST, _RIVALS_A_TURN), start, end)

    def _is_admissible(self, placement: Placement) -> bool:
        least, most = self.scales
        return self.hints.miss(placement) <= HINT_SLACK and least / _DRIFT < placement.scale < most * _DRIFT

    def _is_same_as(self, one: Agreement, better: Agreement) -> bool:
        """A placement that is right in one corner of the sheet, and drifts off from there, is no rival."""
        places = self.overlay.survey.strokes.place[one.strokes[one.on_ink]]
        apart = np.abs(one.placement.to_sheet(places) - better.placement.to_sheet(places))
        return not len(places) or (apart < _SAME).mean() > 0.5

    def _distinct(self, agreements: list[Agreement]) -> list[Agreement]:
        kept: list[Agreement] = []
        for one in sorted(agreements, key=lambda agreement: -agreement.score):
            if len(kept) < _REFINED and not any(self._is_same_as(one, better) for better in kept):
                kept.append(one)
        return kept


def _distinct_proposals(proposals: list[Proposal]) -> list[Proposal]:
    """The highest, without the neighbouring steps of each."""
    kept: list[Proposal] = []
    # Peaks run higher at some scales than at others.
    octaves = np.ptp(np.log2([one.placement.scale for one in proposals])) if proposals else 0
    in_an_octave = _ROUGH * min(1.3 / (octaves or 1), 1)
    pivot, at, factor = np.zeros((3, _ROUGH), dtype=complex)
    for one in sorted(proposals, key=lambda proposal: -proposal.height):
        count, own = len(kept), one.placement
        if (np.abs(np.log2(np.abs(factor[:count] / own.factor))) < 0.5).sum() >= in_an_octave:
            continue
        is_near = np.abs(at[:count] + factor[:count] * (own.pivot - pivot[:count]) - own.at) < 2 * one.cell
        if not (is_near & (np.abs(factor[:count] / own.factor - 1) * one.radius < 2.5 * one.cell)).any():
            pivot[count], at[count], factor[count] = own[:3]
            kept.append(one)
            if len(kept) == _ROUGH:
                break
    return kept
