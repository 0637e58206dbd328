"""Reads the points of a network with their ids and roles, and pairs of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Ints
from ...geodesy.monitor import Monitor
from ...geodesy.network import Network, Point, Role
from ...geodesy.network.building import Control
from ...messages.language import tr
from ...messages.phrases import phrase
from ..tables.accounting import Concern, Use, account_for, earlier_results
from ..tables.numbers import is_number
from ..tables.positions import ROLE_KEYS, PlacedTable, lacks_positions, other_columns, point_concern, position_columns
from ..tables.table import Column, Table, cell_text
from ..tables.vocabulary import role_of, role_or_code_of, switch_of
from .control import read_control
from .point_heights import read_heights

_EXPECTED_ROLES = "fixed, new, weighted, datum"
_FEWEST_MET = 2  # ids; one point holds no network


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
    positioned = np.isfinite(ground[:, 0])
    heights, height_use = read_heights(placed, is_spatial, monitor)
    given = positioned | (np.isfinite(heights) & is_spatial)
    role_column, words = _read_roles(table, given, monitor)
    # Only a free network can do without coordinates.
    if not given.any() and position_columns(table) is None and (Role.FIXED in words or Role.DATUM not in words):
        raise table.lacks("height", "height") if is_levelled else lacks_positions(table)
    height_roles = table.find("role_z")
    roles_z = table.words(height_roles, role_or_code_of, _EXPECTED_ROLES) if height_roles else [None] * len(table)
    blank = [i for i, word in enumerate(words) if word is None and given[i] and (positioned[i] or roles_z[i] is None)]
    unmarked = Role.NEW if Role.FIXED in words else Role.FIXED
    if blank and any(word is not None for word in words):
        if Role.FIXED in words and Role.NEW in words:
            raise table.fault(blank[0], tr("the point {id} has coordinates but no role.", id=ids[blank[0]]))
        monitor.report(table.warning("no-role", [ids[i] for i in blank], blank, role=unmarked.name.lower()))
    roles = [(unmarked if has else Role.NEW) if word is None else word for word, has in zip(words, given)]
    points = [
        Point(name, east, north, role, height=z, role_z=role_z)
        for name, (east, north), role, z, role_z in zip(ids, ground.tolist(), roles, heights.tolist(), roles_z)
    ]
    control = read_control(placed, points, is_spatial, monitor)
    uses = [*placed.uses, Use(table.find("id"), tr("id")), Use(role_column, tr("role")), *control.uses]
    uses += [Use(height_roles, tr("role of the height")), *[height_use] * (is_spatial or reduces)]
    # Beside roles that were understood, a column of kinds of point is a plain attribute.
    keys = ("role", "is_fixed", "is_new") if role_column else ROLE_KEYS
    advice = None if role_column or earlier_results(table) else phrase("all-fixed")
    account_for(table, uses, point_concern(table, *keys, "sigma", "enabled"), monitor, advice=advice)
    consumed = table.find("id"), role_column, height_roles, height_use.column if is_spatial else None
    attributes = other_columns(table, *consumed)
    attributes = control.carried(_with_code(attributes) if table.headerless else attributes)
    origins = tuple((table.name, table.rows[k]) for k in control.firsts)
    return ListedPoints(control.points, control.measurements, attributes, origins)


def _with_code(columns: list[Column]) -> list[Column]:
    """In a list without a header, as in PENZD, it is the first column of words."""
    worded = (c for c in columns if not c.ranks and not all(map(is_number, filter(None, map(cell_text, c.cells)))))
    code = next(worded, None)
    return [replace(column, key="code") if column is code else column for column in columns]


def account_for_pairs(table: Table, monitor: Monitor) -> None:
    meanings = {"station": tr("From"), "target": tr("To")}
    meanings |= {"ref_from": tr("Reference from"), "ref_to": tr("Reference to")}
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


def _read_roles(table: Table, positioned: Bools, monitor: Monitor) -> tuple[Column | None, list[Role | None]]:
    """From words, from abbreviations among codes, or from a flag. None for a point without one."""
    # A column "Punktart", "Typ" or "status" may hold roles, or anything else.
    ids = table.find("id")
    candidates = [column for key in ROLE_KEYS for column in table.columns if key in column.ranks and column is not ids]
    if stated := table.find("role"):
        candidates = [stated]
    for column in (column for column in candidates if column is stated or not table.is_chosen(column)):
        texts = table.texts(column)
        words = set(texts) - {""}
        is_flag = column.ranks.keys() & {"is_fixed", "is_new"} or "role" in table.chosen
        if is_flag and words and all(switch_of(word) is not None for word in words):
            marked, other = (Role.NEW, Role.FIXED) if "is_new" in column.ranks else (Role.FIXED, Role.NEW)
            known = {word: marked if switch_of(word) else other for word in (*words, "")}
            return column, list(map(known.__getitem__, texts))
        if column is stated or any(role_of(word) is not None for word in words):
            return column, table.words(column, role_or_code_of, _EXPECTED_ROLES)
        if any(role_or_code_of(word) is not None for word in words):
            return column, _among_codes(table, column, positioned, monitor)
    return None, [None] * len(table)


def _among_codes(table: Table, column: Column, positioned: Bools, monitor: Monitor) -> list[Role | None]:
    texts = table.texts(column)
    known = {word: role_or_code_of(word) for word in set(texts)}
    if codes := sorted(word for word, role in known.items() if word and role is None):
        monitor.doubt(table.warning("codes-among-roles", codes=codes, column=column.header))
    by_position = [Role.FIXED if given else Role.NEW for given in positioned]
    return [role if text in codes else known[text] for text, role in zip(texts, by_position)]


def with_observed_ids(points: Table, observations: Table, monitor: Monitor) -> Table:
    """Takes the ids from the column that the observations use. Layers often have a running 'id' beside it."""
    if "id" in points.chosen or (usual := points.find("id")) is None:
        return points
    free = (c for c in points.columns if c is not usual and not points.is_chosen(c))
    others = [c for c in free if (points.headerless or c.ranks) and c.ranks.keys() <= {"id", "station", "target"}]
    if not others:
        return points
    named = {name for key in ("station", "target", "backsight") for name in observations.texts(observations.find(key))}

    def met(column: Column) -> int:
        ids = points.texts(column)
        is_key = all(ids) and len(set(ids)) == len(ids)
        return len(named.intersection(ids)) if is_key else 0

    rival = max(others, key=met)
    if met(rival) < _FEWEST_MET or points.texts(rival) == points.texts(usual):
        return points
    if met(usual) < _FEWEST_MET or (_is_running(points, usual) and not _is_running(points, rival)):
        usual, rival = rival, usual
        points = replace(points, chosen={**points.chosen, "id": usual.offered or usual.header})
    # It is proved where the observations name nothing in the other column.
    tell = points.note if met(rival) < _FEWEST_MET else points.warning
    taken, other = points.label(usual), points.label(rival)
    monitor.doubt(tell("id-column-guessed", column=taken, other=other, parameter=points.choosers["id"]))
    return points


def _is_running(table: Table, column: Column) -> bool:
    ids = table.texts(column)
    return any(ids == list(map(str, range(start, start + len(ids)))) for start in (0, 1))
