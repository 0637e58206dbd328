"""The report of the resection check."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...formats.network.survey import Survey
from ...geodesy.arrays import length
from ...geodesy.findings import Finding, Severity, Verdict, error, note, warning
from ...geodesy.monitor import Monitor
from ...geodesy.network.classic.resection import Outcome, ResectionCheck
from ...messages.language import tr
from ...messages.phrases import phrase
from ..numbers import millimetres, rounded
from ..page import Columns, Page, most_notable, most_rows, number
from ..palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED
from ..plot import PAGE_WIDTH, Plot
from .accuracy import given_accuracies
from .adjustment import network_inputs

_MOST_TRIPLES = 40


def _best_sigma(survey: Survey, check: ResectionCheck) -> float:
    """Of a coordinate from the best three rays, or of the best distance. It stands for that of the station."""
    by_rays = float(check.triples.error[0]) / math.sqrt(2)
    return min(by_rays, float(check.rays.distance_sigma.min())) / survey.frame.unit


def outcome_of(survey: Survey, check: ResectionCheck) -> Finding:
    suspects = [survey.network.ids[target] for target in check.rays.targets[check.suspects]]
    x, y = (rounded(value, _best_sigma(survey, check)) for value in survey.frame.to_fields(check.xy))
    station = phrase("station-is-at", id=survey.network.ids[check.station], x=x, y=y)
    if check.verdict == Outcome.SOUND:
        return note("resection-sound").followed_by(station)
    if check.verdict == Outcome.FAULTY:
        along, across = (float(gaps[check.suspects[0]]) for gaps in (check.along_without, check.across_without))
        off = partial(error, points=suspects, id=suspects[0], station=station)
        if np.isfinite(along):
            return off("control-off-its-sight", size=math.hypot(along, across), along=along, across=across)
        return off("control-off-its-ray", across=abs(across), side=tr("right") if across > 0 else tr("left"))
    if not check.rays.dof():
        cause = phrase("three-rays")
    elif check.suspects:
        cause = phrase("several-suspects", points=suspects)
    else:
        cause = phrase("no-single-suspect")
    return warning("resection-undecidable", suspects, cause=cause)


def resection_report(survey: Survey, check: ResectionCheck, verdict: Verdict, monitor: Monitor) -> str:
    ids = [survey.network.ids[target] for target in check.rays.targets]
    frame = survey.frame
    triples = check.triples
    page = Page(tr("Check of the resection of {id}", id=survey.network.ids[check.station]), verdict, monitor)
    caption = tr(
        "Left: the rays, and the reciprocal triangles of the three best solutions. Right: the best three-point "
        "solutions by rank, in red those with the suspect. A wrong control point moves a solution parallel to the side "
        "opposite its corner (dashed)."
    )
    page.figure([_triangles(check, ids), _solutions(check)], caption)
    page.section(tr("Control points tested"))
    shown, stations = most_notable(np.abs(check.w)), frame.to_fields(check.stations_without)
    sigma = _best_sigma(survey, check)
    columns: Columns = {
        tr("Point"): [ids[k] for k in shown],
        "s [m]": [number(side, 0) for side in length(check.rays.xy - check.xy)[shown]],
        tr("Off its ray, to the right [mm]"): [number(gap * 1000, 0) for gap in check.across_without[shown]],
        tr("Beyond its distance [mm]"): [number(gap * 1000, 0) for gap in check.along_without[shown]],
        "w": [number(w, 1) for w in check.w[shown]],
        "∇ [mm]": [number(size * 1000, 0) for size in check.detectable[shown]],
        tr("Angle to Smetana's sides [°]"): [number(angle, 1) for angle in np.degrees(check.parallel_misfit[shown])],
        tr("Station without it: x"): [rounded(x, sigma) for x in stations[shown, 0]],
        tr("Station without it: y"): [rounded(y, sigma) for y in stations[shown, 1]],
    }
    page.columns(columns, np.isin(shown, check.suspects) * Severity.ERROR, len(ids), sort_by=0)
    page.explain(
        tr(
            "Each row is the resection without that point. ∇ is the smallest fault across the ray that would be "
            "found. Smetana's angle is near 0 for the point whose fault moves the solutions as they did move."
        )
    )
    page.section(tr("Three-point solutions"))
    best = triples.rays[: most_rows(_MOST_TRIPLES)]
    xy = frame.to_fields(triples.xy[: len(best)])
    sigmas = triples.error / math.sqrt(2) / frame.unit
    columns = {
        tr("Rank"): range(1, len(best) + 1),
        tr("Points"): [", ".join(ids[ray] for ray in rays) for rays in best],
        "x": list(map(rounded, xy[:, 0], sigmas)),
        "y": list(map(rounded, xy[:, 1], sigmas)),
        tr("Point error [mm]"): millimetres(triples.error[: len(best)]),
        "": [tr("Near the danger circle") if is_near else "" for is_near in triples.near_circle[: len(best)]],
    }
    page.columns(columns, np.isin(best, check.culprits).any(axis=1) * Severity.ERROR)
    page.explain(tr("There are {count} triples in all.", count=triples.total))
    page.inputs(network_inputs(survey) + given_accuracies(survey))
    return page.html()


def _triangles(check: ResectionCheck, ids: list[str]) -> Plot:
    corners = check.corners
    plot = Plot(np.vstack([corners, check.xy]), PAGE_WIDTH / 2 - 4, 340, 40)
    plot.lines([np.array([check.xy, check.xy + 50 * (corner - check.xy)]) for corner in corners], GREY, 0.5)
    for rays, colour in zip(check.triples.rays, (BLUE, ORANGE, PURPLE)):
        plot.lines([corners[rays[[0, 1, 2, 0]]]], colour, 1.6)
    plot.marks(check.xy[None], "circle", GREEN)
    for k, corner in enumerate(corners[:60]):
        plot.marks(corner[None], "triangle", RED if k in check.suspects else INK)
        plot.label(corner, ids[k], RED if k in check.suspects else INK)
    return plot


def _solutions(check: ResectionCheck) -> Plot:
    best, corners = check.triples.xy[:10], check.corners
    reach = max(float(length(best - check.xy).max()), 0.005)
    plot = Plot(check.xy + np.array([(-reach, -reach), (reach, reach)]), PAGE_WIDTH / 2 - 4, 340, 28)
    for rank, (xy, rays) in enumerate(zip(best, check.triples.rays), 1):
        others = [ray for ray in rays.tolist() if ray not in check.culprits]
        if len(others) == 2:
            side = corners[others[1]] - corners[others[0]]
            plot.lines([check.xy + np.outer([-2, 2], side / length(side)) * reach], GREY, 0.6, dashed=True)
        plot.marks(xy[None], *(("square", RED) if len(others) == 2 else ("circle", BLUE)))
        plot.label(xy, str(rank))
    plot.marks(check.xy[None], "cross", GREEN)
    plot.scale_bar("mm", 0.001)
    return plot
