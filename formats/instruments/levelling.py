"""Gathers the staff readings of a digital level into one height difference for each set-up."""

from __future__ import annotations

from statistics import fmean
from typing import NamedTuple

from .records import Fate, FieldFile, Levelled


class Staff(NamedTuple):
    line: int
    id: str
    reading: float  # negative on an inverted staff
    distance: float


class Levelling:
    def __init__(self, file: FieldFile) -> None:
        self.file, self.level_line = file, 0
        self._backs: dict[int, Staff] = {}  # by whether it is the first or the second reading
        self._fores: dict[int, Staff] = {}
        self._last_back: Staff | None = None

    def start_line(self) -> None:
        self.close_setup()
        self.level_line, self._last_back = self.level_line + 1, None

    def add(self, staff: Staff, is_back: bool, nth: int) -> None:
        side = self._backs if is_back else self._fores
        if nth in side or any(other.id != staff.id for other in side.values()):
            self.close_setup()
        (self._backs if is_back else self._fores)[nth] = staff

    def add_intermediate(self, staff: Staff) -> None:
        """Raises ValueError without a back reading."""
        back = _mean(self._backs) if self._backs else self._last_back
        if back is None:
            raise ValueError(staff.line)
        self._difference(staff.line, back, staff, self.file.setups + bool(self._backs))

    def close_setup(self) -> None:
        lines = sorted(staff.line for side in (self._backs, self._fores) for staff in side.values())
        self._last_back = _mean(self._backs) if self._backs else self._last_back
        if self._backs and self._fores:
            self.file.setups += 1
            self._difference(lines[0], _mean(self._backs), _mean(self._fores), self.file.setups)
        elif self._backs and self.file.levelled and self.file.levelled[-1].setup > self.file.setups:
            self.file.setups += 1  # It served intermediate sights only.
        elif lines:
            self.file.fates[Fate.NOT_UNDERSTOOD] += lines
        self._backs, self._fores = {}, {}

    def _difference(self, line: int, back: Staff, fore: Staff, setup: int) -> None:
        rise, length = back.reading - fore.reading, back.distance + fore.distance
        self.file.levelled.append(Levelled(line, back.id, fore.id, rise, length, setup, max(self.level_line, 1)))


def _mean(side: dict[int, Staff]) -> Staff:
    staffs = list(side.values())
    return staffs[0]._replace(reading=fmean(s.reading for s in staffs), distance=fmean(s.distance for s in staffs))
