"""Lets an instrument's file stand in for the tables of a network."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...formats.instruments.as_tables import angle_unit_of, observation_columns, point_columns, table_of
from ...formats.instruments.reading_log import report_reading
from ...formats.instruments.recognition import is_instrument_file, read_instrument_file
from ...formats.instruments.records import FieldFile
from ...formats.instruments.stored_points import COMPUTED, DUMMY, KEYED, listed_points
from ...formats.tables.positions import PlacedTable
from ...formats.tables.table import Table
from ...geodesy.choices import AngleUnit
from ...geodesy.errors import refusal
from ...geodesy.findings import note
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..tables import Source


def read_and_tell(path: Path, encoding: str, monitor: Monitor) -> FieldFile:
    file = read_instrument_file(path, monitor, encoding)
    report_reading(file, monitor)
    return file


class NetworkTables:
    """Reads a file once, even if it serves as both tables."""

    def __init__(self, encoding: str, monitor: Monitor) -> None:
        self._encoding, self._monitor = encoding, monitor
        self._files: dict[Path, FieldFile] = {}

    def _file(self, source: Source) -> FieldFile | None:
        if (path := source.whole_file()) is None or not is_instrument_file(path):
            return None
        if path.resolve() not in self._files:
            self._files[path.resolve()] = read_and_tell(path, self._encoding, self._monitor)
        return self._files[path.resolve()]

    def observations(self, source: Source, unit: AngleUnit, has_points: bool) -> Table:
        if (file := self._file(source)) is None:
            return source.table(["station", "target"])
        if not file.sights and not file.levelled:
            raise refusal("only-coordinates", name=file.name)
        if file.points and not has_points:
            self._monitor.report(file.finding(note, "stored-points-unused"))
        return table_of(file.name, observation_columns(file, angle_unit_of(file, unit)))

    def points(self, source: Source, unit: float) -> Table | None:
        """`unit` is that of the CRS. None for an instrument's file that stores no coordinates."""
        if (file := self._file(source)) is None:
            table = source.table(["id"], positions=True)
            return None if not len(table) and table.named("source") and table.named("line") else table
        if not file.points:
            return None
        columns = point_columns(listed_points(file, self._monitor), unit)
        return table_of(tr("{name}, stored points", name=file.name), columns)


def stored_sources(table: Table) -> list[str] | None:
    """Where each point comes from, if the table is an instrument's list."""
    sources = table.texts(table.named("source"))
    return sources if table.named("line") and set(sources) - {""} <= {KEYED, COMPUTED, DUMMY} and any(sources) else None


def without_dummies(points: PlacedTable, sources: list[str]) -> PlacedTable:
    """One dummy starts a local frame. Several contradict each other, and so does all that was computed from them."""
    if sources.count(DUMMY) < 2:
        return points
    roles = points.table.texts(points.table.find("role"))
    unusable = np.array([role == "new" and source in (DUMMY, COMPUTED) for role, source in zip(roles, sources)])
    return replace(points, ground=np.where(unusable[:, None], np.nan, points.ground))
