"""An instrument or target height is measured once, so its error does not average out over the readings that use it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Ints
from ..kinds import Kind
from ..kinds.base import HELD
from ..model import Network, Observations
from .nodes import with_own_nodes


def with_tripods(network: Network, rows: Bools, each: bool = False) -> Network:
    """Each height that several of these zenith angles share gets a node, and a row at the end that ties it to its mark.

    An angle with a sigma of its own is taken to include all that. With `each`, every height gets one, to be tested.
    """
    obs, own = network.observations, network.observations.heights
    angles, shared, leaders = rows & obs.is_zenith & (each | np.isnan(obs.sigma)), [], []
    for end, group in enumerate((own.setup, own.pointing)):
        tied = np.flatnonzero(angles & (own.loose[:, end] < 0))
        names, first, counts = np.unique(group[tied], return_index=True, return_counts=True)
        shared.append(np.isin(group, names[each | (counts > 1)]))
        leaders.append(tied[first[each | (counts > 1)]])
    if not any(map(len, leaders)):
        return network
    wider = with_own_nodes(network, *shared)
    wider.levels.start[len(network.levels.z) :] = network.levels.start[wider.levels.point[len(network.levels.z) :]]
    return replace(wider, observations=_with_ties(wider.observations, *leaders))


def _with_ties(obs: Observations, at_stations: Ints, at_targets: Ints) -> Observations:
    """Each tie starts as a copy of one of its zenith angles."""
    whole = obs.take(np.concatenate([np.arange(len(obs)), at_stations, at_targets]))
    ties, own = slice(len(obs), None), whole.heights
    feet, heads = slice(len(obs), len(obs) + len(at_stations)), slice(len(obs) + len(at_stations), None)
    kind, target = whole.kind.copy(), whole.target.copy()
    kind[feet], kind[heads], target[feet] = Kind.INSTRUMENT_HEIGHT, Kind.TARGET_HEIGHT, whole.station[feet]
    whole.value[ties] = own.above[ties] = 0
    whole.sigma[ties] = np.where(np.isnan(whole.sigma[ties]), np.nan, HELD)
    own.loose[ties] = own.loose[ties, ::-1]
    own.loose[feet, 0] = own.loose[heads, 1] = own.pointing[feet] = own.setup[heads] = -1
    return replace(whole, kind=kind, target=target)
