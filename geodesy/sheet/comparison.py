"""Is a richer model justified? And Morpurgo's checks of a fit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, length, to_complex
from ..choices import Model
from ..distributions import f_tail
from .false_points import divided, standardised_gaps
from .fit import Fit
from .models import Linear, determines, fit_linear

SIGNIFICANT = 0.01


class Candidate(NamedTuple):
    linear: Linear
    dof: int
    sum_vv: float
    left_out_rms: float  # on the sheet

    @property
    def sigma0(self) -> float:
        return math.sqrt(self.sum_vv / self.dof) if self.dof else math.nan


class ResultantCheck(NamedTuple):
    """The sum of the rays from one point to all others, in the survey and on the sheet."""

    turn: float
    stretch: float


def candidates(fit: Fit) -> dict[Model, Candidate]:
    """Every least-squares model that the trusted points determine."""
    rows = fit.used & ~fit.flagged
    survey, sheet, weight = fit.points.survey[rows], fit.points.sheet[rows], fit.weight[rows]
    found = {}
    for model in (Model.RIGID, Model.SIMILARITY, Model.AXIS_SCALES, Model.AFFINE):
        if determines(model, survey, sheet) and (model != Model.RIGID or fit.linear.model == model):
            linear = fit_linear(model, survey, sheet, weight, fit.linear.mirrored)
            gaps = sheet - linear.forward(survey)
            blocks = standardised_gaps(linear, survey, sheet, weight, np.ones(len(survey), dtype=bool))[1]
            dof, total = 2 * len(survey) - model.parameters, float(weight @ length(gaps) ** 2)
            found[model] = Candidate(linear, dof, total, rms(divided(blocks, gaps)))
    return found


def justified_model(found: dict[Model, Candidate], extent: float) -> Model:
    """The simplest model that no richer one beats, both in an F test and in predicting points left out."""

    def beats(richer: Candidate, simple: Candidate) -> bool:
        if not 0 < richer.dof < simple.dof or richer.left_out_rms >= simple.left_out_rms:
            return False
        ratio = (simple.sum_vv - richer.sum_vv) / (simple.dof - richer.dof) / (richer.sigma0**2 + (1e-9 * extent) ** 2)
        return f_tail(ratio, simple.dof - richer.dof, richer.dof) < SIGNIFICANT

    return next(model for model, own in found.items() if not any(beats(other, own) for other in found.values()))


def rms(vectors: Floats) -> float:
    return float(np.sqrt(np.mean(length(vectors) ** 2)))


def resultant_check(fit: Fit) -> ResultantCheck:
    """Morpurgo's check: the resultant of the fitted points must turn by α and stretch by k."""
    survey = fit.points.survey[fit.used]
    fitted = fit.linear.forward(survey) * (1, -1 if fit.linear.mirrored else 1)
    pole = int(np.argmax(length(survey - survey.mean(axis=0))))
    ratio = complex(to_complex((fitted - fitted[pole]).sum(axis=0)) / to_complex((survey - survey[pole]).sum(axis=0)))
    return ResultantCheck(math.atan2(ratio.imag, ratio.real), abs(ratio))
