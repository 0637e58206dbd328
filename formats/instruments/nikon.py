"""Nikon RAW, which Ruide and the Trimble M3 write too."""

from __future__ import annotations

import math
import re

from ...geodesy.findings import warning
from ...messages.language import tr
from ..frame import FOOT
from .lines import LineReader
from .notations import NAN, SURVEY_FOOT, Angles, from_horizon
from .records import Fate, Order, Sight, StoredPoint, prism_constant

_ANGLES = {"dddmmss": Angles.PACKED, "gon": Angles.GON, "grad": Angles.GON, "deg": Angles.DEGREES, "mil": Angles.MIL}
_SIGHTS = {"SS": 2, "F1": 2, "F2": 2, "CP": 3, "SO": 3}  # the field of the target height
_KEYED = {"MP": True, "UP": True, "CC": False, "RE": False, "MC": False}
_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?")
_LENGTH = re.compile(r"-?\d+\.\d{3}")
_STATION_ANGLE = re.compile(r"ST,(?:[^,]*,){5}\d+\.\d{4}")
_HEIGHT = re.compile(r"\bih +(-?\d+\.\d+)")
_NEW_ZERO = re.compile(r"TI +(?:HOLD|Hz=0)")
_PRISM = re.compile(r"Prism: ?(-?\d{1,4})")
_OTHER_ZERO = math.radians(0.02)


class Nikon(LineReader):
    title = "Nikon RAW"
    signature = re.compile(
        r"CO, ?(?:Nikon RAW|Dist Units:|Angle Units:)|ST,[^,]*,,[^,]*,,-?[\d.]+,[\d.]+,[\d.]+\s*$"
        r"|SS,[^,]*,-?[\d.]*,[\d.]*,[\d.]+,[\d.]+,\d\d:\d\d:\d\d"
    )

    def prepare(self) -> None:
        self.file.order = Order.OPEN
        self.east_first = self.from_horizon = self.has_stations = False
        self.are_bearings = True
        self.pending: tuple[str, float] | None = None  # a backsight that was read with another zero, and its bearing
        self.pair: tuple[str, str, str] = ("", "", "")  # kind, target and time of the sight before
        self.rezeroed: list[int] = []
        comments = [line for line in self.lines if line.startswith("CO,")]
        sights = [fields for line in self.lines if (fields := line.split(","))[0] == "SS" and len(fields) > 5]
        # A download of coordinates has the same records, with north, east and height in place of the readings.
        self.holds_coordinates = bool(sights) and all(_LENGTH.fullmatch(text) for f in sights for text in f[3:6])
        self.holds_coordinates &= any(_STATION_ANGLE.match(line) for line in self.lines)
        if not any("Angle Units" in line for line in comments):
            self.file.assume_units((f[4] for f in sights), (f[5] for f in sights))
        self.file.lacks_length_unit = not any("Dist Units" in line for line in comments)

    def kind(self, line: str) -> str:
        return line if line.startswith("CO") else line[:2]

    def extent(self, line: str) -> tuple[int, ...]:
        """A time or a code may follow the last number."""
        return (99,) if line.count(",") > {"ST": 7, "CP": 6, "SO": 6}.get(line[:2], 5) else super().extent(line)

    def read(self, number: int, line: str) -> None:
        fields = [field.strip() for field in line.split(",")]
        if fields[0].startswith("*"):
            self.file.skip(number, Fate.DELETED)
        elif fields[0] == "CO":
            self._comment(number, line.partition(",")[2].strip())
        elif fields[0] == "ST":
            self._station(fields + [""] * 8)
        elif fields[0] in _SIGHTS and (fields[0] in ("F1", "F2") or not self.holds_coordinates):
            self._sight(number, fields)
        else:
            first, second, height = map(self.file.length, [*fields, ""][3:6])
            east, north = (first, second) if self.east_first else (second, first)
            code = "".join(fields[6:7])
            self.file.store(StoredPoint(number, fields[1], east, north, height, _KEYED[fields[0]], code))

    def _comment(self, line: int, text: str) -> None:
        file, (key, _, value) = self.file, text.partition(":")
        value = value.strip().lower()
        if key == "Angle Units":
            angles = next((unit for word, unit in _ANGLES.items() if word in value), None)
            file.set_units(line, value, angles, file.metre)
        elif key == "Dist Units":
            is_known = re.search("met|f(?:ee|oo)?t", value) and "inch" not in value
            metre = 1.0 if "met" in value else SURVEY_FOOT if "us" in value else FOOT
            file.set_units(line, value, file.angles, metre if is_known else None)
        elif key in ("Zero VA", "VA"):
            self.from_horizon = not value.startswith("zen")
        elif key == "Coord Order":
            self.east_first = value.startswith("e")
            file.order = Order.STATED if value[:1] in ("e", "n") else Order.OPEN
        elif key == "HA Raw data":
            self.are_bearings = value.startswith("az")
        elif text.startswith("O/S") and file.sights:
            file.skip(file.sights[-1].line, Fate.OFFSET_CONTAINED)
        elif _NEW_ZERO.match(text) and self.has_stations:
            file.turn()
        elif _NEW_ZERO.match(text):
            file.lose_station()
        elif text.startswith("TI") and (match := _HEIGHT.search(text)):
            file.instr_h = file.length(match[1])
        elif match := _PRISM.search(text):
            file.contains(tr("atmosphere, from temperature and pressure"))
            file.contains(prism_constant(float(match[1]) / 1000))
        file.skip(line)

    def _station(self, fields: list[str]) -> None:
        file, self.has_stations, self.pending = self.file, True, None
        file.occupy(fields[1])
        file.instr_h, bearing, reading = file.length(fields[5]), file.angle(fields[6]), file.angle(fields[7])
        file.turn(fields[3], bearing if self.are_bearings else reading, bearing)

    def _sight(self, line: int, fields: list[str]) -> None:
        file, kind = self.file, fields[0]
        height, slope, direction, zenith, *rest = fields[_SIGHTS[kind] :]
        time = rest.pop(0) if rest and (not rest[0] or _TIME.fullmatch(rest[0])) else ""
        sight = Sight(line, fields[1], file.angle(direction), file.angle(zenith), file.length(slope), NAN)
        sight.zenith = from_horizon(sight.zenith) if self.from_horizon else sight.zenith
        sight.code, sight.face, sight.target_h = ",".join(rest), {"F1": 1, "F2": 2}.get(kind, 0), file.length(height)
        if file.zero >= 0:
            self._mind_the_zero(sight, kind)
        file.add(sight)
        if kind == "SS" and time and self.pair == ("F2", sight.target, time):
            file.disable(sight, Fate.MEAN)
        self.pair = kind, sight.target, time

    def _mind_the_zero(self, sight: Sight, kind: str) -> None:
        """The backsight is read before the circle is set to its bearing."""
        file = self.file
        zero = file.zeros[file.zero]
        is_first = not file.sights or file.sights[-1].zero != file.zero
        if kind in ("F1", "F2"):
            sight.target = sight.target or zero.backsight
        is_backsight = kind in ("F1", "F2") and sight.target == zero.backsight
        if is_backsight and is_first and kind == "F1":
            if abs(math.remainder(sight.direction - zero.circle, math.tau)) > _OTHER_ZERO:
                self.pending = zero.backsight, zero.circle
        elif self.pending and not (is_backsight and kind == "F2"):
            file.turn(*self.pending, zero.bearing)
            self.pending = None
            self.rezeroed.append(sight.line)

    def finish(self) -> None:
        if self.rezeroed:
            self.file.tell(warning, "backsight-other-zero", self.rezeroed)
