"""What the adjustment of a block yields."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, length
from ...choices import Model
from ...findings import Finding
from ..fit import FitOptions
from ..models import Figures, Linear, fit_linear, rms, thickness
from ..transformation import Transformation
from .model import Block

_BROAD = 0.05  # the thickness from which a sheet's marks show its scale in both directions


@dataclass(frozen=True)
class SheetFit:
    transformation: Transformation  # its points are the used marks, and then the stitches of its seams
    marks: Ints  # the used ones, in the block
    covariance: Floats  # as in `Fit`
    metric: Floats  # turns short vectors of the survey into true lengths here
    outline: Floats  # in the survey: the closed convex hull of all its marks

    @property
    def linear(self) -> Linear:
        return self.transformation.linear

    @cached_property
    def figures_from_ground(self) -> Figures:
        """From true metres, with a scale along each of the sheet's axes whatever the model."""
        count = len(self.marks)
        survey, sheet = self.transformation.survey[:count] @ self.metric.T, self.transformation.sheet[:count]
        model = Model.AXIS_SCALES if count > 2 and thickness(survey) > _BROAD else Model.SIMILARITY
        return fit_linear(model, survey, sheet, np.ones(count), self.linear.mirrored).figures


@dataclass(frozen=True)
class BlockFit:
    block: Block
    options: FitOptions
    sheets: dict[int, SheetFit]  # those that were computed
    ground: Floats  # of each point; NaN where it has no place
    covariance: Floats  # (points, 2, 2); NaN for control
    weight: Floats  # of each mark, as in `Fit`; and so are the next five
    used: Bools
    flagged: Bools
    gaps: Floats  # NaN where there is nothing to compare a mark with
    redundancy: Floats
    w: Floats
    undecided: Bools  # flagged, but another sheet's mark of this tie may as well be the false one
    dof: int
    sum_vv: float
    sigma0: float | None
    affine_is_better: bool  # significantly
    findings: tuple[Finding, ...] = ()  # their rows count the marks

    @cached_property
    def gaps_in_survey(self) -> Floats:
        """From each point to where the sheet puts its mark."""
        vectors = np.full_like(self.gaps, np.nan)
        for number, sheet in self.sheets.items():
            rows = self.block.marks_of[number]
            vectors[rows] = self.gaps[rows] @ sheet.linear.back.T
        return vectors

    @cached_property
    def metric(self) -> Floats:
        """At each point."""
        return self.block.metric_at(self.ground)

    def true_lengths(self, vectors: Floats, points: Ints) -> Floats:
        return length(np.einsum("nij,nj->ni", self.metric[points], vectors))

    @cached_property
    def gaps_on_ground(self) -> Floats:
        return self.true_lengths(self.gaps_in_survey, self.block.point)

    @cached_property
    def point_errors(self) -> Floats:
        """On the ground."""
        return np.sqrt((self.metric @ self.covariance @ self.metric.transpose(0, 2, 1)).trace(axis1=1, axis2=2))

    @cached_property
    def is_tie(self) -> Bools:
        """Of each point."""
        return ~self.block.is_control & (self.block.sheet_counts(np.isfinite(self.gaps[:, 0])) > 1)

    def control_and_ties(self, sheet: int) -> tuple[int, int]:
        """How many of a computed sheet's used marks are each."""
        is_control = self.block.is_control[self.block.point[self.sheets[sheet].marks]]
        return int(is_control.sum()), int((~is_control).sum())

    def usual_gap(self, sheet: int) -> float:
        """The root mean square on the ground."""
        return rms(self.gaps_on_ground[self.sheets[sheet].marks])


def convex_hull(xy: Floats) -> Floats:
    """Closed, and anticlockwise."""
    points, ring = sorted(set(map(tuple, (xy - xy[0]).tolist()))), []
    for half in (points, points[::-1]):
        chain: list[tuple[float, ...]] = []
        for x, y in half:
            while len(chain) > 1 and (
                (chain[-1][0] - chain[-2][0]) * (y - chain[-2][1]) <= (chain[-1][1] - chain[-2][1]) * (x - chain[-2][0])
            ):
                chain.pop()
            chain.append((x, y))
        ring += chain[:-1]
    return np.array([*ring, points[0]]) + xy[0]


class SheetPrecision(NamedTuple):
    """Variances of one coordinate on the sheet."""

    of_mark: float  # Adjusted ties take up part of it, so the sheet's gaps show too little.
    of_place: Floats  # Q (3, 3): the sheet's parameters add aᵀ·Q·a, where a is (1, survey − its centre)

    def in_survey(self, linear: Linear, survey: Floats) -> tuple[float, Floats]:
        """Both, at these places."""
        arms = np.column_stack([np.ones(len(survey)), survey - linear.survey_centre])
        area = abs(float(np.linalg.det(linear.matrix)))
        return self.of_mark / area, np.maximum((arms @ self.of_place * arms).sum(axis=1), 0) / area


def precision_of(fit: BlockFit, number: int) -> SheetPrecision | None:
    """None without redundancy."""
    if fit.sigma0 is None:
        return None
    sheet = fit.sheets[number]
    design = sheet.linear.design(sheet.linear.survey_centre + np.array([(0.0, 0), (1, 0), (0, 1)]))
    design[1:] -= design[0]
    of_place = np.einsum("iap,pq,jaq->ij", design, sheet.covariance, design) / 2
    return SheetPrecision(fit.sigma0**2 / float(fit.weight[sheet.marks].mean()), of_place)
