"""Finds the column that says which points are fixed: words, abbreviations among codes, or a flag."""

from __future__ import annotations

from ...geodesy.arrays import Bools
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...geodesy.network import Role
from ..tables.positions import ROLE_KEYS
from ..tables.table import Column, Table
from ..tables.vocabulary import role_of, role_or_code_of, switch_of

EXPECTED_ROLES = "fixed, new, weighted, datum"


def read_roles(table: Table, positioned: Bools, monitor: Monitor) -> tuple[Column | None, list[Role | None]]:
    """None for a point without one."""
    # A column "Punktart", "Typ" or "status" may hold roles, or anything else.
    candidates = [
        column
        for key in ROLE_KEYS
        for column in table.columns
        if key in column.ranks and column is not table.find("id")
    ]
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
            return column, table.words(column, role_or_code_of, EXPECTED_ROLES)
        if any(role_or_code_of(word) is not None for word in words):
            return column, _among_codes(table, column, positioned, monitor)
    return None, [None] * len(table)


def _among_codes(table: Table, column: Column, positioned: Bools, monitor: Monitor) -> list[Role | None]:
    texts = table.texts(column)
    known = {word: role_or_code_of(word) for word in set(texts)}
    if codes := sorted(word for word, role in known.items() if word and role is None):
        monitor.doubt(warning("codes-among-roles", table=table.name, codes=codes, column=column.header).at(table.name))
    return [
        (Role.FIXED if given else Role.NEW) if text in codes else known[text] for text, given in zip(texts, positioned)
    ]
