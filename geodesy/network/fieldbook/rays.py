"""The directions of a book, with one reading of their sets and faces."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import GON, Bools, Floats, Ints, indices_by, numbered_rows, runs
from ..kinds.angular import direction_sigma
from ..model import Network, Observations, Options
from .book import Entries

LARGEST_FACE_DIFFERENCE = 0.5 * GON  # twice the collimation error of a poor old instrument
POLE = 0.015  # metres by which a hand-held pole may miss, when it is set on its point again
ELSEWHERE = 0.5  # metres: two places so far apart are no readings of one point
_OTHER_POINT = 0.1  # metres, and a thousandth, between the distances of two points that share a number


@dataclass(frozen=True)
class Rays:
    """One entry for each direction, in the order of the book."""

    rows: Ints  # in the network
    station: Ints
    target: Ints
    reading: Floats  # as recorded
    sigma: Floats
    length: Floats  # the distance that was measured with it, or NaN
    zenith: Floats
    instrument_height: Floats
    stated: Ints  # the face that a column or the zenith angle gives, or 0
    setup_name: Ints  # as in `Entries`
    set_name: Ints
    setup: Ints
    group: Ints  # rays with one zero
    face: Ints

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def value(self) -> Floats:
        return self.reading - math.pi * (self.face == 2)

    @property
    def key(self) -> Ints:
        """The same for the readings of one target with one zero."""
        return self.group * (int(self.target.max(initial=0)) + 1) + self.target

    @property
    def mark(self) -> Ints:
        """A number for each target, and another where the distance shows a second point of that name."""
        measured, line = np.flatnonzero(np.isfinite(self.length)), numbered_rows(self.setup, self.target)
        measured = measured[np.lexsort((self.length[measured], line[measured]))]
        apart = np.diff(self.length[measured]) > _OTHER_POINT + self.length[measured[1:]] / 1000
        part, key = np.zeros(len(self), dtype=np.int64), line[measured]
        part[measured[1:]] = np.cumsum(apart & (np.diff(key) == 0))
        part[measured] -= part[measured[np.searchsorted(key, key)]]
        return numbered_rows(self.target, part)

    def turned(self, which: Bools | Ints) -> Rays:
        face = self.face.copy()
        face[which] = 3 - face[which]
        return replace(self, face=face)

    def members(self, groups: Ints) -> list[Ints]:
        """The rays of each of these groups."""
        inside = np.flatnonzero(np.isin(self.group, groups))
        names, index = np.unique(self.group[inside], return_inverse=True)
        return [inside[some] for some in indices_by(index, len(names))]

    def with_repeats(self) -> list[Ints]:
        """The rays with a value, of each group in which a target is read more than once."""
        real = np.flatnonzero(np.isfinite(self.reading))
        _, first, counts = np.unique(self.key[real], return_index=True, return_counts=True)
        return [rays[np.isfinite(self.reading[rays])] for rays in self.members(self.group[real[first[counts > 1]]])]

    def applied_to(self, network: Network, correction: Floats | float = 0.0) -> Network:
        value, group = network.observations.value.copy(), network.observations.group.copy()
        value[self.rows], group[self.rows] = self.value - correction, self.group
        return network.with_observations(value=value, group=group)


def rays_of(network: Network, entries: Entries, distance: Floats, options: Options) -> Rays:
    """`distance` is that of each sight."""
    obs = network.observations
    rows = np.flatnonzero(obs.in_set)
    return Rays(
        rows=rows,
        station=obs.station[rows],
        target=obs.target[rows],
        reading=obs.value[rows],
        sigma=np.where(obs.sigma[rows] > 0, obs.sigma[rows], direction_sigma(options)),
        length=distance[obs.sight[rows]],
        zenith=entries.zenith[rows],
        instrument_height=instrument_heights(obs, entries)[rows],
        stated=entries.face[rows],
        setup_name=entries.setup[rows],
        set_name=entries.set[rows],
        setup=obs.group[rows],
        group=obs.group[rows],
        face=np.maximum(entries.face[rows], 1),
    )


def instrument_heights(obs: Observations, entries: Entries) -> Floats:
    """For each row. A book may write it only where it changes."""
    height, visit = entries.above[:, 0], runs(obs.station, entries.setup)
    last = np.maximum.accumulate(np.where(np.isfinite(height), np.arange(len(height)), 0))
    return np.where(visit[last] == visit, height[last], np.nan)
