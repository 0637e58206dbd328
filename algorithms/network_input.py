"""The parameters that describe a network, and how they are read and adjusted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..formats.angles import AngleUnit
from ..formats.frame import Axes
from ..formats.network_tables import DISTANCE_UNITS, Reading, survey_from_tables
from ..formats.survey import Survey
from ..geodesy.errors import InputError
from ..geodesy.language import tr
from ..geodesy.names import probably_meant
from ..geodesy.network import Adjustment, Kind, Options, Weighting, adjust
from ..geodesy.network.reduction import grid_corrections, reduced
from ..layers.crs import geodesics_of, has_projection
from . import parameters as p
from .run import Run

POINT_EXAMPLE = ["id,east,north,role", "A,1000.00,5000.00,fixed", "N1,,,new"]
OBSERVATION_EXAMPLE = ["station,target,type,value", "A,N1,direction,71.4320", "A,N1,distance,182.406"]


def network_tables() -> list[p.Parameter]:
    return [
        p.table(
            "POINTS",
            tr("Points"),
            tr(
                "id, position and role: fixed, new, weighted (with sigma_mm) or datum. A layer, CSV file or spreadsheet."
            ),
        ),
        p.table(
            "OBSERVATIONS",
            tr("Observations"),
            tr("station, target, type and value; optionally sigma, set, backsight, scale and enabled."),
        ),
    ]


def accuracies() -> list[p.Parameter]:
    return [
        p.choice(
            "ANGLE_UNIT",
            tr("Angle unit"),
            tr("Automatic takes a plain number only where the header or the misclosures prove its unit."),
            [unit.label for unit in AngleUnit],
        ),
        p.number(
            "DIRECTION_SIGMA",
            tr("Sigma of a direction [mgon with gon, else ″]"),
            tr("For rows without a sigma. If empty, 1 mgon or 3″ is assumed."),
        ),
        p.number(
            "DISTANCE_SIGMA", tr("Sigma of a distance [mm]"), tr("For rows without a sigma. If empty, 3 mm is assumed.")
        ),
    ]


def refinements() -> list[p.Parameter]:
    return p.advanced(
        p.axes(),
        p.default_crs(),
        p.choice(
            "WEIGHTING",
            tr("Weighting"),
            tr(
                "Engel weights a direction by the square of its length. His computation as printed is for checking old records."
            ),
            [weighting.label for weighting in Weighting],
        ),
        p.number("DISTANCE_PPM", tr("Sigma of a distance, growing part [ppm]"), tr("Added to the sigma in mm."), 0),
        p.number("CENTRING", tr("Centring error [mm]"), tr("At each end of a line, for rows without a sigma."), 0),
        p.choice(
            "PRECISION",
            tr("Precision is scaled"),
            tr("Without redundancy it is always a priori."),
            [tr("by the a-posteriori σ₀"), tr("a priori")],
        ),
        p.switch(
            "REDUCE",
            tr("Reduce from the ground to the grid"),
            tr("For horizontal distances and directions as measured. Needs a projected CRS."),
        ),
        p.number(
            "HEIGHT",
            tr("Ellipsoidal height of the survey [m]"),
            tr("For the reduction. An error of 6 m makes 1 ppm."),
            0,
            -1000,
        ),
        p.choice(
            "DISTANCE_UNIT",
            tr("Distance unit"),
            tr("Automatic takes the header's unit, else metres. With a CRS in feet, the misclosures decide."),
            [tr("automatic"), tr("metre"), tr("foot")],
        ),
        p.encoding(),
    )


def column_overrides() -> list[p.Parameter]:
    observation_keys = [
        "station",
        "target",
        "type",
        "value",
        "sigma",
        "set",
        "backsight",
        "scale",
        "enabled",
        "direction",
        "distance",
    ]
    return p.advanced(
        *p.columns("POINTS", tr("Points"), ["id", "x", "y", "role"]),
        *p.columns("POINTS", tr("Points"), ["sigma"], "POINT_"),
        *p.columns("OBSERVATIONS", tr("Observations"), observation_keys),
    )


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
    survey = survey_from_tables(points.table, points.ground, observations, points.frame, reading, run)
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
        rows = (
            result.residuals.used
            & ((obs.kind != Kind.DISTANCE) | (obs.group < 0))
            & (obs.station % (1 + len(obs) // 5000) == 0)
        )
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
