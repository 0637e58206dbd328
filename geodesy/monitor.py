"""What a computation tells its caller on the way: progress, notes and warnings."""

from __future__ import annotations


class Monitor:
    """Collects notes and warnings. Subclass it to show progress or to cancel."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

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
