"""The inputs of a job as tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Protocol, Union, runtime_checkable

from ..formats.decoding import decode, read_bytes
from ..formats.tables.accounting import unknown_headers
from ..formats.tables.table import Table
from ..formats.tables.text import Layout, parse_text_table
from ..formats.tables.titles_and_totals import without_totals
from ..geodesy.arguments import bad_argument, check_type
from ..geodesy.errors import refusal
from ..geodesy.monitor import Monitor
from ..messages.phrases import phrase

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".ods")


@runtime_checkable
class Source(Protocol):
    """One input: a `TextFile`, or in QGIS whatever a parameter names."""

    def whole_file(self) -> Path | None:
        """The file that it is, with nothing filtered out."""

    def table(self, needs: Sequence[str], positions: bool = False) -> Table:
        """`needs` are the columns by which the right sheet of a workbook is known."""


Input = Union[str, "PathLike[str]", Source]


@dataclass(frozen=True)
class TextFile:
    path: Path
    monitor: Monitor
    encoding: str = ""  # found from the bytes if empty
    chosen: Mapping[str, str] = field(default_factory=dict)  # the header of each column that the user has picked
    chooser: str = ""  # the argument that picks them
    layout: Layout = Layout()

    def whole_file(self) -> Path:
        return self.path

    def table(self, needs: Sequence[str] = (), positions: bool = False) -> Table:
        return prepared(self.parsed(), positions, {"id": self.chooser}, self.monitor)

    def parsed(self) -> Table:
        if self.path.suffix.lower() in WORKBOOK_SUFFIXES:
            raise refusal("workbook-needs-qgis", name=self.path.name)
        text = decode(read_bytes(self.path), self.path.name, self.monitor, self.encoding)
        return parse_text_table(text, self.path.name, self.chosen, self.monitor, self.layout)


def source_of(
    name: str, given: Input | None, monitor: Monitor, encoding: str, chosen: Mapping[str, str]
) -> Source | None:
    """From the argument of this name."""
    if given is None or isinstance(given, Source):
        return given
    return text_file(name, given, monitor, encoding, chosen)


def text_file(name: str, given: object, monitor: Monitor, encoding: str, chosen: Mapping[str, str]) -> TextFile:
    if not isinstance(given, (str, PathLike)) or "\0" in str(given):
        raise bad_argument(name, given, phrase("a-path"))
    chooser = f"columns['{name}']"
    check_type(chooser, chosen, Mapping)
    for key, header in chosen.items():
        check_type(f"{chooser}['{key}']", header, str)
    return TextFile(Path(given), monitor, encoding, chosen, chooser)


def prepared(table: Table, positions: bool, choosers: Mapping[str, str], monitor: Monitor) -> Table:
    """Without its rows of totals. `choosers` name the parameter that picks each column."""
    monitor.unknown_headers[table.name] = unknown_headers(table)
    return without_totals(replace(table, choosers=choosers), positions, monitor)
