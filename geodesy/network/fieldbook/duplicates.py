"""Finds records that stand twice. A copy would pass for a perfect check, so it is disabled."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, has_several, numbered_rows, sum_by
from ...findings import warning
from ...monitor import Monitor
from ..model import Network
from .book import FieldBook

_BY_CHANCE = 0.05  # where true repeats agree in all digits more often than this, equal readings prove nothing


def without_duplicates(network: Network, book: FieldBook, above: Floats, monitor: Monitor) -> Network:
    """`above` holds the heights of instrument and target for each row."""
    obs = network.observations
    readings = np.column_stack([book.direction + book.collimation, book.zenith, book.distance])
    sights = np.flatnonzero((np.isfinite(readings).sum(axis=1) > 1) & obs.enabled[book.row] & (book.setup >= 0))
    line = numbered_rows(book.station[sights], book.target[sights])
    if len(sights) == line.max(initial=-1) + 1:
        return network
    readings = np.nan_to_num(readings[sights].round(11), nan=-1)
    record = numbered_rows(line, book.face[sights], *readings.T, *np.nan_to_num(above[book.row[sights]]).T)
    setup, target = book.setup[sights], book.target[sights]
    copies = _within_rounds(record, setup, target) | _of_whole_setups(record, setup, target)
    if not copies.any() or _chance(readings, numbered_rows(setup, target, book.face[sights]), copies) > _BY_CHANCE:
        return network
    dropped = np.isin(obs.sight, sights[copies])
    found = warning("duplicated-records", network.names(target[copies]), count=int(copies.sum()))
    monitor.report(network.in_rows(found, dropped))
    return network.with_observations(enabled=obs.enabled & ~dropped)


def _within_rounds(record: Ints, setup: Ints, target: Ints) -> Bools:
    """Equal to the last sight to their target, with no return to the set-up's first target between."""
    _, first, index = np.unique(setup, return_index=True, return_inverse=True)
    starts = (target == target[first][index]) & ((np.diff(target, prepend=-1) != 0) | (np.diff(setup, prepend=-1) != 0))
    before = _previous(numbered_rows(setup, np.cumsum(starts), target))
    return (before >= 0) & (record[before] == record)


def _of_whole_setups(record: Ints, setup: Ints, target: Ints) -> Bools:
    """As where a file was downloaded twice into one."""
    original = np.unique(record, return_index=True)[1][record]
    is_new = sum_by(setup, setup[original] == setup, 0) > 0
    return (~is_new & has_several(setup, target))[setup]


def _chance(readings: Floats, line: Ints, copies: Bools) -> float:
    """That a true repeat agrees in all its readings, by how often each agrees in the book's other repeats."""
    before = _previous(line)
    repeats = (before >= 0) & ~copies
    return float((readings[repeats] == readings[before[repeats]]).mean(axis=0).prod()) if repeats.any() else 0.0


def _previous(group: Ints) -> Ints:
    """The one before each in its group, or -1."""
    order, before = np.argsort(group, kind="stable"), np.full(len(group), -1)
    before[order[1:]] = np.where(np.diff(group[order]) == 0, order[:-1], -1)
    return before
