"""TDS and Carlson RW5."""

from __future__ import annotations

import math
import re

from ..frame import FOOT
from .lines import LineReader
from .notations import NAN, SURVEY_FOOT, Angles, from_horizon, number
from .records import Fate, Sight, StoredPoint, prism_constant

Fields = dict[str, str]

_ANGLES = {"0": Angles.PACKED, "1": Angles.GON}
_LENGTHS = {"0": FOOT, "1": 1.0, "2": SURVEY_FOOT}
_FACES = {"SS": 0, "TR": 0, "OB": 0, "SK": 0, "BD": 1, "FD": 1, "BR": 2, "FR": 2}
_SETTINGS = {"JB", "DT", "CS", "ES", "SU", "AT", "FC"}
# How each kind of horizontal angle becomes an angle to the right.
_TURNS = {"AL": (0.0, -1), "DR": (math.pi, 1), "DL": (math.pi, -1)}
_PRISM = re.compile(r"--P\.C\. mm Applied: *(-?\d{1,4}(?:\.\d+)?)")
_INCH = 0.0254


def _fields(line: str) -> Fields:
    head, _, note = line.partition(",--")
    fields = {part[:2].strip(): part[2:].strip() for part in map(str.lstrip, head.split(",")[1:])}
    return {**fields, "--": note.strip()}


class Rw5(LineReader):
    title = "TDS/Carlson RW5"
    signature = re.compile(
        r"(?:--)?(?:JB,NM.*,DT|MO,AD\d|SP,PN[^,]*,N |OC,OP[^,]*,N |(?:SS|TR|BD),OP[^,]*,FP[^,]*,[A-Z])"
    )

    def prepare(self) -> None:
        self.after_offset = False
        modes = [(k, line) for start in ("MO,", "--MO,") for k, line in enumerate(self.lines) if line.startswith(start)]
        if modes:
            return self._mode(modes[0][0] + 1, _fields(modes[0][1]))
        sights = [_fields(line) for line in self.lines if line[:2] in _FACES]
        return self.file.assume_units((f.get("AR", "") for f in sights), (f.get("ZE", "") for f in sights))

    def kind(self, line: str) -> str:
        return line if line.startswith("--") else "SS" if line[:2] in _FACES else line[:2]

    def extent(self, line: str) -> tuple[int, ...]:
        return (99,) if ",--" in line else super().extent(line)

    def _mode(self, line: int, fields: Fields) -> None:
        angles, lengths = fields.get("AU", "0"), fields.get("UN", "")
        self.file.set_units(line, f"UN{lengths},AU{angles}", _ANGLES.get(angles), _LENGTHS.get(lengths))
        self.file.contains()
        if re.fullmatch(r"-?\d{1,4}(\.\d*)?", offset := fields.get("EO", "")) and number(offset):
            self.file.not_applied(prism_constant(number(offset) * _INCH))

    def read(self, number: int, line: str) -> None:
        file, line = self.file, line.strip()
        kind, fields = line.partition(",")[0], _fields(line)
        if kind in _FACES:
            self._sight(number, kind, fields)
        elif kind in ("SP", "AP", "GS", "--GS"):
            # Once the work has begun, a stored point may be the result of a resection or a computation.
            self._point(number, fields["PN"], fields, kind == "SP" and not file.sights)
        elif kind == "OC":
            file.occupy(fields.get("OP", ""))
            self._point(number, file.station, fields, False)
        elif kind == "BK":
            self._stand_on(fields)
            file.turn(fields.get("BP", ""), file.angle(fields.get("BC", "")), file.angle(fields.get("BS", "")))
        elif kind == "LS":
            file.instr_h = file.length(fields["HI"]) if "HI" in fields else file.instr_h
            file.target_h = file.length(fields["HR"]) if "HR" in fields else file.target_h
        elif kind == "MO":
            self._mode(number, fields)
            file.skip(number)
        elif kind.startswith("--") or kind in _SETTINGS or kind == "OF":
            self.after_offset |= kind == "OF"
            if match := _PRISM.match(line):
                file.contains(prism_constant(float(match[1]) / 1000))
            file.skip(number, Fate.MEAN if kind[2:] in _FACES else Fate.OTHER)
        else:
            raise ValueError(line)

    def _stand_on(self, fields: Fields) -> None:
        if fields.get("OP", self.file.station) != self.file.station:
            self.file.occupy(fields["OP"])

    def _point(self, line: int, name: str, fields: Fields, keyed: bool) -> None:
        east, north, height = (self.file.length(fields.get(key, "")) for key in ("E", "N", "EL"))
        self.file.store(StoredPoint(line, name, east, north, height, keyed, fields["--"]))

    def _sight(self, line: int, kind: str, fields: Fields) -> None:
        file, after_offset, self.after_offset = self.file, self.after_offset, False
        self._stand_on(fields)
        zenith = file.angle(fields["ZE"]) if "ZE" in fields else from_horizon(file.angle(fields.get("VA", "")))
        slope, hd = (file.length(fields.get(key, "")) for key in ("SD", "HD"))
        direction = self._direction(fields)
        sight = file.add(Sight(line, fields["FP"], direction, zenith, slope, hd, fields["--"], _FACES[kind]))
        if after_offset:
            file.disable(sight, Fate.OFFSET_DISABLED)

    def _direction(self, fields: Fields) -> float:
        """As a reading of the circle."""
        file = self.file
        if "AR" in fields:
            return file.angle(fields["AR"])
        zero = file.zeros[file.zero] if file.zero >= 0 else None
        circle = zero.circle if zero and zero.circle == zero.circle else 0.0
        for key, (start, sense) in _TURNS.items():
            if key in fields:
                return circle + start + sense * file.angle(fields[key])
        if "AZ" in fields and zero and zero.bearing == zero.bearing:
            return circle + file.angle(fields["AZ"]) - zero.bearing
        if "AZ" in fields and not (zero and zero.backsight):
            return file.angle(fields["AZ"])
        if fields.keys() & {"AZ", "BR"}:
            raise ValueError(fields)  # Nothing ties a bearing to the circle.
        return NAN
