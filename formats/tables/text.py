"""Finds the table in a text file or a spreadsheet: its delimiter, its header, and the rows that hold data."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...geodesy.errors import InputError, refusal
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from .aligned import split_aligned, split_blanks
from .coordinate_lists import guess_headers, is_coordinate_row
from .counting import refuse_too_many_readings
from .headers import ANGLE_KEYS, continued_headers, read_header
from .numbers import is_number
from .positions import POSITION_PAIRS
from .table import MOST_ROWS, Column, Table, refuse_too_many, unguard_formula
from .titles_and_totals import starts_with_total, under_titles, warn_of_totals
from .vocabulary import FILLERS, plain
from .workbook_formats import NO_RESULT

HEADER_WITHIN = 200  # lines
MOST_COLUMNS = 2000
LONGEST_LINE = 100_000
_BLANKS = " "
_COMMENT = ("#", "//")
_FILLED_LINE = re.compile(r"^(?!#|//)[ \t,;|]*[^\s,;|]", re.MULTILINE)
_CODE_FENCE = re.compile(r"^ *```+ *\w* *$", re.MULTILINE)  # of Markdown, around a pasted list

Row = tuple[int, list[str]]


class Layout(NamedTuple):
    """How the file was loaded as a layer."""

    skipped: int = 0  # lines at the top
    delimiter: str = ""
    headerless: bool = False
    offered: Sequence[str] = ()  # the names of its fields


NOT_LOADED = Layout()


def parse_text_table(
    text: str, name: str, chosen: Mapping[str, str], monitor: Monitor, layout: Layout = NOT_LOADED
) -> Table:
    text = _CODE_FENCE.sub("", text) if "```" in text else text
    top = text.split("\n", layout.skipped + HEADER_WITHIN)[: layout.skipped + HEADER_WITHIN]
    refuse_long_lines(top, name)
    delimiters = list(dict.fromkeys(["\t", ";", ",", "|", layout.delimiter or ",", _BLANKS]))
    if declared := re.fullmatch(r'"?sep=(.)"?[;,\s]*', top[0], re.IGNORECASE):
        delimiters, top[0] = [declared[1]] if declared[1] != '"' else delimiters, ""
    shown = [""] * layout.skipped + top[layout.skipped :]
    heads = {delimiter: [split_line(line, delimiter) for line in shown] for delimiter in delimiters}
    (score, first), delimiter = _best_header(heads, chosen)
    if delimiter == _BLANKS and not chosen and _is_sentence(heads[_BLANKS], first):
        score = 0
    if score < 2 and layout.skipped and not chosen:
        # The header may be among the lines that were skipped.
        above = {delimiter: [split_line(line, delimiter) for line in top[: layout.skipped]] for delimiter in delimiters}
        (score, first), delimiter = _best_header(above, chosen)
    if text.count("\n") > MOST_ROWS:
        refuse_too_many(name, sum(1 for _ in _FILLED_LINE.finditer(text)) - sum(map(_is_filled, top[: first + 1])))
    if score >= 2 and delimiter != _BLANKS:
        refuse_too_many_readings(text, split_line(top[first], delimiter), delimiter)
    lines = text.split("\n")
    refuse_long_lines(lines, name)
    lines[: len(shown)] = [top[first] if n == first and score >= 2 else line for n, line in enumerate(shown)]
    if score < 2:
        # Blanks come before commas here, because commas may be decimal marks.
        for delimiter in sorted(delimiters, key=",".__eq__):
            if (start := _first_coordinate_row(heads[delimiter], delimiter)) is not None:
                rows = [(n, split_line(line, delimiter)) for n, line in enumerate(lines[start:], start + 1)]
                table = _coordinate_list(rows, name, chosen, delimiter, monitor, layout)
                return under_titles(table, shown[:start], monitor)
        first = next((n for n, line in enumerate(shown) if _is_filled(line)), 0)
        delimiter = max(delimiters, key=lambda d: (len(heads[d][first]) > 1 and d != _BLANKS, len(heads[d][first])))
    if delimiter == _BLANKS:
        rows = _blank_separated(lines, first, name, monitor)
    else:
        rows = _delimited(lines, first, delimiter, monitor)
    table = _assemble(rows if score >= 2 else _with_header(rows, layout), name, chosen, delimiter, monitor, layout)
    return under_titles(table, shown[:first], monitor)


def table_from_grid(
    rows: Sequence[Row], name: str, chosen: Mapping[str, str], monitor: Monitor, layout: Layout = NOT_LOADED
) -> Table:
    """From the cells of a spreadsheet."""
    head = [cells for _, cells in rows[:HEADER_WITHIN]]
    score, first = _find_header(head, chosen)
    if score < 2 and (start := _first_coordinate_row(head, "")) is not None:
        first = start
        table = _coordinate_list(rows[start:], name, chosen, "", monitor, layout)
    else:
        # GDAL numbers the fields of a sheet wherever it doubts the header, so that proves nothing.
        rows = rows[first:] if score >= 2 else _with_header(rows[first:], NOT_LOADED)
        table = _assemble(rows, name, chosen, "", monitor, layout)
    table = under_titles(table, ["\t".join(cells) for cells in head[:first]], monitor)
    columns = [_without_formulas(table, column, monitor) for column in table.columns]
    return replace(table, columns=columns, spreadsheet=True)


def _without_formulas(table: Table, column: Column, monitor: Monitor) -> Column:
    if NO_RESULT not in column.cells:
        return column
    empty = [index for index, cell in enumerate(column.cells) if cell == NO_RESULT]
    monitor.doubt(table.warning("formulas-without-result", indices=empty, column=column.header))
    return replace(column, cells=[None if cell == NO_RESULT else cell for cell in column.cells])


def _is_filled(line: str) -> bool:
    return bool(_FILLED_LINE.match(line))


def refuse_long_lines(lines: list[str], name: str) -> None:
    if max(map(len, lines)) > LONGEST_LINE:
        raise InputError(tr("{name} has a line of more than {limit} characters.", name=name, limit=LONGEST_LINE))


def _best_header(heads: dict[str, list[list[str]]], chosen: Mapping[str, str]) -> tuple[tuple[float, int], str]:
    found = {delimiter: _find_header(head, chosen) for delimiter, head in heads.items()}
    # Split at its blanks, a header of several words would count each of them.
    if _BLANKS in found and any(d != _BLANKS and s >= 2 and n == found[_BLANKS][1] for d, (s, n) in found.items()):
        del found[_BLANKS]
    return max(((best, delimiter) for delimiter, best in found.items()), key=lambda entry: entry[0][0])


def _is_sentence(head: Sequence[list[str]], first: int) -> bool:
    """A title may hold some known words, but it names no pair of columns and does not match the row below it."""
    keys = {key for cell in head[first] for key in read_header(cell).ranks}
    below = next((cells for cells in head[first + 1 :] if cells), [])
    names_a_pair = any(keys >= set(pair) for pair in (*POSITION_PAIRS, ("station", "target")))
    return not names_a_pair and len(below) != len(head[first]) and is_coordinate_row(below)


def _with_header(rows: Sequence[Row], layout: Layout) -> Sequence[Row]:
    """A first row that names no column is data if it has a number above a number, or if the layer says so."""
    filled = [cells for _, cells in rows[:HEADER_WITHIN] if any(cells)]
    numbers = len(filled) > 1 and any(is_number(a) and is_number(b) for a, b in zip(*filled[:2]))
    if not filled or not (numbers or layout.headerless):
        return rows
    return [(0, [f"field_{k + 1}" for k in range(max(map(len, filled)))]), *rows]


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == _BLANKS:
        return split_blanks(line)
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _find_header(head: Sequence[list[str]], chosen: Mapping[str, str]) -> tuple[float, int]:
    """The line that names most known columns. Among equals, one with nothing else in it, and no comment."""
    picked = {header.casefold() for header in chosen.values() if not is_number(header)}

    def score(cells: list[str]) -> float:
        cells = [cell for cell in cells[:MOST_COLUMNS] if cell.strip("#")]
        known = {cell if cell.casefold() in picked else _closest_key(cell) for cell in cells} - {"", "code", "remark"}
        if not known or sum(map(is_number, cells)) > len(known) - 2:
            return 0
        return len(known) + 0.5 * len(known) / len(cells)

    scores = [score(cells) - 0.1 * bool(cells and cells[0].startswith(_COMMENT)) for cells in head]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def _closest_key(header: str) -> str:
    ranks = read_header(header).ranks
    return min(ranks, key=ranks.__getitem__, default="")


def _first_coordinate_row(head: Sequence[list[str]], delimiter: str) -> int | None:
    above: list[str] = []
    for number, cells in enumerate(head):
        if not any(cells) or cells[0].startswith(_COMMENT):
            continue
        if is_coordinate_row(cells):
            # A header that we do not know must not be mistaken for a title.
            if delimiter == _BLANKS:
                is_header = len(above) == len(cells) and _closest_key(above[0]) == "id"
                return None if is_header and FILLERS.isdisjoint(map(plain, above)) else number
            return None if sum(map(bool, above)) >= 3 else number
        above = cells
    return None


def _coordinate_list(
    rows: Sequence[Row], name: str, chosen: Mapping[str, str], delimiter: str, monitor: Monitor, layout: Layout
) -> Table:
    data = [cells for _, cells in rows if any(cells) and not cells[0].startswith(_COMMENT)]
    if delimiter == "," and any(len(cells) > 4 and all(map(str.isdigit, cells[2:5])) for cells in data):
        raise InputError(tr("{name} has no header, and its commas may be decimal marks. Add a header.", name=name))
    headers = guess_headers(data, chosen, layout.offered)
    return replace(_assemble([(0, headers), *rows], name, chosen, delimiter, monitor, layout), headerless=True)


def _delimited(lines: list[str], first: int, delimiter: str, monitor: Monitor) -> list[Row]:
    ended = (line + "\n" for line in lines[first:])
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, number = [], first + 1
    try:
        for cells in reader:
            rows.append((number, [cell.strip() for cell in cells]))
            number = first + reader.line_num + 1
            if not len(rows) % 10_000:
                monitor.check()
    except csv.Error:
        # A stray quote must not swallow the lines after it.
        return [(n, split_line(line, delimiter)) for n, line in enumerate(lines[first:], first + 1)]
    return rows


def _blank_separated(lines: list[str], first: int, name: str, monitor: Monitor) -> list[Row]:
    numbers = [
        n for n in range(first + 1, len(lines)) if lines[n].strip(" \t-=") and not lines[n].lstrip().startswith("# ")
    ]
    width = len(split_blanks(lines[first]))
    if numbers and starts_with_total((last := split_blanks(lines[numbers[-1]]))[0]) and len(last) < width:
        warn_of_totals(name, {numbers.pop() + 1: last[0]}, monitor)
    uncommented = re.sub(r"^\s*#", lambda m: " " * len(m[0]), lines[first])
    header, *rows = split_aligned(uncommented, [lines[n] for n in numbers])
    for number, cells in zip(numbers, rows):
        if 1 < len(cells) < len(header) and not cells[0].startswith(_COMMENT):
            raise _misshapen(name, number + 1, cells, header)
    return [(first + 1, header), *((number + 1, cells) for number, cells in zip(numbers, rows))]


def _misshapen(name: str, row: int, cells: list[str], header: list[str]) -> InputError:
    text = " ".join(cells)[:80]
    return refusal("misshapen-row", table=name, row=row, text=text, count=len(cells), expected=len(header))


def _assemble(
    rows: Sequence[Row], name: str, chosen: Mapping[str, str], delimiter: str, monitor: Monitor, layout: Layout
) -> Table:
    if not rows or not any(rows[0][1]):
        raise refusal("no-rows", table=name)
    header = rows[0][1]
    width = max(k for k, cell in enumerate(header) if cell) + 1 if delimiter == "," else len(header)
    if read_header(header[width - 1]).ranks.keys() & ANGLE_KEYS and len(header) == width + 2:
        width += 2  # one header over degrees, minutes and seconds
    if width > MOST_COLUMNS:
        raise InputError(tr("{name} has more than {limit} columns.", name=name, limit=MOST_COLUMNS))
    headers = [header[0].lstrip("#/ "), *header[1:width]]
    data: list[list[str]] = []
    numbers, commented, after_hidden = [], [], []
    for number, cells in rows[1:]:
        if not any(cells) or cells == header:
            continue
        if cells[0].startswith(_COMMENT):
            if sum(map(bool, cells)) >= min(width, 3):
                commented.append(number)
                after_hidden += [len(data)] * bool(cells[0].strip("#/ "))
        elif any(cells[width:]):
            raise _misshapen(name, number, cells, headers)
        elif not data and (continued := continued_headers(headers, cells + [""] * width)):
            headers = continued
        else:
            numbers.append(number)
            data.append(cells if len(cells) >= width else cells + [""] * (width - len(cells)))
    monitor.check()
    if commented:
        monitor.report(warning("rows-commented-out", table=name, rows=commented).at(name, commented[0]))
    offered = [*layout.offered, *(f"field_{k + 1}" for k in range(len(layout.offered), width))]
    columns = [
        Column(
            title or f"field_{k + 1}",
            [(unguard_formula(c) if c[0] == "'" else c) if c else None for c in cells],
            offered=offered[k],
            place=k,
        )
        for k, (title, cells) in enumerate(zip(headers, zip(*data) if data else [()] * width))
        if title or any(cells)
    ]
    after_hidden = [index for index in after_hidden if index < len(data)]
    return Table(name, columns, numbers, chosen=chosen, delimiter=delimiter, after_hidden_rows=after_hidden)
