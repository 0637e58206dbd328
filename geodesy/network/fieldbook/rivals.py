"""Lets the geometry choose among rival readings of a book, by their misclosures."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from ...arrays import GON, Bools, Floats, Ints, bearing, components, sum_by, wrap
from ...monitor import Monitor
from ..approximate.trial_fit import TrialFit, trial_fit
from ..hypotheses.misreadings import mirrored
from ..model import Network, Options
from .faces import Faces, with_faces
from .rays import Rays
from .setups import joined, other_visits, tied_rays

_SAME_ZERO = 0.05 * GON  # between rays to roughly placed points
_CLEAR_GAIN = 3.0  # of the robust cost; one gross misclosure costs 6 or more
_MOST_TRIALS, _FEWEST_TRIALS, _ROWS_IN_ALL_TRIALS = 80, 6, 20_000
_LARGE_MESH = 1500  # directions
_MOST_COMBINED = 6  # set-ups whose orders are tried in every combination


def without_large_meshes(network: Network, rays: Rays, is_open: Bools) -> Network:
    """Disables the large connected meshes in which the book leaves no ray open. Polar points do not count.

    A trial would take as long as their adjustment, in which a changed zero shows by itself and is mended.
    """
    obs, tied = network.observations, tied_rays(rays, network)
    if tied.sum() <= _LARGE_MESH:
        return network
    ends = np.where(network.fixed[obs.ends[:, :2]], obs.ends[:, 1::-1], obs.ends[:, :2])
    free = ~network.fixed[ends[:, 0]]
    mesh = components(len(network.ids), *ends[free].T)[ends[:, 0]]
    size, open_rays = (sum_by(mesh[rays.rows], some & tied, len(network.ids)) for some in (tied, is_open))
    return network.with_observations(
        enabled=obs.enabled & ~(free & (size > _LARGE_MESH)[mesh] & (open_rays == 0)[mesh])
    )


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
        self.trials_left = int(np.clip(_ROWS_IN_ALL_TRIALS // max(self.rows.sum(), 1), _FEWEST_TRIALS, _MOST_TRIALS))
        self._tried: set[bytes] = set()
        self.fits = False  # whether the best reading leaves no gross misclosure

    def best(self, rays: Rays) -> Rays:
        first = self._judge(rays)
        staying = self._judge(self._staying(rays, np.ones(len(rays), dtype=bool)))
        if first is None:
            return rays
        best = staying if staying and staying.fit.cost < first.fit.cost - _CLEAR_GAIN else first
        shown = self._improved(best, blindly=False)
        best = self._improved(shown, blindly=True)
        self.fits = not best.fit.faulty.any()
        # Some ray turned at a venture always hides a part of another mistake.
        return (best if self.fits else shown).rays

    def _improved(self, best: _Judged, blindly: bool) -> _Judged:
        while best.fit.faulty.any():
            proposals = chain(self._proposals(best), self._turns(best) if blindly else ())
            trials = filter(None, map(self._judge, proposals))
            better = next((trial for trial in trials if self._is_better(trial.fit, best.fit)), None)
            if better is None:
                break
            best = better
        return best

    def _is_better(self, fit: TrialFit, before: TrialFit) -> bool:
        """A blunder must not be explained away by a reading that only misfits a little less."""
        return fit.faulty.sum() < before.faulty.sum() and fit.cost < before.cost - _CLEAR_GAIN

    def _judge(self, rays: Rays) -> _Judged | None:
        """None if it was tried before, or the time for trials is up."""
        signature = rays.group[self.tied].tobytes() + rays.face[self.tied].tobytes()
        if signature in self._tried or not self.trials_left or not self.tied.any():
            return None
        self._tried.add(signature)
        self.trials_left -= 1
        return _Judged(rays, trial_fit(rays.applied_to(self.network).restricted(self.rows), self.options, self.monitor))

    def _staying(self, rays: Rays, where: Bools) -> Rays:
        return replace(rays, face=np.where(where & self.faces.unproved, self.faces.staying, rays.face))

    def _faulty(self, judged: _Judged) -> Bools:
        faulty = np.zeros(len(self.rows), dtype=bool)
        faulty[self.rows] = judged.fit.faulty
        return faulty

    def _proposals(self, judged: _Judged) -> Iterator[Rays]:
        """Readings for which the placed points speak."""
        rays, troubled = judged.rays, np.unique(self.network.observations.ends[self._faulty(judged)])
        sets = rays.members(rays.group[np.isin(rays.station, troubled)])
        xy = judged.fit.xy
        zeros = np.where(self.tied, bearing(xy[rays.target] - xy[rays.station]) - rays.value, np.nan)
        mended = rays
        for members in sets:
            mended = self._as_the_zeros_show(mended, members, zeros)
        yield mended
        yield from (self._as_the_zeros_show(rays, members, zeros) for members in sets)
        if np.isnan(xy[troubled]).any():
            groups = [int(rays.group[members[0]]) for members in reversed(sets)]
            yield from (joined(rays, group) for group in groups if group in other_visits(rays))

    def _turns(self, judged: _Judged) -> Iterator[Rays]:
        rays, faulty = judged.rays, self._faulty(judged)
        troubled = np.unique(self.network.observations.ends[faulty])
        open_, key, loose = self.tied & self.faces.unproved, rays.key, self.tied & ~self.faces.certain
        near = open_ & np.isin(rays.station, troubled)
        for group in np.unique(rays.group[near]).tolist():
            yield self._staying(rays, open_ & (rays.group == group))
        yield from (rays.turned(key == k) for k in np.unique(key[near]))
        # A free station cannot be placed, to show that a ray points backwards, while that ray misleads it.
        in_question = loose & faulty[rays.rows].any() & np.isin(rays.station, troubled) & ~self.faces.unproved
        if (rays.face == 2).any():
            yield from (rays.turned(key == k) for k in np.unique(key[in_question])[:_MOST_COMBINED])
        # In a traverse, no single turn closes the gap.
        lines = [key == k for k in np.unique(key[open_])]
        for count in range(2, len(lines) + 1 if len(lines) <= _MOST_COMBINED else 0):
            yield from (rays.turned(np.any(some, axis=0)) for some in combinations(lines, count))

    def _as_the_zeros_show(self, rays: Rays, members: Ints, zeros: Floats) -> Rays:
        """Each ray to a placed point shows the zero of its set: half a circle off in the other face."""
        seen = members[np.isfinite(zeros[members])]
        if len(seen) < 2:
            return rays
        if rays.set_name[seen[0]] < 0 and (start := self._start_of_other_zero(rays, seen, zeros)) is not None:
            group, following = rays.group.copy(), members[-1] + 1
            belongs_to_next = (
                following < len(rays)
                and rays.setup[following] == rays.setup[start]
                and _agree(zeros[start], zeros[rays.group == group[following]], math.pi).any()
            )
            group[members[members >= start]] = group[following] if belongs_to_next else group.max() + 1
            # A single target on either side may just be wrong, unless polar points part it from the rest.
            before, after = (len(np.unique(rays.target[some])) for some in (seen[seen < start], seen[seen >= start]))
            is_parted = (seen < start).sum() > 1 and start - 1 not in seen
            if belongs_to_next or (after > 1 and (before > 1 or is_parted)):
                return replace(rays, group=group)
        certain = seen[self.faces.certain[seen]]
        references = certain if len(certain) else seen
        support = [int(_agree(zeros[k], zeros[seen], math.pi).sum()) for k in references[:20].tolist()]
        backwards = seen[_agree(zeros[references[np.argmax(support)]] + math.pi, zeros[seen], math.tau)]
        return rays.turned(np.isin(rays.key, rays.key[backwards]) & ~self.faces.certain)

    def _start_of_other_zero(self, rays: Rays, seen: Ints, zeros: Floats) -> int | None:
        """The ray from which on all agree with the last one, while none before it does."""
        alike = _agree(zeros[seen[-1]], zeros[seen], math.pi)
        start = int(np.argmax(alike))
        before = seen[:start]
        if not start or not alike[start:].all() or not _agree(zeros[before[0]], zeros[before], math.pi).all():
            return None
        return int(seen[start])


def _agree(zero: Floats | float, others: Floats, period: float) -> Bools:
    return np.abs(wrap((others - zero) * (math.tau / period))) < _SAME_ZERO * (math.tau / period)
