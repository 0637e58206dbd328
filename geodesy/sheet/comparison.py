"""Is a richer model justified? And Morpurgo's checks of a fit."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, length, to_complex
from ..choices import Gaps, Model
from ..distributions import f_tail
from ..monitor import Monitor
from .fit import Fit, false_points
from .left_out import left_out_errors
from .models import DECLARED, Figures, Linear, determines, fit_linear, least_squares, rms

SIGNIFICANT = 0.01
MOST_COMPARED = 2000  # points; the work for a spread grows with their cube


class Candidate(NamedTuple):
    dof: int
    sum_vv: float
    left_out_rms: float  # on the sheet

    @property
    def sigma0(self) -> float:
        return math.sqrt(self.sum_vv / self.dof) if self.dof else math.nan


class CrossValidation(NamedTuple):
    """Every model with every way of treating the gaps, on the points that agree with their neighbours."""

    rows: Bools
    errors: dict[tuple[Model, Gaps], float]  # leave-one-out, root mean square on the sheet

    @property
    def best(self) -> tuple[Model, Gaps]:
        """Of equals, the simplest."""
        least = min(self.errors.values())
        return next(choice for choice, error in self.errors.items() if error <= least * (1 + 1e-6) + 1e-7)


def _linears(fit: Fit, rows: Bools) -> list[Linear]:
    """Every least-squares model that these points determine."""
    survey, sheet = fit.points.survey[rows], fit.points.sheet[rows]
    return [
        fit_linear(model, survey, sheet, fit.weight[rows], fit.linear.mirrored, fit.points.true_size)
        for model in dict.fromkeys(map(least_squares, DECLARED))
        if determines(model, survey, sheet) and (fit.linear.model.declared.keeps_size or not model.declared.keeps_size)
    ]


def candidates(fit: Fit) -> dict[Model, Candidate]:
    """The linear models, on the trusted points."""
    rows = fit.used & ~fit.flagged
    survey, sheet, weight = fit.points.survey[rows], fit.points.sheet[rows], fit.weight[rows]
    linears, found = _linears(fit, rows), {}
    for linear, errors in zip(linears, left_out_errors(linears, Gaps.KEEP_SHAPE, survey, sheet, weight)):
        total = float(weight @ length(sheet - linear.forward(survey)) ** 2)
        found[linear.model] = Candidate(2 * len(survey) - linear.model.parameters, total, rms(length(errors)))
    return found


def cross_validation(fit: Fit, monitor: Monitor) -> CrossValidation | None:
    """None where there are too few points to leave one out, or too many."""
    if len(fit.used) > MOST_COMPARED:
        return None
    false = fit.flagged
    spread = replace(fit.options, gaps=Gaps.MULTIQUADRIC, tolerance=None)
    if fit.transformation.is_linear:
        false = false_points(fit.points, spread, fit.linear.mirrored, monitor)
    rows = fit.points.in_use & ~false
    survey = fit.points.survey[rows]
    sheet = fit.points.sheet[rows]
    linears = _linears(fit, rows)
    if not linears:
        return None
    has_twins = len(np.unique(survey.round(6), axis=0)) < len(survey)
    errors = {}
    for gaps in [Gaps.KEEP_SHAPE] if has_twins else [Gaps.KEEP_SHAPE, Gaps.INVERSE_DISTANCE, Gaps.MULTIQUADRIC]:
        monitor.check()
        for linear, found in zip(linears, left_out_errors(linears, gaps, survey, sheet, fit.weight[rows])):
            if np.isfinite(found).all():
                errors[linear.model, gaps] = rms(length(found))
    return CrossValidation(rows, errors) if errors else None


def justified_model(found: dict[Model, Candidate], extent: float) -> Model:
    """The simplest model that no richer one beats, both in an F test and in predicting points left out."""

    def beats(richer: Candidate, simple: Candidate) -> bool:
        if not 0 < richer.dof < simple.dof or richer.left_out_rms >= simple.left_out_rms:
            return False
        ratio = (simple.sum_vv - richer.sum_vv) / (simple.dof - richer.dof) / (richer.sigma0**2 + (1e-9 * extent) ** 2)
        return f_tail(ratio, simple.dof - richer.dof, richer.dof) < SIGNIFICANT

    return next(model for model, own in found.items() if not any(beats(other, own) for other in found.values()))


def figures_from_ground(fit: Fit) -> Figures:
    """The sheet's scale along each of its axes, from true metres and the trusted points."""
    rows, metric = fit.used & ~fit.flagged, fit.points.survey_metric
    survey, sheet = fit.points.survey[rows], fit.points.sheet[rows]
    survey = survey if metric is None else survey @ metric[rows].mean(axis=0).T
    model = Model.AXIS_SCALES if determines(Model.AXIS_SCALES, survey, sheet) else Model.SIMILARITY
    return fit_linear(model, survey, sheet, fit.weight[rows], fit.linear.mirrored).figures


def resultant_check(fit: Fit) -> tuple[float, float]:
    """Morpurgo's check: the turn and stretch of the sum of the rays from one point, which must be α and k."""
    survey = fit.points.survey[fit.used]
    fitted = fit.linear.forward(survey) * (1, -1 if fit.linear.mirrored else 1)
    pole = int(np.argmax(length(survey - survey.mean(axis=0))))
    ratio = complex(to_complex((fitted - fitted[pole]).sum(axis=0)) / to_complex((survey - survey[pole]).sum(axis=0)))
    return math.atan2(ratio.imag, ratio.real), abs(ratio)
