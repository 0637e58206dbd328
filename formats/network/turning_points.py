"""Tells apart the turning points of a digital level, which many instruments number anew in each line."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...geodesy.findings import note
from ...geodesy.monitor import Monitor
from ...geodesy.network.heights.carrying import carry_heights
from ..tables.table import Table
from .levelling import typed_rows

_SAME_HEIGHT = 0.03  # metres


def with_own_turning_points(table: Table, listed: Collection[str], monitor: Monitor) -> Table:
    """A name within several lines is one point if the lines agree on its height. Else it gets the line's number."""
    if (lines := table.named("level_line")) is None or (value := table.find("value")) is None:
        return table
    columns = [table.require("station"), table.require("target")]
    levelled = typed_rows(table, "height_difference")
    rows, line, (backs, fores) = np.flatnonzero(levelled).tolist(), table.texts(lines), map(table.texts, columns)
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
    monitor.report(
        note("turning-points-renumbered", (name for name in dict.fromkeys(fores) if name in split)).at(table.name)
    )
    renamed = {
        id(column): replace(column, cells=[own(name, row, split) or None for row, name in enumerate(names)])
        for column, names in zip(columns, (backs, fores))
    }
    return replace(table, columns=[renamed.get(id(column), column) for column in table.columns])
