"""Lets an instrument's file stand in for the tables of a network."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..formats.decoding import ENCODINGS
from ..formats.instruments.account import summary, warn_of_losses
from ..formats.instruments.as_tables import Columns, angle_unit_of, observation_columns, point_columns, table_of
from ..formats.instruments.recognition import is_instrument_file, read_instrument_file
from ..formats.instruments.records import FieldFile
from ..formats.instruments.stored_points import COMPUTED, DUMMY, KEYED, settle_points
from ..formats.tables.positions import PlacedTable
from ..formats.tables.table import Table
from ..geodesy.choices import AngleUnit
from ..geodesy.errors import InputError
from ..layers.network.field_book import attributes_of
from ..messages.language import tr
from ..workflows.crs import frame_of
from .run import Run


def read_and_tell(run: Run, path: Path) -> FieldFile:
    file = read_instrument_file(path, run, ENCODINGS[run.choice("ENCODING")])
    for line in summary(file):
        run.note(line)
    warn_of_losses(file, run)
    return file


class NetworkTables:
    """Reads a file once, even if it serves as both tables."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._files: dict[Path, FieldFile] = {}

    def _file(self, name: str) -> FieldFile | None:
        if (path := self.run.whole_file(name)) is None or not is_instrument_file(path):
            return None
        if path not in self._files:
            self._files[path] = read_and_tell(self.run, path)
        return self._files[path]

    def observations(self, unit: AngleUnit) -> Table:
        if (file := self._file("OBSERVATIONS")) is None:
            return self.run.table("OBSERVATIONS", ["station", "target"])
        if not file.sights and not file.levelled:
            raise InputError(tr("{name} holds coordinates, but no observations.", name=file.name))
        if file.points and not self.run.given("POINTS"):
            self.run.note(
                tr("The coordinates in {name} were not used. To use them, choose it as the points too.", name=file.name)
            )
        return _typed_table(file.name, observation_columns(file, angle_unit_of(file, unit)))

    def points(self) -> Table | None:
        """None if there are none, which is also so for an instrument's file that stores no coordinates."""
        if not self.run.given("POINTS"):
            return None
        if (file := self._file("POINTS")) is None:
            table = self.run.table("POINTS", ["id"], positions=True)
            return None if not len(table) and table.named("source") and table.named("line") else table
        if not file.points:
            return None
        columns = point_columns(settle_points(file, self.run), frame_of(self.run.wkt("CRS")).unit)
        return _typed_table(tr("{name}, stored points", name=file.name), columns)


def _typed_table(name: str, columns: Columns) -> Table:
    """Numbers that are carried along to the outputs stay numbers."""
    table = table_of(name, columns)
    fields = [field for field, _ in attributes_of(columns)]
    return replace(table, columns=[replace(column, template=field) for column, field in zip(table.columns, fields)])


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
