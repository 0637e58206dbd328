"""Finds the height differences in a table of observations, and the lengths of their lines."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...geodesy.arrays import Bools
from ..tables.headers import PIECED, says_horizontal
from ..tables.table import Column, Table
from ..tables.vocabulary import TIER, names_kind

_SIGHTED = ("direction", "second_face", "horizontal_angle", "bearing", "angle", "zenith", "slope", "along")
_LENGTH_TIER = 2  # of the words for a distance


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
