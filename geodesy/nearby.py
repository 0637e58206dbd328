"""Finds the places that lie near each other."""

from __future__ import annotations

import numpy as np

from .arrays import Complexes, Floats, Ints, counting
from .monitor import Monitor

_DISTANCES = 250_000  # held at a time
_COLUMN = 2**31  # between the keys of two columns of cells


def nearest(
    places: Complexes, many: Complexes, count: int, own: Ints | None = None, monitor: Monitor | None = None
) -> tuple[Ints, Floats]:
    """Indices of and distances to each place's nearest among `many`, the nearest first.

    `own` is the index that each place has among them itself, or -1. That one is passed over.
    """
    count = min(count, len(many) - (own is not None))
    index = np.empty((len(places), count), dtype=np.int64)
    step = 1 + _DISTANCES // len(many)
    for start in range(0, len(places), step):
        if monitor:
            monitor.check()
        rows = slice(start, start + step)
        squares = (places.real[rows, None] - many.real) ** 2 + (places.imag[rows, None] - many.imag) ** 2
        if own is not None:
            among = np.flatnonzero(own[rows] >= 0)
            squares[among, own[rows][among]] = np.inf
        some = squares.argmin(axis=1)[:, None] if count == 1 else np.argpartition(squares, count - 1)[:, :count]
        index[rows] = np.take_along_axis(some, np.take_along_axis(squares, some, axis=1).argsort(axis=1), axis=1)
    return index, np.abs(many[index] - places[:, None])


def nearest_others(places: Complexes, count: int = 1) -> Ints:
    """(n, count): each place's nearest neighbours."""
    return nearest(places, places, count, np.arange(len(places)))[0]


class CellIndex:
    """Places, sorted by the square cells that they lie in."""

    def __init__(self, places: Complexes, side: float) -> None:
        self._side = side
        keys = self._keys_at(places)
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def _keys_at(self, places: Complexes) -> Ints:
        column, row = (np.floor(values / self._side).astype(np.int64) for values in (places.real, places.imag))
        return column * _COLUMN + row

    def around(self, places: Complexes, first: int, last: int) -> tuple[Ints, Ints]:
        """Pairs of one of these places, ascending, and an indexed one that is `first` to `last` cells on, both ways."""
        columns = (self._keys_at(places)[:, None] + _COLUMN * np.arange(first, last + 1)).ravel()
        start, end = np.searchsorted(self._keys, [columns + first, columns + last + 1])
        run = np.repeat(np.arange(len(columns)), end - start)
        return run // (last - first + 1), self._order[start[run] + counting(end - start)]


def pairs_within(first: Complexes, second: Complexes, reach: float) -> tuple[Ints, Ints]:
    """Indices into both, ascending in the first."""
    here, there = CellIndex(second, reach).around(first, -1, 1)
    near = np.abs(first[here] - second[there]) < reach
    return here[near], there[near]


def best_apart(places: Complexes, merit: Floats, distance: float) -> Ints:
    """The best first, and then each that is this far from all taken before."""
    here, there = pairs_within(places, places, distance)
    bounds = np.searchsorted(here, np.arange(len(places) + 1)).tolist()
    free, kept = np.ones(len(places), dtype=bool), []
    for index in np.argsort(-merit, kind="stable").tolist():
        if free[index]:
            kept.append(index)
            free[there[bounds[index] : bounds[index + 1]]] = False
    return np.array(kept, dtype=np.int64)
