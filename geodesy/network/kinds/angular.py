"""Directions, bearings and horizontal angles."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats, bearing, wrap
from ...choices import Weighting
from .base import Declaration, Equation, GridComparison, Lengths, Sights, bearing_gradient

if TYPE_CHECKING:
    from ..model import Observations, Options

ENGEL_SIGHT = 1000.0  # with Engel's weights, the sight at which the sigma holds


def direction_sigma(options: Options) -> float:
    return options.direction_sigma or options.assumed_direction_sigma


class Angular(Declaration):
    """What the three have in common: their accuracy."""

    angular = True
    tolerance = 1e-4

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        has_own = np.isfinite(stated)
        # An angle is the difference of two directions.
        ray = np.where(has_own, stated, direction_sigma(options) * np.sqrt(1 + self.has_backsight))
        fore, back = lengths.sight**-2, lengths.back_sight**-2
        if options.weighting != Weighting.STATED:
            ray = ray * ENGEL_SIGHT * np.sqrt((fore + back) / 2)
        if not options.centring:
            return ray
        # Centring errors act at both ends of a line; at the station of an angle they act on both rays at once.
        centring = options.centring**2 * ((lengths.at_station**2).sum(axis=1) + fore + back * self.has_backsight)
        return np.where(has_own, ray, np.sqrt(ray**2 + centring))

    def accuracy_is_stated(self, options: Options) -> bool:
        return options.direction_sigma is not None


class Direction(Angular):
    """A reading of the circle: the bearing less the orientation of its set."""

    word = "direction"
    in_set = True
    is_ray = True

    def equation(self, sights: Sights) -> Equation:
        gradient = bearing_gradient(sights.line)
        return Equation(bearing(sights.line) - sights.shared, -gradient, gradient, shared=-1.0)

    def grid_correction(self, obs: Observations, compare: GridComparison) -> Floats:
        # The meridian convergence is the same for a whole set, and belongs to its orientation.
        turn = compare(obs.target)[1]
        _, first, sets = np.unique(obs.group, return_index=True, return_inverse=True)
        return wrap(turn - turn[first][sets])


class Bearing(Angular):
    """A bearing from grid north. It needs no reduction to the grid."""

    word = "bearing"
    is_ray = True
    from_north = True

    def equation(self, sights: Sights) -> Equation:
        gradient = bearing_gradient(sights.line)
        return Equation(bearing(sights.line), -gradient, gradient)


class Angle(Angular):
    """An angle, clockwise from the backsight to the target."""

    word = "angle"
    has_backsight = True

    def equation(self, sights: Sights) -> Equation:
        fore, back = bearing_gradient(sights.line), bearing_gradient(sights.back_line)
        return Equation(bearing(sights.line) - bearing(sights.back_line), back - fore, fore, -back)

    def grid_correction(self, obs: Observations, compare: GridComparison) -> Floats:
        return compare(obs.target)[1] - compare(obs.backsight)[1]
