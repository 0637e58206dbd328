"""Turns geocentric GNSS baselines into differences of grid coordinates and of ellipsoidal heights."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, components
from ..graphs import Graph
from .heights.carrying import carry_heights
from .kinds import BASELINE
from .model import Correlation, Network, Observation, Role

_MAJOR_AXIS, _ECCENTRICITY = 6_378_137.0, 0.00669437999014  # WGS 84; the eccentricity is squared
_STEP = 10.0  # metres, for derivatives


class Globe(NamedTuple):
    """Between the grid and the longitudes and latitudes, in radians, of the baselines' datum."""

    from_grid: Callable[[Floats], Floats]
    to_grid: Callable[[Floats], Floats]

    def geocentric(self, xy: Floats, z: Floats) -> Floats:
        longitude, latitude = self.from_grid(xy).T
        normal = _normal_radius(latitude)
        ring, up = (normal + z) * np.cos(latitude), (normal * (1 - _ECCENTRICITY) + z) * np.sin(latitude)
        return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), up])

    def on_grid(self, xyz: Floats) -> Floats:
        """East, north and height."""
        (x, y, z), latitude = xyz.T, np.zeros(len(xyz))
        ring = np.hypot(x, y)
        for _ in range(8):
            latitude = np.arctan2(z + _ECCENTRICITY * _normal_radius(latitude) * np.sin(latitude), ring)
        height = ring * np.cos(latitude) + z * np.sin(latitude) - _MAJOR_AXIS**2 / _normal_radius(latitude)
        return np.column_stack([self.to_grid(np.column_stack([np.arctan2(y, x), latitude])), height])


def _normal_radius(latitude: Floats) -> Floats:
    return _MAJOR_AXIS / np.sqrt(1 - _ECCENTRICITY * np.sin(latitude) ** 2)


class Baselines(NamedTuple):
    stations: list[str]
    targets: list[str]
    vector: Floats  # (k, 3), from antenna to antenna
    sigma: Floats  # (k, 3); NaN where none is stated
    correlation: Floats  # (k, 3, 3)
    antenna: Floats  # (k, 2): the heights above the two marks
    enabled: Bools
    row: Ints
    scale_names: list[str]
    parts: int  # 2 in a plane network, else 3

    def as_rows(self) -> list[Observation]:
        """One for each part, still without values."""
        lines = zip(self.stations, self.targets, self.scale_names)
        return [
            Observation(kind, start, end, group=name) for start, end, name in lines for kind in BASELINE[: self.parts]
        ]

    def rows_from(self, first: int) -> Ints:
        """(k, parts): where they stand in the network."""
        return first + np.arange(len(self.stations) * self.parts).reshape(-1, self.parts)


def rough_positions(
    network: Network, first: int, baselines: Baselines, globe: Globe, z: Floats
) -> tuple[Floats, Floats]:
    """The given ones, and those that the baselines carry on from them. `first` is the first of their rows."""
    obs = network.observations
    rows = baselines.rows_from(first)[baselines.enabled, 0]
    graph = Graph(len(z), obs.station[rows], obs.target[rows])
    known = np.flatnonzero(network.positioned)
    forests = [graph.spread([known], step) for step in baselines.vector[baselines.enabled].T]
    new = (forests[0].seed >= 0) & ~network.positioned
    xy = network.xy.copy()
    z = z.copy()
    if new.any():
        seed = forests[0].seed[new]
        way = np.column_stack([forest.total[new] for forest in forests])
        found = globe.on_grid(globe.geocentric(xy[seed], z[seed]) + way)
        xy[new], z[new] = found[:, :2], found[:, 2]
    return xy, z


def carried_heights(network: Network, first: int, baselines: Baselines, globe: Globe, xy: Floats, z: Floats) -> Floats:
    """For a plane network: `z`, carried along the baselines from the given heights."""
    obs, rows = network.observations, baselines.rows_from(first)[:, 0]
    rise = _on_grid(baselines, globe, xy[obs.station[rows]], z[obs.station[rows]])[0][baselines.enabled, 2]
    rows = rows[baselines.enabled]
    given = np.zeros(len(z), dtype=bool) if network.heights is None else np.isfinite(network.heights.z)
    control = given & np.isin(network.levels.role, (Role.FIXED, Role.WEIGHTED)) if given.any() else given
    carried = carry_heights(obs.ends[rows], rise, z, control, given).total
    # Without any height, `z` is the level of the whole.
    return carried if given.any() else carried - (carried - z)[obs.station[rows]].mean()


def with_one_scale(network: Network, name: str) -> Network | None:
    """For all baselines. None if they have scales already, or tie no two control points together."""
    obs = network.observations
    rows = obs.is_baseline & obs.scalable
    part = components(len(network.ids), *obs.ends[rows & obs.enabled, :2].T)
    if obs.scaled[rows].any() or np.bincount(part, network.is_control).max() < 2:
        return None
    grouped = network.with_observations(group=np.where(rows, len(network.scale_names), obs.group))
    return replace(grouped, scale_names=(*network.scale_names, name))


def _on_grid(baselines: Baselines, globe: Globe, xy: Floats, z: Floats) -> tuple[Floats, Floats]:
    """From stations at these places: the differences east, north and up, and their derivatives by dx, dy and dz."""
    foot, head = baselines.antenna.T
    start = globe.geocentric(xy, z + foot)
    reached = globe.on_grid(end := start + np.nan_to_num(baselines.vector))
    differences = reached - globe.on_grid(start) + np.outer(foot - head, (0, 0, 1))
    differences[np.isnan(baselines.vector).any(axis=1)] = np.nan
    return differences, np.stack([globe.on_grid(end + step) - reached for step in _STEP * np.eye(3)], axis=-1) / _STEP


def with_baselines(network: Network, first: int, baselines: Baselines, globe: Globe, xy: Floats, z: Floats) -> Network:
    """The values, sigmas and correlations of their rows. An error in a station's place acts as length ÷ 6400 km."""
    obs = network.observations
    rows = baselines.rows_from(first)
    parts = baselines.parts
    value = obs.value.copy()
    sigma = obs.sigma.copy()
    station = obs.station[rows[:, 0]]
    value[rows], slopes = (figures[:, :parts] for figures in _on_grid(baselines, globe, xy[station], z[station]))
    stated = np.flatnonzero(np.isfinite(baselines.sigma).all(axis=1))
    spread = slopes[stated] * baselines.sigma[stated, None, :]
    covariance = spread @ baselines.correlation[stated] @ spread.transpose(0, 2, 1)
    sigma[rows[stated]] = own = np.sqrt(covariance.diagonal(axis1=1, axis2=2))
    matrices = covariance / own[:, :, None] / own[:, None, :]
    tied = np.abs(matrices - np.eye(parts)).max(axis=(1, 2), initial=0) > 1e-4
    blocks = map(Correlation, rows[stated[tied]], matrices[tied])
    return replace(network.with_observations(value=value, sigma=sigma), correlations=(*network.correlations, *blocks))
