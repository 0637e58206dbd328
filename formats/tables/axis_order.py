"""Which of two coordinate columns is east where no header says so, and what to tell the user about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.findings import Severity
from ...geodesy.monitor import Monitor
from ...messages.phrases import phrase
from ..frame import Axes, Frame, heading_word
from .accounting import earlier_results
from .positions import PositionColumns, column_axes, position_columns, reads_columns
from .table import Table, cell_text
from .vocabulary import is_from_land_of_x_north

_NORTHINGS = (4e6, 1e7)  # as in UTM and Gauss-Krüger, whose eastings may be of any size
_SAME_PLACE = 1e-3


class Proof(Enum):
    """Each value is the code of the sentence that tells it."""

    NONE = "order-not-proved"
    CRS = "order-by-crs"  # only one order lies in its area of use
    OBSERVATIONS = "order-by-observations"


class Order(NamedTuple):
    swapped: bool = False  # against the usual reading
    proof: Proof = Proof.NONE
    against_crs: bool = False  # only the order that was not taken lies in the CRS's area of use
    suspect: bool = False  # the other order seems likelier


def is_open(table: Table, axes: Axes) -> bool:
    """Whether neither the headers nor the user have said which column is which."""
    found = position_columns(table)
    if found is None or found.key != "x" or table.geometry is not None or table.has_chosen_xy:
        return False
    # Our own outputs follow the meaning of x and y.
    return table.headerless or (axes == Axes.AS_QGIS and not earlier_results(table))


def seems_north_first(table: Table, xy: Floats, companions: Sequence[Table]) -> bool:
    """Whether the language of the headers, or the size of the numbers, speaks for x pointing north."""
    if any(is_from_land_of_x_north(column.header) for each in (table, *companions) for column in each.columns):
        return True
    real = np.abs(xy[np.isfinite(xy).all(axis=1)])
    return bool(len(real) and _NORTHINGS[0] < np.median(real[:, 0]) < _NORTHINGS[1])


def tell_order(table: Table, frame: Frame, order: Order, was_open: bool, monitor: Monitor) -> None:
    if (found := position_columns(table)) is None or not len(table):
        return
    if not reads_columns(table):
        _warn_if_geometry_is_swapped(table, found, monitor)
        return
    axes = column_axes(table, found, frame, order.swapped)
    pairs = sorted(zip(found[1:], axes), key=lambda pair: table.columns.index(pair[0]))
    names = [
        f"{column.place + 1} ({cell_text(column.cells[0])})" if table.headerless else f"'{column.header}'"
        for column, _ in pairs
    ]
    told = table.note(
        "axis-order-without-header" if table.headerless and was_open else "axis-order",
        lack=phrase("header-skipped" if table.title else "no-header", table=table.name, line=table.title),
        first=names[0],
        first_axis=heading_word(pairs[0][1]),
        second=names[1],
        second_axis=heading_word(pairs[1][1]),
    )
    doubted = replace(told, severity=Severity.WARNING)
    outputs = phrase("x-in-results", axis=heading_word(frame.field_axes[0]))
    is_unusual = (order.suspect or pairs[0][0] is found.second) and axes[0] in "ew"
    stated = [key[0] for key in ("east", "north", "west", "south") if key in found.first.ranks]
    ground = phrase("swapped-in-area" if order.against_crs else order.proof.value)
    if not was_open:
        if found.key == "x" and stated and axes[0] not in stated:
            monitor.report(doubted.followed_by(outputs, phrase("headers-say-otherwise")))
        elif found.key != "x" and found.first.header[:1] in ("y", "Y") and frame.field_axes[0] == axes[0]:
            monitor.report(told.followed_by(outputs))
    elif order.swapped and not table.headerless:
        monitor.report(doubted.followed_by(ground, outputs))
    elif order.swapped or order.against_crs or (order.proof == Proof.NONE and (is_unusual or table.headerless)):
        monitor.doubt(doubted.followed_by(ground))
    elif table.headerless:
        monitor.doubt((doubted if table.title else told).followed_by(ground))


def _warn_if_geometry_is_swapped(table: Table, found: PositionColumns, monitor: Monitor) -> None:
    """QGIS offers "X (Hochwert)" as the X field of a text layer."""
    if found.key != "east" or table.geometry is None:
        return
    first, unchecked = table.take([0]), np.zeros(1, dtype=bool)
    east, north = (first.numbers(c.take([0]), required=unchecked)[0] for c in found[1:])
    if east != north and np.allclose(table.geometry[0], (north, east), rtol=0, atol=_SAME_PLACE):
        monitor.report(table.warning("geometry-swapped", east=found.first.header, north=found.second.header))
