"""The layer of an adjustment's GNSS baselines."""

from __future__ import annotations

import numpy as np

from ...formats import wkb
from ...formats.network.survey import Survey
from ...geodesy.arrays import Ints
from ...geodesy.network import Adjustment
from ...messages.language import tr
from ..output import LINE, OutputLayer, attribute, layer_of, with_input_columns
from .adjustment import names, observation_style, severity_column

_RESIDUALS = ("v_east_mm", "v_north_mm", "v_up_mm")


def baseline_lines(survey: Survey, result: Adjustment, severity: Ints) -> OutputLayer:
    """A baseline counts as disabled if one of its parts was."""
    vector, rows, figures = np.zeros((0, 3)), np.zeros((0, 3), dtype=np.int64), result.residuals
    if survey.vectors:
        vector, rows = survey.vectors.baselines.vector, survey.vectors.baselines.rows_from(survey.measured.stop)
    residuals = np.full(vector.shape, np.nan)
    residuals[:, : rows.shape[1]] = figures.residual[rows]
    network, (station, target) = result.network, result.network.observations.ends[rows[:, 0], :2].T
    wanted = network.observations.enabled[rows]
    aliases = tr("Residual east [mm]"), tr("Residual north [mm]"), tr("Residual in height [mm]")
    own = [
        attribute("station", tr("Station"), names(network, station)),
        attribute("target", tr("Target"), names(network, target)),
        *(attribute(name, "", part) for name, part in zip(("dx", "dy", "dz"), vector.T)),
        *(attribute(*field) for field in zip(_RESIDUALS, aliases, residuals.T * 1000)),
        attribute("redundancy", tr("Redundancy number"), np.fmin.reduce(figures.redundancy[rows], axis=1)),
        attribute("w", tr("Standardised residual"), np.fmax.reduce(np.abs(figures.w[rows]), axis=1)),
        attribute("flagged", tr("Flagged"), figures.flagged[rows].any(axis=1)),
        attribute("enabled", tr("Enabled"), (figures.enabled[rows] == wanted).all(axis=1) & wanted.any(axis=1)),
        severity_column(severity[rows].max(axis=1)),
    ]
    attributes = with_input_columns(own, survey.vectors.attributes if survey.vectors else (), _RESIDUALS)
    xy = survey.frame.to_map(result.xy)
    geometries = wkb.segments(xy[station], xy[target])
    return layer_of(tr("Baselines"), LINE, survey.frame.wkt, geometries, attributes, observation_style("target"))
