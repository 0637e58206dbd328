"""The numbers of the detail points start again at each station.

Most sights are then wrong, and no adjustment can be trusted to show it. But the shapes tell: points that two sets
share lie equally far apart in both.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...arrays import Bools, Ints, components, indices_by, numbered_rows
from ...findings import Finding, error
from ...names import unused_name
from ..model import Network, Options, Role
from .polar_places import SAME_LENGTH, PolarPlaces, polar_places, with_targets

_FEWEST = 3  # strays; two may be exchanged
_ANCHORS = 30  # places with which each other one is compared
_SIGMAS = 5


def with_numbers_parted(network: Network, options: Options) -> tuple[Network, list[Finding]]:
    """If numbers are reused, each further place of a number becomes a point of its own."""
    obs, count = network.observations, len(network.ids)
    is_detail = (network.role == Role.NEW) & (np.bincount(obs.station[obs.setup >= 0], minlength=count) == 0)
    rays = obs.in_set & (obs.setup >= 0)
    lines = np.unique(numbered_rows(obs.setup[rays], obs.target[rays]), return_index=True)[1]
    is_shared = np.bincount(obs.target[rays][lines], minlength=count) > 1
    if (is_shared & is_detail).sum() < _FEWEST:
        return network, []
    places = polar_places(network, is_shared | ~is_detail)
    tolerance = SAME_LENGTH + _SIGMAS * _largest_sigma(network, options, np.abs(places.at).max(initial=0))
    same, is_reused = [np.zeros((2, 0), dtype=np.int64)], False
    for pairs in _shared_by_two_sets(places, is_detail):
        is_stray, is_confirmed = _compared(places, pairs[0], pairs[1], tolerance)
        is_reused |= is_detail[np.unique(places.target[pairs[0, is_stray]])].sum() >= _FEWEST
        same.append(pairs[:, is_confirmed])
    if not is_reused:
        return network, []
    point = components(len(places.target), *np.hstack(same))
    return _parted(network, places, np.where(is_detail[places.target], point, -1))


def _largest_sigma(network: Network, options: Options, reach: float) -> float:
    """In metres. It only matters for a compass, or for distances by stadia."""
    obs = network.observations
    angle = np.nanmax(obs.sigma[obs.in_set], initial=options.direction_sigma or 0)
    return float(np.hypot(angle * reach, np.nanmax(obs.sigma[obs.is_length], initial=options.distance_sigma or 0)))


def _shared_by_two_sets(places: PolarPlaces, is_detail: Bools) -> Iterator[Ints]:
    """(2, n): the places that two sets have under one number.

    A set is compared with the first that has one of its detail numbers, and with the last before it.
    """
    order = np.flatnonzero(is_detail[places.target])
    order = order[np.argsort(places.target[order], kind="stable")]
    first = order[np.searchsorted(places.target[order], places.target[order])]
    pairs = np.hstack([[first, order], [order[:-1], order[1:]]])
    is_pair = (np.diff(places.target[pairs], axis=0) == 0) & (np.diff(places.set[pairs], axis=0) != 0)
    members = indices_by(places.set, places.set.max(initial=-1) + 1)
    for one, other in np.unique(places.set[pairs[:, is_pair[0]]], axis=1).T.tolist():
        numbered: dict[int, list[int]] = defaultdict(list)
        for place in members[one].tolist():
            if len(own := numbered[places.target[place]]) < _ANCHORS:
                own.append(place)
        yield np.array([(here, there) for there in members[other] for here in numbered[places.target[there]]]).T


def _compared(places: PolarPlaces, one: Ints, other: Ints, tolerance: float) -> tuple[Bools, Bools]:
    """The pairs that keep their distance from no other, and those that keep a triangle with two others."""
    here, there = (np.abs(places.at[side, None] - places.at[side[:_ANCHORS]]) for side in (one, other))
    kept = (np.abs(here - there) < tolerance) & (places.target[one, None] != places.target[one[:_ANCHORS]])
    return ~kept.any(axis=1), (kept @ kept[:_ANCHORS] & kept).any(axis=1)


def _parted(network: Network, places: PolarPlaces, point: Ints) -> tuple[Network, list[Finding]]:
    """`point` is the same for the places of one detail point, and -1 for other points."""
    obs, count = network.observations, len(network.ids)
    ids, taken, numbers, index = list(network.ids), set(network.ids), set[int](), dict[int, int]()
    for own, number in zip(point.tolist(), places.target.tolist()):
        if own >= 0 and own not in index:
            index[own] = len(ids) if number in numbers else number
            if number in numbers:
                ids.append(unused_name(ids[number], taken))
                taken.add(ids[-1])
            numbers.add(number)
    target = np.array([*(index.get(own, -1) for own in point.tolist()), -1])[places.of_row]
    reused = np.unique(obs.target[target >= count])
    # Nothing tells which of the places a tape, or a ray without a distance, belongs to.
    unclear = (target < 0) & np.isin(obs.ends, reused).any(axis=1)
    parted = with_targets(network.with_new_points(ids[count:]), np.where(target < 0, obs.target, target))
    finding = network.in_rows(error("numbers-reused", network.names(reused), example=ids[count]), target >= count)
    return parted.with_observations(enabled=obs.enabled & ~unclear), [finding]
