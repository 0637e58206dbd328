"""A polygon as its edges: what lies inside it, how deep, and where its border is nearest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, length

SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2  # a ring with sides of 1 about the origin


@dataclass(frozen=True)
class Outline:
    """Any number of rings, holes included. It is quickest for places that lie close together."""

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

    def nearest(self, places: Floats) -> tuple[Floats, Ints]:
        """The nearest place on the border, and its edge."""
        centre, radius = circle_around(places)
        reach = length(_feet(centre, self.edges[:, 0], self.edges[:, 1]) - centre)
        least, which = np.full(len(places), np.inf), np.zeros(len(places), dtype=np.int64)
        for index in np.flatnonzero(reach <= reach.min() + 2 * radius).tolist():
            way = _feet(places, *self.edges[index]) - places
            squares = way[:, 0] ** 2 + way[:, 1] ** 2
            which[squares < least] = index
            np.minimum(least, squares, out=least)
        return _feet(places, self.edges[which, 0], self.edges[which, 1]), which

    def depth(self, places: Floats) -> Floats:
        """The distance from the border, negative outside."""
        return length(self.nearest(places)[0] - places) * np.where(self.contains(places), 1, -1)

    def depth_range(self, centre: Floats, radius: float) -> tuple[float, float]:
        """The least and the most that the depth can be within a circle."""
        depth = float(self.depth(centre[None])[0])
        return depth - radius, depth + radius


def circle_around(places: Floats) -> tuple[Floats, float]:
    low, high = (np.array([extreme(column) for column in places.T]) for extreme in (np.min, np.max))
    return (low + high) / 2, float(length(high - low)) / 2


def _feet(places: Floats, start: Floats, end: Floats) -> Floats:
    way, arm = end - start, places - start
    along = (arm[..., 0] * way[..., 0] + arm[..., 1] * way[..., 1]) / np.maximum(length(way) ** 2, 1e-300)
    return start + along.clip(0, 1)[..., None] * way
