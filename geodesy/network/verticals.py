"""The heights of a network's points, and how its observations stand to them. Metres."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import Bools, Floats, Ints

EARTH_RADIUS = 6_378_000.0
REFRACTION = 0.13


@dataclass(frozen=True)
class Heights:
    """One entry for each node: first the points' marks, then the loose ends of sights that are not tied to a mark."""

    z: Floats  # given, or NaN
    role: Ints
    point: Ints  # that the node lies above
    start: Floats  # approximate values, once they are found
    floating: Bools  # no datum holds them, so they mean nothing
    site: float = 0.0  # the level of heights that nothing holds
    on_grid: bool = False  # else the plane is true to scale at the level of the stations

    def with_nodes(self, points: Ints, role: int) -> Heights:
        """One more above each of these points."""
        blank = np.full(len(points), np.nan)
        return replace(
            self,
            z=np.append(self.z, blank),
            role=np.append(self.role, np.full(len(points), role)),
            point=np.append(self.point, points),
            start=np.append(self.start, blank),
            floating=np.append(self.floating, self.floating[points]),
        )


@dataclass(frozen=True)
class Verticals:
    """One entry for each observation. Pairs are for the station and the target."""

    above: Floats  # (m, 2): the instrument and the target over their marks
    loose: Ints  # (m, 2): the node that stands in for the mark, because that height is unknown or wrong; else -1
    setup: Ints  # the same for the sights of one occupation with one instrument height; -1 for other rows
    pointing: Ints  # the same for the sights of a set-up to one target at one height; -1 for other rows
    length: Floats  # of a levelled line, or the slope distance of an unplaced sight; else NaN
    unplaced: Bools  # an end of the sight has no position
    curvature: Floats  # 1 ÷ the earth's radius along the sight; 0 in a Cartesian frame
    ratio: Floats  # see `Space`
    refraction: Floats

    def take(self, rows: Ints | Bools | slice) -> Verticals:
        return Verticals(*(getattr(self, field.name)[rows] for field in fields(self)))
