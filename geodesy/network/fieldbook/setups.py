"""Finds the occupations of each station. Each has its own orientation, however near its zero is to the last."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, has_several, numbered_rows, runs, sum_by
from ..model import Network, Role
from .rays import Rays


def with_occupations(rays: Rays, chronological: bool) -> Rays:
    visit = np.where((rays.setup_name < 0) & chronological, runs(rays.station), -1)
    setup = numbered_rows(rays.station, rays.setup_name, visit)
    return replace(rays, setup=setup, group=numbered_rows(setup, rays.set_name))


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
