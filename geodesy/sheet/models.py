"""The linear models that carry a survey onto a sheet, one class each, and the fit that they share."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, length, to_complex, wrap
from ..choices import Model

_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])
FLIP = np.diag([1.0, -1.0])


class Declaration:
    """What the fits, tests and reports ask of a model."""

    parameters: int  # the two shifts included
    keeps_size = False
    keeps_angles = True
    has_shear = False
    stand_in: Model | None = None  # for the statistics, if it is no least-squares fit itself

    def matrix(self, source: Floats, target: Floats, weight: Floats) -> Floats:
        """Between points that are centred, and not mirrored."""
        raise NotImplementedError

    def freedoms(self, matrix: Floats) -> list[Floats]:
        """The ways in which the matrix may change, the rotation first."""
        raise NotImplementedError


class Similarity(Declaration):
    parameters = 4

    def matrix(self, source: Floats, target: Floats, weight: Floats) -> Floats:
        return _rotation(_helmert(source, target, weight))

    def freedoms(self, matrix: Floats) -> list[Floats]:
        return [matrix @ _QUARTER_TURN, matrix]


class Rigid(Declaration):
    parameters, keeps_size = 3, True

    def matrix(self, source: Floats, target: Floats, weight: Floats) -> Floats:
        factor = _helmert(source, target, weight)
        return _rotation(factor / abs(factor) if factor else 1)

    def freedoms(self, matrix: Floats) -> list[Floats]:
        return [_QUARTER_TURN @ matrix * (-1 if np.linalg.det(matrix) < 0 else 1)]


class WeightedMeans(Similarity):
    """Morpurgo's means of the rotations and scales of the rays from the centroid."""

    stand_in = Model.SIMILARITY

    def matrix(self, source: Floats, target: Floats, weight: Floats) -> Floats:
        z = to_complex(source)
        w = to_complex(target)
        about = np.angle(_helmert(source, target, weight))
        spread = weight * np.abs(z) ** 2
        # Averaged about the least-squares angle, so that rays on both sides of ±180° agree.
        turn = about + (spread * wrap(np.angle(w * z.conj()) - about)).sum() / spread.sum()
        return _rotation((weight * np.abs(w * z)).sum() / spread.sum() * np.exp(1j * turn))


class AxisScales(Declaration):
    parameters, keeps_angles = 5, False

    def matrix(self, source: Floats, target: Floats, weight: Floats) -> Floats:
        """For a given turn both scales follow directly, so only the turn is iterated."""
        turn = float(np.angle(_helmert(source, target, weight)))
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

    def freedoms(self, matrix: Floats) -> list[Floats]:
        return [matrix @ _QUARTER_TURN, np.diag([1.0, 0]) @ matrix, np.diag([0, 1.0]) @ matrix]


class Affine(AxisScales):
    parameters, has_shear = 6, True

    def matrix(self, source: Floats, target: Floats, weight: Floats) -> Floats:
        root = np.sqrt(weight)[:, None]
        return np.linalg.lstsq(source * root, target * root, rcond=None)[0].T

    def freedoms(self, matrix: Floats) -> list[Floats]:
        return [*super().freedoms(matrix), matrix[::-1]]


# The simplest first.
DECLARED = {
    Model.RIGID: Rigid(),
    Model.SIMILARITY: Similarity(),
    Model.WEIGHTED_MEANS: WeightedMeans(),
    Model.AXIS_SCALES: AxisScales(),
    Model.AFFINE: Affine(),
}


def least_squares(model: Model) -> Model:
    return model if model.declared.stand_in is None else model.declared.stand_in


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

    @property
    def back(self) -> Floats:
        """The matrix from the sheet to the survey."""
        return np.linalg.inv(self.matrix)

    def forward(self, survey: Floats) -> Floats:
        return self.sheet_centre + (survey - self.survey_centre) @ self.matrix.T

    def inverse(self, sheet: Floats) -> Floats:
        return self.survey_centre + (sheet - self.sheet_centre) @ self.back.T

    def freedoms(self) -> list[Floats]:
        return self.model.declared.freedoms(self.matrix)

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


def scale_of(matrices: Floats) -> Floats:
    """Of each, the root of the factor by which it changes areas."""
    return np.sqrt(np.abs(np.linalg.det(matrices)))


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def extent_of(xy: Floats) -> float:
    """The longer side of the box around a cloud of points."""
    return float(np.ptp(xy, axis=0).max())


def thickness(xy: Floats) -> float:
    """The width of a cloud of points as a part of its length: 0 if they are collinear."""
    sizes = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)
    return float(sizes[-1] / sizes[0]) if sizes[0] > 0 else 0.0


def determines(model: Model, survey: Floats, sheet: Floats) -> bool:
    if len(survey) < model.fewest_points or not (np.ptp(survey, axis=0).any() and np.ptp(sheet, axis=0).any()):
        return False
    return model.declared.keeps_angles or min(thickness(survey), thickness(sheet)) > 1e-4


def fit_linear(
    model: Model, survey: Floats, sheet: Floats, weight: Floats, mirrored: bool, true_size: Floats | None = None
) -> Linear:
    """Minimises the weighted gaps on the sheet. The affine model finds a mirror image by itself.

    `true_size` is the matrix that gives the survey its size on the sheet, where the rigid model must not keep 1.
    """
    survey_centre, sheet_centre = (np.average(xy, axis=0, weights=weight) for xy in (survey, sheet))
    flip = FLIP if mirrored else np.eye(2)
    size = true_size if true_size is not None and model.declared.keeps_size else np.eye(2)
    matrix = model.declared.matrix((survey - survey_centre) @ size.T, (sheet - sheet_centre) @ flip, weight)
    return Linear(model, flip @ matrix @ size, survey_centre, sheet_centre)


def _helmert(source: Floats, target: Floats, weight: Floats) -> complex:
    """The scale and rotation of the least-squares similarity."""
    z, w = to_complex(source), to_complex(target)
    return complex((weight * w * z.conj()).sum() / (weight * np.abs(z) ** 2).sum())


def _rotation(factor: complex) -> Floats:
    return factor.real * np.eye(2) + factor.imag * _QUARTER_TURN
