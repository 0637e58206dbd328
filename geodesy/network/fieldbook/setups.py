"""Finds the occupations of each station. Each has its own orientation, however near its zero is to the last."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Ints, sum_by
from ..model import Network, Role
from .book import Book
from .rays import Rays
from .visits import has_several_targets


def visits_of(rays: Rays) -> Ints:
    """A number for each run of directions from one station."""
    return np.cumsum(np.diff(rays.station, prepend=-1) != 0) - 1


def with_occupations(rays: Rays, book: Book, chronological: bool) -> Rays:
    named = book.setup[rays.rows]
    visit = np.where((named < 0) & chronological, visits_of(rays), -1)
    setup = _numbered(_numbered(rays.station, named), visit)
    return replace(rays, setup=setup, group=_numbered(setup, book.set[rays.rows]))


def tied_rays(rays: Rays, network: Network) -> Bools:
    """Those whose target is known otherwise: control, a station, or measured from elsewhere or with another zero."""
    obs, tied, some_set = network.observations, network.tied, np.zeros(len(network.ids), dtype=np.int64)
    some_set[rays.target] = rays.group
    tied[rays.target[rays.group != some_set[rays.target]]] = True
    tied[obs.target[obs.is_horizontal_angle & ~obs.in_set]] = True
    return tied[rays.target]


def other_visits(rays: Rays, book: Book) -> dict[int, int]:
    """For each set, the one whose zero it could share: the last before it with the same names, or else the next."""
    groups, first = np.unique(rays.group, return_index=True)
    names = _numbered(_numbered(rays.station[first], book.setup[rays.rows[first]]), book.set[rays.rows[first]])
    order = np.lexsort((first, names))
    other: dict[int, int] = {}
    for k in np.flatnonzero(np.diff(names[order]) == 0).tolist():
        before, after = order[k : k + 2]
        if rays.setup[first[before]] != rays.setup[first[after]]:
            other.setdefault(int(groups[before]), int(groups[after]))
            other[int(groups[after])] = int(groups[before])
    return other


def continuations(rays: Rays, network: Network, book: Book) -> list[int]:
    """Visits that are none: they see nothing that could orient them, or only one new point."""
    size = int(rays.group.max(initial=-1)) + 1
    oriented = sum_by(rays.group, tied_rays(rays, network), size) > 0
    seen_before = np.ones(len(rays), dtype=bool)
    seen_before[np.unique(_numbered(rays.station, rays.target), return_index=True)[1]] = False
    is_check = sum_by(rays.group, seen_before | (network.role[rays.target] != Role.NEW), size) > 0
    useful = oriented & (is_check | has_several_targets(rays.group, rays.target))
    return [group for group in other_visits(rays, book) if not useful[group]]


def joined(rays: Rays, book: Book, group: int) -> Rays:
    """With this set given the set-up and the zero of its other visit, if it still has one."""
    if (other := other_visits(rays, book).get(group)) is None:
        return rays
    moved, setup = rays.group == group, rays.setup[rays.group == other][0]
    return replace(rays, setup=np.where(moved, setup, rays.setup), group=np.where(moved, other, rays.group))


def _numbered(first: Ints, second: Ints) -> Ints:
    """A number for each distinct pair. `second` may hold -1."""
    return np.unique(first * (int(second.max(initial=0)) + 2) + second + 1, return_inverse=True)[1]
