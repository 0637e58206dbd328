"""Spreads the gaps at the identical points over the sheet, so that those points land exactly."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, places_of
from ..errors import refusal
from ..nearby import nearest_others

MOST_MULTIQUADRIC_POINTS = 4000
_CELLS = 250_000  # distances held at a time


def squared_distances(first: Floats, second: Floats) -> Floats:
    return (first[:, None, 0] - second[:, 0]) ** 2 + (first[:, None, 1] - second[:, 1]) ** 2


def in_chunks(xy: Floats, others: int) -> list[Floats]:
    return np.array_split(xy, 1 + len(xy) * others // _CELLS)


class InverseDistance:
    """Shepard's mean with weights 1/d²."""

    def __init__(self, xy: Floats, gaps: Floats) -> None:
        self.xy, self.gaps = xy, gaps

    def at(self, xy: Floats, without_own: bool = False) -> Floats:
        parts = []
        for chunk in in_chunks(xy, len(self.xy)):
            squares = squared_distances(chunk, self.xy)
            weight = (squares > 0 if without_own else 1) / np.maximum(squares, 1e-60)
            parts.append(weight @ self.gaps / weight.sum(axis=1, keepdims=True))
        return np.concatenate(parts)

    def left_out(self) -> Floats:
        """At each point, its gap less what the others predict."""
        return self.gaps - self.at(self.xy, without_own=True)


class Multiquadric:
    """Hardy's cones √(d² + c²) and a constant, with c 0.6 times the smallest distance between two points."""

    def __init__(self, xy: Floats, gaps: Floats) -> None:
        if len(xy) > MOST_MULTIQUADRIC_POINTS:
            raise refusal("too-many-for-multiquadric", limit=MOST_MULTIQUADRIC_POINTS)
        self.xy = xy
        self._rounding = 0.36 * float(((xy - xy[nearest_others(places_of(xy))[:, 0]]) ** 2).sum(axis=1).min())
        self._matrix = np.ones((len(xy) + 1, len(xy) + 1))
        self._matrix[:-1, :-1], self._matrix[-1, -1] = self._cones(xy), 0
        self._heights = np.linalg.solve(self._matrix, np.vstack([gaps, np.zeros(gaps.shape[1])]))

    def _cones(self, xy: Floats) -> Floats:
        return np.sqrt(squared_distances(xy, self.xy) + self._rounding)

    def at(self, xy: Floats) -> Floats:
        parts = [self._cones(chunk) @ self._heights[:-1] for chunk in in_chunks(xy, len(self.xy))]
        return np.concatenate(parts) + self._heights[-1]

    def left_out(self) -> Floats:
        """At each point, its gap less what the others predict (Rippa's formula)."""
        return (self._heights / np.linalg.inv(self._matrix).diagonal()[:, None])[:-1]
