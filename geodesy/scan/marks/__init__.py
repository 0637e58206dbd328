"""Finds the marks on a scan: rings, double rings, squares, dots and crosses."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...monitor import Monitor
from ...nearby import best_apart, pairs_within
from ..filters import halved
from . import candidates
from .measuring import measured_crosses, measured_dots, measured_rings
from .model import Marks, Shape, joined

__all__ = ["OVERLAP", "Marks", "Shape", "marks_in_tile", "merged"]

OVERLAP = 96  # pixels that a tile must reach beyond the part that counts
_LEVELS = 3  # each half as fine, for marks of up to 28 pixels radius
_SMALLEST_IMAGE = 8
_LOWEST_SCORE = 0.2
_MOST_MARKS = 5000
_HOLLOW, _FILLED, _CROSSED = (3.0, 4.0, 5.2, 6.5), (2.0, 3.0, 4.3), (4.0,)  # radii that are tried


def marks_in_tile(darkness: np.ndarray, monitor: Monitor) -> Marks:
    """`darkness` holds bytes, 0 for white."""
    found, image = [], darkness
    for level in (level for level in range(_LEVELS) if min(darkness.shape) >> level >= _SMALLEST_IMAGE):
        for propose, radii, measure in (
            (candidates.hollow, _HOLLOW[1:] if level else _HOLLOW, measured_rings),
            (candidates.filled, _FILLED[1:] if level else _FILLED, measured_dots),
            (candidates.crossed, _CROSSED, measured_crosses),
        ):
            monitor.check()
            place, arm = propose(image, radii)
            marks = measure(darkness, place * 2**level, arm * 2**level)
            found.append(marks.take(marks.score > _LOWEST_SCORE))
        image = halved(image)
    return joined(found)


def merged(parts: Iterable[Marks]) -> Marks:
    """One mark for each place, the best first."""
    marks = joined(parts)
    marks = marks.take(np.argsort(-marks.score, kind="stable")[: 10 * _MOST_MARKS])
    if not len(marks):
        return marks
    # The dot in a ring belongs to the ring.
    inner, outer = pairs_within(marks.place, marks.place, 3.0)
    is_core = (marks.shape[inner] == Shape.DOT) & (marks.radius[outer] > 1.5 * marks.radius[inner])
    marks = marks.take(np.setdiff1d(np.arange(len(marks)), inner[is_core & (marks.shape[outer] != Shape.DOT)]))
    return marks.take(best_apart(marks.place, marks.score, 4.0)[:_MOST_MARKS])
