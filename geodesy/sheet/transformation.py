"""A finished fit as a mapping between survey and sheet, in both directions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arguments import positions
from ..arrays import Floats, Ints, heading, length, places_of
from ..choices import Gaps
from ..errors import refusal
from ..nearby import nearest, nearest_others
from .models import Linear, extent_of
from .spreading import InverseDistance, Multiquadric

_RESTARTS = 60  # of the search for a position in a fold


@dataclass(frozen=True)
class Transformation:
    """Between the survey, (east, north) in metres, and the sheet, in its own unit."""

    linear: Linear
    gaps: Gaps
    survey: Floats  # the identical points that the fit used
    sheet: Floats

    @property
    def is_linear(self) -> bool:
        return not self.gaps.are_spread

    @property
    def keeps_circles(self) -> bool:
        longest, shortest = np.linalg.svd(self.linear.matrix, compute_uv=False)
        return self.is_linear and self.linear.model.declared.keeps_angles and longest < shortest * (1 + 1e-9)

    @cached_property
    def spread(self) -> InverseDistance | Multiquadric:
        kind = Multiquadric if self.gaps == Gaps.MULTIQUADRIC else InverseDistance
        return kind(self.survey, self.sheet - self.linear.forward(self.survey))

    def forward(self, survey: Floats) -> Floats:
        """(n, 2) positions onto the sheet."""
        survey = positions("survey", survey)
        return self.linear.forward(survey) + (0 if self.is_linear else self.spread.at(survey))

    def inverse(self, sheet: Floats) -> Floats:
        """(n, 2) positions from the sheet to the survey. In a fold there are several, and this is one of them."""
        survey, open_ = self.nearest_inverse(positions("sheet", sheet))
        if len(open_):
            raise refusal("fold-has-no-inverse")
        return survey

    def nearest_inverse(self, sheet: Floats) -> tuple[Floats, Ints]:
        """The best positions that were found, and the rows in which they are not exact."""
        survey = self.linear.inverse(sheet)
        if self.is_linear:
            return survey, np.zeros(0, dtype=np.int64)
        tolerance = self.linear.figures.scale * max(1e-8, 8 * float(np.spacing(np.abs(survey).max(initial=1))))
        tolerance = max(tolerance, 8 * float(np.spacing(np.abs(sheet).max(initial=1))))
        open_, miss = np.arange(len(sheet)), sheet - self.forward(survey)
        for iteration in range(300):
            far = length(miss) > tolerance
            open_, miss = open_[far], miss[far]
            if not len(open_):
                return survey, open_
            # Plain iteration is cheap and safe for small gaps. Newton's method finishes where it crawls.
            step = miss @ self.linear.back.T * (1 if iteration < 12 else 0.5)
            if iteration >= 12 and iteration % 3 == 0:
                jacobian = self._jacobians(survey[open_])
                usable = np.linalg.det(jacobian) / np.linalg.det(self.linear.matrix) > 0.02
                step[usable] = np.linalg.solve(jacobian[usable], miss[usable, :, None])[..., 0]
            survey[open_] += step
            miss = sheet[open_] - self.forward(survey[open_])
        survey[open_], distance = self._search(sheet[open_], survey[open_], tolerance)
        return survey, open_[distance > tolerance]

    def _search(self, sheet: Floats, best: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """At a crease, iteration is trapped. So it starts again from points on a spiral around the nearest mark."""
        distance = length(sheet - self.forward(best))
        mark = nearest(places_of(sheet), places_of(self.sheet), 1)[0][:, 0]
        reach = np.maximum(length(self._to_neighbours())[mark], length(best - self.survey[mark]))
        for attempt in range(_RESTARTS):
            if not len(rows := np.flatnonzero(distance > tolerance)):
                break
            offset = heading(np.array(2.4 * attempt)) * 3 * (attempt + 1) / _RESTARTS
            found, miss = self._descend(sheet[rows], self.survey[mark[rows]] + reach[rows, None] * offset)
            better = miss < distance[rows]
            best[rows[better]], distance[rows[better]] = found[better], miss[better]
        return best, distance

    def _descend(self, sheet: Floats, survey: Floats) -> tuple[Floats, Floats]:
        """Newton's method, with steps that shrink until they help."""
        miss, share = sheet - self.forward(survey), np.ones(len(sheet))
        for _ in range(25):
            trial = survey + share[:, None] * (np.linalg.pinv(self._jacobians(survey)) @ miss[..., None])[..., 0]
            trial_miss = sheet - self.forward(trial)
            better = length(trial_miss) < length(miss)
            survey[better], miss[better] = trial[better], trial_miss[better]
            share = np.where(better, np.minimum(2 * share, 1), share / 4)
        return survey, length(miss)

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
        way = self._to_neighbours()
        determinants = [np.linalg.det(self._jacobians(self.survey + share * way)) for share in (0.25, 0.5)]
        return np.flatnonzero((np.array(determinants) / np.linalg.det(self.linear.matrix) <= 0).any(axis=0))

    def _to_neighbours(self) -> Floats:
        return self.survey[nearest_others(places_of(self.survey))[:, 0]] - self.survey

    def _jacobians(self, survey: Floats) -> Floats:
        step, here = 1e-7 * extent_of(self.survey), self.spread.at(survey)
        slopes = [(self.spread.at(survey + offset) - here) / step for offset in np.eye(2) * step]
        return self.linear.matrix + np.stack(slopes, axis=2)
