"""Reduces ground observations to a map grid, by comparing each line with its geodesic."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Floats, Ints, bearing, length, wrap
from ..monitor import Monitor, Silent
from .adjustment import adjust
from .model import Network, Options

# From the grid positions of both ends: the geodesic's length and its azimuth.
Geodesics = Callable[[Floats, Floats], tuple[Floats, Floats]]
EARTH_RADIUS = 6_378_000.0


def grid_corrections(network: Network, xy: Floats, geodesics: Geodesics, height: float) -> Floats:
    """What to add to each observation. Zero where a position is missing."""
    obs, corrections = network.observations, np.zeros(len(network.observations))
    usable = np.isfinite(xy[obs.ends, 0]).all(axis=1) & (length(xy[obs.target] - xy[obs.station]) > 0)
    for kind, rows in obs.by_kind:
        if len(rows := rows[usable[rows]]):
            compare = partial(_compare, xy, geodesics, height, obs.station[rows])
            corrections[rows] = kind.grid_correction(obs.take(rows), compare)
    return np.nan_to_num(corrections)


def _compare(xy: Floats, geodesics: Geodesics, height: float, stations: Ints, targets: Ints) -> tuple[Floats, Floats]:
    (geodesic, azimuth), line = geodesics(xy[stations], xy[targets]), xy[targets] - xy[stations]
    return length(line) / geodesic * EARTH_RADIUS / (EARTH_RADIUS + height), wrap(bearing(line) - azimuth)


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
