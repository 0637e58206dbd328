"""What a computation tells its caller on the way: progress, notes and warnings."""

from __future__ import annotations

from typing import NamedTuple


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
    """Collects notes and warnings. Subclass it to show progress or to cancel."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.doubts: list[str] = []
        self.tables: list[TableReading] = []

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def doubt(self, text: str) -> None:
        """A warning that may explain a later refusal."""
        self.doubts.append(text)
        self.warn(text)

    def account(self, table: TableReading) -> None:
        """This is how a table was read."""
        self.tables.append(table)

    def progress(self, fraction: float) -> None:
        """The run as a whole is this far, from 0 to 1."""
        self.check()

    def check(self) -> None:
        """Called often in long loops. Raise `Cancelled` here to stop."""


class Silent(Monitor):
    """For a trial run: keeps its remarks to itself, and stops when the real run is cancelled."""

    def __init__(self, parent: Monitor) -> None:
        super().__init__()
        self._parent = parent

    def check(self) -> None:
        self._parent.check()


class Stage(Silent):
    """For a step that counts its own progress from 0 to 1. Its remarks are passed on, each once."""

    def __init__(self, parent: Monitor, start: float, end: float) -> None:
        super().__init__(parent)
        self._start, self._end = start, end

    def progress(self, fraction: float) -> None:
        self._parent.progress(self._start + fraction * (self._end - self._start))

    def note(self, text: str) -> None:
        if text not in self._parent.notes:
            self._parent.note(text)

    def warn(self, text: str) -> None:
        self._parent.warn(text)
