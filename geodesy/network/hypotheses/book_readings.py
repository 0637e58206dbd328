"""Compares readings of a book by their rough fits: other faces, and other zeros."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ...arrays import Bools, Ints, bearing, components, sum_by
from ...graphs import Graph
from ...monitor import Monitor
from ..approximate.trial_fit import TrialFit, trial_fit
from ..fieldbook.faces import Faces, with_faces
from ..fieldbook.rays import Rays
from ..fieldbook.setups import joined, tied_rays
from ..model import Network, Options
from .mirror_image import mirrored
from .other_face import blind_turns, never_turned_between_targets, with_backward_rays_turned
from .price import ALIKE, Budget
from .unbooked_zero import agree, with_unbooked_zero

_LARGE_MESH = 1500  # directions


def without_large_meshes(network: Network, rays: Rays, is_open: Bools, chronological: bool) -> Network:
    """Disables the large connected meshes in which the book leaves no ray open. Polar points do not count.

    A trial would take as long as their adjustment. So it is made only if their angles do not close.
    """
    obs, tied = network.observations, tied_rays(rays, network)
    if tied.sum() <= _LARGE_MESH:
        return network
    is_open = is_open | _in_open_loops(rays) if chronological else is_open
    ends = np.where(network.fixed[obs.ends[:, :2]], obs.ends[:, 1::-1], obs.ends[:, :2])
    free = ~network.fixed[ends[:, 0]]
    mesh = components(len(network.ids), *ends[free].T)[ends[:, 0]]
    size, open_rays = (sum_by(mesh[rays.rows], some & tied, len(network.ids)) for some in (tied, is_open))
    is_plain = (size > _LARGE_MESH) & (open_rays == 0)
    return network.with_observations(enabled=obs.enabled & ~(free & is_plain[mesh]))


def _in_open_loops(rays: Rays) -> Bools:
    """Lines that are read both ways carry the zero from set to set. These rays contradict what others have carried."""
    count, is_open = int(max(rays.station.max(), rays.target.max())) + 1, np.zeros(len(rays), dtype=bool)
    line, back = rays.station * count + rays.target, rays.target * count + rays.station
    _, out, home = np.intersect1d(line, back, return_indices=True)
    start, end, turn = rays.group[out], rays.group[home], rays.value[out] + np.pi - rays.value[home]
    sets = np.arange(rays.group.max() + 1)
    zero = Graph(len(sets), start, end).spread([], turn, sets).total
    is_open[out] = ~agree(zero[start] + turn, zero[end], 2 * np.pi)
    return is_open


def as_the_geometry_shows(
    network: Network, rays: Rays, faces: Faces, options: Options, monitor: Monitor
) -> tuple[Rays, Faces]:
    tied = tied_rays(rays, network)
    rivals = Rivals(network, faces, tied, options, monitor)
    best = rivals.best(rays)
    if not rivals.fits and (tied & faces.unproved).any():
        # With the axes swapped, faces chosen to suit the coordinates would hide that the mirror image fits.
        rivals = Rivals(mirrored(network), faces, tied, options, monitor)
        other = rivals.best(rays)
        network, best = (rivals.network, other) if rivals.fits else (network, best)
    if not np.array_equal(best.group, rays.group):
        # Faces count from the start of a set, so they are found anew.
        rays, faces = with_faces(best)
        tied = tied_rays(rays, network)
        best = replace(rays, face=Rivals(network, faces, tied, options, monitor).best(rays).face)
    # The polar points were probably read in the order that the others show, in their set or else in the book.
    telling = tied & faces.unproved & (faces.staying != rays.face)
    votes = sum_by(rays.group[telling], np.where(best.face == faces.staying, 1.0, -1.0)[telling], len(rays) * 2)
    stays = np.where(votes[rays.group] == 0, votes.sum(), votes[rays.group]) > 0
    return replace(best, face=np.where(stays & faces.unproved & ~tied, faces.staying, best.face)), faces


@dataclass(frozen=True)
class _Judged:
    rays: Rays
    fit: TrialFit


class Rivals:
    """Only the `tied` rays take part: a polar point fits any reading."""

    def __init__(self, network: Network, faces: Faces, tied: Bools, options: Options, monitor: Monitor) -> None:
        self.network, self.faces, self.options, self.monitor = network, faces, options, monitor
        obs = network.observations
        loose = np.zeros(len(network.ids), dtype=bool)
        loose[obs.target[obs.in_set][~tied]] = True
        self.rows = obs.enabled & np.isfinite(obs.value) & ~loose[obs.target]
        self.tied = self.rows[obs.in_set]
        self._budget = Budget(int(self.rows.sum()))
        self._tried: set[bytes] = set()
        self.fits = False  # whether the best reading leaves no gross misclosure

    def best(self, rays: Rays) -> Rays:
        first = self._judge(rays)
        staying = self._judge(never_turned_between_targets(rays, self.faces))
        if first is None:
            return rays
        best = staying if staying and staying.fit.cost < first.fit.cost - ALIKE else first
        shown = self._improved(best, blindly=False)
        best = self._improved(shown, blindly=True)
        self.fits = not best.fit.faulty.any()
        # Some ray turned at a venture always hides a part of another mistake.
        return (best if self.fits else shown).rays

    def _improved(self, best: _Judged, blindly: bool) -> _Judged:
        while best.fit.faulty.any():
            trials = filter(None, map(self._judge, self._proposals(best, blindly)))
            better = next((trial for trial in trials if self._is_better(trial.fit, best.fit)), None)
            if better is None:
                break
            best = better
        return best

    def _is_better(self, fit: TrialFit, before: TrialFit) -> bool:
        """A blunder must not be explained away by a reading that only misfits a little less."""
        return fit.faulty.sum() < before.faulty.sum() and fit.cost < before.cost - ALIKE

    def _judge(self, rays: Rays) -> _Judged | None:
        """None if it was tried before, or the budget is spent."""
        signature = rays.group[self.tied].tobytes() + rays.face[self.tied].tobytes()
        if signature in self._tried or not self.tied.any() or not self._budget.spend():
            return None
        self._tried.add(signature)
        return _Judged(rays, trial_fit(rays.applied_to(self.network).restricted(self.rows), self.options, self.monitor))

    def _proposals(self, judged: _Judged, blindly: bool) -> Iterator[Rays]:
        """First the readings for which the placed points speak."""
        rays, xy, faulty = judged.rays, judged.fit.xy, np.flatnonzero(self.rows)[judged.fit.faulty]
        points = np.unique(self.network.observations.ends[faulty])
        troubled = np.isin(rays.station, points)
        sets = rays.members(rays.group[troubled])
        zeros = np.where(self.tied, bearing(xy[rays.target] - xy[rays.station]) - rays.value, np.nan)

        def as_the_zeros_show(rays: Rays, members: Ints) -> Rays:
            if len(seen := members[np.isfinite(zeros[members])]) < 2:
                return rays
            parted = with_unbooked_zero(rays, members, seen, zeros)
            return with_backward_rays_turned(rays, self.faces, seen, zeros) if parted is None else parted

        yield reduce(as_the_zeros_show, sets, rays)
        yield from (as_the_zeros_show(rays, members) for members in sets)
        if np.isnan(xy[points]).any():
            yield from (joined(rays, int(rays.group[members[0]])) for members in reversed(sets))
        if blindly:
            yield from blind_turns(rays, self.faces, self.tied, troubled)
