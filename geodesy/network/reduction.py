"""Reduces ground observations to a map grid, by comparing each line with its geodesic."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, bearing, filled, length, wrap
from ..monitor import Monitor, Silent
from .adjustment import adjust
from .heights.carrying import carry_heights
from .model import Network, Options
from .result import Adjustment
from .verticals import EARTH_RADIUS

# From the grid positions of both ends: the geodesic's length and its azimuth.
Geodesics = Callable[[Floats, Floats], tuple[Floats, Floats]]
# A network as it must be, if its points have these positions and heights.
Model = Callable[[Floats, Floats], Network]
_NEGLIGIBLE = 30.0  # sigmas by which an assumed reduction may be off, and still give positions that are good enough


class Grid(NamedTuple):
    geodesics: Geodesics
    latitudes: Callable[[Floats], Floats]
    major_axis: float
    eccentricity: float  # squared

    def curvature(self, latitude: Floats, azimuth: Floats) -> Floats:
        """Of the normal section, after Euler."""
        w = 1 - self.eccentricity * np.sin(latitude) ** 2
        meridian = np.cos(azimuth) ** 2 * w / (1 - self.eccentricity)
        return (meridian + np.sin(azimuth) ** 2) * np.sqrt(w) / self.major_axis


def grid_corrections(network: Network, xy: Floats, grid: Grid, height: Floats | float) -> Floats:
    """What to add to each observation; zero where a position is missing. `height` is of all points, or of each."""
    obs, corrections = network.observations, np.zeros(len(network.observations))
    usable = np.isfinite(xy[obs.ends, 0]).all(axis=1) & (length(xy[obs.ends[:, 2]] - xy[obs.station]) > 0)
    for kind, rows in obs.by_kind:
        if len(rows := rows[usable[rows]]):
            compare = partial(_compare, xy, grid, height, obs.station[rows])
            corrections[rows] = kind.grid_correction(obs.take(rows), compare)
    return np.nan_to_num(corrections)


def _compare(xy: Floats, grid: Grid, height: Floats | float, stations: Ints, targets: Ints) -> tuple[Floats, Floats]:
    geodesic, azimuth = grid.geodesics(xy[stations], xy[targets])
    line = xy[targets] - xy[stations]
    if not isinstance(height, np.ndarray):
        return length(line) / geodesic * EARTH_RADIUS / (EARTH_RADIUS + height), wrap(bearing(line) - azimuth)
    latitude = grid.latitudes(xy[stations])
    lift = 1 + grid.curvature(latitude, azimuth) * (height[stations] + height[targets]) / 2
    # The normals of the two ends are skew, so a high target is seen a little beside its foot.
    skew = grid.eccentricity * height[targets] / (2 * grid.major_axis) * np.cos(latitude) ** 2 * np.sin(2 * azimuth)
    return length(line) / geodesic / lift, wrap(bearing(line) - azimuth + skew)


def on_grid(network: Network, xy: Floats, z: Floats, grid: Grid, height: float) -> Network:
    """Slope distances and zenith angles keep their values, and get the scale and the curvature of their line."""
    obs = network.observations
    corrections = grid_corrections(network, xy, grid, height if network.heights is None else z)
    network = network.with_observations(value=obs.value + corrections)
    if not network.is_spatial:
        return network
    line = xy[obs.target] - xy[obs.station]
    rows = obs.is_sighted & (length(line) > 0)
    ratio = np.ones(len(obs))
    curvature = obs.heights.curvature.copy()
    if rows.any():
        geodesic, azimuth = grid.geodesics(xy[obs.station[rows]], xy[obs.target[rows]])
        ratio[rows] = geodesic / length(line[rows])
        curvature[rows] = grid.curvature(grid.latitudes(xy[obs.station[rows]]), azimuth)
    return network.with_verticals(ratio=ratio, curvature=curvature).with_levels(on_grid=True)


def rough_heights(network: Network, height: float, trial: Adjustment | None = None) -> Floats:
    """A point without one takes that of the nearest that has one, or else `height`."""
    obs, count = network.observations, len(network.ids)
    if network.heights is None:
        return np.full(count, height)
    z = (network.heights.z if network.is_spatial else network.heights.start)[:count].copy()
    if trial is not None and network.is_spatial:
        nodes = np.flatnonzero(trial.solution.system.levelled)[::-1]  # The marks come last, and so count.
        nodes = nodes[trial.network.levels.point[nodes] < count]
        z[trial.network.levels.point[nodes]] = trial.solution.state.z[nodes]
    nearest = carry_heights(obs.ends, np.zeros(len(obs)), z, np.isfinite(z)).seed
    return np.nan_to_num(z[nearest], nan=height)


def reduced(model: Model, xy: Floats, z: Floats, height: float, options: Options, monitor: Monitor) -> Network:
    """The reductions need positions, so the network is adjusted beforehand. `xy` is NaN where none is known."""
    middle = np.nanmean(xy, axis=0) + np.linspace(0, 100, len(xy))[:, None]
    xy = filled(xy, middle)
    network = model(xy, z)
    for _ in range(3):
        trial = adjust(network, options, Silent(monitor))
        xy = filled(trial.xy[: len(xy)], xy)  # A name that is used twice adds a point.
        assumed = network.observations
        network = model(xy, rough_heights(network, height, trial))
        change = np.abs(network.observations.value - assumed.value)
        if network.is_spatial:
            change += np.abs((network.observations.heights.ratio - assumed.heights.ratio) * assumed.value)
        # Only a grid that distorts strongly, such as Web Mercator, needs a second round.
        if not (change > _NEGLIGIBLE * trial.residuals.sigma).any():
            break
    return network
