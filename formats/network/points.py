"""Reads the points of a network with their roles, and pairs of them."""

from __future__ import annotations

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints, length
from ...geodesy.language import listing, tr
from ...geodesy.monitor import Monitor
from ...geodesy.network import Network, Point, Role
from ..frame import Frame
from ..tables.positions import METRES, PlacedTable, other_columns
from ..tables.table import Column, Table
from ..tables.vocabulary import role_of


def read_network_points(placed: PlacedTable, monitor: Monitor) -> tuple[list[Point], list[Column]]:
    table, ids, ground, frame = placed.table, placed.ids, placed.ground, placed.frame
    role_column, sigma_column = table.find("role"), table.find("sigma")
    # A column "Typ" or "status" may hold roles, or anything else.
    if role_column is None or role_column.header.casefold() == "status":
        loose = [column for column in (role_column, table.find("type")) if column]
        role_column = next((c for c in loose if any(role_of(text) is not None for text in set(table.texts(c)))), None)
    words = table.words(role_column, role_of, "fixed, new, weighted, datum") if role_column else [None] * len(ids)
    positioned = np.isfinite(ground[:, 0])
    blank = [i for i, word in enumerate(words) if word is None and positioned[i]]
    unmarked = Role.NEW if Role.FIXED in words else Role.FIXED
    if blank and any(word is not None for word in words):
        if Role.FIXED in words and Role.NEW in words:
            raise table.fault(blank[0], tr("the point {id} has coordinates but no role.", id=ids[blank[0]]))
        monitor.warn(
            tr(
                "These points have no role and were taken as '{role}': {points}.",
                role=unmarked.name.lower(),
                points=listing(ids[i] for i in blank),
            )
        )
    roles = [(unmarked if given else Role.NEW) if word is None else word for word, given in zip(words, positioned)]
    weighted = np.array(roles) == Role.WEIGHTED
    sigma = table.numbers(sigma_column, weighted) * METRES.get(sigma_column.unit if sigma_column else "", 0.001)
    ground = _given_positions(table, ground, weighted, frame, monitor)
    listed = [Point(*row) for row in zip(ids, *ground.T.tolist(), roles, sigma.tolist())]
    return listed, other_columns(table, table.find("id"), role_column)


def _given_positions(table: Table, ground: Floats, weighted: Bools, frame: Frame, monitor: Monitor) -> Floats:
    """In our own output, weighted control has moved. Observing it there would count the observations twice."""
    columns = {column.header: column for column in table.columns}
    if not weighted.any() or not {"x", "y", "dx", "dy", "sx_mm"} <= set(columns):
        return ground
    xy, shift = (np.column_stack([table.numbers(columns[p + axis], weighted) for axis in "xy"]) for p in ("", "d"))
    untouched = (length(frame.from_fields(xy) - ground) < 1e-6) & np.isfinite(shift).all(axis=1)
    monitor.note(tr("The points come from an earlier adjustment. Weighted control is taken at its given position."))
    return np.where(untouched[:, None], ground - frame.from_fields(shift), ground)


def read_pairs(table: Table, network: Network) -> Ints:
    """(k, 4) point indices: from, to, and the ends of the reference side or -1."""
    index = {name: number for number, name in enumerate(network.ids)} | {"": -1}
    columns = table.require("station"), table.require("target"), table.find("ref_from"), table.find("ref_to")
    pairs = []
    for row, names in enumerate(zip(*map(table.texts, columns))):
        for name in (name for name in names if name not in index):
            raise table.fault(row, tr("the network has no point {id}.", id=name))
        if not (names[0] and names[1]) or bool(names[2]) != bool(names[3]):
            raise table.fault(row, tr("a side needs both of its ends."))
        pairs.append([index[name] for name in names])
    return np.array(pairs, dtype=np.int64).reshape(-1, 4)
