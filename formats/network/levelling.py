"""The levelling in a table of observations: its height differences, the lengths of its lines, its turning points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from ...geodesy.arrays import Bools
from ...geodesy.monitor import Monitor
from ...geodesy.network.heights.carrying import carry_heights
from ..tables.headers import PIECED, says_horizontal
from ..tables.table import Column, Table
from ..tables.vocabulary import TIER, names_kind

_SIGHTED = ("direction", "second_face", "horizontal_angle", "bearing", "angle", "zenith", "slope", "along")
_PLACE_KEYS = {"station", "setup", "set"}
_LENGTH_TIER = 2  # of the words for a distance
_SAME_HEIGHT = 0.03  # metres


def typed_rows(table: Table, *words: str) -> Bools:
    types = next(iter(table.find_all("type")), None)
    return np.any([table.rows_where(types, partial(names_kind, key=word)) for word in words], axis=0)


def levelling_column(table: Table, has_positions: bool) -> Column | None:
    """Beside a total station's readings, a height difference may run from axis to prism, so it must be chosen."""
    if table.find_all("value") or not (found := table.find_all("height_difference")):
        return None
    if "height_difference" in table.chosen:
        return found[0]
    if any(map(table.find_all, _SIGHTED)):
        return None
    distance = next(iter(table.find_all("distance")), None)
    is_side = distance is not None and has_positions and not _is_line_length(distance)
    return None if is_side else table.find("height_difference")


def length_column(table: Table, levelling: Column | None) -> Column | None:
    """For a table that has height differences."""
    if "length" in table.chosen:
        return table.find("length")
    named = sorted((c for c in table.columns if "distance" in c.ranks and not table.is_chosen(c)), key=_is_line_length)
    is_alone = table.find_all("value") or (levelling is not None and not table.is_chosen(levelling))
    if named and (_is_line_length(named[-1]) or (is_alone and not any(map(table.find_all, _SIGHTED)))):
        return named[-1]
    return next((column for column in table.columns if not column.ranks and column.unit == "km"), None)


def _is_line_length(column: Column) -> bool:
    return column.ranks.get("distance", 0) % PIECED >= _LENGTH_TIER * TIER and not says_horizontal(column.header)


def without_levelling(table: Table, monitor: Monitor) -> Table:
    """Its rows are emptied and not removed, because the rows below may take their station from them."""
    marks = typed_rows(table, "height_difference", "delta_up")
    if not marks.any():
        return table
    levelled = marks.tolist()
    if all(levelled):
        raise table.refusal("only-levelling")
    monitor.report(table.note("levelling-left-out", count=sum(levelled)))
    columns = []
    for column in table.columns:
        cells = [None if is_levelled else cell for cell, is_levelled in zip(column.cells, levelled)]
        if column.ranks.keys() & _PLACE_KEYS:
            columns.append(column)
        elif any(cell not in (None, "") for cell in cells):
            columns.append(replace(column, cells=cells))
    return replace(table, columns=columns)


def with_own_turning_points(table: Table, listed: Collection[str], monitor: Monitor) -> Table:
    """Many digital levels number their turning points anew in each line.

    A name within several lines is one point if the lines agree on its height. Else it gets the line's number.
    """
    if (lines := table.named("level_line")) is None or (value := table.find("value")) is None:
        return table
    columns = [table.require("station"), table.require("target")]
    levelled = typed_rows(table, "height_difference")
    rows = np.flatnonzero(levelled).tolist()
    line = table.texts(lines)
    backs, fores = map(table.texts, columns)
    starts = {line[row]: backs[row] for row in reversed(rows)}
    # A turning point is a fore sight first, and then a back sight.
    within = {(backs[row], line[row]) for row in rows if backs[row] != starts[line[row]] and backs[row] not in listed}
    reused = {name for name, count in Counter(name for name, _ in within).items() if count > 1}
    if not reused:
        return table

    def own(name: str, row: int, split: Collection[str]) -> str:
        return f"{name}/{line[row]}" if name in split and levelled[row] and (name, line[row]) in within else name

    index: dict[str, int] = {}
    ends = np.array(
        [[index.setdefault(own(names[row], row, reused), len(index)) for names in (backs, fores)] for row in rows]
    )
    rise = np.nan_to_num(table.numbers(value, levelled, np.zeros_like(levelled)))[rows]
    part, z = carry_heights(ends, rise, np.full(len(index), np.nan))
    heights: dict[tuple[str, int], list[float]] = {}
    for name, number in (pair for pair in within if pair[0] in reused):
        heights.setdefault((name, part[index[f"{name}/{number}"]]), []).append(z[index[f"{name}/{number}"]])
    spreads = [(name, max(some) - min(some)) for (name, _), some in heights.items() if len(some) > 1]
    split = {name for name, spread in spreads if spread > _SAME_HEIGHT}
    # Running numbers may agree by chance, so they stay or part together.
    if any(map(str.isdigit, split)) or not any(name.isdigit() for name, _ in spreads):
        split |= set(filter(str.isdigit, reused))
    if not split:
        return table
    monitor.report(table.note("turning-points-renumbered", (name for name in dict.fromkeys(fores) if name in split)))
    for column, names in zip(columns, (backs, fores)):
        cells = [own(name, row, split) or None for row, name in enumerate(names)]
        table = table.with_columns({column: replace(column, cells=cells)})
    return table
