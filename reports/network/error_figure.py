"""The report of the error figure: the figure on millimetre paper, the weight figure and the force polygons."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...formats.frame import axis_matrix
from ...formats.network.survey import Survey
from ...geodesy.arrays import Floats, ellipse_rings, length, round_value
from ...geodesy.findings import Finding, Severity, Verdict, verdict_of
from ...geodesy.monitor import Monitor
from ...geodesy.network import Adjustment
from ...geodesy.network.classic.error_figure import ErrorFigure, Resultant
from ...messages.language import listing, tr
from ..numbers import millimetres, rounded
from ..page import Columns, Page, most_notable, number, significant
from ..palette import BLUE, GREEN, GREY, INK, RED
from ..plot import PAGE_WIDTH, Plot
from .accuracy import given_accuracies
from .adjustment import network_inputs

_PIXELS_PER_METRE = 96 / 0.0254  # of a browser's printed page
_MOST_RAYS = 60


def figure_verdict(survey: Survey, result: Adjustment, figure: ErrorFigure, findings: Iterable[Finding]) -> Verdict:
    name, flagged = result.network.ids[figure.point], result.residuals.flagged[figure.rows]
    x, y = survey.frame.to_fields(figure.origin + figure.crossing)
    sigma = float(np.sqrt(np.abs(result.covariance[figure.point].diagonal()).min())) / survey.frame.unit
    sentences = [tr("The resultants cross in {id} at x {x}, y {y}.", id=name, x=rounded(x, sigma), y=rounded(y, sigma))]
    if flagged.any():
        sentences.append(tr("Bad rays: {rays}.", rays=listing(np.array(figure.labels)[flagged])))
    return verdict_of(findings, *sentences)


def error_figure_report(
    survey: Survey, result: Adjustment, figure: ErrorFigure, verdict: Verdict, monitor: Monitor
) -> str:
    page = Page(tr("Error figure of {id}", id=result.network.ids[figure.point]), verdict, monitor)
    flagged = result.residuals.flagged[figure.rows]
    shown = np.argsort(-np.abs(figure.misses))[:_MOST_RAYS] if len(flagged) > _MOST_RAYS else np.arange(len(flagged))
    plot, scale = _on_paper(survey, result, figure, shown.tolist())
    ratio = f"1 : {scale:g}" if scale >= 1 else f"{1 / scale:g} : 1"
    caption = tr(
        "Scale {scale} on millimetre paper, north up. N is the approximate point, R1 and R2 are the "
        "resultants, R3 is the check, and the standard ellipse is green.",
        scale=ratio,
    )
    page.figure([plot], caption)
    gap = length(figure.origin + figure.crossing - result.xy[figure.point])
    facts = {
        tr("Approximate point"): survey.frame.position_text(figure.origin),
        tr("The check resultant misses by"): f"{figure.check_miss * 1000:.3f} mm",
        tr("Distance from the least-squares point"): f"{gap * 1000:.3f} mm",
    }
    page.facts(facts.items())
    page.section(tr("Weight figure and force polygons"))
    polygons = [_force_polygon(resultant, f"R{k + 1}") for k, resultant in enumerate(figure.resultants)]
    caption = tr(
        "First the weights, each along its ray. Then, for each foot line (dashed), the weights times the sine "
        "of their angle with it, added up as forces to the resultant. Numbers are those of the table."
    )
    page.figure([_weight_figure(figure, shown.tolist()), *polygons], caption)
    page.section(tr("Rays"))
    xi, eta = (figure.intercepts(axis) / survey.frame.unit for axis in axis_matrix(survey.frame.field_axes))
    rows = most_notable(np.abs(figure.misses))
    columns: Columns = {
        "": [k + 1 for k in rows],
        tr("Ray"): [figure.labels[k] for k in rows],
        "ξ": [number(xi[k], 3) for k in rows],
        "η": [number(eta[k], 3) for k in rows],
        tr("Weight"): [significant(figure.weights[k]) for k in rows],
        tr("Distance from the point [mm]"): millimetres(np.abs(figure.misses[rows])),
    }
    page.columns(columns, flagged[rows] * Severity.ERROR, len(flagged))
    page.explain(tr("ξ and η are where a ray cuts the x and the y axis through N. Its weight is 1/s², s in km."))
    page.inputs(network_inputs(survey) + given_accuracies(survey))
    return page.html()


def _on_paper(survey: Survey, result: Adjustment, figure: ErrorFigure, shown: list[int]) -> tuple[Plot, float]:
    half = 0.47 * PAGE_WIDTH
    scale = 1 / round_value(0.9 * half / _PIXELS_PER_METRE / figure.reach)
    reach = half / _PIXELS_PER_METRE * scale
    plot = Plot(figure.crossing + np.array([(-reach, -reach), (reach, reach)]), 2 * half, 2 * half, margin=0)
    plot.graph_paper(0.01 * scale)

    def draw(through: Floats, way: Floats, text: str, colour: str, width: float, dashed: bool = False) -> None:
        foot = through + way * ((figure.crossing - through) @ way)
        if length(foot - figure.crossing) > reach:
            return
        plot.lines([foot + np.outer([-2, 2], way) * reach], colour, width, dashed)
        back = np.sqrt(max((0.9 * reach) ** 2 - float(length(foot - figure.crossing)) ** 2, 0))
        plot.label(foot - way * back, text, colour, (0, 0), "middle")

    for axis, letter in zip(axis_matrix(survey.frame.field_axes), "xy"):
        draw(np.zeros(2), -axis, f"+{letter}", GREY, 0.8)
    for k in shown:
        colour, width = (RED, 2.6) if result.residuals.flagged[figure.rows[k]] else (BLUE, 1.2)
        draw(figure.normals[k] * figure.offsets[k], figure.headings[k], figure.labels[k], colour, width)
    for k, resultant in enumerate(figure.resultants):
        draw(resultant.point, resultant.heading, f"R{k + 1}", INK, 1 if k == 2 else 1.8, k == 2)
    plot.lines(ellipse_rings(figure.crossing[None], result.covariance[[figure.point]], 1, 72), GREEN, 1.6, fill=0.15)
    if np.abs(figure.crossing).max() < reach:
        plot.marks(np.zeros((1, 2)), "cross", INK)
        plot.label(np.zeros(2), "N")
    plot.marks(figure.crossing[None], "circle", GREEN)
    plot.label(figure.crossing, result.network.ids[figure.point])
    plot.scale_bar("mm", 0.001)
    return plot, scale


def _weight_figure(figure: ErrorFigure, shown: list[int]) -> Plot:
    tips = (figure.headings * figure.weights[:, None])[shown]
    plot = Plot(np.vstack([tips, (0, 0)]), PAGE_WIDTH / 2 - 4, 250, 26)
    plot.arrows(np.zeros_like(tips), tips, BLUE)
    for k, tip in zip(shown, tips):
        plot.label(tip, str(k + 1), BLUE)
    return plot


def _force_polygon(resultant: Resultant, name: str) -> Plot:
    corners = np.vstack([(0, 0), np.cumsum(resultant.forces, axis=0)])
    plot, size = Plot(corners, PAGE_WIDTH / 2 - 4, 250, 26), float(length(corners).max())
    plot.lines([np.outer([-3, 3], resultant.foot) * size], GREY, 0.8, dashed=True)
    plot.arrows(corners[:-1], resultant.forces, BLUE)
    plot.arrows(corners[:1], corners[-1:], INK, 2)
    for k in np.flatnonzero(length(resultant.forces) > size / 30).tolist():
        plot.label(corners[k] + resultant.forces[k] / 2, str(k + 1), BLUE)
    plot.label(corners[-1], name)
    return plot
