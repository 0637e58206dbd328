"""Gives the rows of a network their instrument and target heights, and a node to each that is unknown or shared."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints, medians_by, numbered_rows
from ..kinds import Kind
from ..kinds.base import HELD
from ..model import Network, Observations, Role
from ..verticals import Verticals


def with_heights(network: Network, above: Floats, length: Floats, refraction: float, curvature: float) -> Network:
    """`above` (m, 2) holds the heights of instrument and target, NaN where blank, and `length` that of levelled lines.

    A blank height is 0 if no sight has one. Else it is unknown, and that end of the sight is not tied to its mark.
    """
    obs, count = network.observations, len(network.observations)
    if not obs.vertical.any():
        return network
    rows = np.flatnonzero(obs.is_sighted)
    stated = np.where(np.isnan(above[rows]).all(axis=0), 0.0, above[rows])
    # Where sets are taken as stated, so is a height: one that stands with several visits was measured once.
    visit, target = (obs.station if network.book is None else obs.setup)[rows], obs.target[rows]
    if network.book is not None:
        # A field book writes the instrument's height once.
        stated[:, 0] = _filled(stated[:, 0], visit, visit >= 0)
    stated[:, 1] = _filled(stated[:, 1], obs.sight[rows], visit >= 0)
    line, is_zenith = numbered_rows(visit, target), obs.is_zenith[rows]
    for lacking in (is_zenith, ~is_zenith):
        # A book may write the target's height beside the angles alone, or beside the distances.
        stated[:, 1] = _filled(stated[:, 1], line, lacking & ~np.isin(line, line[lacking & np.isfinite(stated[:, 1])]))
    own = numbered_rows(visit, np.nan_to_num(stated[:, 0], nan=-1e9))

    def whole(values: np.ndarray, blank: float) -> np.ndarray:
        spread = np.full((count, *values.shape[1:]), blank, dtype=values.dtype)
        spread[rows] = values
        return spread

    verticals = Verticals(
        above=whole(np.nan_to_num(stated), 0),
        loose=np.full((count, 2), -1),
        setup=whole(own, -1),
        pointing=whole(numbered_rows(own, target, np.nan_to_num(stated[:, 1], nan=-1e9)), -1),
        length=np.append(length, np.full(count - len(length), np.nan)),
        unplaced=np.zeros(count, dtype=bool),
        curvature=np.full(count, float(curvature)),
        ratio=np.ones(count),
        refraction=np.full(count, float(refraction)),
    )
    blank = whole(np.isnan(stated), False)
    return with_own_nodes(replace(network, observations=replace(obs, verticals=verticals)), blank[:, 0], blank[:, 1])


def _filled(values: Floats, group: Ints, where: Bools) -> Floats:
    """Blanks take the value of their group, if it has only one."""
    known = np.isfinite(values)
    if known.all():
        return values
    usual = medians_by(group[known], values[known], int(group.max()) + 1)
    usual[group[known & (values != usual[group])]] = np.nan
    return np.where(~known & where, usual[group], values)


def with_own_nodes(network: Network, at_station: Bools, at_target: Bools) -> Network:
    """These rows get a node for each set-up, or for each pointing, in place of the mark's."""
    obs, heights = network.observations, network.levels
    loose = obs.heights.loose.copy()
    for end, (wanted, group) in enumerate(((at_station, obs.heights.setup), (at_target, obs.heights.pointing))):
        rows = np.flatnonzero(wanted & (loose[:, end] < 0))
        _, first, index = np.unique(group[rows], return_index=True, return_inverse=True)
        loose[rows, end] = len(heights.z) + index
        heights = heights.with_nodes(obs.ends[rows[first], end], Role.NEW)
    return replace(network.with_verticals(loose=loose), heights=heights)


def read_with(network: Network, kind: Kind) -> Floats:
    """For each sighted row, the median of the values of this kind in its pointing. Else NaN."""
    obs = network.observations
    rows = (obs.kind == kind) & obs.enabled
    pointing = obs.heights.pointing
    return medians_by(pointing[rows], obs.value[rows], int(pointing.max(initial=0)) + 2)[pointing]


def with_tripods(network: Network, rows: Bools, each: bool = False) -> Network:
    """Each height that several of these zenith angles share gets a node, and a row at the end that ties it to its mark.

    It is measured once, so its error does not average out over the readings that use it.
    An angle with a sigma of its own is taken to include all that. With `each`, every height gets one, to be tested.
    """
    obs, own = network.observations, network.observations.heights
    angles = rows & obs.is_zenith & (each | np.isnan(obs.sigma))
    shared = []
    leaders = []
    for end, group in enumerate((own.setup, own.pointing)):
        tied = np.flatnonzero(angles & (own.loose[:, end] < 0))
        names, first, counts = np.unique(group[tied], return_index=True, return_counts=True)
        shared.append(np.isin(group, names[each | (counts > 1)]))
        leaders.append(tied[first[each | (counts > 1)]])
    if not any(map(len, leaders)):
        return network
    wider = with_own_nodes(network, *shared)
    new = slice(len(network.levels.z), None)
    wider.levels.start[new] = network.levels.start[wider.levels.point[new]]
    return replace(wider, observations=_with_ties(wider.observations, *leaders))


def _with_ties(obs: Observations, at_stations: Ints, at_targets: Ints) -> Observations:
    """Each tie starts as a copy of one of its zenith angles."""
    whole = obs.take(np.concatenate([np.arange(len(obs)), at_stations, at_targets]))
    ties, own = slice(len(obs), None), whole.heights
    feet, heads = slice(len(obs), len(obs) + len(at_stations)), slice(len(obs) + len(at_stations), None)
    kind, target = whole.kind.copy(), whole.target.copy()
    kind[feet], kind[heads] = Kind.INSTRUMENT_HEIGHT, Kind.TARGET_HEIGHT
    target[feet] = whole.station[feet]
    whole.value[ties] = own.above[ties] = 0
    whole.sigma[ties] = np.where(np.isnan(whole.sigma[ties]), np.nan, HELD)
    own.loose[ties] = own.loose[ties, ::-1]
    own.loose[feet, 0] = own.loose[heads, 1] = own.pointing[feet] = own.setup[heads] = -1
    return replace(whole, kind=kind, target=target)
