"""Where a survey lies on a sheet."""

from __future__ import annotations

from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Complexes, Floats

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
        arms, determinant = sheet - self.at, abs(self.factor) ** 2 - abs(self.stretch) ** 2
        return self.pivot + (self.factor.conjugate() * arms - self.stretch * arms.conjugate()) / determinant


def fitted(survey: Complexes, sheet: Complexes, stretches: bool = False) -> Placement:
    """By least squares."""
    pivot, at = complex(survey.mean()), complex(sheet.mean())
    design = np.column_stack([survey - pivot, (survey - pivot).conj()][: 1 + stretches])
    return Placement(pivot, at, *np.linalg.lstsq(design, sheet - at, rcond=None)[0].tolist())


def xy_of(places: Complexes) -> Floats:
    return np.stack([places.real, places.imag], axis=-1)


def places_of(xy: Floats) -> Complexes:
    return xy[..., 0] + 1j * xy[..., 1]


class Hints(NamedTuple):
    """Places that the user has named on both sides. The first two lie furthest apart."""

    survey: Complexes
    sheet: Complexes

    def miss(self, placement: Placement) -> float:
        return float(np.abs(placement.to_sheet(self.survey) - self.sheet).max(initial=0))


NO_HINTS = Hints(np.zeros(0, dtype=complex), np.zeros(0, dtype=complex))
