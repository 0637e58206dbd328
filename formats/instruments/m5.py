"""Zeiss and Trimble M5."""

from __future__ import annotations

import math
import re

from ...messages.language import tr
from ..frame import FOOT
from .lines import LineReader
from .notations import NAN, Angles, from_horizon
from .records import Fate, Order, Sight, StoredPoint, prism_constant

Blocks = dict[str, tuple[str, str]]  # by label: value and unit

_ANGLES = {"dms": Angles.PACKED, "grd": Angles.GON, "gon": Angles.GON, "deg": Angles.DEGREES, "mil": Angles.MIL}
_LENGTHS = {"m": 1.0, "ft": FOOT}
_BARS = (48, 71, 94, 117)
_STATIONING = re.compile(r"STAT|RESEC|^OR\.|^S-O$", re.IGNORECASE)
_WITHIN_STATIONING = ("", "INPUT", "PR", "DR")
_OFFSETS = {"Tv": 1, "Tl": 1j, "Tr": -1j, "Th": None, "Ts": None}  # the point from the reflector: along + i·right
_RESULTS = {"vy", "vx", "vz", "dy", "dx", "dz", "dl", "dq", "dr", "m", "Om", "th", "ih", "PC", "A"}
_AXES = set("XYZxyzneNE")
_CODE, _NUMBER = 5, 12  # characters


class M5(LineReader):
    title = "Zeiss/Trimble M5"
    signature = re.compile(r"For[ _]M5\|Adr")

    def prepare(self) -> None:
        self.file.order = Order.OPEN
        self.x_is_east = False
        self.offset: complex | None = 0
        self.waiting: list[Sight] | None = None  # the readings of a stationing, which come before their station
        self.new_station, self.orientation = "", NAN
        texts = [line[21:48] for line in self.lines if line[17:19] == "PI" and len(line) > _BARS[0]]
        number_first = 2 * sum(text[-1] == " " and text[18] != " " for text in texts) > len(texts)
        self.code_at, self.number_at = (19, 7) if number_first else (10, 15)

    def extent(self, line: str) -> tuple[int, ...]:
        return ()  # The last bar shows that a line is whole.

    def read(self, number: int, line: str) -> None:
        if line.strip() == "END":
            return self.file.skip(number)
        if not self.signature.match(line) or line[_BARS[0] : _BARS[-1] + 1 : 23] != "||||":
            raise ValueError(line)
        text, parts = line[21:48], [line[at + 1 : at + 23] for at in _BARS[:3]]
        blocks = {part[:2].strip(): (part[2:17], part[17:].strip().lower()) for part in parts if part[:2].strip()}
        if "#####" in text:
            return self.file.skip(number, Fate.DELETED)
        self._settings(blocks)
        if line[17] == "T":
            return self._information(number, text.strip(), blocks)
        name = text[self.number_at :][:_NUMBER].strip()
        code = text[self.code_at :][:_CODE].strip()
        return self._measurement(number, name, code, blocks)

    def _length(self, blocks: Blocks, *labels: str) -> float:
        for label in labels:
            if label in blocks:
                self.file.metre = _LENGTHS[blocks[label][1]]
                return self.file.length(blocks[label][0])
        return NAN

    def _angle(self, blocks: Blocks, *labels: str) -> float:
        for label in labels:
            if label in blocks:
                self.file.angles = _ANGLES[blocks[label][1]]
                return self.file.angle(blocks[label][0])
        return NAN

    def _settings(self, blocks: Blocks) -> None:
        file = self.file
        file.target_h = self._length(blocks, "th") if "th" in blocks else file.target_h
        file.instr_h = self._length(blocks, "ih") if "ih" in blocks else file.instr_h
        if "PC" in blocks:
            file.contains(prism_constant(self._length(blocks, "PC")))
        if "T_" in blocks:
            file.contains(tr("atmosphere, from temperature and pressure"))
        if "05" in blocks:
            system = blocks["05"][0].strip()
            self.x_is_east = system == "2"
            file.order = Order.STATED if system in ("1", "3") else Order.OPEN
        if "21" in blocks and "22" in blocks:
            self.code_at, self.number_at = (max(int(blocks[item][0]) - 1, 0) for item in ("21", "22"))

    def _information(self, line: int, text: str, blocks: Blocks) -> None:
        if text not in _WITHIN_STATIONING:
            self.finish()
            # A height stationing leaves the position and the circle as they are.
            if _STATIONING.search(text) and not text.upper().startswith(("EL", "H")):
                self.waiting = []
        if "Om" in blocks and self.waiting is not None:
            self.orientation = self._angle(blocks, "Om")
        elif "Om" in blocks or "Hz" in blocks:
            self.file.turn()
        self.file.skip(line)

    def _measurement(self, line: int, name: str, code: str, blocks: Blocks) -> None:
        offsets, has_position = blocks.keys() & _OFFSETS, bool(blocks.keys() & _AXES)
        is_sight = bool(blocks.keys() & {"Hz", "SD"})
        if not (offsets or has_position or is_sight):
            if not blocks.keys() <= _RESULTS:
                raise ValueError(line)
            self.file.skip(line)
        for label in offsets:
            way, before, self.offset = _OFFSETS[label], self.offset, None
            self.offset = None if way is None or before is None else before + way * self._length(blocks, label)
        if is_sight:
            self._sight(line, name, code, blocks)
        if has_position:
            x, y = self._length(blocks, "X", "x"), self._length(blocks, "Y", "y")
            east, north = (x, y) if self.x_is_east else (y, x)
            if blocks.keys() & set("neNE"):
                east, north, self.file.order = *(self._length(blocks, a, a.upper()) for a in "en"), Order.NAMED
            if code == "S" and self.waiting is not None:
                self.new_station = name
            self.file.store(StoredPoint(line, name, east, north, self._length(blocks, "Z", "z"), False, code))

    def _sight(self, line: int, name: str, code: str, blocks: Blocks) -> None:
        offset, self.offset = self.offset, 0
        zenith = self._angle(blocks, "V1") if "V1" in blocks else from_horizon(self._angle(blocks, "V2", "V3"))
        sight = Sight(line, name, self._angle(blocks, "Hz"), zenith, self._length(blocks, "SD"), code=code)
        sight.hd = self._length(blocks, "HD")
        if offset is None or (offset and not (sight.horizontal > 0 and offset == offset)):
            self.file.disable(sight, Fate.OFFSET_DISABLED)
        elif offset:
            _move(sight, offset)
            self.file.skip(line, Fate.OFFSET_APPLIED)
        if self.waiting is not None and not self.new_station:
            self.waiting.append(sight)
        else:
            if self.waiting is not None:
                self.finish()
            self.file.add(sight)

    def finish(self) -> None:
        """Closes a stationing. Its readings have the old zero, and those after it contain the orientation."""
        file = self.file
        waiting = self.waiting or []
        station = self.new_station
        orientation = self.orientation
        self.waiting, self.new_station, self.orientation = None, "", NAN
        if not station and not waiting:
            return
        file.occupy(station, recorded=bool(station))
        # The heights are entered after the stationing.
        heights, file.instr_h, file.target_h = (file.instr_h, file.target_h), NAN, NAN
        for sight in waiting:
            try:
                file.add(sight)
            except ValueError:
                file.skip(sight.line, Fate.NOT_UNDERSTOOD)
        file.instr_h, file.target_h = heights
        if waiting and station:
            first = waiting[0]
            file.turn(first.target, first.first_face_direction + orientation)


def _move(sight: Sight, offset: complex) -> None:
    """From the reflector to the point, which lies at the same height."""
    place = sight.horizontal + offset
    sight.direction += math.atan2(place.imag, place.real)
    if sight.slope > 0 and sight.zenith == sight.zenith:
        rise = sight.slope * math.cos(sight.zenith)
        zenith = math.atan2(abs(place), rise)
        sight.slope = math.hypot(abs(place), rise)
        sight.zenith = math.tau - zenith if sight.zenith > math.pi else zenith
    sight.hd = abs(place) if sight.hd > 0 else NAN
