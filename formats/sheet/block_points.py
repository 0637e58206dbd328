"""Makes a block of a table of marks, or of one file of control points for each sheet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError, refusal
from ...geodesy.findings import note
from ...geodesy.monitor import Monitor
from ...geodesy.names import loose, near_matches
from ...geodesy.sheet.block import Block
from ...messages.language import tr
from ..tables.positions import PlacedTable
from ..tables.table import Table
from .control import ControlPoints
from .identical_points import nearly_matching, report_unplaced, sigmas_of

_SAME_PLACE = 3  # decimals of a metre


class _Mark(NamedTuple):
    sheet: str
    id: str
    xy: list[float]
    enabled: bool
    origin: tuple[str, int | None]  # its file and line


def mark_ids(table: Table) -> list[str]:
    """Unlike those of other tables, they repeat."""
    if not len(table):
        raise InputError(tr("{table} has no rows.", table=table.name))
    ids = table.texts(table.require("id"))
    if "" in ids:
        raise table.fault(ids.index(""), tr("the point has no id."))
    return ids


def block_of_table(marks: PlacedTable, monitor: Monitor) -> Block:
    """Without control so far."""
    table, enabled = marks.table, marks.table.enabled()
    sheets = table.texts(table.require("sheet"))
    if "" in sheets:
        raise table.fault(sheets.index(""), tr("the point has no sheet."))
    report_unplaced(marks, monitor)
    origins = [(table.name, line) for line in table.rows]
    found = list(map(_Mark, sheets, marks.ids, marks.ground.tolist(), enabled.tolist(), origins))
    rows = _without_repeats(found, marks.positioned, monitor)
    block = _block(list(dict.fromkeys(sheets)), [found[k] for k in rows], {})
    return replace(block, sheet_sigma=sigmas_of(marks, rows, monitor))


def block_of_files(files: Mapping[str, ControlPoints | None], monitor: Monitor) -> Block:
    """By their sheets, with the map coordinates on the ground. None stands for a file that cannot be read.

    A control point is known by its coordinates. Its id gets the sheet's name in front unless it is the only one.
    """
    readable = {sheet: file for sheet, file in files.items() if file is not None}
    keys = {sheet: list(map(tuple, file.map_xy.round(_SAME_PLACE).tolist())) for sheet, file in readable.items()}
    named = {(name, key) for sheet, file in readable.items() for name, key in zip(file.names, keys[sheet]) if name}
    uses = Counter(name for name, _ in named)
    only = {name: key for name, key in sorted(named, reverse=True) if uses[name] == 1}
    id_at = {key: name for name, key in only.items()}
    marks: list[_Mark] = []
    control: dict[str, Floats] = {}
    for sheet, file in readable.items():
        here: set[str] = set()
        for k, (key, label) in enumerate(zip(keys[sheet], file.ids)):
            name = id_at.setdefault(key, f"{sheet}:{label}")
            name = f"{sheet}:{label}" if name in here else name
            here.add(name)
            control.setdefault(name, file.map_xy[k])
            origin = file.file, file.lines[k] if file.lines else None
            marks.append(_Mark(sheet, name, file.source_xy[k].tolist(), bool(file.enabled[k]), origin))
        for tie in file.ties:
            name = id_at[only[tie.name]] if tie.name in only else tie.name
            marks.append(_Mark(sheet, name, [tie.x, tie.y], tie.enabled, (file.file, tie.line)))
    return _block(list(files), [marks[k] for k in _without_repeats(marks, range(len(marks)), monitor)], control)


def _without_repeats(marks: Sequence[_Mark], rows: Sequence[int], monitor: Monitor) -> list[int]:
    """A disabled mark yields to another of its sheet and id."""
    kept: dict[tuple[str, str], int] = {}
    repeated = []
    for row in rows:
        mark = marks[row]
        if (earlier := kept.setdefault((mark.sheet, mark.id), row)) == row or not mark.enabled:
            continue
        if not marks[earlier].enabled:
            kept[mark.sheet, mark.id] = row
        elif marks[earlier].xy == mark.xy:
            repeated.append(mark)
        else:
            raise refusal("mark-twice", id=mark.id, sheet=mark.sheet)
    if repeated:
        names = [f"{mark.id} ({mark.sheet})" for mark in repeated]
        monitor.report(note("marks-repeated", (mark.id for mark in repeated), marks=names).at(*repeated[0].origin))
    return sorted(kept.values())


def _block(sheets: list[str], marks: Sequence[_Mark], control: Mapping[str, Floats]) -> Block:
    ids = list(dict.fromkeys(mark.id for mark in marks))
    sheet_number, point_number = ({name: k for k, name in enumerate(names)} for names in (sheets, ids))
    return Block(
        tuple(sheets),
        tuple(ids),
        np.array([control.get(name, (np.nan, np.nan)) for name in ids]).reshape(-1, 2),
        np.array([sheet_number[mark.sheet] for mark in marks], dtype=np.int64),
        np.array([point_number[mark.id] for mark in marks], dtype=np.int64),
        np.array([mark.xy for mark in marks]).reshape(-1, 2),
        np.array([mark.enabled for mark in marks], dtype=bool),
        origins=tuple(mark.origin for mark in marks),
    )


def with_survey(block: Block, survey: PlacedTable, monitor: Monitor) -> Block:
    """Its points become control, unless they are already. One that is disabled there still ties its sheets."""
    row_of = {survey.ids[k]: k for k in survey.positioned}
    in_use = survey.table.enabled()
    is_shared = block.sheet_counts(block.enabled) > 1
    report_unplaced(survey, monitor, set(block.ids))
    found = [
        (point, row_of[name])
        for point, name in enumerate(block.ids)
        if name in row_of and not block.is_control[point] and (in_use[row_of[name]] or not is_shared[point])
    ]
    points, rows = np.array(found, dtype=np.int64).reshape(-1, 2).T
    ground, sigma = block.survey.copy(), np.full(len(block.ids), np.nan)
    ground[points] = survey.ground[rows]
    if (stated := sigmas_of(survey, rows.tolist(), monitor)) is not None:
        sigma[points] = stated
    enabled = block.enabled & ~np.isin(block.point, points[~in_use[rows]])
    return replace(block, survey=ground, enabled=enabled, survey_sigma=None if stated is None else sigma)


def warn_of_spellings(block: Block, survey_ids: Sequence[str], monitor: Monitor) -> None:
    """A point that holds nothing may be a tie or a control point that is spelt in another way."""
    binds = block.is_control | (block.sheet_counts(np.ones(len(block.xy), dtype=bool)) > 1)
    single = [name for name, on in zip(block.ids, binds) if not on]
    others = [*(name for name, on in zip(block.ids, binds) if on), *survey_ids]
    close = near_matches(single, others) + near_matches(single, single)
    if len({loose(name) for name in block.sheets}) < len(block.sheets):
        close += near_matches(block.sheets, block.sheets)
    if close:
        monitor.report(block.with_line(nearly_matching(close)))
