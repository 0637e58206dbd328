"""Blocks for the tests, and a dense adjustment of them that shares no code with ours."""

import numpy as np
from scipy.optimize import least_squares

from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.sheet import FitOptions, Model
from planquadrat.geodesy.sheet.block import Block, fit_sheets


def block_of(made, **more):
    sheets, ids = (list(dict.fromkeys(names)) for names in zip(*made.marks))
    sheet, point = (
        np.array([number[key[side]] for key in made.marks])
        for side, number in enumerate({name: k for k, name in enumerate(names)} for names in (sheets, ids))
    )
    survey = np.array([made.control.get(name, (np.nan, np.nan)) for name in ids])
    xy = np.array(list(made.marks.values()))
    return Block(tuple(sheets), tuple(ids), survey, sheet, point, xy, np.ones(len(xy), bool), **more)


def fitted(made, *options, **named):
    """The fit, and its warnings."""
    monitor = Monitor()
    return fit_sheets(block_of(made), FitOptions(*options, **named), monitor), "\n".join(monitor.warnings)


def marks_where(made, chosen):
    return {key for key, on in zip(made.marks, chosen) if on}


def computed(fit):
    return {fit.block.sheets[k] for k in fit.sheets}


def largest_error(fit, made):
    errors = [np.hypot(*(xy - made.truth[name])) for name, xy in zip(fit.block.ids, fit.ground) if name in made.truth]
    return np.nanmax(errors)


def _matrices(model, values):
    cos, sin = np.cos(values[:, 0]), np.sin(values[:, 0])
    turn = np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)
    if model == Model.AFFINE:
        return values.reshape(-1, 2, 2)
    return turn if model == Model.RIGID else values[:, 1:, None] * turn


def dense_adjustment(made, block, model, weight):
    """By scipy from the true values, with derivatives by complex steps. Every point without control is unknown."""
    papers, free = [made.papers[name] for name in block.sheets], np.flatnonzero(~block.is_control)
    corners, each = np.array([paper.corner for paper in papers]), model.parameters
    truth = np.array([made.truth[name] for name in block.ids])
    known = np.where(block.is_control[:, None], block.survey, truth)

    def residuals(x):
        sheets, shift = x[: each * len(papers)].reshape(-1, each), np.zeros(known.shape, x.dtype)
        shift[free] = x[each * len(papers) :].reshape(-1, 2)
        arms = known[block.point] - corners[block.sheet] + shift[block.point]
        on_sheet = sheets[block.sheet, :2] + np.einsum("nij,nj->ni", _matrices(model, sheets[:, 2:])[block.sheet], arms)
        return ((block.xy - on_sheet) * np.sqrt(weight)[:, None]).ravel()

    def jacobian(x):
        return np.array([residuals(x + 1e-30j * step).imag * 1e30 for step in np.eye(len(x))]).T

    def start(paper):
        matrix = paper.matrix
        figures = [np.arctan2(matrix[0, 1], matrix[0, 0]), *np.hypot(*matrix.T)]
        return [*paper.scanned(paper.corner), *(matrix.ravel() if model == Model.AFFINE else figures[: each - 2])]

    first = np.concatenate([*map(start, papers), np.zeros(2 * len(free))])
    x = least_squares(residuals, first, jacobian, method="lm", xtol=1e-15, ftol=1e-15, gtol=1e-15).x
    v, design = residuals(x).reshape(-1, 2), jacobian(x)
    cofactors, dof = np.linalg.inv(design.T @ design), v.size - len(x)
    variance, marks, points = (v**2).sum() / dof, np.arange(len(v)), np.arange(len(free))
    blocks = (np.eye(v.size) - design @ cofactors @ design.T).reshape(len(v), 2, len(v), 2)[marks, :, marks]
    of_points = cofactors[-2 * len(free) :, -2 * len(free) :].reshape(len(free), 2, len(free), 2)[points, :, points]
    return {
        "ground": known[free] + x[-2 * len(free) :].reshape(-1, 2),
        "covariance": variance * of_points,
        "gaps": v / np.sqrt(weight)[:, None],
        "redundancy": blocks.trace(axis1=1, axis2=2) / 2,
        "w": np.sqrt(np.abs(np.einsum("ni,nij,nj->n", v, np.linalg.pinv(blocks), v)) / variance),
        "dof": dof,
        "variance": variance,
    }
