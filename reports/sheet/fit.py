"""The report of a fit, and the parts of it that the other sheet reports share."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats, enlargement, length
from ...geodesy.findings import Verdict
from ...geodesy.monitor import Monitor
from ...geodesy.sheet import Fit, FitOptions
from ...geodesy.sheet.comparison import candidates, cross_validation, figures_from_ground, resultant_check, rms
from ...geodesy.sheet.neighbours import FEWEST_POINTS
from ...messages.language import tr
from ...messages.phrases import phrase
from ..numbers import FINER, decimals_for, rounded
from ..page import Page, most_notable, number, significant
from ..palette import BLUE, GREY, INK, RED
from ..plot import Plot
from ..scan.picture import add_scan
from .models import add_cross_validation, add_models

Facts = list[tuple[str, object]]
MOST_SHRINKAGE = 15  # per cent; more means other units than pixels, or a wrong resolution or scale
_USUAL_DECIMALS = 3
_MOST_DECIMALS = 6  # for a sheet in metres on the paper


class Paper(NamedTuple):
    dpi: float
    nominal_scale: float

    def shrinkage(self, pixels_per_metre: float) -> float:
        """In per cent; positive if the paper has shrunk."""
        return 100 * (1 - pixels_per_metre * self.nominal_scale * 0.0254 / self.dpi)

    @property
    def formula(self) -> str:
        return str(phrase("shrinkage-formula", dpi=self.dpi, scale=self.nominal_scale))


def gap_enlargement(fit: Fit) -> float:
    extent = float(np.ptp(fit.points.sheet, axis=0).max())
    return enlargement(length(fit.gaps[fit.used & ~fit.flagged]), extent / max(12, 1.5 * math.sqrt(fit.used.sum())))


def gap_decimals(fit: Fit | None, systems: Georeference) -> tuple[int, int]:
    if fit is None:
        return _USUAL_DECIMALS, _USUAL_DECIMALS
    return decimals_of(fit.gaps[fit.used], fit.on_ground(fit.gaps)[fit.used], systems)


def decimals_of(gaps: Floats, on_ground: Floats, systems: Georeference) -> tuple[int, int]:
    """On the sheet and on the ground: two digits of the usual gap, which a false point does not sway."""
    sizes = length(gaps) / systems.sheet.unit, on_ground / systems.home.unit
    first, second = (decimals_for(float(np.median(size)) / FINER, _MOST_DECIMALS) for size in sizes)
    return first, second


def system_facts(systems: Georeference) -> Facts:
    facts: Facts = [(tr("Survey"), systems.home.describe()), (tr("Sheet"), systems.sheet.describe())]
    if systems.survey_as_given and systems.is_fitted:
        facts.append((tr("Plane of the fit"), systems.survey.name))
    return facts


def transformation_facts(systems: Georeference, fit: Fit | None = None) -> Facts:
    """With the `fit`, scale and rotation are rounded to their accuracy."""
    transformation, linear = systems.transformation, systems.transformation.linear
    if not systems.is_fitted:
        return system_facts(systems)
    figures = linear.figures
    scale, rotation = figures.scale * systems.unit_ratio, math.degrees(figures.rotation)
    if fit is not None and (sigmas := fit.figure_sigmas).scale > 0:
        turn = rounded(rotation, math.degrees(sigmas.rotation), 6)
        similarity = f"{rounded(scale, sigmas.scale * systems.unit_ratio, 9)}, {turn}°"
    else:
        similarity = f"{scale:.8g}, {rotation:.6f}°"
    return [
        *system_facts(systems),
        (tr("Model"), f"{linear.model.label}, {tr('mirrored')}" if linear.mirrored else linear.model.label),
        (tr("Gaps"), transformation.gaps.label),
        (tr("Identical points"), len(transformation.survey)),
        (tr("Scale k and rotation α"), similarity),
    ]


def blunder_facts(options: FitOptions, systems: Georeference) -> Facts:
    blunders = tr("disable them, and compute without them") if options.disable_blunders else tr("flag only")
    tolerance = f"{options.tolerance / systems.home.unit:g}" if options.tolerance else tr("none")
    return [(tr("Blunders"), blunders), (tr("Largest acceptable gap"), tolerance)]


def fit_report(
    verdict: Verdict,
    fit: Fit,
    systems: Georeference,
    sources: str,
    paper: Paper | None,
    factor: float,
    monitor: Monitor,
) -> str:
    page = Page(tr("Fit of a survey to a sheet"), verdict, monitor)
    page.inputs([(tr("Input"), sources), *transformation_facts(systems, fit), *blunder_facts(fit.options, systems)])
    if not systems.is_fitted:
        return page.html()
    gap_figure(page, fit, systems, factor)
    _accuracy(page, fit, systems)
    _parameters(page, fit, systems)
    if found := candidates(fit):
        add_models(page, fit, systems, found)
    if compared := cross_validation(fit, monitor):
        add_cross_validation(page, fit, systems, compared)
    if found and paper:
        _shrinkage(page, fit, systems, paper)
    _checks(page, fit, systems)
    _points(page, fit, systems)
    return page.html()


def gap_figure(page: Page, fit: Fit, systems: Georeference, factor: float) -> None:
    shown = np.array(most_notable(length(fit.gaps) + 1e30 * fit.flagged))
    start, vectors = (fit.points.sheet - fit.gaps)[shown], fit.gaps[shown] * factor
    longest = 0.25 * float(np.ptp(fit.points.sheet, axis=0).max())
    vectors *= np.minimum(1, longest / np.maximum(length(vectors), 1e-300))[:, None]
    plot, flagged, used = Plot(np.vstack([fit.points.sheet, start + vectors])), fit.flagged[shown], fit.used[shown]
    remark = add_scan(plot, systems.sheet)
    for rows, colour, width in ((used & ~flagged, BLUE, 1.3), (~used & ~flagged, GREY, 1), (flagged, RED, 2.2)):
        plot.arrows(start[rows], vectors[rows], colour, width)
    if len(shown) <= 150:
        plot.marks(start, "circle", INK)
    for k in np.flatnonzero(flagged | (len(shown) <= 70))[:70].tolist():
        plot.label(start[k], fit.points.ids[shown[k]], RED if flagged[k] else INK)
    plot.scale_bar(tr("sheet units"), systems.sheet.unit)
    page.section(tr("Gaps"))
    page.figure(
        [plot],
        tr(
            "Gaps from the fitted to the sheet position, enlarged {factor:g} times, and cut short at a "
            "quarter of the figure. Flagged points are red.",
            factor=factor,
        )
        + remark,
    )


def _accuracy(page: Page, fit: Fit, systems: Georeference) -> None:
    sigma0, usual = math.nan if fit.sigma0 is None else fit.sigma0, rms(fit.gaps[fit.used])
    scale, usual_on_ground = math.sqrt(abs(np.linalg.det(fit.matrix_from_ground))), fit.rms_on_ground(fit.gaps)
    largest, largest_on_ground = (float(sizes[fit.used].max()) for sizes in (length(fit.gaps), fit.on_ground(fit.gaps)))
    figures = [
        (tr("Error of a coordinate"), f"σ₀ = √([pvv] / (2n − {fit.linear.model.parameters}))", sigma0, sigma0 / scale),
        (tr("Error of a point"), "σ₀·√2", sigma0 * math.sqrt(2), sigma0 * math.sqrt(2) / scale),
        (tr("Root mean square gap"), "√([vv] / n)", usual, usual_on_ground),
        (tr("Largest gap"), "max |v|", largest, largest_on_ground),
        (tr("Leave-one-out error"), "√([ee] / n)", rms(fit.left_out[fit.used]), fit.rms_on_ground(fit.left_out)),
    ]
    rows = [
        (name, formula, significant(on_sheet / systems.sheet.unit, 2), significant(on_ground / systems.home.unit, 2))
        for name, formula, on_sheet, on_ground in figures
    ]
    page.section(tr("Accuracy"))
    page.table(["", tr("Formula"), tr("On the sheet"), f"{tr('On the ground')} [{systems.home.unit_word}]"], rows)
    page.text(
        tr(
            "n = {count}, redundancy {dof}, [pvv] = {total}. e is a point's gap when the fit is made without it. That "
            "is the honest measure: the gaps v flatter, since the fit has bent towards them.",
            count=int(fit.used.sum()),
            dof=fit.dof,
            total=significant(fit.sum_vv / systems.sheet.unit**2, 4),
        ),
        small=True,
    )


def _parameters(page: Page, fit: Fit, systems: Georeference) -> None:
    figures, sigmas, ratio, sheet = fit.linear.figures, fit.figure_sigmas, systems.unit_ratio, systems.sheet
    values = [(tr("Scale k"), figures.scale * ratio, sigmas.scale * ratio, 9)]
    if not fit.linear.model.declared.keeps_angles:
        pairs = sheet.in_field_order(np.array([figures[1:3], sigmas[1:3]])) * ratio
        values += [(tr("Scale along {axis}", axis=axis), *pair, 9) for axis, pair in zip("xy", pairs.T)]
    values.append((tr("Rotation α [°]"), math.degrees(figures.rotation), math.degrees(sigmas.rotation), 6))
    if fit.linear.model.declared.has_shear:
        values.append((tr("Shear [°]"), math.degrees(figures.shear), math.degrees(sigmas.shear), 6))
    shift = sheet.in_field_order(np.sqrt(fit.covariance.diagonal()[:2])) / sheet.unit
    centres = zip(
        "xy", systems.survey.to_fields(fit.linear.survey_centre), sheet.to_fields(fit.linear.sheet_centre), shift
    )
    for axis, in_survey, on_sheet, sigma in centres:
        values += [
            (tr("Centroid in the survey, {axis}", axis=axis), in_survey, math.nan, gap_decimals(fit, systems)[1]),
            (tr("Centroid on the sheet, {axis}", axis=axis), on_sheet, sigma, 4),
        ]
    page.section(tr("Parameters"))
    rows = [(name, *(rounded(v, sigma / FINER, most) for v in (value, sigma))) for name, value, sigma, most in values]
    page.table(["", tr("Value"), tr("Standard error")], rows)
    if proj := systems.proj_string():
        page.text(f"PROJ: {proj}", small=True)


def _shrinkage(page: Page, fit: Fit, systems: Georeference, paper: Paper) -> None:
    figures = figures_from_ground(fit)
    scales = systems.sheet.in_field_order(np.array(figures[1:3])) / systems.sheet.unit
    page.section(tr("Paper shrinkage"))
    page.facts(
        (tr("Along the sheet's {axis} axis", axis=axis), f"{paper.shrinkage(k):.2f} %") for axis, k in zip("xy", scales)
    )
    page.text(paper.formula, small=True)


def _checks(page: Page, fit: Fit, systems: Georeference) -> None:
    sum_x, sum_y = systems.sheet.to_fields(fit.weight[fit.used] @ fit.gaps[fit.used])
    facts: Facts = [("[vx] = 0", number(sum_x, 6)), ("[vy] = 0", number(sum_y, 6))]
    if fit.linear.model.declared.keeps_angles:
        check = resultant_check(fit)
        facts += [
            (tr("The resultant of all points turns by α"), f"{math.degrees(check.turn):.6f}°"),
            (tr("The resultant stretches by k"), number(check.stretch * systems.unit_ratio, 9)),
        ]
    page.section(tr("Morpurgo's checks"))
    page.facts(facts)


def _points(page: Page, fit: Fit, systems: Georeference) -> None:
    shown = most_notable(np.nan_to_num(fit.w) + 1e30 * fit.flagged)
    gaps, ground, left_out = systems.sheet.to_fields(fit.gaps), fit.on_ground(fit.gaps), fit.on_ground(fit.left_out)
    on_sheet, on_ground = gap_decimals(fit, systems)
    rows = [
        (
            fit.points.ids[k],
            *(number(v, on_sheet) for v in gaps[k]),
            *(number(v / systems.home.unit, on_ground) for v in (ground[k], left_out[k])),
            number(fit.redundancy[k]),
            number(fit.w[k], 1),
            tr("disabled") if not fit.used[k] else tr("flagged") if fit.flagged[k] else "",
        )
        for k in shown
    ]
    page.section(tr("Identical points"))
    headers = [tr("Point"), "vx", "vy", tr("Gap on the ground"), tr("Leave-one-out error on the ground"), "r", "w", ""]
    page.table(headers, rows, fit.flagged[shown].tolist(), len(gaps), sort_by=0)
    page.text(
        tr("v is sheet − fitted, r the redundancy number of each coordinate, and w = |v|·√p / (σ₀√r)."), small=True
    )
    if not fit.transformation.is_linear and fit.points.in_use.sum() >= FEWEST_POINTS:
        page.text(
            tr("As the gaps are spread, a point is flagged by what its neighbours predict, and not by w."), small=True
        )
