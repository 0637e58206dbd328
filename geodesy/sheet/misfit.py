"""Chooses between rival readings of the same points by how well each fits."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, length, xy_of
from ..choices import Model
from ..distributions import f_quantile
from .grid import middle_longitude
from .models import determines, fit_linear

_EXACT = 1e-7  # of the figure's size; rounding explains smaller gaps
_TRIMMED_FROM = 7  # points


def misfit(survey: Floats, sheet: Floats, model: Model = Model.SIMILARITY, mirrored: bool | None = None) -> float:
    """The usual gap as a part of the figure's size, so that readings in any units compare. A few false points are
    left out. Unless it is said whether the sheet is `mirrored`, the better of the two counts.
    """
    model = _at_any_scale(model)
    if not (np.isfinite(survey).all() and np.isfinite(sheet).all() and determines(model, survey, sheet)):
        return math.inf
    if mirrored is None:
        return min(misfit(survey, sheet, model, flipped) for flipped in (False, True))
    rows = np.arange(len(survey))
    keep = len(survey) - (len(survey) // 5 if len(survey) >= _TRIMMED_FROM else 0)
    for _ in range(3 if keep < len(survey) else 1):
        linear = fit_linear(model, survey[rows], sheet[rows], np.ones(len(rows)), mirrored)
        squares = length(sheet - linear.forward(survey)) ** 2
        best = np.argsort(squares)[:keep]
        rows = best if determines(model, survey[best], sheet[best]) else rows
    return math.sqrt(float(squares[best].mean() / sheet.var(axis=0).sum())) + _EXACT


def is_decisive(better: float, worse: float, count: int, model: Model = Model.SIMILARITY) -> bool:
    """Whether chance cannot explain that one misfit of so many points is this much smaller than the other."""
    dof = 2 * count - _at_any_scale(model).parameters
    return dof > 0 and worse**2 > max(2.0, f_quantile(0.01, dof, dof)) * better**2


def are_degrees(xy: Floats, sheet: Floats) -> bool | None:
    """Whether the sheet shows these numbers as the globe would, or as a plane. None if its points cannot tell."""
    longitude = np.radians(xy[:, 0] - middle_longitude(xy[:, 0]))
    latitude = np.radians(xy[:, 1].clip(-89.9, 89.9))
    mercator = (longitude + math.pi) % math.tau - math.pi + 1j * np.arcsinh(np.tan(latitude))
    cone = math.sin(float(latitude.mean())) or 1e-6
    conic = np.exp(1j * cone * mercator) / (1j * cone)
    globe = min(misfit(xy_of(z) * 1e3, sheet) for z in (mercator, conic))
    plane = misfit(xy, sheet)
    return True if is_decisive(globe, plane, len(xy)) else False if is_decisive(plane, globe, len(xy)) else None


def _at_any_scale(model: Model) -> Model:
    return Model.SIMILARITY if model.declared.keeps_angles else model


def rough_scale(survey: Floats, sheet: Floats) -> float:
    """A median over lines between points, which false points hardly move."""
    order = np.lexsort(survey.T)
    steps = np.unique(np.linspace(1, max(len(order) // 2, 1), 8).astype(int))
    here, there = (np.concatenate([length(xy[order] - xy[np.roll(order, k)]) for k in steps]) for xy in (survey, sheet))
    return float(np.median(there[here > 0] / here[here > 0])) if (here > 0).any() else math.nan
