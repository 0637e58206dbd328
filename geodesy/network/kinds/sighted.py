"""Slope distances and zenith angles: from the instrument to the target, over a sphere that fits the earth there."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Floats, filled
from .angular import direction_sigma
from .base import SHORTEST_SIGHT, Declaration, Equation, GridComparison, Lengths, Sights
from .lengths import Taped

if TYPE_CHECKING:
    from ..model import Observations, Options

_STEEPEST = 1 - 1e-12  # cosine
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


def _chord_of(sights: Sights) -> Chord:
    space = sights.space
    rise, stretch = space.head - space.foot, space.ratio * (1 + space.curvature * space.head)
    arc, half_angle = sights.length * stretch, sights.length * space.ratio * space.curvature / 2
    shortening = np.sinc(half_angle / np.pi)
    level, drop = arc * shortening * np.cos(half_angle), arc * shortening * np.sin(half_angle)
    stretch = np.where(np.abs(stretch - 1) < _TRUE_TO_SCALE, 1.0, stretch)
    flat = sights.length * stretch
    forward = sights.line * (stretch / sights.length)[:, None]
    return Chord(level, rise - drop, flat, rise, np.maximum(np.hypot(flat, rise), SHORTEST_SIGHT), forward)


def zenith_sigma(options: Options) -> float:
    return options.zenith_sigma or direction_sigma(options)


def rise_of(slope: Floats, zenith: Floats, curvature: Floats, refraction: Floats) -> Floats:
    """From the instrument to the target."""
    level = slope * np.sin(zenith)
    return slope * np.cos(zenith) + (1 - refraction) * level**2 * curvature / 2


class Slope(Taped):
    """A slope distance, times the unknown scale of its group if it has one."""

    word = "slope"
    is_length = True
    vertical = True
    is_sighted = True
    needs_line = False

    def equation(self, sights: Sights) -> Equation:
        chord, stretch = _chord_of(sights), 1 + sights.shared
        gradient = chord.forward * (stretch * chord.flat_level / chord.flat_length)[:, None]
        up = stretch * chord.flat_up / chord.flat_length
        value = np.hypot(chord.level, chord.up) * stretch
        return Equation(value, -gradient, gradient, 0.0, chord.flat_length, -up, up, chord.flat_length)

    def grid_correction(self, obs: Observations, compare: GridComparison) -> float:
        """Its equation does that."""
        return 0.0


class Zenith(Declaration):
    """In first face. Refraction lessens it by k·d/2R, d being horizontal."""

    word = "zenith"
    angular = True
    tolerance = 1e-4
    vertical = True
    is_sighted = True
    needs_line = False

    def equation(self, sights: Sights) -> Equation:
        chord, space = _chord_of(sights), sights.space
        value = np.arctan2(chord.level, chord.up) - space.refraction * space.curvature * chord.level / 2
        gradient = chord.forward * (chord.flat_up / chord.flat_length**2)[:, None]
        up = -chord.flat_level / chord.flat_length**2
        return Equation(value, -gradient, gradient, foot=-up, head=up, reach=chord.flat_length)

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        # On a short sight, the tape that measured the two heights errs more than the circle.
        heights = np.sqrt(lengths.marks) * options.height_sigma * np.sin(lengths.value)
        ends = np.hypot(heights, np.sqrt(2) * options.centring * np.cos(lengths.value))
        return filled(stated, np.hypot(zenith_sigma(options), ends / lengths.sight))

    def accuracy_is_stated(self, options: Options) -> bool:
        return options.zenith_sigma is not None or options.direction_sigma is not None


class ZenithAlone(Zenith):
    """Between points without a position. The slope distance that was read with it counts as free of error."""

    planar = False

    def equation(self, sights: Sights) -> Equation:
        space = sights.space
        rise, slope = space.head - space.foot, space.length
        bulge = (1 - space.refraction) * np.maximum(slope**2 - rise**2, 0) * space.curvature / 2
        value = np.arccos(np.clip((rise - bulge) / slope, -_STEEPEST, _STEEPEST))
        up = -1 / (slope * np.maximum(np.sin(value), 0.01))
        return Equation(value, np.zeros(2), foot=-up, head=up, reach=slope)

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        side = options.distance_sigma or options.assumed_distance_sigma
        steepness = np.cos(lengths.value) / np.maximum(np.sin(lengths.value), 0.01)
        return np.hypot(super().sigma(stated, lengths, options), side * steepness / lengths.sight)
