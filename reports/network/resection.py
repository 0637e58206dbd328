"""The report of the resection check."""

from __future__ import annotations

import math

import numpy as np

from ...formats.network.survey import Survey
from ...geodesy.arrays import length
from ...geodesy.findings import Finding, Verdict, error, note, warning
from ...geodesy.monitor import Monitor
from ...geodesy.network.classic.resection import Outcome, ResectionCheck
from ...messages.language import tr
from ...messages.phrases import phrase
from ..numbers import rounded
from ..page import Page, most_notable, most_rows, number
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
        across = float(check.across_without[check.suspects[0]])
        if np.isfinite(along := float(check.along_without[check.suspects[0]])):
            return error(
                "control-off-its-sight",
                suspects,
                id=suspects[0],
                size=float(np.hypot(along, across)),
                along=along,
                across=across,
                station=station,
            )
        return error(
            "control-off-its-ray",
            suspects,
            id=suspects[0],
            across=abs(across),
            side=tr("right") if across > 0 else tr("left"),
            station=station,
        )
    if not check.rays.dof():
        cause = phrase("three-rays")
    elif check.suspects:
        cause = phrase("several-suspects", points=suspects)
    else:
        cause = phrase("no-single-suspect")
    return warning("resection-undecidable", suspects, cause=cause)


def resection_report(survey: Survey, check: ResectionCheck, verdict: Verdict, monitor: Monitor) -> str:
    ids, frame, triples = [survey.network.ids[target] for target in check.rays.targets], survey.frame, check.triples
    page = Page(tr("Check of the resection of {id}", id=survey.network.ids[check.station]), verdict, monitor)
    page.figure(
        [_triangles(check, ids), _solutions(check)],
        tr(
            "Left: the rays, and the reciprocal triangles of the three best solutions. Right: the best three-point "
            "solutions by rank, in red those with the suspect. A wrong control point moves a solution "
            "parallel to the side "
            "opposite its corner (dashed)."
        ),
    )
    page.section(tr("Control points tested"))
    shown, stations, detectable = (
        most_notable(np.abs(check.w)),
        frame.to_fields(check.stations_without),
        check.detectable,
    )
    page.table(
        [
            tr("Point"),
            "s [m]",
            tr("Off its ray, to the right [mm]"),
            tr("Beyond its distance [mm]"),
            "w",
            "∇ [mm]",
            tr("Angle to Smetana's sides [°]"),
            tr("Station without it: x"),
            tr("Station without it: y"),
        ],
        [
            (
                ids[k],
                number(float(length(check.rays.xy[k] - check.xy)), 0),
                number(check.across_without[k] * 1000, 0),
                number(check.along_without[k] * 1000, 0),
                number(check.w[k], 1),
                number(detectable[k] * 1000, 0),
                number(np.degrees(check.parallel_misfit[k]), 1),
                *(rounded(v, _best_sigma(survey, check)) for v in stations[k]),
            )
            for k in shown
        ],
        [k in check.suspects for k in shown],
        len(ids),
        sort_by=0,
    )
    page.text(
        tr(
            "Each row is the resection without that point. ∇ is the smallest fault across the ray that would be "
            "found. Smetana's angle is near 0 for the point whose fault moves the solutions as they did move."
        ),
        small=True,
    )
    page.section(tr("Three-point solutions"))
    xy = frame.to_fields(triples.xy)
    page.table(
        [tr("Rank"), tr("Points"), "x", "y", tr("Point error [mm]"), ""],
        [
            (
                k + 1,
                ", ".join(ids[r] for r in rays),
                *(rounded(v, triples.error[k] / math.sqrt(2) / frame.unit) for v in xy[k]),
                number(triples.error[k] * 1000, 1),
                tr("Near the danger circle") if triples.near_circle[k] else "",
            )
            for k, rays in enumerate(triples.rays[: most_rows(_MOST_TRIPLES)])
        ],
        np.isin(triples.rays, check.culprits).any(axis=1).tolist(),
    )
    page.text(tr("There are {count} triples in all.", count=triples.total), small=True)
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
