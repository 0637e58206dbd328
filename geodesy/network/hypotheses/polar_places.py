"""Where the sights of each set end, as seen from its station. That needs neither control nor an adjustment."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Ints, numbered_rows
from ..approximate.plane_form import with_horizontal_lengths
from ..fieldbook.rays import ELSEWHERE
from ..model import Network

SAME_LENGTH = 0.2  # metres by which the distance of two points may differ between two sets, or from the list


class PolarPlaces(NamedTuple):
    """In the order of the book, and then the station of each set. The repeats of a sight have one place."""

    set: Ints
    target: Ints
    at: np.ndarray  # complex, with the set's zero along the real axis
    of_row: Ints  # for each observation the place of its sight, or -1


def polar_places(network: Network, points: Bools) -> PolarPlaces:
    """Of these points, where they are sighted with a direction and a distance."""
    obs, flat = network.observations, with_horizontal_lengths(network).observations
    side, sides = np.full(int(obs.sight.max()) + 1, np.nan), flat.is_side & flat.enabled
    side[obs.sight[sides]] = flat.value[sides]
    rays = np.flatnonzero(obs.in_set & obs.enabled & points[obs.target] & np.isfinite(side[obs.sight]))
    at = side[obs.sight[rays]] * np.exp(1j * obs.value[rays])
    line, leader, waiting = numbered_rows(obs.group[rays], obs.target[rays]), np.zeros_like(rays), np.arange(len(rays))
    while len(waiting):
        _, first, index = np.unique(line[waiting], return_index=True, return_inverse=True)
        leader[waiting] = waiting[first][index]
        waiting = waiting[np.abs(at[waiting] - at[leader[waiting]]) > ELSEWHERE]
    leaders, place = np.unique(leader, return_inverse=True)
    of_sight = np.full(len(side), -1)
    of_sight[obs.sight[rays]] = place
    firsts = rays[np.unique(obs.group[rays], return_index=True)[1]]
    firsts, rays = firsts[points[obs.station[firsts]]], rays[leaders]
    sets, target = np.append(obs.group[rays], obs.group[firsts]), np.append(obs.target[rays], obs.station[firsts])
    return PolarPlaces(sets, target, np.append(at[leaders], np.zeros(len(firsts))), of_sight[obs.sight])


def with_targets(network: Network, target: Ints) -> Network:
    """Sights that now go to different points no longer share a target height."""
    network = network.with_observations(target=target)
    if not network.is_spatial:
        return network
    own = network.observations.heights.pointing
    return network.with_verticals(pointing=np.where(own < 0, -1, numbered_rows(own, target)))
