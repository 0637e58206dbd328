"""The five linear models that carry a survey onto a sheet."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, length, to_complex, wrap
from ..choices import Model

_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])
FLIP = np.diag([1.0, -1.0])


class Figures(NamedTuple):
    scale: float
    scale_east: float  # along the sheet's axes
    scale_north: float
    rotation: float  # added to a bearing; a mirrored sheet is flipped top to bottom afterwards
    shear: float


@dataclass(frozen=True)
class Linear:
    """sheet = sheet_centre + matrix·(survey - survey_centre). The centres keep eight-digit coordinates exact."""

    model: Model
    matrix: Floats
    survey_centre: Floats
    sheet_centre: Floats

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.det(self.matrix) < 0)

    @property
    def figures(self) -> Figures:
        return figures_of(self.matrix)

    def forward(self, survey: Floats) -> Floats:
        return self.sheet_centre + (survey - self.survey_centre) @ self.matrix.T

    def inverse(self, sheet: Floats) -> Floats:
        return self.survey_centre + (sheet - self.sheet_centre) @ np.linalg.inv(self.matrix).T

    def freedoms(self) -> list[Floats]:
        """The ways in which the model lets the matrix change."""
        m = self.matrix
        turn = [_QUARTER_TURN @ m * (-1 if self.mirrored else 1) if self.model == Model.RIGID else m @ _QUARTER_TURN]
        axes = [np.diag([1.0, 0]) @ m, np.diag([0, 1.0]) @ m]
        richer = {Model.RIGID: [], Model.AXIS_SCALES: axes, Model.AFFINE: [*axes, np.array([m[1], m[0]])]}
        return turn + richer.get(self.model, [m])

    def design(self, survey: Floats) -> Floats:
        """(n, 2, parameters): how sheet positions change with the two shifts and the freedoms."""
        changes = np.stack([(survey - self.survey_centre) @ change.T for change in self.freedoms()], axis=2)
        return np.concatenate([np.broadcast_to(np.eye(2), (len(survey), 2, 2)), changes], axis=2)

    def cofactors(self, survey: Floats, weight: Floats) -> Floats:
        design = (self.design(survey) * np.sqrt(weight)[:, None, None]).reshape(2 * len(survey), -1)
        size = np.linalg.norm(design, axis=0)
        return np.linalg.inv((design / size).T @ (design / size)) / np.outer(size, size)

    def point_cofactors(self, survey: Floats, cofactors: Floats) -> Floats:
        design = self.design(survey)
        return design @ cofactors @ design.transpose(0, 2, 1)


def figures_of(matrix: Floats) -> Figures:
    determinant, scales = float(np.linalg.det(matrix)), length(matrix)
    (a, b), (c, d) = (FLIP @ matrix if determinant < 0 else matrix) / scales[:, None]
    shear = math.asin(min(max(a * c + b * d, -1), 1))
    return Figures(math.sqrt(abs(determinant)), float(scales[0]), float(scales[1]), math.atan2(b - c, a + d), shear)


def thickness(xy: Floats) -> float:
    """The width of a cloud of points as a part of its length: 0 if they are collinear."""
    sizes = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)
    return float(sizes[-1] / sizes[0]) if sizes[0] > 0 else 0.0


def determines(model: Model, survey: Floats, sheet: Floats) -> bool:
    if len(survey) < model.fewest_points or not (np.ptp(survey, axis=0).any() and np.ptp(sheet, axis=0).any()):
        return False
    return model.fewest_points < 3 or min(thickness(survey), thickness(sheet)) > 1e-4


def fit_linear(
    model: Model, survey: Floats, sheet: Floats, weight: Floats, mirrored: bool, true_size: Floats | None = None
) -> Linear:
    """Minimises the weighted gaps on the sheet. The affine model finds a mirror image by itself.

    `true_size` is the matrix that gives the survey its size on the sheet, where the rigid model must not keep 1.
    """
    survey_centre, sheet_centre = (np.average(xy, axis=0, weights=weight) for xy in (survey, sheet))
    flip = FLIP if mirrored else np.eye(2)
    size = true_size if true_size is not None and model == Model.RIGID else np.eye(2)
    source, target = (survey - survey_centre) @ size.T, (sheet - sheet_centre) @ flip
    z, w = to_complex(source), to_complex(target)
    spread = weight * np.abs(z) ** 2
    factor = complex((weight * w * z.conj()).sum() / spread.sum())
    if model == Model.RIGID:
        factor = factor / abs(factor) if factor else 1
    elif model == Model.WEIGHTED_MEANS:
        # Averaged about the least-squares angle, so that rays on both sides of ±180° agree.
        turn = np.angle(factor) + (spread * wrap(np.angle(w * z.conj()) - np.angle(factor))).sum() / spread.sum()
        factor = (weight * np.abs(w * z)).sum() / spread.sum() * np.exp(1j * turn)
    matrix = _rotation(factor)
    if model == Model.AFFINE:
        root = np.sqrt(weight)[:, None]
        matrix = np.linalg.lstsq(source * root, target * root, rcond=None)[0].T
    elif model == Model.AXIS_SCALES:
        matrix = _axis_scales(source, target, weight, float(np.angle(factor)))
    return Linear(model, flip @ matrix @ size, survey_centre, sheet_centre)


def _rotation(factor: complex) -> Floats:
    return factor.real * np.eye(2) + factor.imag * _QUARTER_TURN


def _axis_scales(source: Floats, target: Floats, weight: Floats, turn: float) -> Floats:
    """For a given turn both scales follow directly, so only the turn is iterated."""
    moments, cross = (source.T * weight) @ source, (target.T * weight) @ source
    for _ in range(200):
        rows = _rotation(complex(math.cos(turn), math.sin(turn)))
        slopes = rows @ _QUARTER_TURN
        square, mixed, slope_square = (
            (a @ moments * b).sum(axis=1) for a, b in ((rows, rows), (rows, slopes), (slopes, slopes))
        )
        scales = (cross * rows).sum(axis=1) / square
        pull = (scales * ((cross * slopes).sum(axis=1) - scales * mixed)).sum()
        step = pull / ((scales**2 * (slope_square - mixed**2 / square)).sum() or 1)
        if abs(step) < 1e-14:
            break
        turn += min(max(step, -0.2), 0.2)
    return scales[:, None] * rows
