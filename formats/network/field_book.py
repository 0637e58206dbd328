"""Hands the rows of a table to the field-book stage, and names the set-ups and sets that it finds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...geodesy.arrays import Floats, Ints
from ...geodesy.choices import AngleUnit
from ...geodesy.network.fieldbook.book import Book, Understanding
from .observations import ObservationRows

_FACES_DIFFER = 0.05  # by at most this part of a gon or degree, besides half a circle
_HALF_CIRCLES = {AngleUnit.GON: 200, AngleUnit.DEGREES: 180, AngleUnit.PACKED: 180}


def book_of(rows: ObservationRows, zenith: Floats) -> Book:
    return Book(
        rows.source, numbers_of(rows.setup_name), numbers_of(rows.set_name), rows.face, zenith, rows.table.ordered
    )


def units_by_faces(rows: ObservationRows, station: Ints, target: Ints, units: list[AngleUnit]) -> list[AngleUnit]:
    """Of these units, those in which readings in both faces lie half a circle apart, if there are such."""
    rays = np.flatnonzero(rows.in_set & np.isfinite(rows.number) & (rows.angle_unit == AngleUnit.AUTOMATIC))
    rays = rays[np.lexsort((rays, target[rays], station[rays]))]
    steps = np.abs(np.diff(rows.number[rays]))[(np.diff(station[rays]) == 0) & (np.diff(target[rays]) == 0)]
    pairs = {unit: int((np.abs(steps - _HALF_CIRCLES[unit]) < _FACES_DIFFER).sum()) for unit in units}
    most = max(pairs.values(), default=0)
    return [unit for unit in units if pairs[unit] > most / 4] if most > 1 else units


def setup_names(rows: ObservationRows, understood: Understanding) -> list[str]:
    """As written, or else counted at each station."""
    obs = understood.network.observations
    counted = _counted(obs.station[: len(rows.kind)], understood.setup)
    if not any(rows.setup_name):
        return counted
    # A number must not be mistaken for a name that was written.
    taken = set(zip(rows.station, rows.setup_name))
    return [
        name or (number and number + "+" * ((station, number) in taken))
        for station, name, number in zip(rows.station, rows.setup_name, counted)
    ]


def set_names(rows: ObservationRows, understood: Understanding) -> list[str]:
    """As written, after the name of the set-up. Where a station has several zeros that are not named, counted."""
    obs, count = understood.network.observations, len(rows.kind)
    is_our_output = any(column.header == "lateral_mm" for column in rows.others)
    names = list(rows.set_name)
    if any(rows.setup_name) and not is_our_output:
        names = ["/".join(filter(None, parts)) for parts in zip(rows.setup_name, rows.set_name)]
    unnamed = rows.in_set & (understood.book.set < 0)
    whole = understood.setup if any(rows.setup_name) else obs.station[:count]
    group = np.where(unnamed, obs.group[:count], -1)
    some = np.zeros(int(whole.max(initial=0)) + 2, dtype=np.int64)
    some[whole[unnamed]] = group[unnamed]
    split = np.flatnonzero(unnamed & np.isin(whole, whole[unnamed & (group != some[whole])]))
    taken = set(zip(rows.station, rows.set_name)) if len(split) else set()
    for row, number in zip(split.tolist(), _counted(whole[split], group[split])):
        names[row] = "/".join(filter(None, (names[row], number + "+" * ((rows.station[row], number) in taken))))
    return names


def numbers_of(names: Sequence[str]) -> Ints:
    if not any(names):
        return np.full(len(names), -1)
    number = {name: k for k, name in enumerate(dict.fromkeys(names))} | {"": -1}
    return np.fromiter(map(number.__getitem__, names), np.int64, len(names))


def _counted(whole: Ints, part: Ints) -> list[str]:
    """Within each whole, its parts from 1 on as they first appear. Empty for the part -1."""
    parts, first, index = np.unique(part, return_index=True, return_inverse=True)
    owner = np.where(parts < 0, -1, whole[first])
    order = np.lexsort((first, owner))
    number = np.zeros(len(parts), dtype=np.int64)
    number[order] = np.arange(len(parts)) - np.searchsorted(owner[order], owner[order]) + 1
    texts = np.array(["" if part < 0 else str(n) for part, n in zip(parts.tolist(), number.tolist())], dtype=object)
    return texts[index].tolist()
