"""Finds the readings that were taken together, in one pointing of the telescope. Nothing else decides that."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints, in_order, nth_in_group, numbered_rows, runs
from ..kinds import Kind, Kinds


def find_sights(kind: Ints, line: Ints, record: Ints, stated: Sequence[Floats] = ()) -> Ints:
    """A number from 0 for each sight, in the order of the book. A row that no telescope reads is a sight by itself.

    `line` is the same for rows from one station to one target, and `record` for those in one row of a table. Rows that
    differ in something `stated`, such as a target height, stay apart; NaN agrees with anything.
    """
    kinds = Kinds(kind)
    is_read = kinds.angular | kinds.is_length
    line = np.where(is_read, line, -1 - np.arange(len(kind)))
    bit = 1 << np.where(kinds.is_length, Kind.DISTANCE, kind)
    # A record may hold the directions of both faces.
    sight = in_order(numbered_rows(runs(record, line), nth_in_group(numbered_rows(record, bit))))
    steps = [(_nth_with_nth, runs(line)), (_neighbours, runs(line))]
    # In a table sorted by type the next target mostly comes with the same type, and neighbours mean little.
    type_changes = np.diff(bit)[np.diff(line) != 0] != 0
    steps.insert(0 if 2 * type_changes.sum() < len(type_changes) else 2, (_nth_with_nth, line))
    for join, group in steps:
        first = np.flatnonzero(np.diff(np.maximum.accumulate(sight), prepend=-1))
        joined = join(np.bincount(sight, bit).astype(np.int64), numbered_rows(group[first]))[sight]
        sight = in_order(np.where(_agree(joined, stated), joined, -1 - sight))
    return sight


def zenith_rows(kind: Ints, station: Ints, line: Ints, sight: Ints, enabled: Bools, heights: Sequence[Floats]) -> Ints:
    """For each row the zenith angle of its sight, or -1.

    A distance without one borrows the nearest of its line that has the same `heights`, and belongs to the same visit.
    """
    kinds, visit, rows = Kinds(kind), runs(station), np.arange(len(kind))
    angles, own = np.flatnonzero(kinds.is_zenith & enabled), np.full(len(kind), -1)
    own[sight[angles]] = angles
    found, lacking = own[sight], np.flatnonzero(kinds.is_length & (own[sight] < 0))
    if not len(angles):
        return found
    place = line * len(kind) + rows
    angles = angles[np.argsort(place[angles])]
    near = angles[np.clip(np.searchsorted(place[angles], place[lacking])[:, None] + (-1, 0), 0, len(angles) - 1)]
    # In a table sorted by type, the angles of a line's only visit stand far from its distances.
    revisited = np.isin(line[lacking], line[angles[1:]][(np.diff(line[angles]) == 0) & (np.diff(visit[angles]) != 0)])
    fits = (line[near] == line[lacking, None]) & (~revisited[:, None] | (visit[near] == visit[lacking, None]))
    for values in heights:
        fits &= ~(np.abs(values[near] - values[lacking, None]) > 0)
    nearest = np.argmin(np.where(fits, np.abs(near - lacking[:, None]), len(kind)), axis=1)
    found[lacking] = np.where(fits.any(axis=1), near[np.arange(len(near)), nearest], -1)
    return found


def _nth_with_nth(readings: Ints, group: Ints) -> Ints:
    """Joins the parts of sights in groups that list them type by type. `readings` has a bit for each type."""
    sort, count = numbered_rows(group, readings), int(group.max(initial=-1)) + 1
    _, first, size = np.unique(sort, return_index=True, return_counts=True)
    union, longest = np.zeros((2, count), dtype=np.int64)
    np.bitwise_or.at(union, group[first], readings[first])
    np.maximum.at(longest, group[first], size)
    complete = union == np.bincount(group[first], readings[first], count)
    complete[group[first][size < longest[group[first]]]] = False
    return numbered_rows(group, np.where(complete[group], nth_in_group(sort), np.arange(len(group))))


def _neighbours(readings: Ints, group: Ints) -> Ints:
    """Joins the parts that follow each other in a group, until a type comes again."""
    starts = np.ones(len(group), dtype=bool)
    read, bits = 0, readings.tolist()
    for part in (np.flatnonzero((np.diff(group) == 0) & (readings[1:] & readings[:-1] == 0)) + 1).tolist():
        read = bits[part - 1] if starts[part - 1] else read
        starts[part] = bool(read & bits[part])
        read |= bits[part]
    return np.cumsum(starts) - 1


def _agree(sight: Ints, stated: Sequence[Floats]) -> Bools:
    agrees = np.ones(len(sight), dtype=bool)
    for values in stated:
        some, given = np.zeros(len(sight)), ~np.isnan(values)
        some[sight[given]] = values[given]
        agrees[sight[given & (values != some[sight])]] = False
    return agrees[sight]
