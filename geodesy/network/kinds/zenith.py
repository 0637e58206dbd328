"""A zenith angle in first face. Refraction lessens it by k·d/2R, d being horizontal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from .angular import direction_sigma
from .base import Declaration, Equation, Lengths, Sights
from .sight import chord_of

if TYPE_CHECKING:
    from ..model import Options

_STEEPEST = 1 - 1e-12  # cosine


def zenith_sigma(options: Options) -> float:
    return options.zenith_sigma or direction_sigma(options)


def rise_of(slope: Floats, zenith: Floats, curvature: Floats, refraction: Floats) -> Floats:
    """From the instrument to the target."""
    level = slope * np.sin(zenith)
    return slope * np.cos(zenith) + (1 - refraction) * level**2 * curvature / 2


class Zenith(Declaration):
    word = "zenith"
    angular = True
    vertical = True
    is_sighted = True
    needs_line = False
    phrase_code = "kind-zenith-angle"

    def equation(self, sights: Sights) -> Equation:
        chord, space = chord_of(sights), sights.space
        value = np.arctan2(chord.level, chord.up) - space.refraction * space.curvature * chord.level / 2
        gradient = chord.forward * (chord.flat_up / chord.flat_length**2)[:, None]
        up = -chord.flat_level / chord.flat_length**2
        return Equation(value, -gradient, gradient, foot=-up, head=up, reach=chord.flat_length)

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        # On a short sight, the tape that measured the two heights errs more than the circle.
        heights = np.sqrt(lengths.marks) * options.height_sigma * np.sin(lengths.value)
        ends = np.hypot(heights, np.sqrt(2) * options.centring * np.cos(lengths.value))
        return np.where(np.isfinite(stated), stated, np.hypot(zenith_sigma(options), ends / lengths.sight))

    def accuracy_is_stated(self, options: Options) -> bool:
        return options.zenith_sigma is not None or options.direction_sigma is not None

    def tolerance(self, value: Floats) -> float:
        return 1e-4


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
