"""Two ids are exchanged, at one station or throughout."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import GON, Floats, Ints, heading, length, wrap
from ..approximate.plane_form import with_horizontal_lengths
from ..model import Network, Observations
from .mistake import UNKNOWN_GAIN, Mistake, Trial

_SAME_READING = 0.1 * GON
_ALL_PAIRS_UP_TO = 8  # targets of a set, or control points
_MOST_SETS, _MOST_CANDIDATES, _MOST_TRIED = 100, 400, 20
_LITTLE = 2  # of a gain
_SAME_LENGTH = 0.05  # metres


class ExchangedIds(Mistake):
    price = 1.3
    moves_points = True
    remedy = "put-back"

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        """They are ranked by the distances alone, as the linear equations cannot follow them."""
        network = with_horizontal_lengths(trial.network)
        distinct = {(m.rows.tobytes(), frozenset(m.points)): m for m in islice(_pairs(trial), _MOST_CANDIDATES)}
        found = [mistake for mistake in distinct.values() if trial.is_worth_trying(mistake.concerns(network))]
        gains = {m: round(_mismatch(network, m) - _mismatch(m.undone(network), m)) for m in found}
        gains = {mistake: gain for mistake, gain in gains.items() if gain >= -_LITTLE}
        for mistake in sorted(gains, key=lambda mistake: -gains[mistake])[:_MOST_TRIED]:
            if gains[mistake] >= max(gains.values()) / 2 - _LITTLE:
                yield UNKNOWN_GAIN + gains[mistake], mistake

    def undone(self, network: Network) -> Network:
        obs, rows = network.observations, self.concerns(network)
        ends = {name: getattr(obs, name) for name in ("station", "target", "backsight")}
        swapped = {name: rows & np.isin(column, self.points) for name, column in ends.items()}
        return network.with_observations(
            **{name: np.where(swapped[name], sum(self.points) - column, column) for name, column in ends.items()}
        )

    def is_mended(self, trial: Trial) -> bool:
        return True

    def reach(self, trial: Trial) -> float:
        return float(length(np.subtract(*trial.clean.state.xy[list(self.points)])))

    def words(self, trial: Trial) -> list[Phrase]:
        (first, second), obs = trial.names(self.points), trial.given.observations
        if len(set(obs.station[self.rows])) > 1:
            return [phrase("exchanged-throughout", first=first, second=second)]
        return [self.at_one_station(trial), *self._as_a_wrong_number(trial)]

    def at_one_station(self, trial: Trial) -> Phrase:
        first, second = trial.names(self.points)
        station = trial.network.ids[trial.given.observations.station[self.rows[0]]]
        return phrase("exchanged-ids", first=first, second=second, station=station, rows=trial.lines(self.rows))

    def _as_a_wrong_number(self, trial: Trial) -> list[Phrase]:
        """If the sight of one other set-up is all that speaks against them, it may be the one that is wrong."""
        obs, rows = trial.given.observations, rows_of_the_other_setup(trial, self.points, self.rows)
        if len(set(obs.target[rows])) != 1:
            return []
        station, target = trial.names(obs.ends[rows[0], :2])
        (meant,) = set(trial.names(self.points)) - {target}
        return [phrase("or-a-wrong-number", station=station, target=target, meant=meant, rows=trial.lines(rows))]


def rows_of_the_other_setup(trial: Trial, pair: tuple[int, ...], own: Ints) -> Ints:
    """All but the `own` rows that name these two detail points, if these are the sights of one set-up. Else none."""
    obs = trial.given.observations
    rows = np.setdiff1d(np.flatnonzero(obs.measured & np.isin(obs.ends, pair).any(axis=1)), own)
    is_detail = not trial.given.is_control[list(pair)].any() and np.isin(obs.target[rows], pair).all()
    return rows if is_detail and len(set(obs.setup[rows])) == 1 else rows[:0]


def _pairs(trial: Trial) -> Iterator[Mistake]:
    network, obs, given, suspects = trial.network, trial.obs, trial.given.observations, trial.suspects
    sight = obs.station * len(network.ids) + obs.target
    for row in np.flatnonzero(obs.in_set & np.isin(sight, sight[suspects]))[:_MOST_SETS].tolist():
        should_be = np.abs(wrap(obs.value - obs.value[row] - trial.clean.residual[row])) < _SAME_READING
        for other in set(obs.target[should_be & obs.in_set & (obs.group == obs.group[row])]) - {obs.target[row]}:
            yield from _at_station(obs, obs.group[row], (int(obs.target[row]), int(other)))
    control = np.intersect1d(np.flatnonzero(network.is_control), obs.ends[obs.measured])
    control = control if len(control) <= _ALL_PAIRS_UP_TO else np.intersect1d(control, obs.ends[suspects])
    for pair in combinations(control[:_ALL_PAIRS_UP_TO].tolist(), 2):
        yield ExchangedIds(np.flatnonzero(given.measured & np.isin(given.ends, pair).any(axis=1)), points=pair)
    tied = obs.in_set & network.tied[obs.target]
    near = np.isin(obs.station, obs.ends[suspects])
    # In a small network, the misclosure may have settled anywhere.
    for groups in (obs.group[near & tied], obs.group[~near & tied & (tied.sum() < 4 * _MOST_SETS)]):
        for group in np.unique(groups)[:_MOST_SETS].tolist():
            targets = np.unique(obs.target[tied & (obs.group == group)])
            if len(targets) > _ALL_PAIRS_UP_TO:
                targets = targets[network.is_control[targets] | np.isin(targets, [*obs.station, *obs.target[suspects]])]
            for pair in combinations(targets[:_ALL_PAIRS_UP_TO].tolist(), 2):
                yield from _at_station(obs, group, pair)


def _at_station(obs: Observations, group: int, pair: tuple[int, ...]) -> Iterator[Mistake]:
    """In all its rows, in those of one set-up, and in those of one set."""
    rays = obs.in_set & (obs.group == group)
    rows = obs.measured & obs.planar & (obs.station == obs.station[rays][0]) & np.isin(obs.target, pair)
    for some in (rows, rows & np.isin(obs.setup, obs.setup[rays]), rows & np.isin(obs.sight, obs.sight[rays])):
        yield ExchangedIds(obs.row[some], points=pair)


def _mismatch(network: Network, mistake: Mistake) -> float:
    """What can be said against these ids without any fit."""
    rows = np.flatnonzero(mistake.concerns(network))
    return _among_sides(network.observations, mistake.points) + _with_control(network, rows)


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
        rays = np.flatnonzero(obs.in_set & (obs.group == group) & network.is_control[obs.target])
        if not len(rays):
            continue
        station = int(obs.station[rays[0]])
        sides = np.flatnonzero(obs.is_side & (obs.station == station))
        places: dict[int, Floats] = {station: np.zeros(2)} if network.is_control[station] else {}
        for ray in rays.tolist():
            if len(own := sides[obs.sight[sides] == obs.sight[ray]]):
                places[int(obs.target[ray])] = obs.value[own[0]] * heading(obs.value[ray])
        local, given = np.array(list(places.values())).reshape(-1, 2), network.xy[list(places)]
        gaps = length(local[:, None] - local) - length(given[:, None] - given)
        total += _cost(gaps)
    return total
