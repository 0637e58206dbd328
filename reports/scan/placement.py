"""The report of a placement: the survey over the scan, and the margin over the best rival."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...formats.sheet.resolution import INCH
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Complexes, Floats, places_of, xy_of
from ...geodesy.findings import Finding, Verdict, verdict_of
from ...geodesy.monitor import Monitor
from ...geodesy.scan.by_lines import LineMatch
from ...geodesy.scan.by_marks import MarkMatch
from ...geodesy.sheet import Fit
from ...messages.language import tr
from ...messages.phrases import Phrase, phrase
from ..page import Page, significant
from ..palette import BLUE, GREEN, RED
from ..plot import Plot
from ..sheet.fit import gap_enlargement, gap_figure, transformation_facts
from .picture import scan_plot


@dataclass(frozen=True)
class Found:
    """The identical points, with the sheet in pixels of the scan."""

    ids: list[str]
    sheet_ids: list[str]
    survey: Complexes
    sheet: Complexes
    match: LineMatch | MarkMatch
    all_points: Complexes | None = None

    def take(self, rows: list[int]) -> Found:
        ids, sheet_ids = ([names[row] for row in rows] for names in (self.ids, self.sheet_ids))
        return replace(self, ids=ids, sheet_ids=sheet_ids, survey=self.survey[rows], sheet=self.sheet[rows])


class Paper(NamedTuple):
    darkness: np.ndarray
    factor: int
    dpi: float | None
    hints: int


def placement_verdict(findings: Iterable[Finding], found: Found, fit: Fit, systems: Georeference) -> Verdict:
    gap = fit.rms_on_ground(fit.gaps) / systems.home.unit
    unit = systems.home.unit_word
    placed = phrase("verdict-placed", count=len(fit.gaps), gap=gap, unit=unit)
    return verdict_of(findings, placed, *_margin(found.match))


def placement_report(
    verdict: Verdict, found: Found, paper: Paper, fit: Fit, systems: Georeference, sources: str, monitor: Monitor
) -> str:
    page = Page(tr("Placement of the sheet"), verdict, monitor)
    unit = systems.home.unit_word
    page.figure([_overlay(found, paper, fit)], _caption(found.match))
    page.text(tr("Look at the overlay before you use the result: the survey should follow the ink all over."))
    corners = np.array([(0, 0), (1, 0), (1, -1), (0, -1)]) * paper.darkness.shape[::-1] * float(paper.factor)
    variance = fit.point_covariance(fit.linear.inverse(corners)).trace(axis1=1, axis2=2).max()
    metres = float(fit.on_ground(np.full_like(fit.gaps, math.sqrt(0.5))).mean())  # in a pixel
    error = math.sqrt(variance) * metres / systems.home.unit
    facts: list[tuple[str, object]] = [(tr("Input"), sources), (tr("Hint points"), paper.hints)]
    if paper.dpi:
        facts.append((tr("Scale of the sheet"), f"1 : {paper.dpi / INCH * metres:.0f} ({paper.dpi:g} dpi)"))
    facts.append((tr("Error of the fit at the furthest corner of the scan"), f"{significant(error, 2)} {unit}"))
    page.inputs([*facts, *transformation_facts(systems, fit)])
    gap_figure(page, fit, systems, gap_enlargement(fit))
    return page.html()


def _margin(match: LineMatch | MarkMatch) -> list[Phrase]:
    if isinstance(match, MarkMatch):
        pairs, rival = len(match.pattern.sheet), match.pattern.rival_pairs
        return [phrase("margin-in-pairs", best=pairs, rival=rival) if rival else phrase("no-rival")]
    on_ink = phrase("share-on-ink", share=100 * match.best.share)
    if match.rival is None or match.rival.score <= 0:
        return [on_ink, phrase("no-rival")]
    best, other = match.best.score, match.rival.score
    return [phrase("margin-in-score", ratio=best / other, best=best, rival=other), on_ink]


def _caption(match: LineMatch | MarkMatch) -> str:
    if isinstance(match, MarkMatch):
        return tr("Survey points with a mark are green. Those without one, or whose mark lies off, are red.")
    return tr("Lines of the survey are green where they lie on ink, and red elsewhere. The identical points are blue.")


def _overlay(found: Found, paper: Paper, fit: Fit) -> Plot:
    pairs, match = xy_of(found.sheet), found.match
    plot = scan_plot(paper.darkness, paper.factor, _window(pairs, paper))
    if isinstance(match, LineMatch):
        # The match was made with its own stretch. What counts is the fit that the user gets.
        pieces = fit.transformation.forward(xy_of(match.best.placement.to_survey(match.pieces.ravel())))
        for colour, which in ((RED, ~match.on_ink), (GREEN, match.on_ink)):
            plot.lines(pieces.reshape(-1, 2, 2)[which], colour, 0.8)
        plot.marks(pairs, "ring", BLUE)
    elif found.all_points is not None:
        others = fit.linear.forward(xy_of(np.setdiff1d(found.all_points, found.survey)))
        plot.marks(others[np.abs(places_of(others)) < 2 * paper.factor * max(paper.darkness.shape)], "ring", RED)
        plot.marks(fit.transformation.forward(fit.points.survey), "ring", GREEN)
    return plot


def _window(pairs: Floats, paper: Paper) -> Floats | None:
    """Around the pairs, if they take up little of the sheet."""
    low = pairs.min(axis=0)
    high = pairs.max(axis=0)
    size = np.array(paper.darkness.shape[::-1]) * paper.factor
    room = np.maximum((high - low).max() * 0.2, size.max() * 0.05)
    return np.array([low - room, high + room]) if ((high - low + 2 * room) / size).max() < 0.8 else None
