"""What directions, bearings and angles have in common: their accuracy."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...choices import Weighting
from .base import Declaration, Lengths

if TYPE_CHECKING:
    from ..model import Options

ENGEL_SIGHT = 1000.0  # with Engel's weights, the sight at which the sigma holds


def direction_sigma(options: Options) -> float:
    return options.direction_sigma or options.assumed_direction_sigma


class Angular(Declaration):
    angular = True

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

    def tolerance(self, value: Floats) -> float:
        return 1e-4
