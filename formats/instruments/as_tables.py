"""The records of an instrument's file as the tables of observations and points that the network algorithms read."""

from __future__ import annotations

from collections.abc import Sequence
from operator import attrgetter
from typing import Union

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.choices import AngleUnit
from ..frame import FOOT
from ..tables.angles import from_radians
from ..tables.table import Column, Table
from .records import FieldFile
from .stored_points import ListedPoint

# An array holds numbers, NaN where there is none.
Columns = dict[str, Union[Floats, Sequence[object]]]
WHOLE_NUMBERS = ("setup", "set", "face", "line", "enabled", "level_line")


def angle_unit_of(file: FieldFile, wanted: AngleUnit) -> AngleUnit:
    return wanted or (file.units.most_common(1)[0][0].in_tables if file.units else AngleUnit.GON)


def observation_columns(file: FieldFile, unit: AngleUnit) -> Columns:
    sights, count = file.sights, len(file.sights)

    def numbers(name: str) -> Floats:
        return np.fromiter(map(attrgetter(name), sights), float, count)

    def angles(radians: Floats) -> Floats:
        return from_radians(radians, unit).round(10)

    zero = numbers("zero").astype(np.int64)
    backsights, circles = _unread_backsights(file)
    columns: Columns = {
        "station": [file.zeros[k].station for k in zero.tolist()],
        "target": [sight.target or None for sight in sights],
        "setup": [file.zeros[k].setup or None for k in zero.tolist()],
        "set": list(map(_set_numbers(file).get, zero.tolist())),
        "face": [sight.face or None for sight in sights],
        "direction": angles(numbers("direction")),
        "zenith": angles(numbers("zenith")),
        **{name: numbers(name).round(7) for name in ("slope", "hd", "instr_h", "target_h")},
        "code": [sight.code or None for sight in sights],
        "line": [sight.line for sight in sights],
        "enabled": [int(sight.enabled) for sight in sights],
        "angle_unit": [unit.word] * count,
        "dist_unit": ["m"] * count,
    }
    if any(backsights):
        columns |= {"bs_id": backsights, "bs_dir": angles(circles % (2 * np.pi))}
    return _with_levelling(columns, file) if file.levelled else columns


def _set_numbers(file: FieldFile) -> dict[int, int]:
    """Only where a set-up has several zeros. Elsewhere the field-book stage is free to find them."""
    zeros: dict[tuple[str, int], list[int]] = {}
    for k in dict.fromkeys(sight.zero for sight in file.sights):
        zeros.setdefault((file.zeros[k].station, file.zeros[k].setup), []).append(k)
    return {k: number for some in zeros.values() if len(some) > 1 for number, k in enumerate(some, 1)}


def _unread_backsights(file: FieldFile) -> tuple[list[str | None], Floats]:
    """With each zero's first sight, the backsight on which its circle was set, if no sight goes to that."""
    names: list[str | None] = [None] * len(file.sights)
    circles = np.full(len(names), np.nan)
    stated = {k for k, zero in enumerate(file.zeros) if zero.backsight not in ("", zero.station)}
    stated -= {k for k in stated if np.isnan(file.zeros[k].circle)}
    firsts: dict[int, int] = {}
    for row, sight in enumerate(file.sights if stated else ()):
        if sight.enabled and sight.direction == sight.direction:
            firsts.setdefault(sight.zero, row)
            if sight.target == file.zeros[sight.zero].backsight:
                stated.discard(sight.zero)
    for k in stated & firsts.keys():
        names[firsts[k]], circles[firsts[k]] = file.zeros[k].backsight, file.zeros[k].circle
    return names, circles


def _with_levelling(columns: Columns, file: FieldFile) -> Columns:
    rows, before = file.levelled, len(file.sights)
    line, back, fore, rise, length, setup, level_line = zip(*rows)
    own: Columns = {"station": back, "target": fore, "setup": setup, "line": line, "level_line": level_line}
    own |= {"enabled": [1] * len(rows), "dist_unit": ["m"] * len(rows), "type": ["height_difference"] * len(rows)}
    own |= {"value": np.array(rise).round(7), "length": np.array(length).round(7)}
    joined: Columns = {}
    for name, cells in {**columns, **own}.items():
        if isinstance(cells, np.ndarray):
            parts = columns.get(name, np.full(before, np.nan)), own.get(name, np.full(len(rows), np.nan))
            joined[name] = np.concatenate([np.asarray(part, dtype=float) for part in parts])
        else:
            joined[name] = [*columns.get(name, [None] * before), *own.get(name, [None] * len(rows))]
    return joined


def point_columns(points: Sequence[ListedPoint], unit: float) -> Columns:
    """`unit` is that of the CRS. Coordinates in feet are taken to be in its kind of foot: 2 ppm would move them far."""
    stored = [point.stored for point in points]
    written = np.array([point.unit for point in stored])
    size = np.where((np.abs(written - FOOT) < 1e-4) & (abs(unit - FOOT) < 1e-4), written, unit)
    coordinates = np.array([(point.east, point.north, point.height) for point in stored]).reshape(-1, 3).T / size
    return {
        "id": [point.id for point in stored],
        **dict(zip(("east", "north", "height"), coordinates.round(7))),
        "role": ["fixed" if point.fixed else "new" for point in points],
        "source": [point.source for point in points],
        "code": [point.code or None for point in stored],
        "line": [point.line for point in stored],
    }


def table_of(name: str, columns: Columns) -> Table:
    """Its rows are numbered by their lines in the file. Numbers that are carried along to the outputs stay numbers."""

    def column(header: str, values: Floats | Sequence[object]) -> Column:
        if isinstance(values, np.ndarray):
            return Column(header, [None if v != v else v for v in values.tolist()], float)
        return Column(header, values, int if header in WHOLE_NUMBERS else str)

    lines = [line for line in columns["line"] if isinstance(line, int)]
    return Table(name, [column(*pair) for pair in columns.items()], lines)
