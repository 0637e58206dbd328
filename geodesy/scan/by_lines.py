"""Places a scan on a survey of lines or parcels, or says why it cannot."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...messages.language import tr
from ..arrays import Bools, Complexes
from ..errors import InputError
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
        raise InputError(tr("No lines were found on the scan. It must show dark ink on light paper."))
    survey = _within_reach(survey, ink, scale, hints)
    scales = _scales(lines, survey, scale, hints)
    ranking = Ranking(Overlay(lines, ink.shape, survey), scales, hints, monitor)
    search = Search(lines, survey.strokes, monitor)
    if len(hints.survey):
        ranking.enter(_hinted(lines, survey.strokes, scales, hints), 0.2, 0.6)
    else:
        if (proposals := search.proposals(*scales, 0.15, 0.65)) is None:
            raise _too_large()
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
        raise InputError(
            tr(
                "The lines of the survey fit the sheet, but only {count} of their corners are drawn on it. "
                "Pick the identical points by hand.",
                count=len(on_ground),
            )
        )
    return LineMatch(on_ground, on_sheet, best, rival, *ranking.overlay.traced(best.placement))


def _within_reach(survey: Linework, ink: Ink, scale: float | None, hints: Hints) -> Linework:
    if len(survey.segments) >= _FEWEST_SEGMENTS and len(hints.survey):
        least = _hinted_scale(hints) or scale or _DENSEST / survey.spacing
        survey = survey.near(hints.survey[0], math.hypot(*ink.shape) / least)
    if len(survey.segments) < _FEWEST_SEGMENTS:
        raise InputError(tr("The survey has too few lines, or none near the hint points."))
    if np.abs(np.diff(survey.segments)).sum() > _MOST_SPACINGS * survey.spacing:
        raise _too_large()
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


def _too_large() -> InputError:
    return InputError(
        tr(
            "The survey is too large to be searched. Select the part around the sheet, give the resolution and the "
            "nominal scale, or give a hint point."
        )
    )


def _winner(ranking: list[Agreement], knows_scale: bool, hints: Hints) -> tuple[Agreement, Agreement | None]:
    count = min(len(hints.survey), 2)
    if not ranking or ranking[0].score < max(_LEAST_SCORE[count], _LEAST_PRODUCT[count] / (ranking[0].share or 1e-9)):
        raise InputError(
            tr("No placement fits: the lines of the survey lie on the ink hardly more often than by chance.")
            + " "
            + _what_to_check(knows_scale, count)
        )
    best, rival = ranking[0], ranking[1] if len(ranking) > 1 else None
    if rival and not _beats(best, rival):
        cause = tr(
            "No placement stands out: the best scores {best:.1f}, and another, {distance:.0f} m away and turned by "
            "{turn:.0f}°, scores {rival:.1f}. The lots are regular, or this is other ground.",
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
        cause = tr(
            "The lines fit clearly better {distance:.0f} m from where the hint points put the sheet.",
            distance=_distance(best, rival),
        )
        raise InputError(f"{cause} {_what_to_check(False, len(hints.survey))}")
    if rival and not _beats(best, rival):
        monitor.warn(
            tr(
                "The lines fit about as well {distance:.0f} m away, so the placement is only as right as the hint "
                "points.",
                distance=_distance(best, rival),
            )
        )


def _what_to_check(knows_scale: bool, hints: int) -> str:
    if hints:
        return tr("Check that each hint point is the same place on the sheet and in the survey.")
    advice = tr("Check that both cover the same ground, and that neither is a mirror image.")
    if knows_scale:
        advice += " " + tr("Check the resolution and the nominal scale, or leave the scale empty.")
    return f"{advice} {more_hints(hints)}"


def more_hints(count: int) -> str:
    if count > 1:
        return tr("Hint points that lie further apart would settle it.")
    return tr("A second hint point would settle it.") if count else tr("One or two hint points would settle it.")
