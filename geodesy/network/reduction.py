"""Reduces ground observations to a map grid, by comparing each line with its geodesic."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, bearing, length, wrap
from ..monitor import Monitor, Silent
from .adjustment import adjust
from .model import Kind, Network, Options

# From the grid positions of both ends: the geodesic's length and its azimuth.
Geodesics = Callable[[Floats, Floats], tuple[Floats, Floats]]
EARTH_RADIUS = 6_378_000.0


def grid_corrections(network: Network, xy: Floats, geodesics: Geodesics, height: float) -> Floats:
    """What to add to each observation. Bearings are grid bearings already; zero where a position is missing."""
    obs = network.observations
    rows = np.flatnonzero(obs.measured & (obs.kind != Kind.BEARING) & np.isfinite(xy[obs.ends, 0]).all(axis=1))
    rows = rows[length(xy[obs.target[rows]] - xy[obs.station[rows]]) > 0]

    def compare(station: Floats, target: Floats) -> tuple[Floats, Floats]:
        geodesic, azimuth = geodesics(station, target)
        return length(target - station) / geodesic, wrap(bearing(target - station) - azimuth)

    scale, turn = compare(xy[obs.station[rows]], xy[obs.target[rows]])
    is_angle = obs.kind[rows] == Kind.ANGLE
    if is_angle.any():
        turn[is_angle] -= compare(xy[obs.station[rows[is_angle]]], xy[obs.backsight[rows[is_angle]]])[1]
    # The meridian convergence is the same for a whole set, and belongs to its orientation.
    rays = obs.kind[rows] == Kind.DIRECTION
    _, first, sets = np.unique(obs.group[rows[rays]], return_index=True, return_inverse=True)
    turn[rays] = wrap(turn[rays] - turn[rays][first][sets])
    stretch = obs.value[rows] * (scale * EARTH_RADIUS / (EARTH_RADIUS + height) - 1)
    corrections = np.zeros(len(obs))
    corrections[rows] = np.where(obs.kind[rows] == Kind.DISTANCE, stretch, turn)
    return np.nan_to_num(corrections)


def reduced(network: Network, options: Options, geodesics: Geodesics, height: float, monitor: Monitor) -> Network:
    """The network with grid observations. The corrections need positions, so it is adjusted beforehand."""
    middle = network.xy[network.positioned].mean(axis=0) + np.linspace(0, 100, len(network.ids))[:, None]
    corrections = grid_corrections(network, np.where(np.isnan(network.xy), middle, network.xy), geodesics, height)
    for _ in range(3):
        trial = adjust(
            network.with_observations(value=network.observations.value + corrections), options, Silent(monitor)
        )
        assumed, corrections = corrections, grid_corrections(network, trial.xy, geodesics, height)
        # Only a grid that distorts strongly, such as Web Mercator, needs a second round.
        if not (np.abs(corrections - assumed) > 30 * trial.residuals.sigma).any():
            break
    return network.with_observations(value=network.observations.value + corrections)
