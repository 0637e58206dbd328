"""Refines the rough placements, and finds the rivals of the best."""

from __future__ import annotations

import numpy as np

from ..monitor import Monitor
from ..sheet.placement import Hints, Placement
from .overlay import ON_INK, Agreement, Overlay
from .search import FINEST, Proposal, Search

_SAME = 10.0  # pixels, within which two placements are one
HINT_SLACK = 15.0  # pixels; about 4 mm on a large sheet
_DRIFT = 1.015  # beyond the scales that were searched
_ROUGH, _REFINED = 200, 16
_FEW_STROKES, _MANY_STROKES = 700, 12_000
_RIVALS_A_TURN = 15


class Ranking:
    def __init__(self, overlay: Overlay, scales: tuple[float, float], hints: Hints, monitor: Monitor) -> None:
        self.overlay, self.scales, self.hints, self.monitor = overlay, scales, hints, monitor
        self.best: list[Agreement] = []  # distinct placements, the best first

    def enter(self, proposals: list[Proposal], start: float, end: float) -> None:
        """The height of a proposal decides only whether it is refined: the right one is often not the highest."""
        overlay, rough, distinct = self.overlay, [], _distinct_proposals(proposals)
        for number, (_, placement, cell, radius) in enumerate(distinct):
            self.monitor.progress(start + (end - start) * number / len(distinct))
            placement = overlay.refined(placement, cell, radius, _FEW_STROKES, 7)
            if self._is_admissible(placement):
                rough.append(overlay.agreement(placement, 4 * _FEW_STROKES))
        refined = []
        for candidate in self._distinct(rough, _REFINED):
            self.monitor.check()
            placement = overlay.refined(candidate.placement, 1.5 * ON_INK, np.inf, _MANY_STROKES // 4, 8)
            if self._is_admissible(placement):
                refined.append(overlay.agreement(placement, _MANY_STROKES))
        self.best = self._distinct(self.best + refined, _REFINED)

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

    def _distinct(self, agreements: list[Agreement], most: int) -> list[Agreement]:
        kept: list[Agreement] = []
        for one in sorted(agreements, key=lambda agreement: -agreement.score):
            if len(kept) < most and not any(self._is_same_as(one, better) for better in kept):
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
