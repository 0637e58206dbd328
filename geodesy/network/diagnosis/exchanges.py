"""The pairs of ids that may have been exchanged, at one station or throughout."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from ...arrays import GON, Floats, Ints, heading, length, wrap
from ..approximate.plane_form import with_horizontal_lengths
from ..model import Network, Observations
from .mistakes import Mistake, Sort, suspects_of
from .screening import Screened

_SAME_READING = 0.05 * GON
_ALL_PAIRS_UP_TO = 6  # targets of a set, or control points
_MOST_SETS, _MOST_CANDIDATES = 100, 400
_SAME_LENGTH = 0.05  # metres
_AMPLE_REDUNDANCY = 3000  # degrees of freedom; beyond, a trial is dear, and a mistake shows where it was made


def exchanges(screened: Screened) -> Iterator[Mistake]:
    """The likeliest first."""
    network = with_horizontal_lengths(screened.whole.system.network)
    distinct = {(m.rows.tobytes(), frozenset(m.points)): m for m in islice(_candidates(screened), _MOST_CANDIDATES)}
    candidates = list(distinct.values())
    if screened.whole.dof > _AMPLE_REDUNDANCY:
        candidates = [m for m in candidates if (~screened.clean.used[m.rows]).sum() > 1]
    gains = [(round(_mismatch(network, m) - _mismatch(m.undone(network), m)), m) for m in candidates]
    return (mistake for gain, mistake in sorted(gains, key=lambda pair: -pair[0]) if gain >= -1)


def _candidates(screened: Screened) -> Iterator[Mistake]:
    network, suspects = screened.whole.system.network, suspects_of(screened)
    obs = network.observations
    sight = obs.station * len(network.ids) + obs.target
    rays = np.flatnonzero(obs.in_set & np.isin(sight, sight[suspects]))
    for row in rays[:_MOST_SETS].tolist():
        should_be = np.abs(wrap(obs.value - obs.value[row] - screened.clean.residual[row])) < _SAME_READING
        for other in set(obs.target[should_be & obs.in_set & (obs.group == obs.group[row])].tolist()) - {
            obs.target[row]
        }:
            yield from _at_station(network, obs.group[row], (int(obs.target[row]), other))
    control = np.intersect1d(np.flatnonzero(network.fixed), obs.ends)
    control = control if len(control) <= _ALL_PAIRS_UP_TO else np.intersect1d(control, obs.ends[suspects])
    for pair in combinations(control[:_ALL_PAIRS_UP_TO].tolist(), 2):
        yield Mistake(Sort.EXCHANGE, np.flatnonzero(np.isin(obs.ends, pair).any(axis=1)), pair)
    tied = obs.in_set & network.tied[obs.target]
    near = np.isin(obs.station, obs.ends[suspects])
    # In a small network, the misclosure may have settled anywhere.
    for groups in (obs.group[near & tied], obs.group[~near & tied & (tied.sum() < 4 * _MOST_SETS)]):
        for group in np.unique(groups)[:_MOST_SETS].tolist():
            targets = np.unique(obs.target[tied & (obs.group == group)]).tolist()
            for pair in combinations(targets if len(targets) <= _ALL_PAIRS_UP_TO else (), 2):
                yield from _at_station(network, group, pair)


def _at_station(network: Network, group: int, pair: tuple[int, ...]) -> Iterator[Mistake]:
    """In all its rows, in those of one visit, and in those of one set."""
    obs = network.observations
    rays = obs.in_set & (obs.group == group)
    rows = obs.measured & obs.planar & (obs.station == obs.station[rays][0]) & np.isin(obs.target, pair)
    sides = (obs.is_side | obs.is_sighted) & (obs.row >= obs.row[rays].min()) & (obs.row <= obs.row[rays].max() + 1)
    visit = np.cumsum(np.diff(obs.station, prepend=-1) != 0)
    for some in (rows, rows & np.isin(visit, visit[rays]), rows & (rays | sides)):
        yield Mistake(Sort.EXCHANGE, np.flatnonzero(some), pair)


def _mismatch(network: Network, mistake: Mistake) -> float:
    """What can be said against these ids without any fit."""
    return _among_sides(network.observations, mistake.points) + _with_control(network, mistake.rows)


def _among_sides(obs: Observations, points: tuple[int, ...]) -> float:
    """How badly the distances to these points agree with their repeats."""
    sides = obs.take(obs.is_side & np.isin(obs.ends[:, :2], points).any(axis=1))
    line = np.sort(sides.ends[:, :2], axis=1) @ np.array([obs.ends.max() + 1, 1])
    order = np.lexsort((sides.value, line))
    return _cost(np.diff(sides.value[order])[np.diff(line[order]) == 0])


def _cost(gaps: Floats) -> float:
    return float(np.log1p((gaps / _SAME_LENGTH) ** 2).sum())


def _with_control(network: Network, rows: Ints) -> float:
    """How badly the polar points of the sets of these rows keep the distances between the control."""
    obs, total = network.observations, 0.0
    for group in np.unique(obs.group[rows[obs.in_set[rows]]])[:_MOST_SETS].tolist():
        rays = np.flatnonzero(obs.in_set & (obs.group == group) & network.fixed[obs.target])
        if not len(rays):
            continue
        station = int(obs.station[rays[0]])
        sides = np.flatnonzero(obs.is_side & (obs.station == station))
        places: dict[int, Floats] = {station: np.zeros(2)} if network.fixed[station] else {}
        for ray in rays.tolist():
            if len(own := sides[obs.target[sides] == obs.target[ray]]):
                places[int(obs.target[ray])] = obs.value[own[np.argmin(np.abs(own - ray))]] * heading(obs.value[ray])
        local, given = np.array(list(places.values())).reshape(-1, 2), network.xy[list(places)]
        gaps = length(local[:, None] - local) - length(given[:, None] - given)
        total += _cost(gaps)
    return total
