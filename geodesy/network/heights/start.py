"""Approximate heights, and a level for those that nothing holds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, filled, length, mask_of, medians_by, sum_by
from ..defects import height_parts
from ..kinds import Kind
from ..kinds.sighted import rise_of
from ..model import Network, Observations, Role
from ..slope import PLUMB
from .carrying import carry_heights
from .nodes import read_with

_FLAT = 0.05  # the gradient below which a slope distance tells no height


class Start(NamedTuple):
    z: Floats
    frame: Ints  # heights with the same number can be compared; -1 for those that rest on a given one

    def rises(self, obs: Observations) -> Floats:
        """NaN for the rows whose two ends cannot be compared."""
        return np.where(np.equal(*self.frame[obs.nodes].T), obs.rise(self.z), np.nan)


def rises(network: Network, xy: Floats) -> Floats:
    """From node to node, by each levelled row and each zenith angle. NaN for other rows, and without a distance."""
    obs, own = network.observations, network.observations.heights
    zenith = np.where(obs.is_zenith, obs.value, np.nan)
    level = length(xy[obs.target] - xy[obs.station]) * own.ratio
    slope = np.where(obs.planar, read_with(network, Kind.SLOPE), own.length)
    slope = filled(slope, level / np.where(np.sin(zenith) > PLUMB, np.sin(zenith), np.nan))
    sighted = rise_of(slope, zenith, own.curvature, own.refraction) + own.above[:, 0] - own.above[:, 1]
    return np.where(obs.is_rise, obs.value, sighted)


def start_heights(network: Network, xy: Floats, doubtful: Bools | None = None) -> Start:
    """Given heights of new points may be placeholders. Like `doubtful` rows, they count where nothing else reaches."""
    obs, heights, rise = network.observations, network.levels, rises(network, xy)
    if len(sighted := np.flatnonzero(np.isfinite(rise) & obs.is_zenith)):
        pointing = obs.heights.pointing[sighted]
        rise[sighted] = medians_by(pointing, rise[sighted], 0)[pointing]
    if doubtful is not None and doubtful.any():
        sound = start_heights(network.restricted(~doubtful), xy)
        rise = filled(sound.rises(obs), rise)
    given = heights.z.copy()
    observed = obs.is_given_height & np.isnan(given[obs.station])
    given[obs.station[observed]] = obs.value[observed]
    control = np.isin(heights.role, (Role.FIXED, Role.WEIGHTED))
    control[obs.station[obs.is_given_height]] = True
    seed, z = carry_heights(obs.nodes, rise, given, control, heights.role == Role.DATUM)
    z = np.where(heights.role == Role.FIXED, given, z)
    return Start(z, np.where(np.isnan(given[seed]), seed, -1))


def slopes_without_heights(network: Network, xy: Floats) -> Bools:
    """Also those to a height that nothing but flat slope distances reach: they can neither use it nor find it."""
    obs, told = network.observations, network.levels.role == Role.FIXED
    rise = start_heights(network, xy).rises(obs)
    steep = np.abs(rise) > _FLAT * obs.value
    told[obs.nodes[obs.vertical & (~obs.is_slope | steep)]] = True
    return obs.is_slope & ~(np.isfinite(rise) & told[obs.nodes].all(axis=1))


def with_height_datum(network: Network, rows: Bools, xy: Floats, doubtful: Bools | None = None) -> Network:
    """With approximate heights for the use of these rows, and one node fixed where no datum holds them.

    Such floating heights keep the level of an earlier start, or else get that of the site.
    """
    core, heights = network.restricted(rows), network.levels
    obs, count = core.observations, len(heights.z)
    z, frame = start_heights(core, xy, None if doubtful is None else doubtful[rows])
    part, held = height_parts(core, obs)
    used = mask_of(obs.nodes[obs.vertical], count)
    floating = used & ~held & (sum_by(part, heights.role == Role.DATUM, count)[part] == 0)
    stations = np.unique(obs.nodes[obs.is_sighted & obs.planar, 0])
    telling = stations[(frame[stations] < 0) | ~floating[stations]]
    level = round(float(z[telling].mean())) if len(telling) else heights.site
    if len(adrift := np.flatnonzero(floating & (frame >= 0))):
        before = filled(heights.start, level)[adrift]
        shift = sum_by(part[adrift], before - z[adrift], count) / np.maximum(sum_by(part, floating, count), 1)
        z[adrift] += shift[part[adrift]]
        level = level if len(telling) or not len(stations) else round(float(z[stations].mean()))
    z[~used & np.isnan(heights.z)] = np.nan
    role = np.where(floating & (part == np.arange(count)), Role.FIXED, heights.role)
    network = network.with_levels(start=z, role=role, floating=floating)
    return network if heights.on_grid else _true_to_scale_at(network, level)


def _true_to_scale_at(network: Network, level: float) -> Network:
    """A horizontal distance is that at the mean height of its ends."""
    obs, own = network.observations, network.observations.heights
    middle = np.nan_to_num(network.levels.start[obs.nodes].mean(axis=1), nan=level)
    ratio = np.where(obs.is_side, 1 + own.curvature * middle, 1) / (1 + own.curvature * level)
    return network.with_verticals(ratio=ratio)
