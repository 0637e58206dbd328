"""Where a survey lies on a sheet."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Complexes, Floats, xy_of
from ..choices import Model
from .models import fit_linear

Places = TypeVar("Places", complex, Complexes)


class Placement(NamedTuple):
    """sheet = at + factor·arm + stretch·conj(arm), where arm = survey − pivot, both as east + i·north."""

    pivot: complex
    at: complex
    factor: complex  # its size is the scale, and its phase the turn
    stretch: complex = 0j  # of paper that shrank unevenly

    @property
    def scale(self) -> float:
        return abs(self.factor)

    def turned(self, arms: Places) -> Places:
        return self.factor * arms + self.stretch * arms.conjugate()

    def to_sheet(self, survey: Places) -> Places:
        return self.at + self.turned(survey - self.pivot)

    def to_survey(self, sheet: Places) -> Places:
        arms = sheet - self.at
        determinant = abs(self.factor) ** 2 - abs(self.stretch) ** 2
        return self.pivot + (self.factor.conjugate() * arms - self.stretch * arms.conjugate()) / determinant


def fitted(survey: Complexes, sheet: Complexes, stretches: bool = False, weight: Floats | None = None) -> Placement:
    """The least-squares similarity, or with `stretches` the affine fit."""
    model = Model.AFFINE if stretches else Model.SIMILARITY
    weight = np.ones(len(survey)) if weight is None else weight
    linear = fit_linear(model, xy_of(survey), xy_of(sheet), weight, False)
    (a, b), (c, d) = (linear.matrix / 2).tolist()
    centres = complex(*linear.survey_centre), complex(*linear.sheet_centre)
    return Placement(*centres, complex(a + d, c - b), complex(a - d, c + b))


class Hints(NamedTuple):
    """Places that the user has named on both sides. The first two lie furthest apart."""

    survey: Complexes
    sheet: Complexes

    def miss(self, placement: Placement) -> float:
        return float(np.abs(placement.to_sheet(self.survey) - self.sheet).max(initial=0))


NO_HINTS = Hints(np.zeros(0, dtype=complex), np.zeros(0, dtype=complex))
