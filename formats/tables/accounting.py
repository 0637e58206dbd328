"""Accounts for every column of a table: it is used, or carried along, or named in a warning."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from ...geodesy.monitor import ColumnReading, Monitor, TableReading
from ...geodesy.network import Role
from ...messages.language import tr
from ...messages.phrases import Phrase
from .numbers import is_number, parse_number
from .table import Column, Table, shown_text
from .vocabulary import role_or_code_of, switch_of, unit_of

_SAMPLE = 200  # cells that show what a column holds
_WORDS_OF_PROSE = 3
_LONGEST_VALUE = 40
_FIGURE = re.compile(r"[±+−-]?\s*[\d.,]*\d[\d.,'’ eE+-]*(?:\s*[^\W\d]{1,4}|[°'\"′″].*)?")
# The fields that our own outputs add. The first line of each tells such a layer from any other.
_RESULTS = (
    (
        "sx_mm sy_mm a_mm b_mm theta",
        "id role x y dx dy flagged sigma_mm z dz sz_mm role_z r95_mm z95_mm unchecked severity",
    ),
    ("adjusted residual lateral_mm mdb", "unit redundancy w effect_mm flagged severity"),
    ("v_east_mm v_north_mm v_up_mm", "redundancy w flagged severity"),
    (
        "sx sy s_ground identical",
        "id x y flagged dx dy sx_mm sy_mm a_mm b_mm theta z dz sz_mm role_z r95_mm z95_mm unchecked severity",
    ),
    ("sheet_id v_ground", "id x y kind score radius"),
    ("kind score radius", "id x y"),
    ("along_mm across_mm s_bearing", "unit"),
)


class Use(NamedTuple):
    column: Column | None
    meaning: str
    unit: str = ""
    unstated: tuple[str, ...] = ()  # what it holds without a stated unit: "angle", "length", "small angle"


class Concern(NamedTuple):
    """Which of a table's unused columns could have changed the result."""

    keys: Collection[str]  # by a header that is known
    harmless: Collection[str] = ()  # known ones that cannot matter, whatever they hold
    any_unknown: bool = False  # any other one, and not only one that holds figures, roles, switches or units
    only_units: bool = False  # of the other ones, only one that holds units


def account_for(
    table: Table,
    uses: Iterable[Use],
    concern: Concern,
    monitor: Monitor,
    carried: bool = True,
    advice: Phrase | None = None,
) -> None:
    """Tell how the table was read, and warn of the columns that look as if they should have counted."""
    used = {use.column: use for use in uses if use.column is not None}
    results, readings, doubtful = earlier_results(table), [], []
    for column in table.columns:
        sample = _sample(column)
        if (use := used.get(column)) is None:
            is_rival = column.header in ("x", "y") and column.header in concern.keys
            if column in results and not is_rival:
                meaning = tr("earlier result, not used")
            elif sample and _is_of_concern(table, column, sample, concern):
                meaning = tr("not used: see the warning")
                doubtful.append(table.label(column))
            elif "height" in column.ranks:
                meaning = tr("height, not used in the plane")
            else:
                meaning = tr("carried along") if carried else tr("not used")
            use = Use(column, meaning)
        first = sample[0][:_LONGEST_VALUE] if sample else ""
        readings.append(ColumnReading(table.label(column), use.meaning, use.unit, first, use.unstated))
    monitor.account(TableReading(table.name, readings))
    if doubtful:
        code = "unused-column" if len(doubtful) == 1 else "unused-columns"
        finding = table.warning(code, column=doubtful[0], columns=doubtful)
        monitor.doubt(finding.followed_by(advice) if advice else finding)


def earlier_results(table: Table) -> list[Column]:
    """If the table is an output of ours, the columns that we added, also where a later run has numbered them."""
    headers, names = {column.header.casefold() for column in table.columns}, set()
    for signature, others in _RESULTS:
        if set(signature.split()) <= headers:
            names |= {*signature.split(), *others.split(), "fid"}
    return [column for column in table.columns if re.sub(r"_\d$", "", column.header.casefold()) in names]


def unknown_headers(table: Table) -> list[str]:
    results = {column.header for column in earlier_results(table)}
    unknown = (c for c in table.columns if not c.ranks and not unit_of(c.header) and not table.is_chosen(c))
    return [column.header for column in unknown if column.header not in results]


def _sample(column: Column) -> list[str]:
    cells = list(islice(filter(None, column.cells), _SAMPLE)) or column.cells[:_SAMPLE]
    head = [cell for cell in column.cells[:1] if cell == 0]  # a first value, though `filter` drops it
    return [text for text in map(shown_text, [*head, *cells]) if text]


def _is_of_concern(table: Table, column: Column, sample: Sequence[str], concern: Concern) -> bool:
    if table.is_chosen(column):
        return True
    keys, words = column.ranks.keys(), set(sample)
    if keys & concern.harmless:
        return False
    if keys & concern.keys:
        return True
    if concern.only_units:
        return all(map(unit_of, words))
    if keys & {"code", "remark", "id"}:
        # A code or a running number is what it says, unless it holds measurements, units or the only roles there are.
        decimals = sum(is_number(text) and not parse_number(text).is_integer() for text in sample)
        has_roles = "point_class" in concern.keys and Role.NEW in map(role_or_code_of, words)
        has_units = all(len(word) > 1 and unit_of(word) for word in words)
        return has_roles or has_units or 2 * decimals > len(sample)
    if concern.any_unknown:
        return not all(len(text.split()) >= _WORDS_OF_PROSE and not re.search(r"\d", text) for text in sample)
    figures = sum(bool(_FIGURE.fullmatch(text)) for text in sample)
    return (
        2 * figures >= len(sample)
        or any(role_or_code_of(word) is not None for word in words)
        or all(switch_of(word) is not None or unit_of(word) for word in words)
    )
