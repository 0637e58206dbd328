"""The sketch of a network with its ellipses, and the factors that make small things visible."""

from __future__ import annotations

import numpy as np

from ...geodesy.arrays import Bools, Floats, ellipse_axes, ellipse_rings, enlargement, length
from ...geodesy.findings import Severity
from ...geodesy.network import Adjustment, Role
from ...messages.language import tr
from ..page import Page
from ..palette import BLUE, GREEN, INK, ORANGE, RED
from ..plot import Plot
from .severities import Severities

MOST_SKETCHED_POINTS = 1000
_MOST_LINES, _MOST_LABELS = 6000, 80


def _room(result: Adjustment) -> float:
    solution = result.solution
    obs, observed = solution.system.network.observations, solution.system.observed
    if not observed.any():
        return 0.0
    sights = solution.lines.sight[obs.measured & obs.planar]
    spacing = float(np.ptp(result.xy[observed], axis=0).max()) / np.sqrt(observed.sum())
    return min(0.3 * float(np.median(sights)) if len(sights) else np.inf, 0.25 * spacing)


def ellipse_enlargement(result: Adjustment) -> float:
    return enlargement(ellipse_axes(result.covariance[result.determined])[0] * result.confidence_factor, _room(result))


def shift_enlargement(result: Adjustment) -> float:
    return enlargement(np.nan_to_num(length(result.xy - result.network.xy)), _room(result))


def add_sketch(page: Page, result: Adjustment, blamed: Severities, factor: float) -> None:
    """A large network shows a sample of its points, and of its lines only those that a finding blames."""
    obs, xy = result.network.observations, result.xy
    placed = np.isfinite(xy[:, 0])
    shown = np.unique(obs.ends[result.rows])
    if not len(shown := shown[placed[shown]]):
        return
    ellipses = shown[result.determined[shown]]
    ellipses = np.random.default_rng(0).permutation(ellipses)[:MOST_SKETCHED_POINTS]
    rings = ellipse_rings(xy[ellipses], result.covariance[ellipses], factor * result.confidence_factor, 24)
    plot = Plot(np.vstack([xy[shown], rings.reshape(25 * len(rings), 2)]))

    def lines(rows: Bools) -> Floats:
        rows = rows & placed[obs.ends].all(axis=1)
        ends = np.sort(np.vstack([obs.ends[rows, :2], obs.ends[rows, ::2]]), axis=1)
        return xy[np.column_stack(np.divmod(np.unique(ends[:, 0] * len(xy) + ends[:, 1]), len(xy)))]

    if len(sights := lines(result.residuals.used)) <= _MOST_LINES:
        plot.lines(sights, "#9db8c9", 0.7)
    for severity, colour, width in ((Severity.WARNING, ORANGE, 1.5), (Severity.ERROR, RED, 2.2)):
        plot.lines(lines(blamed.rows == severity)[:_MOST_LINES], colour, width)
        plot.marks(xy[placed & (blamed.points == severity)][:MOST_SKETCHED_POINTS], "halo", colour)
    plot.lines(rings, GREEN, 1, fill=0.15)
    if len(shown) <= MOST_SKETCHED_POINTS / 3:
        plot.marks(xy[ellipses], "circle", BLUE)
    role = np.where(result.solution.system.observed, result.role, result.role_z)[shown]
    plot.marks(xy[shown[np.isin(role, (Role.FIXED, Role.WEIGHTED))][:MOST_SKETCHED_POINTS]], "triangle", INK)
    is_main = (result.network.tied | (blamed.points > 0))[shown]
    for k in np.argsort(~is_main, kind="stable") if len(shown) <= _MOST_LABELS else ():
        plot.label(xy[shown[k]], result.network.ids[shown[k]], only_if_free=not is_main[k])
    plot.scale_bar("m")
    caption = tr(
        "North is up. Triangles are control, and the 95% ellipses are enlarged {factor:g} times. Here and in the "
        "tables, red is an error among the findings, and orange a warning.",
        factor=factor,
    )
    page.section(tr("Sketch"))
    page.figure([plot], caption)
