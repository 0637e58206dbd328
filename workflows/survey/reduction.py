"""Brings a survey's ground observations and GNSS baselines to the grid of its CRS."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...formats.network.survey import Survey
from ...geodesy.arrays import Floats, filled
from ...geodesy.errors import refusal
from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor
from ...geodesy.network import Network
from ...geodesy.network.baselines import carried_heights, rough_positions, with_baselines, with_one_scale
from ...geodesy.network.reduction import on_grid, reduced, rough_heights
from ...messages.language import tr
from ..crs import Converter, globe_of, grid_of, has_projection
from .builder import ReadingOptions


def reduced_survey(
    survey: Survey, reading: ReadingOptions, height: float, converter: Converter, monitor: Monitor
) -> Survey:
    """`height` is that above the ellipsoid, for points that have none."""
    network = survey.network
    frame = survey.frame
    reduces = reading.reduces
    planned = reading.planned
    baselines = survey.vectors and survey.vectors.baselines
    if not reduces and not baselines:
        return survey
    if not has_projection(frame) or not network.positioned.any():
        raise refusal("baselines-need-crs" if baselines else "reduction-needs-crs")
    has_heights = network.heights is not None and bool(np.isfinite(network.heights.z).any())
    network = network if network.heights is None else network.with_levels(site=height)
    grid, globe, first = grid_of(frame), globe_of(frame, converter), survey.measured.stop

    def model(xy: Floats, z: Floats) -> Network:
        own = on_grid(network, xy, z, grid, height) if reduces else network
        if not baselines:
            return own
        if not own.is_spatial and not planned:
            z = carried_heights(own, first, baselines, globe, xy, z)
        return with_baselines(own, first, baselines, globe, xy, z)

    xy, z = network.xy, rough_heights(network, height)
    if planned:
        return replace(survey, network=model(filled(xy, np.nanmean(xy, axis=0)), z))
    if baselines:
        xy, z = rough_positions(network, first, baselines, globe, z)
        if not has_heights and not height:
            network = _at_an_unknown_level(network, monitor)
    words = tr("from {height:g} m above the ellipsoid", height=height)
    if has_heights:
        words = tr("from the points' heights, taken as ellipsoidal")
    if has_heights and height:
        monitor.report(warning("height-not-used", height=height))
    return replace(survey, network=reduced(model, xy, z, height, survey.options, monitor), reduction=words * reduces)


def _at_an_unknown_level(network: Network, monitor: Monitor) -> Network:
    if (scaled := with_one_scale(network, "GNSS")) is not None:
        monitor.report(note("baselines-scaled"))
    elif not network.observations.scaled[network.observations.is_baseline].any():
        monitor.report(warning("baselines-at-height-0"))
    return scaled or network
