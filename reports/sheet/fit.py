"""The report of a fit, and the parts of it that the other sheet reports share."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats, enlargement, length
from ...geodesy.findings import Severity, Verdict
from ...geodesy.monitor import Monitor
from ...geodesy.sheet import Fit, FitOptions
from ...geodesy.sheet.block import BlockFit
from ...geodesy.sheet.comparison import candidates, cross_validation, figures_from_ground, resultant_check
from ...geodesy.sheet.models import extent_of, rms, scale_of
from ...geodesy.sheet.neighbours import FEWEST_POINTS
from ...messages.language import tr
from ...messages.phrases import phrase
from ..numbers import FINER, decimals_for, rounded
from ..page import Columns, Page, most_notable, number, significant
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
    extent = extent_of(fit.points.sheet)
    return enlargement(length(fit.gaps[fit.used & ~fit.flagged]), extent / max(12, 1.5 * math.sqrt(fit.used.sum())))


def gap_decimals(fit: Fit | BlockFit | None, systems: Georeference) -> tuple[int, int]:
    """On the sheet and on the ground: two digits of the usual gap, which a false point does not sway."""
    if fit is None:
        return _USUAL_DECIMALS, _USUAL_DECIMALS
    sizes = length(fit.gaps[fit.used]) / systems.sheet.unit, fit.gaps_on_ground[fit.used] / systems.home.unit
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
    scale = figures.scale * systems.unit_ratio
    rotation = math.degrees(figures.rotation)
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
    start = (fit.points.sheet - fit.gaps)[shown]
    vectors = fit.gaps[shown] * factor
    longest = 0.25 * extent_of(fit.points.sheet)
    vectors *= np.minimum(1, longest / np.maximum(length(vectors), 1e-300))[:, None]
    plot = Plot(np.vstack([fit.points.sheet, start + vectors]))
    flagged = fit.flagged[shown]
    used = fit.used[shown]
    remark = add_scan(plot, systems.sheet)
    for rows, colour, width in ((used & ~flagged, BLUE, 1.3), (~used & ~flagged, GREY, 1), (flagged, RED, 2.2)):
        plot.arrows(start[rows], vectors[rows], colour, width)
    if len(shown) <= 150:
        plot.marks(start, "circle", INK)
    for k in np.flatnonzero(flagged | (len(shown) <= 70))[:70].tolist():
        plot.label(start[k], fit.points.ids[shown[k]], RED if flagged[k] else INK)
    plot.scale_bar(tr("sheet units"), systems.sheet.unit)
    page.section(tr("Gaps"))
    caption = tr(
        "Gaps from the fitted to the sheet position, enlarged {factor:g} times, and cut short at a "
        "quarter of the figure. Flagged points are red.",
        factor=factor,
    )
    page.figure([plot], caption + remark)


def _accuracy(page: Page, fit: Fit, systems: Georeference) -> None:
    sigma0 = math.nan if fit.sigma0 is None else fit.sigma0
    usual = rms(length(fit.gaps[fit.used]))
    scale = float(scale_of(fit.matrix_from_ground))
    usual_on_ground = fit.rms_on_ground(fit.gaps)
    largest, largest_on_ground = (float(sizes[fit.used].max()) for sizes in (length(fit.gaps), fit.gaps_on_ground))
    left_out = rms(length(fit.left_out[fit.used]))
    figures = [
        (tr("Error of a coordinate"), f"σ₀ = √([pvv] / (2n − {fit.linear.model.parameters}))", sigma0, sigma0 / scale),
        (tr("Error of a point"), "σ₀·√2", sigma0 * math.sqrt(2), sigma0 * math.sqrt(2) / scale),
        (tr("Root mean square gap"), "√([vv] / n)", usual, usual_on_ground),
        (tr("Largest gap"), "max |v|", largest, largest_on_ground),
        (tr("Leave-one-out error"), "√([ee] / n)", left_out, fit.rms_on_ground(fit.left_out)),
    ]
    rows = [
        (name, formula, significant(on_sheet / systems.sheet.unit, 2), significant(on_ground / systems.home.unit, 2))
        for name, formula, on_sheet, on_ground in figures
    ]
    page.section(tr("Accuracy"))
    page.table(["", tr("Formula"), tr("On the sheet"), f"{tr('On the ground')} [{systems.home.unit_word}]"], rows)
    page.explain(
        tr(
            "n = {count}, redundancy {dof}, [pvv] = {total}. e is a point's gap when the fit is made without it. That "
            "is the honest measure: the gaps v flatter, since the fit has bent towards them.",
            count=int(fit.used.sum()),
            dof=fit.dof,
            total=significant(fit.sum_vv / systems.sheet.unit**2, 4),
        )
    )


def _parameters(page: Page, fit: Fit, systems: Georeference) -> None:
    figures = fit.linear.figures
    sigmas = fit.figure_sigmas
    ratio = systems.unit_ratio
    sheet = systems.sheet
    values = [(tr("Scale k"), figures.scale * ratio, sigmas.scale * ratio, 9)]
    if not fit.linear.model.declared.keeps_angles:
        pairs = sheet.in_field_order(np.array([figures[1:3], sigmas[1:3]])) * ratio
        values += [(tr("Scale along {axis}", axis=axis), *pair, 9) for axis, pair in zip("xy", pairs.T)]
    values.append((tr("Rotation α [°]"), math.degrees(figures.rotation), math.degrees(sigmas.rotation), 6))
    if fit.linear.model.declared.has_shear:
        values.append((tr("Shear [°]"), math.degrees(figures.shear), math.degrees(sigmas.shear), 6))
    shift = sheet.in_field_order(np.sqrt(fit.covariance.diagonal()[:2])) / sheet.unit
    centres = systems.survey.to_fields(fit.linear.survey_centre), sheet.to_fields(fit.linear.sheet_centre)
    for axis, in_survey, on_sheet, sigma in zip("xy", *centres, shift):
        values += [
            (tr("Centroid in the survey, {axis}", axis=axis), in_survey, math.nan, gap_decimals(fit, systems)[1]),
            (tr("Centroid on the sheet, {axis}", axis=axis), on_sheet, sigma, 4),
        ]
    page.section(tr("Parameters"))
    rows = [(name, *(rounded(v, sigma / FINER, most) for v in (value, sigma))) for name, value, sigma, most in values]
    page.table(["", tr("Value"), tr("Standard error")], rows)
    if proj := systems.proj_string():
        page.explain(f"PROJ: {proj}")


def _shrinkage(page: Page, fit: Fit, systems: Georeference, paper: Paper) -> None:
    figures = figures_from_ground(fit)
    scales = systems.sheet.in_field_order(np.array(figures[1:3])) / systems.sheet.unit
    page.section(tr("Paper shrinkage"))
    page.facts(
        (tr("Along the sheet's {axis} axis", axis=axis), f"{paper.shrinkage(k):.2f} %") for axis, k in zip("xy", scales)
    )
    page.explain(paper.formula)


def _checks(page: Page, fit: Fit, systems: Georeference) -> None:
    sum_x, sum_y = systems.sheet.to_fields(fit.weight[fit.used] @ fit.gaps[fit.used])
    facts: Facts = [("[vx] = 0", number(sum_x, 6)), ("[vy] = 0", number(sum_y, 6))]
    if fit.linear.model.declared.keeps_angles:
        turn, stretch = resultant_check(fit)
        facts += [
            (tr("The resultant of all points turns by α"), f"{math.degrees(turn):.6f}°"),
            (tr("The resultant stretches by k"), number(stretch * systems.unit_ratio, 9)),
        ]
    page.section(tr("Morpurgo's checks"))
    page.facts(facts)


def _points(page: Page, fit: Fit, systems: Georeference) -> None:
    shown = most_notable(np.nan_to_num(fit.w) + 1e30 * fit.flagged)
    left_out = {tr("Leave-one-out error on the ground"): fit.on_ground(fit.left_out)}
    columns = {tr("Point"): [fit.points.ids[k] for k in shown], **gap_columns(fit, systems, shown, left_out)}
    page.section(tr("Identical points"))
    page.columns(columns, Severity.ERROR * fit.flagged[shown], len(fit.gaps), sort_by=0)
    page.explain(str(phrase("gap-symbols")))
    if not fit.transformation.is_linear and fit.points.in_use.sum() >= FEWEST_POINTS:
        page.explain(tr("As the gaps are spread, a point is flagged by what its neighbours predict, and not by w."))


def gap_columns(fit: Fit | BlockFit, systems: Georeference, shown: list[int], more: dict[str, Floats]) -> Columns:
    """Of the rows that are shown. `more` are further lengths on the ground, by their headers."""
    on_sheet, on_ground = gap_decimals(fit, systems)
    gaps = systems.sheet.to_fields(fit.gaps)
    columns = {f"v{axis}": [number(v[k], on_sheet) for k in shown] for axis, v in zip("xy", gaps.T)}
    for header, lengths in {tr("Gap on the ground"): fit.gaps_on_ground, **more}.items():
        columns[header] = [number(lengths[k] / systems.home.unit, on_ground) for k in shown]
    return {
        **columns,
        "r": [number(fit.redundancy[k]) for k in shown],
        "w": [number(fit.w[k], 1) for k in shown],
        "": [tr("disabled") if not fit.used[k] else tr("flagged") if fit.flagged[k] else "" for k in shown],
    }
