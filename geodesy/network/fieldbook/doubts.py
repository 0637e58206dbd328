"""Names the points that would move if the book were read otherwise."""

from __future__ import annotations

import numpy as np

from ....messages.language import listing, tr
from ...arrays import Bools, Ints, indices_by
from ...monitor import Monitor
from ..diagnosis.unchecked import hanging_points, unchecked_lines
from ..result import Adjustment
from .book import Doubt, Guess, Understanding


def name_doubtful_points(understood: Understanding, result: Adjustment, monitor: Monitor) -> list[int]:
    """Warns once for each kind of doubt, and returns all the points."""
    obs, ids = result.network.observations, result.network.ids
    guesses = [guess for guess in understood.guesses if not _is_confirmed(guess, understood, result)]
    guesses += _beyond_the_last_check(understood, result)
    if not guesses:
        return []
    unchecked, doubtful = unchecked_lines(result), set()
    for doubt in Doubt:
        rows = np.zeros(len(obs), dtype=bool)
        for guess in (guess for guess in guesses if guess.doubt == doubt):
            rows[guess.rows] = True
        rows &= unchecked
        if points := hanging_points(result, rows).tolist():
            stations = listing(ids[station] for station in dict.fromkeys(obs.station[rows].tolist()))
            monitor.warn(_warning(doubt, stations, ", ".join(ids[point] for point in points)))
            doubtful.update(points)
    return sorted(doubtful)


def _is_confirmed(guess: Guess, understood: Understanding, result: Adjustment) -> bool:
    """A new zero that one target suggested stands, if the sights to two known points agree on it."""
    obs, figures, count = result.network.observations, result.residuals, len(understood.tied)
    if guess.doubt != Doubt.ZERO:
        return False
    sound = (figures.used & ~figures.flagged & ~unchecked_lines(result) & (obs.group == obs.group[guess.rows[0]]))[
        :count
    ]
    return len(np.unique(obs.target[:count][sound & understood.tied])) > 1


def _beyond_the_last_check(understood: Understanding, result: Adjustment) -> list[Guess]:
    """Rays that lie between a set's sound sights to known points and one that disagrees, or that has another zero."""
    obs, figures, count = result.network.observations, result.residuals, len(understood.tied)
    rays = np.flatnonzero(obs.in_set[:count] & obs.enabled[:count])
    line = obs.group[rays] * len(result.network.ids) + obs.target[rays]
    repeated = np.ones(len(rays), dtype=bool)
    repeated[np.unique(line, return_index=True)[1]] = False
    is_check = np.zeros(count, dtype=bool)
    is_check[rays] = understood.tied[rays] | repeated
    failed = is_check & figures.flagged[:count] & ~_explained(result)[:count]
    groups = np.union1d(understood.followed, obs.group[:count][failed])
    rays = rays[np.isin(obs.group[rays], groups)]
    guesses = []
    for group, some in zip(groups.tolist(), indices_by(np.searchsorted(groups, obs.group[rays]), len(groups))):
        rows = rays[some]
        sound, bad = rows[understood.tied[rows] & ~figures.flagged[rows]], rows[failed[rows]]
        # One reading that another contradicts is no surer than that one.
        safe = np.full(len(rows), len(sound) > (len(bad) > 0))
        if len(sound):
            safe &= (rows <= sound[-1]) | (
                not (group in understood.followed or _lies_beyond(bad, sound[-1], 1, result))
            )
            safe &= (rows >= sound[0]) | (not _lies_beyond(bad, sound[0], -1, result))
        doubtful = ~np.isin(obs.target[rows], obs.target[rows[safe]]) & ~understood.tied[rows]
        guesses += [Guess(Doubt.ZERO, rows[doubtful])] * bool(doubtful.any())
    return guesses


def _lies_beyond(bad: Ints, row: int, side: int, result: Adjustment) -> bool:
    """A misread face beside its sound twin, with no other reading between them, shows no change of zero."""
    obs = result.network.observations
    beyond = bad[side * (bad - row) > 0]
    rays = np.flatnonzero(obs.in_set & (obs.group == obs.group[row]))
    place = np.searchsorted(rays, beyond)
    twin = rays[np.clip(place - side, 0, len(rays) - 1)]
    return bool(((obs.target[twin] != obs.target[beyond]) | result.residuals.flagged[twin]).any())


def _explained(result: Adjustment) -> Bools:
    """Rows that are flagged for a cause that leaves the zero alone."""
    rows = np.zeros(len(result.network.observations), dtype=bool)
    for cause in (cause for cause in result.causes if cause.keeps_the_zero):
        rows[cause.rows] = True
    return rows


def _warning(doubt: Doubt, stations: str, points: str) -> str:
    if doubt == Doubt.FACE:
        return tr(
            "At {stations}, the book does not show which readings are in face I. A wrong guess puts these points on "
            "the far side of their station: {points}. Add a column 'face', or the zenith angles.",
            stations=stations,
            points=points,
        )
    if doubt == Doubt.CONTINUED:
        return tr(
            "At {stations}, some rows stand apart and sight nothing that could orient them. They were given the zero "
            "of the station's other rows. These points hang on that: {points}. If it is right, give the rows one "
            "name in a column 'setup'.",
            stations=stations,
            points=points,
        )
    return tr(
        "At {stations}, a sight to a known point shows another zero, or is misread, and the book cannot tell which "
        "zero these points were measured with: {points}. Check them, and name the sets in a column 'set'.",
        stations=stations,
        points=points,
    )
