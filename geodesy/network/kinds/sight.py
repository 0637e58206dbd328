"""The straight line from the instrument to the target, over a sphere that fits the earth along it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .base import SHORTEST_SIGHT, Sights

_TRUE_TO_SCALE = 0.002


class Chord(NamedTuple):
    """`level` and `up` are rigorous, in the horizon of the instrument.

    The derivatives take the earth as flat. That changes no result, and lets a free network move exactly.
    """

    level: Floats
    up: Floats
    flat_level: Floats
    flat_up: Floats
    flat_length: Floats
    forward: Floats  # how `level` changes as the target moves


def chord_of(sights: Sights) -> Chord:
    space = sights.space
    rise, stretch = space.head - space.foot, space.ratio * (1 + space.curvature * space.head)
    arc, half_angle = sights.length * stretch, sights.length * space.ratio * space.curvature / 2
    shortening = np.sinc(half_angle / np.pi)
    level, drop = arc * shortening * np.cos(half_angle), arc * shortening * np.sin(half_angle)
    stretch = np.where(np.abs(stretch - 1) < _TRUE_TO_SCALE, 1.0, stretch)
    flat = sights.length * stretch
    forward = sights.line * (stretch / sights.length)[:, None]
    return Chord(level, rise - drop, flat, rise, np.maximum(np.hypot(flat, rise), SHORTEST_SIGHT), forward)
