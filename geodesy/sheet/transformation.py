"""A finished fit as a mapping between survey and sheet, in both directions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, length
from ..choices import Gaps, Model
from ..errors import InputError
from ..language import tr
from .models import Linear
from .spreading import InverseDistance, Multiquadric, nearest_others


@dataclass(frozen=True)
class Transformation:
    linear: Linear
    gaps: Gaps
    survey: Floats  # the identical points that the fit used
    sheet: Floats

    @property
    def is_linear(self) -> bool:
        return self.gaps < Gaps.INVERSE_DISTANCE

    @property
    def keeps_circles(self) -> bool:
        return self.is_linear and self.linear.model < Model.AXIS_SCALES

    @cached_property
    def spread(self) -> InverseDistance | Multiquadric:
        kind = Multiquadric if self.gaps == Gaps.MULTIQUADRIC else InverseDistance
        return kind(self.survey, self.sheet - self.linear.forward(self.survey))

    def forward(self, survey: Floats) -> Floats:
        """(n, 2) positions onto the sheet."""
        return self.linear.forward(survey) + (0 if self.is_linear else self.spread.at(survey))

    def inverse(self, sheet: Floats) -> Floats:
        """(n, 2) positions from the sheet to the survey."""
        survey = self.linear.inverse(sheet)
        if self.is_linear:
            return survey
        tolerance = self.linear.figures.scale * max(1e-8, 8 * float(np.spacing(np.abs(survey).max(initial=1))))
        tolerance = max(tolerance, 8 * float(np.spacing(np.abs(sheet).max(initial=1))))
        open_, miss = np.arange(len(sheet)), sheet - self.forward(survey)
        for iteration in range(300):
            far = length(miss) > tolerance
            open_, miss = open_[far], miss[far]
            if not len(open_):
                return survey
            # Plain iteration is cheap and safe for small gaps. Newton's method finishes where it crawls.
            step = miss @ np.linalg.inv(self.linear.matrix).T * (1 if iteration < 12 else 0.5)
            if iteration >= 12 and iteration % 3 == 0:
                jacobian = self._jacobians(survey[open_])
                usable = np.linalg.det(jacobian) / np.linalg.det(self.linear.matrix) > 0.02
                step[usable] = np.linalg.solve(jacobian[usable], miss[usable, :, None])[..., 0]
            survey[open_] += step
            miss = sheet[open_] - self.forward(survey[open_])
        raise InputError(
            tr(
                "The spread gaps fold the sheet over, so it cannot be carried back. Disable the false "
                "identical points, or do not spread the gaps."
            )
        )

    def carry(self, xy: Floats, inverse: bool = False) -> Floats:
        """As `forward` or `inverse`, and with `Gaps.SNAP` the identical points take each other's positions."""
        result = self.inverse(xy) if inverse else self.forward(xy)
        if self.gaps == Gaps.SNAP:
            source, target = (self.sheet, self.survey) if inverse else (self.survey, self.sheet)
            keys, wanted = (np.round(points, 6) @ (1, 1j) for points in (source, xy))
            order = np.argsort(keys)
            found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
            result[keys[found] == wanted] = target[found[keys[found] == wanted]]
        return result

    def folds(self) -> Ints:
        """The identical points near which the spread gaps turn the sheet over on itself."""
        if self.is_linear:
            return np.zeros(0, dtype=np.int64)
        way = self.survey[nearest_others(self.survey)] - self.survey
        determinants = [np.linalg.det(self._jacobians(self.survey + share * way)) for share in (0.25, 0.5)]
        return np.flatnonzero((np.array(determinants) / np.linalg.det(self.linear.matrix) <= 0).any(axis=0))

    def _jacobians(self, survey: Floats) -> Floats:
        step, here = 1e-7 * float(np.ptp(self.survey, axis=0).max()), self.spread.at(survey)
        slopes = [(self.spread.at(survey + offset) - here) / step for offset in np.eye(2) * step]
        return self.linear.matrix + np.stack(slopes, axis=2)
