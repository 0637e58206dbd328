"""The pairs of ids that may have been exchanged, at one station or throughout."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...arrays import GON, Floats, Ints, heading, length, wrap
from ..model import Network
from .mistakes import Mistake, Sort, suspects_of
from .screening import Screened

_SAME_READING = 0.05 * GON
_ALL_PAIRS_UP_TO = 6  # targets of a set, or control points
_MOST_SETS = 100
_SAME_LENGTH = 0.05  # metres


def exchanges(screened: Screened) -> Iterator[Mistake]:
    """The likeliest first."""
    network, seen = screened.whole.system.network, set()
    for mistake in _candidates(screened):
        key = mistake.rows.tobytes(), frozenset(mistake.points)
        if key not in seen and _mismatch(mistake.undone(network), mistake.rows) <= _mismatch(network, mistake.rows) + 1:
            yield mistake
        seen.add(key)


def _candidates(screened: Screened) -> Iterator[Mistake]:
    network, suspects = screened.whole.system.network, suspects_of(screened)
    obs = network.observations
    for row in suspects[obs.in_set[suspects]].tolist():
        should_be = np.abs(wrap(obs.value - obs.value[row] - screened.clean.residual[row])) < _SAME_READING
        for other in set(obs.target[should_be & obs.in_set & (obs.group == obs.group[row])].tolist()) - {
            obs.target[row]
        }:
            yield from _at_station(network, obs.group[row], (int(obs.target[row]), other))
    control = np.intersect1d(np.flatnonzero(network.fixed), obs.ends)
    control = control if len(control) <= _ALL_PAIRS_UP_TO else np.intersect1d(control, obs.ends[suspects])
    tied = obs.in_set & network.tied[obs.target]
    near = np.isin(obs.station, obs.ends[suspects])
    # In a small network, the misclosure may have settled anywhere.
    for groups in (obs.group[near & tied], obs.group[~near & tied & (tied.sum() < 4 * _MOST_SETS)]):
        for group in np.unique(groups)[:_MOST_SETS].tolist():
            targets = np.unique(obs.target[tied & (obs.group == group)]).tolist()
            for pair in combinations(targets if len(targets) <= _ALL_PAIRS_UP_TO else (), 2):
                yield from _at_station(network, group, pair)
        for pair in combinations(control[:_ALL_PAIRS_UP_TO].tolist(), 2):
            yield Mistake(Sort.EXCHANGE, np.flatnonzero(np.isin(obs.ends, pair).any(axis=1)), pair)


def _at_station(network: Network, group: int, pair: tuple[int, ...]) -> Iterator[Mistake]:
    """In all its rows, and in those of one set."""
    obs = network.observations
    rays = obs.in_set & (obs.group == group)
    rows = obs.measured & (obs.station == obs.station[rays][0]) & np.isin(obs.target, pair)
    sides = obs.is_side & (obs.row >= obs.row[rays].min()) & (obs.row <= obs.row[rays].max() + 1)
    for some in (rows, rows & (rays | sides)):
        yield Mistake(Sort.EXCHANGE, np.flatnonzero(some), pair)


def _mismatch(network: Network, rows: Ints) -> float:
    """How badly the polar points of the sets of these rows keep the distances between the control. It needs no fit."""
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
        total += float(np.log1p((gaps / _SAME_LENGTH) ** 2).sum())
    return total
