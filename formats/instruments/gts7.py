"""Topcon GTS-7, and the dialect of South instruments."""

from __future__ import annotations

import re

from ..frame import FOOT
from .lines import LineReader
from .notations import Angles
from .records import Fate, Order, Sight, StoredPoint

_ANGLES = {"D": Angles.PACKED, "G": Angles.GON}
_LENGTHS = {"M": 1.0, "F": FOOT}
_SETTINGS = {"JOB", "DATE", "NAME", "INST", "SCALE", "ATMOS", "TEMP", "NOTE", "CTL", "ATT", "MLM", "PTL_OFF"}


def _parts(line: str) -> tuple[str, list[str]]:
    keyword, *rest = line.split(None, 1)
    return keyword, [field.strip() for field in "".join(rest).split(",")] + [""] * 3


class Gts7(LineReader):
    title = "Topcon GTS-7"
    signature = re.compile(r"UNITS\s+[MF],|(?:STN|BS|FS|SS|BKB)\s+[^,\s][^,]*,-?[\d.]|(?:SD|HV|HD|XYZ)\s+-?[\d.]+,-?\d")
    least_share = 0.25

    def prepare(self) -> None:
        self.file.order = Order.OPEN
        self.file.contains()
        self.target: Sight | None = None  # what the last BS, FS or SS said
        self.unread = 0  # its line, until a reading follows
        self.named, self.keyed = "", False  # the point to which an XYZ would belong
        self.sighted: set[str] = set()
        self.first = next((k for k, line in enumerate(self.lines, 1) if line.strip()), 0)
        if not any(line.startswith("UNITS") for line in self.lines):
            sights = [_parts(line)[1] for line in self.lines if line.startswith(("SD", "HV"))]
            self.file.assume_units((f[0] for f in sights), (f[1] for f in sights))

    def kind(self, line: str) -> str:
        return line[:2] if line.startswith(("SD", "HV", "HD", "XYZ")) else line

    def read(self, number: int, line: str) -> None:
        file, (keyword, fields) = self.file, _parts(line)
        if keyword in ("SD", "HV", "HD"):
            self._sight(number, keyword, fields)
        elif keyword in ("BS", "FS", "SS"):
            self._forget_target()
            self.named, self.keyed, self.unread = fields[0], False, number
            self.target = Sight(number, fields[0], code=fields[2], target_h=file.length(fields[1]))
        elif keyword in ("STN", "BKB"):
            self._forget_target()
            self.named, self.keyed = fields[0], True
            if keyword == "BKB":
                return file.turn(fields[0], file.angle(fields[2]), file.angle(fields[1]))
            file.occupy(fields[0])
            file.instr_h = file.length(fields[1])
        elif keyword == "XYZ" and self.named:
            east, north, height = map(file.length, fields[:3])
            # A station that was sighted before has computed coordinates.
            keyed = self.keyed and self.named not in self.sighted
            file.store(StoredPoint(number, self.named, east, north, height, keyed))
            self.unread = 0
        elif keyword == "OFFSET" and file.sights:
            if any(field.strip("+-0.") for field in fields):
                file.disable(file.sights[-1], Fate.OFFSET_DISABLED)
        elif keyword == "UNITS":
            file.set_units(number, ",".join(fields[:2]), _ANGLES.get(fields[1][:1]), _LENGTHS.get(fields[0][:1]))
            file.skip(number)
        elif keyword in _SETTINGS or number == self.first:
            file.skip(number)
        else:
            # It may have named another target.
            self.target, self.named = None, ""
            raise ValueError(line)
        return None

    def _sight(self, line: int, keyword: str, fields: list[str]) -> None:
        file, target, self.unread = self.file, self.target, 0
        if target is None:
            raise ValueError(line)
        sight = Sight(line, target.target, file.angle(fields[0]), code=target.code, target_h=target.target_h)
        if keyword == "HD":
            sight.hd = file.length(fields[1])
        else:
            sight.zenith, sight.slope = file.angle(fields[1]), file.length(fields[2] * (keyword == "SD"))
        self.sighted.add(file.add(sight).target)

    def _forget_target(self) -> None:
        if self.unread:
            self.file.skip(self.unread)
        self.target, self.unread = None, 0

    def finish(self) -> None:
        self.file.cut_at = self.file.cut_at or self.unread
