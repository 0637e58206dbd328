"""Pairs the points of a survey with those on a sheet, by their ids."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...geodesy.arrays import Floats, filled
from ...geodesy.errors import InputError
from ...geodesy.findings import Finding, note, warning
from ...geodesy.monitor import Monitor
from ...geodesy.names import near_matches
from ...geodesy.sheet import IdenticalPoints
from ...messages.language import tr
from ...messages.phrases import phrase
from ..tables.accounting import Use, account_for
from ..tables.positions import POSITION_KEYS, PlacedTable, point_concern, position_columns
from ..tables.table import Column, Table
from ..tables.units import METRES, read_quantities


def account_for_points(side: PlacedTable, keys: Collection[str], carried: bool, monitor: Monitor) -> None:
    """`keys` are those of "sigma", "enabled" and "sheet" that the algorithm obeys."""
    table = side.table
    uses = [*side.uses, Use(table.find("id"), tr("id"))]
    if "sheet" in keys:
        uses.append(Use(table.find("sheet"), tr("Sheet")))
    if "enabled" in keys:
        uses.append(Use(table.find("enabled"), tr("enabled")))
    if "sigma" in keys and (column := _sigma_column(table)):
        uses.append(Use(column, tr("sigma"), column.unit or side.frame.unit_word))
    account_for(table, uses, point_concern(table, "sigma", "enabled"), monitor, carried)


def _sigma_column(table: Table) -> Column | None:
    column = table.find("sigma")
    # In an adjustment's output, sigma_mm describes the weighted control that went in.
    is_of_control = column and column.unit == "mm" and table.find("role") and not table.is_chosen(column)
    return None if is_of_control else column


def split_sides(survey: Table, sheet: Table, monitor: Monitor) -> list[Table]:
    """Of one table that holds two positions in each row, x and y go to the sheet and the other to the survey."""
    columns = [sheet.find(key) for key in "xy"] if all(sheet.find_all(key) for key in "xy") else []
    rest = _without(survey, [survey.find(key) for key in "xy"]) if columns else survey
    is_chosen = survey.has_chosen_xy or sheet.has_chosen_xy
    if is_chosen or not columns or (rest.geometry is None and position_columns(rest) is None):
        return [survey, sheet]
    first, second = (sheet.label(column) for column in columns if column)
    monitor.report(warning("one-table-for-both-sides", table=sheet.name, x=first, y=second))
    others = [c for c in sheet.columns if c.ranks.keys() & POSITION_KEYS and c not in columns]
    # One column of sigmas cannot hold for both sides.
    sigmas = [] if "sigma" in sheet.chosen else sheet.find_all("sigma")
    return [rest, replace(_without(sheet, [*others, *sigmas]), geometry=None, wkt="")]


def _without(table: Table, columns: Collection[Column | None]) -> Table:
    return replace(table, columns=[c for c in table.columns if c not in columns])


def pair_by_id(survey: PlacedTable, sheet: PlacedTable, monitor: Monitor) -> IdenticalPoints:
    for side in (survey, sheet):
        report_unplaced(side, monitor)
    in_survey = {survey.ids[i]: i for i in survey.positioned}
    marks = [i for i in sheet.positioned if sheet.ids[i] in in_survey]
    lonely = [sheet.ids[i] for i in sheet.positioned if sheet.ids[i] not in in_survey]
    close = near_matches(lonely, set(in_survey) - set(sheet.ids))
    if len(marks) < 2:
        cause = phrase("too-few-common-ids", survey=survey.table.name, sheet=sheet.table.name, count=len(marks))
        raise InputError(f"{cause} {nearly_matching(close).text if close else phrase('advice-match-first')}")
    line_of = dict(zip(sheet.ids, sheet.table.rows))
    if close:
        monitor.report(nearly_matching(close).at(sheet.table.name, line_of[close[0][0]]))
    if lonely:
        monitor.report(warning("marks-not-in-survey", lonely).at(sheet.table.name, line_of[lonely[0]]))
    points = [in_survey[sheet.ids[i]] for i in marks]
    return IdenticalPoints(
        tuple(sheet.ids[i] for i in marks),
        survey.ground[points],
        sheet.ground[marks],
        sigmas_of(survey, points, monitor),
        sigmas_of(sheet, marks, monitor),
        survey.table.enabled()[points] & sheet.table.enabled()[marks],
    )


def report_unplaced(side: PlacedTable, monitor: Monitor, among: Collection[str] | None = None) -> None:
    rows = [k for k in np.flatnonzero(np.isnan(side.ground[:, 0])).tolist() if among is None or side.ids[k] in among]
    if rows:
        monitor.report(side.table.warning("points-without-position", (side.ids[k] for k in rows), rows))


def nearly_matching(pairs: list[tuple[str, str]]) -> Finding:
    return warning("ids-nearly-match", (name for name, _ in pairs), pairs=[f"{a} ≠ {b}" for a, b in pairs])


def sigmas_of(side: PlacedTable, rows: list[int], monitor: Monitor) -> Floats | None:
    """In the table's own unit of length, unless the header states another."""
    if (column := _sigma_column(side.table)) is None:
        return None
    if column.unit not in ("", "px", *METRES):
        raise side.table.refusal("sigma-unit-unknown", column=column.header, expected=", ".join([*METRES, "px"]))
    numbers, sizes = read_quantities(side.table, column, {**METRES, "px": side.frame.unit}, None, None)
    sigma = (numbers * filled(sizes, METRES.get(column.unit, side.frame.unit)))[rows]
    side.table.refuse_first(np.array(rows)[sigma < 0], tr("its sigma must be greater than zero."))
    monitor.report(note("weighted-by-column", column=column.header, table=side.table.name))
    return sigma if np.isfinite(sigma).any() else None
