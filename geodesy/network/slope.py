"""From a slope distance and its zenith angle to the horizontal distance."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .reduction import EARTH_RADIUS

REFRACTION = 0.13


def horizontal_distance(slope: Floats, zenith: Floats, refraction: float = REFRACTION) -> Floats:
    """At the mean height of the two ends, so that both ways of a line agree. The zenith angle may be in either face."""
    sine, cosine = np.abs(np.sin(zenith)), np.cos(zenith)
    # The plumb line leans by half the central angle at the middle of the line, and the ray is bent by k times that.
    lean = (1 - refraction) * slope * sine / (2 * EARTH_RADIUS)
    return slope * (sine * np.cos(lean) - cosine * np.sin(lean))


def height_effect(slope: Floats, zenith: Floats) -> Floats:
    """By how much that distance differs from the one at the height of the station."""
    return np.abs(slope**2 * np.sin(zenith) * np.cos(zenith)) / (2 * EARTH_RADIUS)
