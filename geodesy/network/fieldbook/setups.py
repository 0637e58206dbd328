"""Finds the occupations of each station. Each has its own orientation, however near its zero is to the last."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Ints, has_several, mask_of, numbered_rows, runs, sum_by
from ..model import Network, Role
from .rays import ELSEWHERE, Rays


def with_occupations(rays: Rays, chronological: bool) -> Rays:
    visit = np.where((rays.setup_name < 0) & chronological, runs(rays.station), -1)
    setup = numbered_rows(rays.station, rays.setup_name, visit)
    return replace(rays, setup=setup, group=numbered_rows(setup, rays.set_name))


def with_moved_stations(rays: Rays, network: Network) -> Rays:
    """Parts a visit where its ties are read again at other distances: the instrument has moved, and kept its name."""
    is_tie = network.is_control[rays.target] | np.isin(rays.target, rays.station)
    ties = np.flatnonzero(is_tie & np.isfinite(rays.length) & (rays.set_name < 0))
    _, first, line = np.unique(numbered_rows(rays.setup, rays.target)[ties], return_index=True, return_inverse=True)
    earlier = ties[first[line]]
    differs = np.abs(rays.length[ties] - rays.length[earlier]) > ELSEWHERE
    is_new_tie = is_tie & ~mask_of(ties[earlier < ties], len(rays))
    for setup in np.unique(rays.setup[ties[differs]]).tolist():
        members, own = np.flatnonzero(rays.setup == setup), rays.setup[ties] == setup
        moved = ties[own & differs]
        has_stayed = (own & ~differs & (earlier < moved[0]) & (ties > moved[0]) & (ties < moved[-1])).any()
        if not has_stayed and (start := _start_of_the_move(rays, members, moved, is_new_tie)):
            later = mask_of(members[members >= start], len(rays)).astype(np.int64)
            parted = replace(rays, setup=numbered_rows(rays.setup, later), group=numbered_rows(rays.group, later))
            return with_moved_stations(parted, network)
    return rays


def _start_of_the_move(rays: Rays, members: Ints, moved: Ints, is_new_tie: Bools) -> int | None:
    """A set-up starts with its instrument height, or else with its ties. One tie alone may only be misnamed."""
    before = members[members < moved[0]]
    if (is_other := np.abs(rays.instrument_height[before] - rays.instrument_height[moved[0]]) > 0).any():
        return int(before[is_other][-1]) + 1
    if len(np.unique(rays.target[moved])) < 2:
        return None
    return int(before[~is_new_tie[before]].max(initial=-1)) + 1 or int(moved[0])


def tied_rays(rays: Rays, network: Network) -> Bools:
    """Those whose target is known otherwise: control, a station, or measured from elsewhere or with another zero."""
    obs, tied, some_set = network.observations, network.tied, np.zeros(len(network.ids), dtype=np.int64)
    some_set[rays.target] = rays.group
    tied[rays.target[rays.group != some_set[rays.target]]] = True
    tied[obs.target[obs.is_horizontal_angle & ~obs.in_set]] = True
    return tied[rays.target]


def other_visits(rays: Rays) -> dict[int, int]:
    """For each set, the one whose zero it could share: the last before it with the same names, or else the next."""
    groups, first = np.unique(rays.group, return_index=True)
    names = numbered_rows(rays.station[first], rays.setup_name[first], rays.set_name[first])
    order = np.lexsort((first, names))
    other: dict[int, int] = {}
    for k in np.flatnonzero(np.diff(names[order]) == 0).tolist():
        before, after = order[k : k + 2]
        if rays.setup[first[before]] != rays.setup[first[after]]:
            other.setdefault(int(groups[before]), int(groups[after]))
            other[int(groups[after])] = int(groups[before])
    return other


def with_continuations(rays: Rays, network: Network) -> Rays:
    """Joins the visits that are none: they see nothing that could orient them, or only one new point."""
    if not (again := other_visits(rays)):
        return rays
    oriented = sum_by(rays.group, tied_rays(rays, network), 0) > 0
    seen_before = np.ones(len(rays), dtype=bool)
    seen_before[np.unique(numbered_rows(rays.station, rays.target), return_index=True)[1]] = False
    is_check = sum_by(rays.group, seen_before | (network.role[rays.target] != Role.NEW), 0) > 0
    useful = oriented & (is_check | has_several(rays.group, rays.target))
    for group in (group for group in again if not useful[group]):
        rays = joined(rays, group)
    return rays


def joined(rays: Rays, group: int) -> Rays:
    """With this set given the set-up and the zero of its other visit, if it still has one."""
    if (other := other_visits(rays).get(group)) is None:
        return rays
    moved, setup = rays.group == group, rays.setup[rays.group == other][0]
    return replace(rays, setup=np.where(moved, setup, rays.setup), group=np.where(moved, other, rays.group))
