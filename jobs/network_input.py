"""Reads a network from the parameters of a run, and adjusts it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..formats.frame import Axes
from ..formats.network.from_tables import DISTANCE_UNITS, Reading, survey_from_tables
from ..formats.network.survey import Survey
from ..geodesy.choices import AngleUnit, Weighting
from ..geodesy.errors import InputError
from ..geodesy.language import tr
from ..geodesy.names import probably_meant
from ..geodesy.network import Adjustment, Options, adjust
from ..geodesy.network.reduction import grid_corrections, reduced
from ..layers.crs import geodesics_of, has_projection
from .run import Run


def read_survey(run: Run, planned: bool = False) -> Survey:
    options = Options(
        weighting=Weighting(run.choice("WEIGHTING")),
        distance_sigma=run.positive("DISTANCE_SIGMA", 0.001),
        distance_ppm=run.number("DISTANCE_PPM"),
        centring=run.number("CENTRING") / 1000,
        disable_blunders=run.choice("BLUNDERS") == 1,
        a_priori=run.choice("PRECISION") == 1,
    )
    reading = Reading(
        options,
        AngleUnit(run.choice("ANGLE_UNIT")),
        DISTANCE_UNITS[run.choice("DISTANCE_UNIT")],
        run.positive("DIRECTION_SIGMA"),
        planned,
    )
    locator = run.locator(run.wkt("CRS"), Axes(run.choice("AXES")))
    points = locator.place(run.table("POINTS", ["id"], positions=True))
    locator.refuse_degrees(points)
    run.progress(0.05)
    observations = run.table("OBSERVATIONS", ["station", "target"])
    run.progress(0.15)
    survey = survey_from_tables(points, observations, reading, run)
    run.progress(0.2)
    return _reduced(run, survey) if run.switch("REDUCE") and not planned else survey


def _reduced(run: Run, survey: Survey) -> Survey:
    if not has_projection(survey.frame) or not survey.network.positioned.any():
        raise InputError(tr("The reduction to the grid needs points in a projected CRS. Set the CRS."))
    network = reduced(survey.network, survey.options, geodesics_of(survey.frame), run.number("HEIGHT"), run)
    return replace(
        survey, network=network, reduction=tr("from {height:g} m above the ellipsoid", height=run.number("HEIGHT"))
    )


def adjust_survey(run: Run, survey: Survey, height: float = 0.0) -> Adjustment:
    result = adjust(survey.network, survey.options, run, survey.frame.position_text)
    if not survey.reduction and has_projection(survey.frame):
        obs = survey.network.observations
        # A sample is enough to see whether it matters. An unknown scale takes up the reduction by itself.
        rows = result.residuals.used & ~obs.scaled & (obs.station % (1 + len(obs) // 5000) == 0)
        corrections = grid_corrections(survey.network.restricted(rows), result.xy, geodesics_of(survey.frame), height)
        if (size := float(np.abs(corrections / result.residuals.sigma[rows]).max(initial=0))) > 1:
            run.warn(
                tr(
                    "The observations were not reduced to the grid of {crs}. If they are ground values, that matters: "
                    "the reduction is up to {size:.1f} times their sigma.",
                    crs=survey.frame.name,
                    size=size,
                )
            )
    return result


def chosen_point(run: Run, survey: Survey) -> int:
    name, ids = run.text("POINT"), survey.network.ids
    if name not in ids:
        meant = probably_meant(name, ids)
        raise InputError(
            tr("The network has no point {id}", id=name) + (tr("; did you mean {id}?", id=meant) if meant else ".")
        )
    return ids.index(name)
