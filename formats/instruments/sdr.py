"""Sokkia SDR33 and SDR2x."""

from __future__ import annotations

import math
import re
from itertools import islice

from ...geodesy.findings import note
from ...messages.language import tr
from ..frame import FOOT
from .lines import LineReader
from .notations import NAN, SURVEY_FOOT, Angles, from_horizon
from .records import Fate, Order, Sight, StoredPoint, Zero, prism_constant

_ANGLES = {"1": Angles.DEGREES, "2": Angles.GON, "3": Angles.MIL, "4": Angles.DEGREES}
_LENGTHS = {"1": 1.0, "2": FOOT, "3": SURVEY_FOOT}
_FRAMING = re.compile(r"<[SE]TX>")
_CHECKSUM = re.compile(r"\d{4,5}")
_PRISM = re.compile(r"(-?\d{1,4}\.\d+) *$")
_SAMPLE = 50  # sights
_SETTINGS = {"04", "06", "12", "14", "25"}
_VERTICAL_OPTION = 50  # its column in the instrument's record


class Sdr(LineReader):
    title = "Sokkia SDR33/SDR2x"
    signature = re.compile(r"(?:<STX>)?00[A-Z]{2}SDR ?[23]")

    def prepare(self) -> None:
        self.file.order = Order.STATED
        self.id_width = self.width = 0  # until the header
        self.east_first = self.to_the_left = self.from_horizon = self.corrects_atmosphere = False
        self.after_offset = self.after_resection = self.from_control = False
        self.oriented: dict[int, int] = {}  # for each zero, that of its corrected readings
        self.stored: set[str] = set()
        self.read_raw: set[tuple[int, str]] = set()

    def kind(self, line: str) -> str:
        return line[:2] if line[:2] in ("02", "03", "07", "08", "09") else line

    def extent(self, line: str) -> tuple[int, ...]:
        """An editor may have taken the blanks off the ends. Codes follow the last number."""
        ids, numbers = (4, 10) if any("SDR2" in head for head in self.lines[:5]) else (16, 16)
        end = 4 + {"02": ids + 4 * numbers, "03": numbers, "08": ids + 3 * numbers}.get(line[:2], 2 * ids + 3 * numbers)
        last = line[end - numbers : end]
        return (99,) if len(line) >= end and last[-1] == " " else (len(last.partition(".")[2]) if last else -1,)

    def read(self, number: int, line: str) -> None:
        line = _FRAMING.sub("", line)
        kind, origin = line[:2].replace("D9", "09"), line[2:4]
        if not line.strip() or _CHECKSUM.fullmatch(line.strip()) or kind in _SETTINGS:
            self.file.skip(number)
        elif line.startswith("DD"):
            self.file.skip(number, Fate.DELETED)
        elif kind == "00":
            self._header(number, line.rstrip())
        elif not self.width:
            raise ValueError(line)
        elif kind in ("01", "05", "10", "13"):
            self._setting(kind, line)
            self.file.skip(number)
        elif kind in ("09", "11"):
            self._sight(number, kind, origin, self._fields(line, 2, 3))
        else:
            self._set_up(number, kind, line)

    def _fields(self, line: str, ids: int, numbers: int) -> list[str]:
        """The ids, the numbers, and the code. They touch each other, so only their columns part them."""
        fields, at = [], 4
        for width in [self.id_width] * ids + [self.width] * numbers + [16]:
            fields.append(line[at : at + width].strip())
            at += width
        return fields

    def _header(self, number: int, line: str) -> None:
        flags, file = line[-6:], self.file
        angles = _ANGLES.get(flags[0]) if flags.isdigit() else None
        file.set_units(number, flags, angles, _LENGTHS.get(flags[1]))
        self.id_width, self.width = (4, 10) if re.search("SDR ?2", line[:12]) else (16, 16)
        self.east_first, self.to_the_left = flags[4] == "2", flags[5] == "2"
        if self.to_the_left:
            file.tell(note, "angles-count-left")
        file.contains()
        file.skip(number)

    def _setting(self, kind: str, line: str) -> None:
        if kind == "01":
            # Some dialects shift the columns, so the angles must bear the option out.
            self.from_horizon = line[_VERTICAL_OPTION:][:1] == "2" and self._sights_lie_near_zero()
            if (match := _PRISM.search(line[_VERTICAL_OPTION + 1 :][:60])) and float(match[1]):
                self.file.contains(prism_constant(float(match[1]) / 1000))
        elif kind == "10":
            self.corrects_atmosphere = line[22:23] == "2"
        elif kind == "05" and self.corrects_atmosphere:
            self.file.not_applied(tr("atmosphere, from temperature and pressure"))
        elif line.startswith("13DU3"):
            self.file.metre = SURVEY_FOOT
        elif line.startswith(("13F1", "13F2")):
            self.after_resection = True
            raise ValueError(line)  # readings of a resection, from a station that has no name yet
        self.after_offset |= line.startswith("13OS")
        self.from_control = line.startswith("13CJ")

    def _sights_lie_near_zero(self) -> bool:
        sights = islice((line for line in self.lines if line.startswith("09")), _SAMPLE)
        angles = [self.file.angle(text) for line in sights if (text := self._fields(line, 2, 3)[3])]
        return 2 * sum(abs(math.sin(angle)) < abs(math.cos(angle)) for angle in angles) > len(angles)

    def _set_up(self, number: int, kind: str, line: str) -> None:
        file = self.file
        if kind == "02":
            name, *position, height, code = self._fields(line, 1, 4)
            file.occupy(name)
            file.instr_h = file.length(height)
            self._point(number, [name, *position, code], line[2:4] == "KI" and name not in self.stored)
        elif kind == "03":
            file.target_h = file.length(self._fields(line, 0, 1)[0])
        elif kind == "07":
            station, backsight, bearing, circle, _ = self._fields(line, 2, 2)
            if station != file.station:
                file.occupy(station)
            file.turn(backsight, self._direction(circle), file.angle(bearing))
        elif kind == "08":
            self._point(number, self._fields(line, 1, 3), line[2:4] == "KI" or self.from_control)
        else:
            raise ValueError(line)
        self.from_control = False

    def _point(self, line: int, fields: list[str], keyed: bool) -> None:
        first, second, height = map(self.file.length, fields[1:4])
        east, north = (first, second) if self.east_first else (second, first)
        keyed, self.after_resection = keyed and not self.after_resection, False
        self.file.store(StoredPoint(line, fields[0], east, north, height, keyed, fields[4]))
        self.stored.update(point.id for point in self.file.points[-1:])

    def _direction(self, text: str) -> float:
        return self.file.angle(text) * (-1 if self.to_the_left else 1)

    def _sight(self, line: int, kind: str, origin: str, fields: list[str]) -> None:
        file, (station, target, first, second, third, code) = self.file, fields
        if kind == "11" and origin == "KI":
            return file.skip(line)  # a bearing that was keyed in
        if kind == "11":
            sight = Sight(line, target, file.angle(first), hd=file.length(second), code=code)
        else:
            sight = Sight(line, target, self._direction(third), file.angle(second), file.length(first), code=code)
            sight.face = {"F1": 1, "F2": 2}.get(origin, 0)
        if station and station != file.station:
            file.occupy(station)
            file.instr_h = NAN
        if kind == "11" or origin == "MC":
            if (file.setups, target) in self.read_raw:
                return file.skip(line, Fate.MEAN)
            sight.zero = self._oriented_zero()
        else:
            sight.zenith = from_horizon(sight.zenith) if self.from_horizon else sight.zenith
            self.read_raw.add((file.setups, target))
        file.add(sight)
        if self.after_offset:
            file.disable(sight, Fate.OFFSET_DISABLED)
        self.after_offset = False
        return None

    def _oriented_zero(self) -> int:
        """Corrected readings are bearings, and so do not share the zero of raw ones."""
        file = self.file
        if file.zero >= 0 and file.zero not in self.oriented:
            raw, self.oriented[file.zero] = file.zeros[file.zero], len(file.zeros)
            file.zeros.append(Zero(raw.station, raw.setup, raw.backsight, raw.bearing, raw.bearing))
        return self.oriented.get(file.zero, -1)
