"""From a slope distance and its zenith angle to the horizontal distance."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, sum_by
from .heights.carrying import carry_heights
from .model import Network, Role
from .verticals import EARTH_RADIUS, REFRACTION

PLUMB = 0.01  # the sine of a zenith angle that tells no height from a horizontal distance
STEEPEST = 0.3  # the sine below which most angles are no zenith angles, but slopes or residuals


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
    seed, z = carry_heights(np.column_stack([station, target]), rise, np.full(count, np.nan))
    stations = np.unique(station)
    level = sum_by(seed[stations], z[stations], count) / np.maximum(np.bincount(seed[stations], minlength=count), 1)
    return 1 - (z[station] + rise / 2 - level[seed[station]]) / EARTH_RADIUS


def with_carried_heights(network: Network, rise: Floats) -> Network:
    """Rough heights for the reduction of a plane network. `rise` is NaN for the rows that tell none."""
    heights = network.levels
    seed, z = carry_heights(network.observations.ends, rise, heights.z, heights.role != Role.NEW)
    return network.with_levels(start=np.where(np.isnan(heights.z[seed]), np.nan, z))
