"""Fits a survey to a sheet through identical points, and measures how well that went."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, length
from ..choices import Gaps, Model
from ..errors import InputError
from ..language import listing, tr
from ..monitor import Monitor
from .false_points import divided, find_false_points, is_mirrored, standardised_gaps
from .models import Figures, Linear, determines, figures_of, fit_linear, thickness
from .transformation import Transformation

_REFIT_UP_TO = 100  # points; beyond, leave-one-out errors come from the linearised formula


@dataclass(frozen=True)
class IdenticalPoints:
    ids: tuple[str, ...]
    survey: Floats  # (n, 2)
    sheet: Floats
    survey_sigma: Floats | None = None
    sheet_sigma: Floats | None = None
    enabled: Bools | None = None


@dataclass(frozen=True)
class FitOptions:
    model: Model = Model.SIMILARITY
    gaps: Gaps = Gaps.KEEP_SHAPE
    disable_blunders: bool = False
    tolerance: float | None = None  # the largest acceptable gap, in the survey


@dataclass(frozen=True)
class Fit:
    points: IdenticalPoints
    options: FitOptions
    transformation: Transformation
    weight: Floats  # 1 on average over the used points
    used: Bools
    flagged: Bools
    gaps: Floats  # sheet - fitted, before any spreading
    redundancy: Floats  # of each of a point's coordinates
    w: Floats
    left_out: Floats  # (n, 2): a point's gap when the whole fit is made without it
    dof: int
    sum_vv: float
    sigma0: float | None
    covariance: Floats  # of the shifts and the model's freedoms; NaN if there is nothing to scale it by

    @property
    def linear(self) -> Linear:
        return self.transformation.linear

    @property
    def figure_sigmas(self) -> Figures:
        matrix, step = self.linear.matrix, 1e-6
        changes = [
            np.subtract(figures_of(matrix + step * f), figures_of(matrix - step * f)) for f in self.linear.freedoms()
        ]
        slopes = np.array(changes)
        slopes[:, 3] = (slopes[:, 3] + math.pi) % math.tau - math.pi
        slopes /= 2 * step
        return Figures(*np.sqrt(np.abs(slopes.T @ self.covariance[2:, 2:] @ slopes).diagonal()).tolist())

    def point_covariance(self, survey: Floats) -> Floats:
        """(n, 2, 2) on the sheet: what the uncertainty of the parameters does to these survey positions."""
        return self.linear.point_cofactors(survey, self.covariance)

    def on_ground(self, vectors: Floats) -> Floats:
        """The lengths that vectors on the sheet have in the survey."""
        return length(vectors @ np.linalg.inv(self.linear.matrix).T)


def fit_survey(points: IdenticalPoints, options: FitOptions | None = None, monitor: Monitor | None = None) -> Fit:
    """Raises `InputError`; warnings go to the monitor."""
    options, monitor = options or FitOptions(), monitor or Monitor()
    survey, sheet, model = points.survey, points.sheet, options.model
    enabled = np.ones(len(survey), dtype=bool) if points.enabled is None else points.enabled
    _refuse_degenerate(points, enabled, model)
    variance = _variances(points, enabled)
    weight = np.ones(len(survey)) if variance is None else 1 / variance
    chosen = survey[enabled], sheet[enabled], weight[enabled]
    mirrored = is_mirrored(*chosen)
    flagged = np.zeros(len(survey), dtype=bool)
    tolerance = options.tolerance and options.tolerance * _rough_scale(survey[enabled], sheet[enabled])
    flagged[enabled] = find_false_points(
        model, *chosen, mirrored, None if variance is None else 1.0, tolerance, monitor
    )
    used = enabled & ~flagged if options.disable_blunders else enabled
    if options.gaps >= Gaps.SNAP:
        _refuse_twins(points, used)

    unit_variance = math.nan if variance is None else 1 / float(weight[used].mean())
    weight = weight / weight[used].mean()
    linear = fit_linear(model, survey[used], sheet[used], weight[used], mirrored)
    if (
        not abs(np.linalg.det(linear.matrix))
        > 1e-12 * (np.ptp(sheet[used], axis=0).max() / np.ptp(survey[used], axis=0).max()) ** 2
        and model != Model.RIGID
    ):
        raise InputError(tr("The two sets of points have no shape in common. Check that the ids belong together."))
    transformation = Transformation(linear, options.gaps, survey[used], sheet[used])
    gaps, dof = sheet - linear.forward(survey), 2 * int(used.sum()) - model.parameters
    sum_vv = float(weight[used] @ length(gaps[used]) ** 2)
    sigma0 = math.sqrt(sum_vv / dof) if dof else None
    effect, blocks = standardised_gaps(linear, survey, sheet, weight, used)
    fit = Fit(
        points,
        options,
        transformation,
        weight,
        used,
        flagged,
        gaps,
        np.where(used, np.maximum(blocks.trace(axis1=1, axis2=2) / 2, 0), np.nan),
        np.sqrt(np.abs(effect)) / (sigma0 or math.nan),
        _left_out(transformation, points, weight, used, blocks, monitor),
        dof,
        sum_vv,
        sigma0,
        linear.cofactors(survey[used], weight[used]) * (sum_vv / dof if dof else unit_variance),
    )
    _warn(fit, monitor)
    return fit


def _refuse_degenerate(points: IdenticalPoints, enabled: Bools, model: Model) -> None:
    survey, sheet = points.survey[enabled], points.sheet[enabled]
    if not (np.isfinite(points.survey).all() and np.isfinite(points.sheet).all()):
        raise InputError(tr("An identical point has no coordinates."))
    if len(survey) < model.fewest_points:
        raise InputError(
            tr(
                "The model '{model}' needs at least {needed} identical points, but has {count}.",
                model=model.label,
                needed=model.fewest_points,
                count=len(survey),
            )
        )
    names = listing(name for name, on in zip(points.ids, enabled) if on)
    if min(np.ptp(survey, axis=0).max(), np.ptp(sheet, axis=0).max()) < 1e-7:
        raise InputError(
            tr("The identical points {points} are coincident: they all have the same position.", points=names)
        )
    if not determines(model, survey, sheet):
        raise InputError(
            tr(
                "The identical points {points} are collinear: they lie on one line. The model '{model}' "
                "needs a point off that line.",
                points=names,
                model=model.label,
            )
        )


def _refuse_twins(points: IdenticalPoints, used: Bools) -> None:
    first: dict[complex, str] = {}
    for index, place in zip(np.flatnonzero(used).tolist(), (points.survey[used].round(6) @ (1, 1j)).tolist()):
        if first.setdefault(place, points.ids[index]) != points.ids[index]:
            raise InputError(
                tr(
                    "The identical points {first} and {second} are coincident in the survey, so their gaps "
                    "cannot be closed. Disable one.",
                    first=first[place],
                    second=points.ids[index],
                )
            )


def _rough_scale(survey: Floats, sheet: Floats) -> float:
    """A median over lines between points, which false points hardly move."""
    order = np.lexsort(survey.T)
    steps = np.unique(np.linspace(1, max(len(order) // 2, 1), 8).astype(int))
    here, there = (np.concatenate([length(xy[order] - xy[np.roll(order, k)]) for k in steps]) for xy in (survey, sheet))
    return float(np.median(there[here > 0] / here[here > 0]))


def _variances(points: IdenticalPoints, enabled: Bools) -> Floats | None:
    """Of each coordinate of a gap, on the sheet."""
    if points.survey_sigma is None and points.sheet_sigma is None:
        return None
    scale = _rough_scale(points.survey[enabled], points.sheet[enabled])
    sides = ((points.survey_sigma, scale), (points.sheet_sigma, 1.0))
    variance = np.sum([np.nan_to_num(sigma * factor) ** 2 for sigma, factor in sides if sigma is not None], axis=0)
    for index in np.flatnonzero(enabled & ~(variance > 1e-30))[:1].tolist():
        raise InputError(
            tr("The identical point {id} needs a sigma greater than zero, as others have one.", id=points.ids[index])
        )
    return np.where(variance > 0, variance, variance[enabled].mean())


def _left_out(
    transformation: Transformation,
    points: IdenticalPoints,
    weight: Floats,
    used: Bools,
    blocks: Floats,
    monitor: Monitor,
) -> Floats:
    survey, sheet, linear = points.survey, points.sheet, transformation.linear
    errors = np.full_like(sheet, np.nan)
    errors[~used] = sheet[~used] - transformation.forward(survey[~used])
    if used.sum() > _REFIT_UP_TO:
        gaps = sheet[used] - linear.forward(survey[used])
        errors[used] = divided(blocks[used], gaps) if transformation.is_linear else transformation.spread.left_out()
        return errors
    for index in np.flatnonzero(used).tolist():
        monitor.check()
        rest = used & (np.arange(len(used)) != index)
        if determines(linear.model, survey[rest], sheet[rest]):
            refit = fit_linear(linear.model, survey[rest], sheet[rest], weight[rest], linear.mirrored)
            predicted = Transformation(refit, transformation.gaps, survey[rest], sheet[rest]).forward(survey[[index]])
            errors[index] = sheet[index] - predicted[0]
    return errors


def _warn(fit: Fit, monitor: Monitor) -> None:
    ids, survey = np.array(fit.points.ids, dtype=object), fit.points.survey[fit.used]
    if fit.linear.mirrored:
        monitor.warn(
            tr(
                "The sheet is a mirror image of the survey, and was fitted as one. Usually rows were counted "
                "downwards, or x and y are swapped on one side."
            )
        )
    if fit.flagged.any() and fit.options.disable_blunders:
        monitor.warn(tr("Disabled as false identical points: {points}.", points=listing(ids[fit.flagged], 15)))
    elif fit.flagged.any():
        monitor.warn(
            tr(
                "Suspected false identical points, still in the fit: {points}. Correct or disable them, and run again.",
                points=listing(ids[fit.flagged], 15),
            )
        )
    if not fit.dof:
        monitor.warn(tr("There are just enough identical points for this model, so a false one cannot show."))
    elif fit.flagged.any() and fit.dof + 2 * int((fit.flagged & ~fit.used).sum()) < 3:
        monitor.warn(tr("There are too few identical points to tell which of them is false."))
    if fit.linear.model.fewest_points < 3 and thickness(survey) < 0.01:
        monitor.warn(tr("The identical points lie on one line, so a mirrored sheet could not be recognised."))
    elif thickness(survey) < 0.01:
        monitor.warn(tr("The identical points lie almost on one line, so the fit is unreliable away from it."))
    extent = float(length(fit.points.sheet[fit.used] - fit.linear.sheet_centre).mean())
    if fit.sigma0 is not None and fit.sigma0 > 0.1 * extent:
        monitor.warn(tr("The gaps are over a tenth of the size of the figure. Check the ids, the model and the axes."))
    if len(folds := fit.transformation.folds()):
        monitor.warn(
            tr(
                "The spread gaps fold the sheet over near {points}. Check these points.",
                points=listing(ids[fit.used][folds]),
            )
        )
