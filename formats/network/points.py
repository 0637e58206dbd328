"""Reads the points of a network with their roles, and pairs of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Ints
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...geodesy.network import Network, Point, Role
from ...geodesy.network.building import Control
from ...messages.language import tr
from ...messages.phrases import phrase
from ..tables.accounting import Concern, Use, account_for, earlier_results
from ..tables.numbers import is_number
from ..tables.positions import ROLE_KEYS, PlacedTable, lacks_positions, other_columns, point_concern, position_columns
from ..tables.table import Column, Table, cell_text
from ..tables.vocabulary import role_or_code_of
from .control import read_control
from .point_heights import read_heights
from .roles import EXPECTED_ROLES, read_roles


class ListedPoints(NamedTuple):
    points: Sequence[Point] = ()
    control: Sequence[Control] = ()
    attributes: Sequence[Column] = ()
    origins: tuple[tuple[str, int], ...] = ()  # the file and line of each point


def read_network_points(
    placed: PlacedTable, monitor: Monitor, is_spatial: bool = False, reduces: bool = False, is_levelled: bool = False
) -> ListedPoints:
    """Heights count in a spatial network, and for the reduction of a plane one."""
    table, ids, ground = placed.table, placed.ids, placed.ground
    positioned, heights = np.isfinite(ground[:, 0]), read_heights(placed, is_spatial, monitor)
    given = positioned | (np.isfinite(heights.z) & is_spatial)
    role_column, words = read_roles(table, given, monitor)
    # Only a free network can do without coordinates.
    if not given.any() and position_columns(table) is None and (Role.FIXED in words or Role.DATUM not in words):
        raise table.lacks("height", "height") if is_levelled else lacks_positions(table)
    height_roles = table.find("role_z")
    roles_z = table.words(height_roles, role_or_code_of, EXPECTED_ROLES) if height_roles else [None] * len(table)
    blank = [i for i, word in enumerate(words) if word is None and given[i] and (positioned[i] or roles_z[i] is None)]
    unmarked = Role.NEW if Role.FIXED in words else Role.FIXED
    if blank and any(word is not None for word in words):
        if Role.FIXED in words and Role.NEW in words:
            raise table.fault(blank[0], tr("the point {id} has coordinates but no role.", id=ids[blank[0]]))
        monitor.report(
            warning("no-role", role=unmarked.name.lower(), points=[ids[i] for i in blank]).at(
                table.name, table.rows[blank[0]]
            )
        )
    roles = [(unmarked if has else Role.NEW) if word is None else word for word, has in zip(words, given)]
    points = [
        Point(name, east, north, role, height=z, role_z=role_z)
        for name, (east, north), role, z, role_z in zip(ids, ground.tolist(), roles, heights.z.tolist(), roles_z)
    ]
    control = read_control(placed, points, is_spatial, monitor)
    uses = [*placed.uses, Use(table.find("id"), tr("id")), Use(role_column, tr("role")), *control.uses]
    uses += [Use(height_roles, tr("role of the height")), *[heights.use] * (is_spatial or reduces)]
    # Beside roles that were understood, a column of kinds of point is a plain attribute.
    keys = ("role", "is_fixed", "is_new") if role_column else ROLE_KEYS
    advice = None if role_column or earlier_results(table) else phrase("all-fixed")
    account_for(table, uses, point_concern(table, *keys, "sigma", "enabled"), monitor, advice=advice)
    attributes = other_columns(
        table, table.find("id"), role_column, height_roles, heights.column if is_spatial else None
    )
    attributes = control.carried(_with_code(attributes) if table.headerless else attributes)
    origins = tuple((table.name, table.rows[k]) for k in control.firsts)
    return ListedPoints(control.points, control.measurements, attributes, origins)


def _with_code(columns: list[Column]) -> list[Column]:
    """In a list without a header, as in PENZD, it is the first column of words."""
    worded = (c for c in columns if not c.ranks and not all(map(is_number, filter(None, map(cell_text, c.cells)))))
    code = next(worded, None)
    return [replace(column, key="code") if column is code else column for column in columns]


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
