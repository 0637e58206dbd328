"""Reads the heights of a network's points, from a column or from their geometry."""

from __future__ import annotations

import numpy as np

from ...geodesy.arrays import Floats, filled
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..tables.accounting import Use
from ..tables.numbers import is_number
from ..tables.positions import PlacedTable, position_columns
from ..tables.table import Column, Table
from ..tables.units import METRES, read_quantities

NO_HEIGHT = -999.0  # and below, as instruments and rasters write it


def height_column(table: Table) -> Column | None:
    """Beside an R, an H is the northing."""
    taken = [*(position_columns(table) or ())[1:], table.find("id")]
    if "height" in table.chosen:
        return table.find("height")
    found = [c for c in table.columns if "height" in c.ranks and not table.is_chosen(c) and c not in taken]
    # An earlier result has its heights under z.
    found.sort(key=lambda c: (not (c.header == "z" and table.named("sz_mm")), c.ranks["height"]))
    return found[0] if found else _after_the_position(table)


def _after_the_position(table: Table) -> Column | None:
    """In a list without a header, as in PENZD. Whole numbers there may be codes."""
    if not table.headerless or (position := position_columns(table)) is None:
        return None
    place = max(position.first.place, position.second.place) + 1
    column = next((c for c in table.columns if c.place == place and not c.ranks and not table.is_chosen(c)), None)
    texts = list(filter(None, table.texts(column)))
    return column if all(map(is_number, texts)) and any(set(text) & set(".,") for text in texts) else None


def read_heights(placed: PlacedTable, is_needed: bool, monitor: Monitor) -> tuple[Floats, Use]:
    """In metres. Without a unit they have that of the coordinates. A bad cell is an error only if they are needed."""
    table, column, unit = placed.table, height_column(placed.table), placed.frame.unit
    z, use = np.full(len(table), np.nan), Use(None, "")
    if column is not None:
        z, sizes = read_quantities(table, column, METRES, None, None if is_needed else np.zeros(len(table), dtype=bool))
        if is_needed and table.headerless and not table.is_chosen(column):
            monitor.report(table.warning("height-column-guessed", column=table.label(column)))
        size = METRES.get(column.unit, unit)
        use = Use(column, tr("height"), column.unit if column.unit in METRES else placed.frame.unit_word)
        z = np.where(z <= NO_HEIGHT, np.nan, z) * filled(sizes, size)
    if np.isnan(z).all() and table.elevation is not None and not table.named("sz_mm"):
        z = np.where(table.elevation <= NO_HEIGHT, np.nan, table.elevation) * unit
    if (z == 0).sum() > 1 and not np.nan_to_num(z).any():
        if is_needed:
            monitor.report(table.note("heights-all-zero"))
        z = np.full(len(table), np.nan)
    return z, use
