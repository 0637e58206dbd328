"""What a block knows of one sheet's errors, and the sheet's own points cannot show."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..models import Linear
from .result import BlockFit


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
