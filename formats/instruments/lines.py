"""Walks through a file with a record in each line, so that no line goes uncounted."""

from __future__ import annotations

import re

from ...geodesy.monitor import Monitor
from .records import Fate, FieldFile

_TRAILING_NUMBER = re.compile(r"[,= ][A-Z]{0,2} ?[+-]?\d{0,20}(\.\d{0,20})?$")
_BETWEEN_CHECKS = 5000
_COMPARED = 2000  # lines before the last


class LineReader:
    """A format reads one line at a time, and raises ValueError or LookupError for one that it does not understand."""

    title: str
    signature: re.Pattern[str]  # of a line that no other format and no table has
    least_share = 0.0  # of such lines among the first

    def __init__(self, file: FieldFile, lines: list[str]) -> None:
        self.file, self.lines = file, lines
        self.prepare()

    def prepare(self) -> None:
        """Set the state, and look through the file for what must be known beforehand."""

    def read(self, number: int, line: str) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """Hand in what still waits for another line."""

    def kind(self, line: str) -> str:
        return line[:2]

    def extent(self, line: str) -> tuple[int, ...]:
        """How complete a record is: its fields, and the decimals of a number at its end."""
        last = _TRAILING_NUMBER.search(line[-50:])
        return line.count(","), len(last[1] or "") if last else 99

    def run(self, monitor: Monitor) -> None:
        file, cut = self.file, len(self.lines) * self._ends_amid_a_record()
        for number, line in enumerate(self.lines, 1):
            if not number % _BETWEEN_CHECKS:
                monitor.check()
            if not line or line.isspace():
                continue
            file.records += 1
            try:
                if number == cut:
                    raise ValueError(line)
                self.read(number, line)
            except (ValueError, LookupError):
                file.skip(number, Fate.NOT_UNDERSTOOD)
                file.cut_at = number * (number == len(self.lines))
        self.finish()

    def _ends_amid_a_record(self) -> bool:
        """A number that lost its last digits is still a number. So a last line without an end must match its like."""
        last = self.lines[-1]
        if not last.strip():
            return False
        kind = self.kind(last)
        others = [self.extent(line) for line in self.lines[-_COMPARED:-1] if line and self.kind(line) == kind]
        return bool(others) and self.extent(last) < min(others)
