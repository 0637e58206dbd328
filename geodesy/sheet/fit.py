"""Fits a survey to a sheet through identical points, and measures how well that went."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Sized
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from ..arguments import array_of, check_not_negative, check_positive, check_switch, check_type, member
from ..arrays import Bools, Floats, Ints, length
from ..choices import Gaps, Model
from ..errors import refusal
from ..findings import Finding, error, warning
from ..monitor import Monitor
from .false_points import GapTest, effects, find_false_points, is_mirrored, redundancy_blocks
from .left_out import left_out_gaps
from .misfit import rough_scale
from .models import Figures, Linear, determines, extent_of, figures_of, fit_linear, rms, scale_of, thickness
from .neighbours import FEWEST_POINTS, FEWEST_TRUSTED, false_among_neighbours
from .transformation import Transformation

OTHER_SIZE = 0.02  # from here on, the scale is to blame for the gaps of a rigid fit
ON_A_LINE = 0.01  # the thickness up to which points cannot show a mirror image


@dataclass(frozen=True)
class IdenticalPoints:
    """Points that are known on both sides: (east, north) in metres, and (x, y) on the sheet, in any unit, y upwards.

    A sigma is that of each coordinate, in the unit of its side.
    """

    ids: tuple[str, ...]
    survey: Floats  # (n, 2)
    sheet: Floats
    survey_sigma: Floats | None = None
    sheet_sigma: Floats | None = None
    enabled: Bools | None = None
    # (n, 2, 2): these turn short vectors at each point into true lengths, where a projection's scale is far from 1.
    survey_metric: Floats | None = None
    sheet_metric: Floats | None = None

    @property
    def in_use(self) -> Bools:
        return np.ones(len(self.ids), dtype=bool) if self.enabled is None else self.enabled

    @property
    def true_size(self) -> Floats:
        """The matrix that carries survey vectors onto a sheet of true size, before any rotation."""
        survey, sheet = (
            np.eye(2) if metric is None else metric[self.in_use].mean(axis=0)
            for metric in (self.survey_metric, self.sheet_metric)
        )
        return np.linalg.inv(sheet) @ survey

    def sheet_per_ground(self) -> Floats:
        """At each point, roughly the length on the sheet of a metre on the ground."""
        metres = np.ones(len(self.ids)) if self.survey_metric is None else scale_of(self.survey_metric)
        return rough_scale(self.survey[self.in_use], self.sheet[self.in_use]) / metres


@dataclass(frozen=True)
class FitOptions:
    """The model of a fit, and what becomes of its gaps and of false points. The tolerance is in metres."""

    model: Model = Model.SIMILARITY
    gaps: Gaps = Gaps.KEEP_SHAPE
    disable_blunders: bool = False
    tolerance: float | None = None  # the largest acceptable gap, on the ground


@dataclass(frozen=True)
class Fit:
    """A survey fitted to a sheet. Gaps and `sigma0` are in the unit of the sheet; `on_ground` gives metres."""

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
    findings: tuple[Finding, ...] = ()  # their rows count the identical points, and their places lie in the survey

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

    @property
    def matrix_from_ground(self) -> Floats:
        """From true metres onto the sheet, in the middle of the points."""
        matrix, metric = self.linear.matrix, self.points.survey_metric
        return matrix if metric is None else matrix @ np.linalg.inv(metric[self.used].mean(axis=0))

    @property
    def gaps_on_ground(self) -> Floats:
        return self.on_ground(self.gaps)

    def point_covariance(self, survey: Floats) -> Floats:
        """(n, 2, 2) on the sheet: what the uncertainty of the parameters does to these survey positions."""
        return self.linear.point_cofactors(survey, self.covariance)

    def on_ground(self, vectors: Floats) -> Floats:
        """The true lengths of vectors on the sheet, one at each identical point."""
        in_survey = vectors @ self.linear.back.T
        metric = self.points.survey_metric
        return length(in_survey if metric is None else np.einsum("nij,nj->ni", metric, in_survey))

    def rms_on_ground(self, vectors: Floats) -> float:
        """Over the used points."""
        return rms(self.on_ground(vectors)[self.used])


def fit_survey(points: IdenticalPoints, options: FitOptions | None = None, monitor: Monitor | None = None) -> Fit:
    """Least-squares fit with a search for false points. Raises `InputError`. The findings also go to the monitor."""
    points = _checked_points(points)
    options = _checked_options(options or FitOptions())
    monitor = monitor or Monitor()
    check_type("monitor", monitor, Monitor)
    survey, sheet, model = points.survey, points.sheet, options.model
    enabled = points.in_use
    _refuse_degenerate(points, enabled, model)
    variance = _variances(points)
    weight = np.ones(len(survey)) if variance is None else 1 / variance
    mirrored = is_mirrored(survey[enabled], sheet[enabled], weight[enabled])
    flagged = false_points(points, options, mirrored, monitor)
    used = enabled & ~flagged if options.disable_blunders else enabled
    if options.gaps.are_closed:
        refuse_twins([name for name, on in zip(points.ids, used) if on], survey[used])

    unit_variance = math.nan if variance is None else 1 / float(weight[used].mean())
    weight = weight / weight[used].mean()
    linear = fit_linear(model, survey[used], sheet[used], weight[used], mirrored, points.true_size)
    rough = extent_of(sheet[used]) / extent_of(survey[used])
    if not (model.declared.keeps_size or abs(np.linalg.det(linear.matrix)) > 1e-12 * rough**2):
        raise refusal("no-common-shape")
    transformation = Transformation(linear, options.gaps, survey[used], sheet[used])
    gaps = sheet - linear.forward(survey)
    dof = 2 * int(used.sum()) - model.parameters
    sum_vv = float(weight[used] @ length(gaps[used]) ** 2)
    sigma0 = math.sqrt(sum_vv / dof) if dof else None
    blocks = redundancy_blocks(linear, survey, weight, used)
    fit = Fit(
        points,
        options,
        transformation,
        weight,
        used,
        flagged,
        gaps,
        np.where(used, np.maximum(blocks.trace(axis1=1, axis2=2) / 2, 0), np.nan),
        np.sqrt(np.abs(effects(gaps, blocks, weight))) / (sigma0 or math.nan),
        left_out_gaps(transformation, survey, sheet, weight, used, points.true_size, monitor),
        dof,
        sum_vv,
        sigma0,
        linear.cofactors(survey[used], weight[used]) * (sum_vv / dof if dof else unit_variance),
    )
    findings = tuple(_findings(fit))
    for finding in findings:
        monitor.report(finding)
    return replace(fit, findings=findings)


def false_points(points: IdenticalPoints, options: FitOptions, mirrored: bool, monitor: Monitor) -> Bools:
    """By the linear fit, or where gaps are spread, by their neighbours."""
    enabled, variance = points.in_use, _variances(points)
    survey, sheet = points.survey[enabled], points.sheet[enabled]
    survey = survey @ points.true_size.T if options.model.declared.keeps_size else survey
    weight = np.ones(len(survey)) if variance is None else 1 / variance[enabled]
    tolerance = options.tolerance * points.sheet_per_ground()[enabled] if options.tolerance else None
    rounding = (1e-9 * extent_of(sheet) + 4 * float(np.spacing(np.abs(sheet).max()))) ** 2

    def by_the_linear_fit(limit: Floats | None) -> Bools:
        test = GapTest(variance is not None, rounding, limit)
        return find_false_points(options.model, survey, sheet, weight, mirrored, test, monitor)

    spreads = options.gaps.are_spread and len(survey) >= FEWEST_POINTS
    if spreads and (sound := ~by_the_linear_fit(None)).sum() >= FEWEST_TRUSTED:
        gaps = sheet - fit_linear(options.model, survey[sound], sheet[sound], weight[sound], mirrored).forward(survey)
        found = false_among_neighbours(survey, gaps, weight, ~sound, variance is not None, tolerance, monitor)
    else:
        found = by_the_linear_fit(tolerance)
    flagged = np.zeros(len(enabled), dtype=bool)
    flagged[enabled] = found
    return flagged


def _checked_points(points: IdenticalPoints) -> IdenticalPoints:
    """With arrays in place of lists."""
    check_type("points", points, IdenticalPoints)
    check_type("ids", points.ids, Sized)
    shapes = {"survey": (2,), "sheet": (2,), "survey_metric": (2, 2), "sheet_metric": (2, 2)}
    arrays: dict[str, Any] = {}
    for name in (field.name for field in fields(points)[1:]):
        if (value := getattr(points, name)) is None and name not in ("survey", "sheet"):
            continue
        if name.endswith("sigma"):
            value = [value] * len(points.ids) if isinstance(value, Real) else value
            check_not_negative(name, array_of(name, value, None))
        array = array_of(name, value, len(points.ids), *shapes.get(name, ()))
        arrays[name] = array != 0 if name == "enabled" else array
    return replace(points, **arrays)


def _checked_options(options: FitOptions) -> FitOptions:
    check_type("options", options, FitOptions)
    check_switch("disable_blunders", options.disable_blunders)
    check_positive("tolerance", options.tolerance)
    return replace(options, model=member("model", options.model, Model), gaps=member("gaps", options.gaps, Gaps))


def _refuse_degenerate(points: IdenticalPoints, enabled: Bools, model: Model) -> None:
    survey, sheet = points.survey[enabled], points.sheet[enabled]
    if not (np.isfinite(points.survey).all() and np.isfinite(points.sheet).all()):
        raise refusal("identical-point-unplaced")
    if len(survey) < model.fewest_points:
        raise refusal("too-few-identical-points", model=model.label, needed=model.fewest_points, count=len(survey))
    names = [name for name, on in zip(points.ids, enabled) if on]
    if min(extent_of(survey), extent_of(sheet)) < 1e-7:
        raise refusal("identical-points-coincide", points=names)
    if not determines(model, survey, sheet):
        raise refusal("identical-points-collinear", points=names, model=model.label)


def refuse_twins(ids: Sequence[str], survey: Floats) -> None:
    first: dict[complex, str] = {}
    for name, place in zip(ids, (survey.round(6) @ (1, 1j)).tolist()):
        if first.setdefault(place, name) != name:
            raise refusal("coincident-pair", first=first[place], second=name)


def _variances(points: IdenticalPoints) -> Floats | None:
    """Of each coordinate of a gap, on the sheet."""
    if points.survey_sigma is None and points.sheet_sigma is None:
        return None
    sides = ((points.survey_sigma, points.sheet_per_ground()), (points.sheet_sigma, 1.0))
    variance = np.sum([np.nan_to_num(sigma * factor) ** 2 for sigma, factor in sides if sigma is not None], axis=0)
    for index in np.flatnonzero(points.in_use & ~(variance > 1e-30))[:1].tolist():
        raise refusal("identical-point-lacks-sigma", id=points.ids[index])
    return np.where(variance > 0, variance, variance[points.in_use].mean())


def located(finding: Finding, rows: Ints, ids: Sequence[str], survey: Floats) -> Finding:
    """About these rows. It lies at the first of them. `ids` and `survey` are those of all rows."""
    east, north = survey[rows[0]].tolist()
    points = dict.fromkeys(ids[row] for row in rows.tolist())
    place = (east, north) if math.isfinite(east) else None
    return replace(finding, points=tuple(points), rows=tuple(rows.tolist()), place=place)


def _findings(fit: Fit) -> Iterator[Finding]:
    points = fit.points
    model = fit.linear.model.declared
    used = np.flatnonzero(fit.used)
    survey, sheet = points.survey[used], points.sheet[used]
    if fit.linear.mirrored:
        yield warning("sheet-mirrored")
    if len(false := np.flatnonzero(fit.flagged)):
        finding = warning("false-points-disabled") if fit.options.disable_blunders else error("false-points")
        yield located(finding, false, points.ids, points.survey)
    if not fit.dof:
        yield warning("no-redundancy-in-fit")
    elif len(false) and fit.dof + 2 * int((fit.flagged & ~fit.used).sum()) < 3:
        yield warning("false-point-undecidable")
    elif len(unchecked := used[np.isnan(fit.left_out[used, 0])]):
        yield located(warning("unchecked-identical-points"), unchecked, points.ids, points.survey)
    if thickness(survey) < ON_A_LINE:
        yield warning("mirror-unproved") if model.keeps_angles else warning("nearly-collinear")
    if model.keeps_size and abs((size := rough_scale(survey @ points.true_size.T, sheet)) - 1) > OTHER_SIZE:
        yield warning("rigid-size", size=size)
    elif fit.sigma0 is not None and fit.sigma0 > 0.1 * float(length(sheet - fit.linear.sheet_centre).mean()):
        yield warning("large-gaps")
    if len(folds := fit.transformation.folds()):
        yield located(warning("sheet-folded"), used[folds], points.ids, points.survey)
