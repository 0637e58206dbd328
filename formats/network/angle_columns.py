"""Joins an angle that is spread over several columns: degrees, minutes and seconds, and the letters of a quadrant."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import islice

from ...geodesy.choices import AngleUnit
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..tables.accounting import Use
from ..tables.angles import QUADRANT, names_a_heading
from ..tables.headers import ANGLE_KEYS
from ..tables.numbers import is_number, parse_number, plain_signs
from ..tables.table import Column, Table, cell_text
from ..tables.vocabulary import kind_of, plain

_MINUTES, _SECONDS = {"m", "mm", "c"}, {"s", "ss"}  # only where they follow an angle
_WHOLE, _DECIMAL = re.compile(r"[+-]?\d+(?:[.,]0*)?"), re.compile(r"\d+(?:[.,]\d*)?")
_MARKS = " °º'′’\"″”"
_NO_QUADRANTS = ("station", "target", "enabled")  # whatever letters they hold
_SAMPLE = 200  # filled cells


def join_angles(table: Table, monitor: Monitor) -> tuple[Table, list[Use]]:
    """The table with each angle in one cell, and the columns that went into them."""
    columns, parts = list(table.columns), dict[int, str]()
    for k, column in enumerate(table.columns):
        if k in parts or not (key := _angle_key(table, k)):
            continue
        following = _parts_after(table, k)
        if following:
            column = _joined(table, column, [table.columns[k + 1 + n] for n in range(following)], monitor)
        before, after = _letters_around(table, k, k + following)
        if before is not None or any(map(names_a_heading, _some(column))):
            column = _with_quadrants(table, column, before, after)
            key = "value" if key == "value" else "bearing"
        if column is not table.columns[k]:
            columns[k] = replace(column, key=key)
            name = column.header
            meanings = tr("minutes of '{column}'", column=name), tr("seconds of '{column}'", column=name)
            parts.update(zip(range(k + 1, k + 1 + following), meanings))
            parts.update((n, tr("quadrant of '{column}'", column=name)) for n in (before, after) if n is not None)
    for k, column in enumerate(table.columns):
        is_quadrant = "quadrant" in column.ranks and all(len(text) <= len("NE") for text in _some(column))
        is_part = is_quadrant or (column.unit == "min" and not column.ranks)
        if k in parts:
            columns[k] = replace(column, key="part")
        elif is_part and _some(column) and not table.is_chosen(column):
            raise table.refusal("stray-angle-column", column=column.header)
    return replace(table, columns=columns), [Use(columns[k], meaning) for k, meaning in parts.items()]


def _some(column: Column) -> list[str]:
    return list(islice(filter(None, (cell_text(cell) for cell in column.cells if cell is not None)), _SAMPLE))


def _angle_key(table: Table, k: int) -> str:
    column = table.columns[k]
    for key in ANGLE_KEYS:
        if table.named(table.chosen[key]) is column if key in table.chosen else key in column.ranks:
            return key
    if column.unit in ("deg", "grad", "gon") or plain(column.header) == "d":
        # "Deg, Min, Sec" does not say what was measured.
        is_free = not table.is_chosen(column) and not column.ranks.keys() - {"code", "remark"}
        if is_free and _parts_after(table, k) and not any(table.find_all(key) for key in ANGLE_KEYS if key != "zenith"):
            return "value" if table.find_all("type") else "horizontal_angle"
    return ""


def _parts_after(table: Table, k: int) -> int:
    """How many of the next columns hold its minutes and seconds: by their headers, or under one merged header."""
    head, count = table.columns[k], 0
    for column, units, letters in zip(table.columns[k + 1 : k + 3], (("min",), ("sec", "cc")), (_MINUTES, _SECONDS)):
        if table.is_chosen(column):
            break
        name = plain(column.header).removeprefix(plain(head.header.split()[0].split("_")[0]) if head.header else "")
        is_named = (column.unit in units and not column.ranks) or name in letters
        is_merged = re.fullmatch(r"(?i)field_?\d+", column.header) and not table.headerless
        above = _some(table.columns[k + count])
        is_whole = all(_WHOLE.fullmatch(plain_signs(text).strip(_MARKS)) for text in above)
        is_figure = _some(column) and all(_DECIMAL.fullmatch(_part(text)) for text in _some(column))
        shares_the_header = is_merged or column.header == head.header
        if not (is_named and (is_whole or column.unit in units)) and not (shares_the_header and is_whole and is_figure):
            break
        count += 1
    # Without the seconds after it, "m" is a distance.
    is_lone_letter = count == 1 and plain(table.columns[k + 1].header) in _MINUTES
    return 0 if is_lone_letter else count


def _joined(table: Table, head: Column, parts: list[Column], monitor: Monitor) -> Column:
    # In "G, M, S" the G is Grad or grados.
    says_gon = head.unit == "gon" and (plain(head.header) != "g" or table.angle_unit == AngleUnit.GON)
    is_centesimal = plain(parts[0].header) == "c" or parts[-1].unit == "cc" or says_gon
    is_sexagesimal = parts[0].unit == "min" or head.unit in ("deg", "ddd.mmss") or plain(parts[0].header) == "m"
    in_gon = is_centesimal or (not is_sexagesimal and table.angle_unit == AngleUnit.GON)
    is_guess = not (is_centesimal or is_sexagesimal or table.angle_unit) or (len(parts) == 1 and not parts[0].unit)
    if is_guess and not in_gon:
        monitor.report(table.warning("angle-parts-guessed", column=head.header))
    marks, cells = ("g", "c", "cc") if in_gon else "°′″", list[object]()
    for row in zip(head.cells, *(part.cells for part in parts)):
        texts = [_part(cell) for cell in row]
        if not any(texts[1:]) and not _WHOLE.fullmatch(plain_signs(texts[0])):
            cells.append(row[0])  # nothing, or a distance in a column of values
        else:
            # A missing degree is left missing, so that the cell is refused.
            texts[1:-1] = [text or "0" for text in texts[1:-1]]
            cells.append("".join(text + mark for text, mark in zip(texts, marks) if text))
    if types := table.find("type"):
        are_lengths = [kind is not None and not kind.declared.angular for kind in map(kind_of, table.texts(types))]
        cells = [old if is_length else new for old, new, is_length in zip(head.cells, cells, are_lengths)]
    return replace(head, cells=cells, stated_unit=head.unit and ("gon" if in_gon else "deg"))


def _part(cell: object) -> str:
    """A computed number of seconds may come as 3.6E-11."""
    text = cell_text(cell).strip(_MARKS)
    return f"{parse_number(text):.9f}" if "e" in text.lower() and is_number(text) else text


def _letters_around(table: Table, first: int, last: int) -> tuple[int | None, int | None]:
    """The columns with N or S and with E or W, or the one with both."""
    letters = {k: {plain(text) for text in _some(column)} for k, column in enumerate(table.columns)}

    def holding(words: set[str], places: list[int]) -> int | None:
        free = (k for k in places if k in letters and table.columns[k].ranks.keys().isdisjoint(_NO_QUADRANTS))
        return next((k for k in free if letters[k] and letters[k] <= words), None)

    north_south = holding({"n", "s", "north", "south"}, [first - 1, last + 1, first - 2])
    east_west = holding({"e", "w", "o", "east", "west"}, [last + 1, last + 2, first - 1])
    if north_south is not None and east_west is not None:
        return north_south, east_west
    both = holding({a + b for a in "ns" for b in "ewo"}, [first - 1, last + 1])
    return both, both


def _with_quadrants(table: Table, column: Column, before: int | None, after: int | None) -> Column:
    """Each cell as "N 45°30′ E", with nothing left to be guessed."""
    texts = table.texts(column)
    if before is not None and after is not None:
        firsts, lasts = table.texts(table.columns[before]), table.texts(table.columns[after])
        lasts = [text[-1:] if before == after else text[:1] for text in lasts]
        texts = [f"{a[:1]} {text} {b}" if text and (a or b) else text for a, text, b in zip(firsts, texts, lasts)]
    matches = [QUADRANT.fullmatch(text) for text in texts]
    sides = {match[3].upper() for match in matches if match}
    # O is Ost or Ouest, and only the other letter in use tells which.
    other = {frozenset("E"): "W", frozenset("W"): "E"}.get(frozenset(sides - {"O"}), "O")
    cells: list[object] = []
    for index, (text, match) in enumerate(zip(texts, matches)):
        if match:
            side = other if match[3].upper() == "O" else match[3]
            text = f"{match[1]} {_marked(table, column, index, match[2])} {side}"
        cells.append(text or None)
    return replace(column, cells=cells)


def _marked(table: Table, column: Column, index: int, angle: str) -> str:
    if not _DECIMAL.fullmatch(angle):
        return angle
    whole, _, decimals = angle.replace(",", ".").partition(".")
    unit = "ddd.mmss" if table.angle_unit == AngleUnit.PACKED else column.unit or table.angle_unit.word
    if unit == "ddd.mmss":
        decimals = decimals.ljust(4, "0")
        return f"{whole}°{decimals[:2]}′{decimals[2:4]}.{decimals[4:] or 0}″"
    if unit not in ("gon", "deg") and decimals.strip("0"):
        raise table.fault(index, tr("the bearing {value} may be decimal or packed. Set the angle unit.", value=angle))
    return angle + ("g" if unit == "gon" else "°")
