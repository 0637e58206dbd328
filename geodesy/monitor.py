"""What a computation tells its caller on the way: progress and findings."""

from __future__ import annotations

from typing import NamedTuple

from ..messages.phrases import phrase
from .findings import Finding, Severity


class ColumnReading(NamedTuple):
    header: str
    meaning: str
    unit: str
    first_value: str
    unstated: tuple[str, ...] = ()  # what it holds in a unit that is still to be found


class TableReading(NamedTuple):
    name: str
    columns: list[ColumnReading]


class Monitor:
    """Collects the findings, and their texts as `notes` and `warnings`. Subclass it to show progress or to cancel."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.doubts: list[str] = []
        self.tables: list[TableReading] = []
        self.unknown_headers: dict[str, list[str]] = {}  # of the tables that are not accounted for yet

    def report(self, finding: Finding) -> None:
        self.findings.append(finding)
        if finding.severity == Severity.NOTE:
            self.note(finding.text)
        else:
            self.warn(finding.text)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def doubt(self, finding: Finding) -> None:
        """Reports a finding that may explain a later refusal."""
        self.doubts.append(finding.text)
        self.report(finding)

    def account(self, table: TableReading) -> None:
        """This is how a table was read."""
        self.tables.append(table)
        self.unknown_headers.pop(table.name, None)

    def explained(self, error: Exception) -> str:
        """A refusal with what was not understood in the tables, as that is often its cause."""
        unknown = [
            str(phrase("unknown-headers", table=table, headers=headers))
            for table, headers in self.unknown_headers.items()
            if not all(header in str(error) for header in headers)
        ]
        return "\n".join([str(error), *(text for text in (*self.doubts, *unknown) if text not in str(error))])

    def progress(self, fraction: float) -> None:
        """The run as a whole is this far, from 0 to 1."""
        self.check()

    def check(self) -> None:
        """Called often in long loops. Raise `Cancelled` here to stop."""


class Silent(Monitor):
    """For a trial run: keeps its findings to itself, and stops when the real run is cancelled."""

    def __init__(self, parent: Monitor) -> None:
        super().__init__()
        self._parent = parent

    def report(self, finding: Finding) -> None:
        self.findings.append(finding)

    def check(self) -> None:
        self._parent.check()


class Stage(Silent):
    """For a step that counts its own progress from 0 to 1. Its findings are passed on, each note once."""

    def __init__(self, parent: Monitor, start: float, end: float) -> None:
        super().__init__(parent)
        self._start, self._end = start, end

    def progress(self, fraction: float) -> None:
        self._parent.progress(self._start + fraction * (self._end - self._start))

    def report(self, finding: Finding) -> None:
        super().report(finding)
        if finding.severity > Severity.NOTE or finding.text not in self._parent.notes:
            self._parent.report(finding)
