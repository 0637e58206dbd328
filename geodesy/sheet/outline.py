"""A polygon as its edges: what lies inside it, and how deep."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats

SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2  # a ring with sides of 1 about the origin


@dataclass(frozen=True)
class Outline:
    """Any number of rings, holes included."""

    edges: Floats  # (n, 2, 2): their starts and ends

    def contains(self, places: Floats) -> Bools:
        (x, y), inside = places.T, np.zeros(len(places), dtype=bool)
        if not len(places):
            return inside
        heights = self.edges[..., 1]
        crossed = (heights.max(axis=1) > y.min()) & (heights.min(axis=1) <= y.max()) & (np.ptp(heights, axis=1) > 0)
        for (x0, y0), (x1, y1) in self.edges[crossed & (self.edges[..., 0].max(axis=1) > x.min())].tolist():
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * ((x1 - x0) / (y1 - y0)))
        return inside

    def depth(self, places: Floats) -> Floats:
        """The distance from the border, negative outside."""
        squares = np.full(len(places), np.inf)
        for start, end in self.edges:
            way, arms = end - start, places - start
            along = arms @ way / max(way @ way, 1e-300)
            aside = arms - along.clip(0, 1)[:, None] * way
            np.minimum(squares, aside[:, 0] ** 2 + aside[:, 1] ** 2, out=squares)
        return np.sqrt(squares) * np.where(self.contains(places), 1, -1)
