"""Geodimeter job and area files: one label and its value a line."""

from __future__ import annotations

import re

from ...messages.language import tr
from ..frame import FOOT
from .lines import LineReader
from .notations import NAN, Angles, number
from .records import Fate, Sight, StoredPoint

_ANGLES = {"1": Angles.GON, "2": Angles.PACKED, "3": Angles.DEGREES, "4": Angles.MIL}
_LENGTHS = {"1": 1.0, "2": FOOT}
_DIRECTIONS, _ZENITHS = (7, 17, 24), (8, 18, 25)
_OFFSETS = (70, 71)
_MEASURES = (6, 9, 11, 37, 38, 39, *_OFFSETS)
_STATION, _TARGETS = 2, (5, 62)


class Geodimeter(LineReader):
    title = "Geodimeter"
    signature = re.compile(r"\s*\d{1,3}=")
    least_share = 0.6

    def prepare(self) -> None:
        self.start, self.name, self.code = 0, "", ""
        self.values: dict[int, float] = {}
        self.is_station = False
        pairs = [(label.strip(), value) for label, _, value in (line.partition("=") for line in self.lines)]
        directions, zeniths = ([v for k, v in pairs if k in map(str, labels)] for labels in (_DIRECTIONS, _ZENITHS))
        self.is_area = not directions and not zeniths  # a list of control
        if not self.is_area:
            self.file.contains()
            if all(label != "23" for label, _ in pairs):
                self.file.assume_units(directions, zeniths)

    def kind(self, line: str) -> str:
        label = line.partition("=")[0].strip()
        return label if label in map(str, (*_DIRECTIONS, *_ZENITHS, 9, 11, 37, 38)) else line

    def read(self, number: int, line: str) -> None:
        try:
            key, text = line.split("=", 1)
            label, text, file = int(key), text.strip(), self.file
        except ValueError:
            self._open(number, "", False)  # It may have named another target.
            raise
        if label == _STATION:
            self._open(number, text, True)
            file.occupy(text)
            file.instr_h = NAN
        elif label in _TARGETS:
            self._open(number, text, False)
        elif label == 3:
            file.instr_h = file.length(text)
        elif label == 4:
            self.code = text
        elif label in _DIRECTIONS + _ZENITHS + _MEASURES:
            if label in self.values:
                self._open(number, self.name, self.is_station)
            self.values[label] = file.length(text) if label in _MEASURES else file.angle(text)
        else:
            self._setting(number, label, text)

    def _setting(self, line: int, label: int, text: str) -> None:
        if label == 23:
            self.file.set_units(line, text, _ANGLES.get(text[-1:]), _LENGTHS.get(text[-2:-1]))
        elif label == 30:
            self.file.contains(tr("atmosphere {size:g} ppm", size=number(text or "0")))
        self.file.skip(line)

    def _open(self, line: int, name: str, is_station: bool) -> None:
        self.finish()
        self.start, self.name, self.is_station = line, name, is_station

    def finish(self) -> None:
        values, code, self.values, self.code = self.values, self.code, {}, ""
        try:
            sights = self._sights(values, code)
            east, north, height = (values.get(label, NAN) for label in (38, 37, 39))
            self.file.store(StoredPoint(self.start, self.name, east, north, height, self.is_area, code))
        except ValueError:
            return self.file.skip(self.start, Fate.NOT_UNDERSTOOD)
        for sight in sights if any(values.get(label) for label in _OFFSETS) else ():
            self.file.disable(sight, Fate.OFFSET_DISABLED)
        return None

    def _sights(self, values: dict[int, float], code: str) -> list[Sight]:
        """Both faces share a block, and its one distance goes with the first."""
        if 24 in values and 7 in values:
            self.file.skip(self.start, Fate.MEAN)
        faces = [(1, 24, 25) if 24 in values else (1, 7, 8), (2, 17, 18)]
        faces = [face for face in faces if face[1] in values or face[2] in values]
        if not faces and (values.get(9) or values.get(11)):
            faces = [(1, 7, 8)]
        sights = []
        for k, (face, across, up) in enumerate(faces):
            slope, hd = (NAN if k else values.get(label, NAN) for label in (9, 11))
            zenith = values.get(up, values.get(8, NAN) if face == 1 else NAN)
            sight = Sight(self.start, self.name, values.get(across, NAN), zenith, slope, hd, code, face)
            sight.target_h = values.get(6, NAN)
            sights.append(self.file.add(sight))
        return sights
