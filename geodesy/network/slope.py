"""From a slope distance and its zenith angle to the horizontal distance."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, sum_by
from ..graphs import Graph
from .model import Network, Role
from .verticals import EARTH_RADIUS, REFRACTION

PLUMB = 0.01  # the sine of a zenith angle that tells no height from a horizontal distance


def horizontal_distance(
    slope: Floats, zenith: Floats, refraction: Floats | float = REFRACTION, curvature: Floats | float = 1 / EARTH_RADIUS
) -> Floats:
    """At the mean height of the two ends, so that both ways of a line agree. The zenith angle may be in either face."""
    sine, cosine = np.abs(np.sin(zenith)), np.cos(zenith)
    # The plumb line leans by half the central angle at the middle of the line, and the ray is bent by k times that.
    lean = (1 - refraction) * slope * sine * curvature / 2
    return slope * (sine * np.cos(lean) - cosine * np.sin(lean))


def to_one_level(station: Ints, target: Ints, slope: Floats, zenith: Floats) -> Floats:
    """The factors that bring those distances to the mean height of their stations. A metre makes 0.16 ppm."""
    count, rise = int(max(station.max(), target.max())) + 1, slope * np.cos(zenith)
    seed, z = Graph(count, station, target).spread([], rise, np.arange(count))
    stations = np.unique(station)
    level = sum_by(seed[stations], z[stations], count) / np.maximum(np.bincount(seed[stations], minlength=count), 1)
    return 1 - (z[station] + rise / 2 - level[seed[station]]) / EARTH_RADIUS


def with_carried_heights(network: Network, rows: Ints, rise: Floats) -> Network:
    """Rough heights for the reduction of a plane network. Those given for new points may be placeholders."""
    heights, obs, rows, rise = network.levels, network.observations, rows[np.isfinite(rise)], rise[np.isfinite(rise)]
    known = np.isfinite(heights.z)
    rounds = [np.flatnonzero(known & (heights.role != Role.NEW)), np.flatnonzero(known)]
    seed, total = Graph(len(known), obs.station[rows], obs.target[rows]).spread(rounds, rise)
    return network.with_levels(start=np.where(seed < 0, np.nan, heights.z[seed] + total))
