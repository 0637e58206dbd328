"""Gives a network without control a datum of its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import components
from .defects import height_parts
from .model import Network, Role


def has_control(network: Network) -> bool:
    obs = network.observations
    return bool((network.role[np.unique(obs.ends[obs.enabled & obs.planar])] != Role.NEW).sum() > 1)


def as_free_network(network: Network) -> Network:
    """Polar points stay new, because the field book must know that nothing checks them."""
    obs = network.observations.take(network.observations.enabled & network.observations.planar)
    count = len(network.ids)
    lines = np.unique(np.sort(obs.ends[:, :2], axis=1) @ np.array([count, 1]))
    first, second = np.divmod(lines, count)
    carries = np.bincount(np.concatenate([first, second]), minlength=count) > 1
    part = components(count, first, second)
    # A lone station needs a second point, and takes the first to which it has a distance.
    sides = obs.take(obs.gives_size)
    sides = sides.take(np.unique(part[sides.station], return_index=True)[1])
    lone = np.bincount(part, carries, minlength=count)[part[sides.station]] < 2
    carries[sides.ends[lone]] = True
    return replace(network, role=np.where(carries & (network.role == Role.NEW), Role.DATUM, network.role))


def with_free_heights(network: Network) -> Network:
    """Unless the observations reach a known height. Stored heights carry the datum, or else the first mark is 0."""
    obs = network.observations.take(network.observations.enabled)
    heights = network.levels
    marks = (nodes := obs.nodes[obs.vertical & ~obs.is_slope].ravel())[nodes < len(network.ids)]
    if (heights.role[marks] != Role.NEW).any():
        return network
    part, role = height_parts(network, obs)[0], heights.role.copy()
    stored = marks[np.isfinite(heights.z[marks])]
    others = marks[~np.isin(part[marks], part[stored])]
    role[stored] = role[others[np.unique(part[others], return_index=True)[1]]] = Role.DATUM
    return network.with_levels(role=role)
