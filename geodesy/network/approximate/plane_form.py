"""Copies of a network in the few kinds of observation that the constructions know: rays and horizontal sides."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints, filled, medians_by, numbered_rows
from ..heights.nodes import read_with
from ..kinds import Kind
from ..model import Network, Observations
from ..slope import horizontal_distance

_SHORTEST_SIDE = 1e-3  # metres
_STEEP = 0.02  # the cosine from which a zenith angle and two heights tell a rough distance


def with_horizontal_lengths(network: Network, rise: Floats | None = None) -> Network:
    """The same rows. A slope distance becomes a side by its zenith angle, else by the rise from mark to mark."""
    obs = network.observations
    if not (slopes := obs.is_slope).any() or not network.is_spatial:
        return network
    own, z = obs.heights, network.levels.start
    up = (obs.rise(z) if rise is None else rise) + own.above[:, 1] - own.above[:, 0]
    zenith = read_with(network, Kind.ZENITH)
    level = horizontal_distance(obs.value, zenith, own.refraction, own.curvature)
    level = np.where(np.isnan(zenith), np.sqrt(np.maximum(obs.value**2 - up**2, _SHORTEST_SIDE**2)), level)
    if np.isnan(level[slopes]).any():
        line = numbered_rows(*np.sort(obs.ends[:, :2], axis=1).T)
        read = obs.is_zenith & obs.planar & obs.enabled
        sine = medians_by(line[read], np.sin(obs.value[read]), len(obs))[line]
        level = filled(level, obs.value * sine)
    level = level / own.ratio / (1 + own.curvature * np.nan_to_num(z[obs.nodes].mean(axis=1)))
    slopes = slopes & np.isfinite(level)
    return replace(network, observations=_as_sides(obs, slopes, level))


def _as_sides(obs: Observations, rows: Bools, lengths: Floats) -> Observations:
    return replace(obs, kind=np.where(rows, Kind.DISTANCE, obs.kind), value=np.where(rows, lengths, obs.value))


def in_the_plane(network: Network, rise: Floats | None = None) -> tuple[Network, Ints]:
    """With the rows that it keeps. Given a `rise`, steep zenith angles without a distance tell one too."""
    if not network.is_spatial:
        return network, np.arange(len(network.observations))
    obs = with_horizontal_lengths(network, rise).observations
    if rise is not None:
        level = (rise + obs.heights.above[:, 1] - obs.heights.above[:, 0]) * np.tan(obs.value)
        tells = obs.is_zenith & obs.planar & (np.abs(np.cos(obs.value)) > _STEEP) & (level > 0)
        tells &= np.isnan(read_with(network, Kind.SLOPE))
        obs = _as_sides(obs, tells, level)
    rows = np.flatnonzero(~obs.vertical)
    flat = replace(obs.take(rows), verticals=None)
    return replace(network, observations=flat, correlations=(), heights=None, has_constant=False), rows


def in_polar_form(network: Network) -> Network:
    """Chain and offset, and baselines, as a ray and a side."""
    obs = network.observations
    if not (others := obs.gives_size & ~obs.is_side).any():
        return network
    line = numbered_rows(obs.station, obs.target, obs.backsight)
    parts = [obs.take(~others)]
    for forward, right, ray in (
        (Kind.ALONG, Kind.OFFSET, Kind.ANGLE),
        (Kind.DELTA_NORTH, Kind.DELTA_EAST, Kind.BEARING),
    ):
        rows = np.flatnonzero(obs.kind == forward)
        across = medians_by(line[obs.kind == right], obs.value[obs.kind == right], len(obs))[line[rows]]
        is_end = obs.target[rows] == obs.backsight[rows]
        pairs, across = obs.take(rows), np.where(is_end, 0, across)
        blank, sigma = np.full(len(rows), -1), np.full(len(rows), np.nan)
        side = np.maximum(np.hypot(pairs.value, across), _SHORTEST_SIDE)
        angles = replace(pairs, kind=0 * rows + ray, value=np.arctan2(across, pairs.value), group=blank, sigma=sigma)
        sides = replace(pairs, kind=0 * rows + Kind.DISTANCE, value=side, backsight=blank)
        parts += [angles.take(np.isfinite(side) & ~is_end), sides.take(np.isfinite(side))]
    return replace(network, observations=Observations.joined(parts), correlations=())
