"""Reads the points of a network with their roles, and pairs of them."""

from __future__ import annotations

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints, length
from ...geodesy.language import listing, tr
from ...geodesy.monitor import Monitor
from ...geodesy.network import Network, Point, Role
from ..frame import Frame
from ..tables.accounting import Concern, Use, account_for, earlier_results
from ..tables.positions import ROLE_KEYS, PlacedTable, lacks_positions, other_columns, point_concern, position_columns
from ..tables.table import Column, Table
from ..tables.units import METRES, read_quantities, unit_words
from .roles import read_roles
from .values import header_unit


def read_network_points(placed: PlacedTable, monitor: Monitor) -> tuple[list[Point], list[Column]]:
    table, ids, ground, frame = placed.table, placed.ids, placed.ground, placed.frame
    positioned = np.isfinite(ground[:, 0])
    role_column, words = read_roles(table, positioned, monitor)
    # Only a free network can do without coordinates.
    if not positioned.any() and position_columns(table) is None and (Role.FIXED in words or Role.DATUM not in words):
        raise lacks_positions(table)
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
    sigma, sigma_use = _sigmas(table, weighted)
    uses = [*placed.uses, Use(table.find("id"), tr("id")), Use(role_column, tr("role")), sigma_use]
    # Beside roles that were understood, a column of kinds of point is a plain attribute.
    keys = ("role", "is_fixed", "is_new") if role_column else ROLE_KEYS
    advice = "" if role_column or earlier_results(table) else tr("Without roles, every point with a position is fixed.")
    account_for(table, uses, point_concern(table, *keys, "sigma", "enabled"), monitor, advice=advice)
    ground = _given_positions(table, ground, weighted, frame, monitor)
    listed = [Point(*row) for row in zip(ids, *ground.T.tolist(), roles, sigma.tolist())]
    return listed, other_columns(table, table.find("id"), role_column)


def _sigmas(table: Table, weighted: Bools) -> tuple[Floats, Use]:
    """In metres."""
    if not weighted.any():
        return np.full(len(table), np.nan), Use(None, "")
    column = table.require("sigma")
    sigma, sizes = read_quantities(table, column, METRES, weighted, None)
    sizes[np.isnan(sizes)] = METRES[header_unit(table, column, METRES) or "mm"]
    return sigma * sizes, Use(column, tr("sigma"), ", ".join(unit_words(sizes[weighted], METRES)))


def _given_positions(table: Table, ground: Floats, weighted: Bools, frame: Frame, monitor: Monitor) -> Floats:
    """In our own output, weighted control has moved. Observing it there would count the observations twice."""
    columns = {column.header: column for column in table.columns}
    if not weighted.any() or not {"x", "y", "dx", "dy", "sx_mm"} <= set(columns):
        return ground
    xy, shift = (np.column_stack([table.numbers(columns[p + axis], weighted) for axis in "xy"]) for p in ("", "d"))
    untouched = (length(frame.from_fields(xy) - ground) < 1e-6) & np.isfinite(shift).all(axis=1)
    monitor.note(tr("The points come from an earlier adjustment. Weighted control is taken at its given position."))
    return np.where(untouched[:, None], ground - frame.from_fields(shift), ground)


def account_for_pairs(table: Table, monitor: Monitor) -> None:
    meanings = {
        "station": tr("From"),
        "target": tr("To"),
        "ref_from": tr("Reference from"),
        "ref_to": tr("Reference to"),
    }
    uses = [Use(table.find(key), meaning) for key, meaning in meanings.items()]
    account_for(table, uses, Concern({*meanings, "enabled"}, any_unknown=True), monitor, carried=False)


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
