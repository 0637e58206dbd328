"""The face of each reading, as far as columns, zenith angles, the order and the collimation show it.

Two readings half a circle apart are in different faces, but either may be the first. A set starts in first face, and
so does a target that is read once. After the first turn of the telescope, the order alone proves nothing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints, indices_by, wrap
from ...findings import warning
from ...monitor import Monitor
from ..model import Network
from ..slope import STEEPEST
from .book import Entries
from .rays import LARGEST_FACE_DIFFERENCE, Rays

_MOSTLY = 0.8
_TELLING_DIFFERENCE = 4.0  # sigmas of a difference of faces, from which on its sign shows the order
_SAME_DIFFERENCE = 0.5  # the part by which it may then deviate


@dataclass(frozen=True)
class Faces:
    """For each ray."""

    certain: Bools  # nothing may overrule it
    unproved: Bools  # a guess, unless the geometry shows it
    staying: Ints  # its face if the telescope is never turned between two targets


def with_stated_faces(network: Network, entries: Entries, monitor: Monitor) -> Entries:
    """From the face column, else the zenith angle. Zenith angles that are none are dropped."""
    obs, sine = network.observations, np.sin(entries.zenith)
    real = np.isfinite(sine)
    if not real.any() or (np.abs(sine[real]) > STEEPEST).mean() < _MOSTLY:
        return entries._replace(zenith=np.full(len(real), np.nan))
    shown = np.where(np.abs(sine) > 1e-9, np.where(sine > 0, 1, 2), 0)
    if not (shown == 2).any() and _pairs(network, shown, 0)[1]:
        return entries  # Its zenith angles were brought to first face.
    # A distance in a row of its own only borrows a zenith angle, perhaps from the other face.
    if (shown == 2).any() and (rows := (entries.face * shown == 2) & ~obs.is_length).any():
        monitor.report(network.in_rows(warning("face-contradicted", network.names(obs.target[rows])), rows))
    return entries._replace(face=np.where(entries.face > 0, entries.face, shown))


def with_second_face_as_read(network: Network, stated: Ints) -> Network:
    """Directions as the circle showed them. Other rays have no more to learn, and are brought to first face."""
    if not (stated == 2).any():
        return network
    obs, (together, apart) = network.observations, _pairs(network, stated, 1)
    turned = (stated == 2) & (obs.in_set if together > apart else obs.is_ray & ~obs.in_set)
    return network.with_observations(value=obs.value + math.pi * turned)


def has_two_faces(network: Network) -> bool:
    obs = network.observations
    return bool((np.sin(obs.value[obs.is_zenith]) < -1e-9).any() or _pairs(network, np.ones_like(obs.kind), 0)[1])


def _pairs(network: Network, face: Ints, step: int) -> tuple[int, int]:
    """Of successive readings of a line whose faces differ by `step`: how many agree, and how many are opposite."""
    obs = network.observations
    rows = np.flatnonzero(obs.is_ray & (face > 0))
    rows = rows[np.lexsort((rows, obs.target[rows], obs.group[rows], obs.station[rows]))]
    a, b = rows[:-1], rows[1:]
    pairs = (obs.station[a] == obs.station[b]) & (obs.target[a] == obs.target[b]) & (obs.group[a] == obs.group[b])
    difference = np.abs(wrap(obs.value[a] - obs.value[b]))[pairs & (np.abs(face[a] - face[b]) == step)]
    agreeing, opposite = difference < LARGEST_FACE_DIFFERENCE, difference > math.pi - LARGEST_FACE_DIFFERENCE
    return int(agreeing.sum()), int(opposite.sum())


def with_faces(rays: Rays) -> tuple[Rays, Faces]:
    face, certain, unproved = np.maximum(rays.stated, 1), rays.stated > 0, np.zeros(len(rays), dtype=bool)
    firsts = np.unique(rays.group, return_index=True)[1]
    certain |= np.isin(rays.key, rays.key[firsts])
    staying, mark = face.copy(), rays.mark
    for members in (members for members in rays.with_repeats() if not rays.stated[members].all()):
        found = _Set(rays.target[members], mark[members], rays.reading[members], rays.stated[members])
        found.use_collimation(float(np.median(rays.sigma[members])))
        face[members], staying[members], unproved[members] = found.face, found.staying, found.unproved
        certain[members] |= found.certain
    return replace(rays, face=face), Faces(certain, unproved & ~certain, staying)


class _Set:
    def __init__(self, target: Ints, mark: Ints, reading: Floats, stated: Ints) -> None:
        _, first, self.index = np.unique(target, return_index=True, return_inverse=True)
        self.first, place = first[self.index], np.arange(len(target))
        self.offset = wrap(reading - reading[self.first] - math.pi)
        self.opposite = np.abs(self.offset) < LARGEST_FACE_DIFFERENCE
        # A misread second face is still nearer to it than to the first, and has its distance.
        self.turned = self.opposite | ((np.abs(self.offset) < math.pi / 2) & (mark == mark[self.first]))
        self.two_faced = self._for_targets(self.opposite)
        starts_second = self._for_targets((stated > 0) & ((stated == 2) != self.turned))
        first_turn = int(np.argmax(second)) if (second := self.turned | (stated == 2)).any() else len(target)
        self.certain = self._for_targets(stated > 0) | (self.two_faced & (self.first < first_turn))
        self.unproved = self._for_targets(self.turned) & (self.first > first_turn) & ~self.certain
        self.face = np.where(stated > 0, stated, 1 + (self.turned != starts_second))

        # A target read once in the midst of a half round in second face was probably read so too.
        repeated = np.flatnonzero(self._for_targets(place != self.first))
        lone = np.flatnonzero(
            ~np.isin(place, repeated) & (stated == 0) & (place > repeated[0]) & (place < repeated[-1])
        )
        before, after = (repeated[np.searchsorted(repeated, lone) + step] for step in (-1, 0))
        amid = lone[(self.face[before] == 2) & (self.face[after] == 2) & (self.first[after] != after)]
        self.face[amid], self.unproved[amid] = 2, True

        self.staying = self.face.copy()
        readings = indices_by(self.index, len(first))
        for start in np.unique(self.first[self.unproved & self.two_faced]).tolist():
            same = readings[self.index[start]]
            self.staying[same] = np.where(self.turned[same], 3 - self.staying[start - 1], self.staying[start - 1])

    def _for_targets(self, mask: Bools) -> Bools:
        """For each reading, whether any reading of its target is marked."""
        return np.bincount(self.index, mask)[self.index] > 0

    def use_collimation(self, sigma: float) -> None:
        """If it is large, the side to which the second reading of a pair is off shows the order of the faces."""
        difference = np.where(self.face == 2, self.offset, -self.offset)
        known = difference[self.opposite & self.certain]
        if not len(known) or abs(usual := float(np.median(known))) < _TELLING_DIFFERENCE * math.sqrt(2) * sigma:
            return
        fits, reversed_ = (
            self.opposite & (np.abs(side * difference / usual - 1) < _SAME_DIFFERENCE) for side in (1, -1)
        )
        if (fits | reversed_).sum() < max(3, _MOSTLY * self.opposite.sum()):
            return
        fits, reversed_ = self._for_targets(fits) & self.unproved, self._for_targets(reversed_) & self.unproved
        self.face[reversed_ & ~fits] = 3 - self.face[reversed_ & ~fits]
        self.unproved &= fits == reversed_
        self.staying[fits != reversed_] = self.face[fits != reversed_]
