"""Names the points that would move if the book were read otherwise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Ints, indices_by, length
from ...findings import Finding, warning
from ..diagnosis.unchecked import hanging_points, unchecked_lines
from ..result import Adjustment
from .book import Doubt, Guess
from .rays import POLE

_NOTICEABLE = 0.02  # metres on the ground


def doubtful_points(result: Adjustment) -> Iterator[Finding]:
    """One warning for each kind of doubt that could move a point noticeably."""
    network, obs, book = result.network, result.network.observations, result.network.field_book
    if not (guesses := [*book.guesses, *_beyond_the_last_check(result)]):
        return
    unchecked = unchecked_lines(result)
    guesses = [guess for guess in guesses if not _is_confirmed(guess, result, unchecked)]
    # Nobody knows how far the points lie that hang on a further station.
    reach = np.where(np.isin(obs.target, obs.station), np.nan, length(result.xy[obs.target] - result.xy[obs.station]))
    for doubt in Doubt:
        effect = np.zeros(len(obs))
        for guess in (guess for guess in guesses if guess.doubt == doubt):
            effect[book.row[guess.sights]] = 2 * np.sin(guess.turn / 2) * reach[book.row[guess.sights]]
        rows = unchecked & ~(effect < _NOTICEABLE)
        if len(points := hanging_points(result, rows)):
            names, largest = network.names(points), float(np.nan_to_num(effect[rows]).max())
            found = warning(doubt.value, names, stations=network.names(obs.station[rows]), all=", ".join(names))
            yield replace(network.in_rows(found, rows), effect=largest or None)


def _is_confirmed(guess: Guess, result: Adjustment, unchecked: Bools) -> bool:
    """A new zero that one target suggested stands, if the sights to two known points agree on it."""
    book, figures = result.network.field_book, result.residuals
    if guess.doubt != Doubt.ZERO or not any(guess is own for own in book.guesses):
        return False
    sound = (figures.used & ~figures.flagged & ~unchecked)[book.row] & (book.set == book.set[guess.sights[0]])
    return len(np.unique(book.target[sound & book.tied])) > 1


def _beyond_the_last_check(result: Adjustment) -> list[Guess]:
    """Sights that lie between a set's sound ones to known points and one that disagrees, or that has another zero."""
    network, book, figures = result.network, result.network.field_book, result.residuals
    sights = np.flatnonzero((book.set >= 0) & network.observations.enabled[book.row])
    repeated = np.zeros(len(book.row), dtype=bool)
    repeated[sights] = True
    repeated[sights[np.unique((book.set * len(network.ids) + book.target)[sights], return_index=True)[1]]] = False
    # A reading that stays in the adjustment shows only a part of its error.
    shown = np.where(figures.used, np.maximum(figures.redundancy, 1e-6), 1)
    turn, beside = (np.abs(residual / shown)[book.row] for residual in (figures.residual, figures.lateral))
    flagged = figures.flagged[book.row] & ~(beside < POLE)
    failed = (book.tied | repeated) & flagged & ~_explained(result)[book.row]
    sets = np.union1d(book.followed, book.set[failed])
    sights = sights[np.isin(book.set[sights], sets)]
    guesses = []
    for number, some in zip(sets.tolist(), indices_by(np.searchsorted(sets, book.set[sights]), len(sets))):
        own, is_followed = sights[some], number in book.followed
        sound, bad = own[book.tied[own] & ~flagged[own]], own[failed[own]]
        # One reading that another contradicts is no surer than that one.
        safe = np.full(len(own), len(sound) > (len(bad) > 0))
        if len(sound):
            ahead, behind = (
                _lies_beyond(own, bad, end, side, book.target, flagged)
                for end, side in ((sound[-1], 1), (sound[0], -1))
            )
            safe &= ((own <= sound[-1]) | (not (is_followed or ahead))) & ((own >= sound[0]) | (not behind))
        doubtful = ~np.isin(book.target[own], book.target[own[safe]]) & ~book.tied[own]
        if doubtful.any():
            guesses.append(Guess(Doubt.ZERO, own[doubtful], np.nan if is_followed else min(turn[bad].max(), np.pi)))
    return guesses


def _lies_beyond(sights: Ints, bad: Ints, end: int, side: int, target: Ints, flagged: Bools) -> bool:
    """A misread face beside its sound twin, with no other reading between them, shows no change of zero."""
    beyond = bad[side * (bad - end) > 0]
    twin = sights[np.clip(np.searchsorted(sights, beyond) - side, 0, len(sights) - 1)]
    return bool(((target[twin] != target[beyond]) | flagged[twin]).any())


def _explained(result: Adjustment) -> Bools:
    """Rows that are flagged for a cause that leaves the zero alone."""
    rows = np.zeros(len(result.network.observations), dtype=bool)
    for cause in (cause for cause in result.causes if cause.keeps_the_zero):
        rows[cause.rows] = True
    return rows
