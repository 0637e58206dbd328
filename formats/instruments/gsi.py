"""Leica GSI-8 and GSI-16, of total stations and digital levels."""

from __future__ import annotations

import re
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

from ..frame import FOOT
from .lines import LineReader
from .notations import NAN, Angles, number, radians
from .records import Fate, FieldFile, Levelled, Sight, StoredPoint, atmosphere, prism_constant

Words = dict[str, str]  # by index, each with its six characters of index and flags, its sign and its value

# By a word's sixth character: the size of its last digit, and its unit.
_LENGTHS = {".": (1e3, 1.0), "0": (1e3, 1.0), "6": (1e4, 1.0), "8": (1e5, 1.0), "1": (1e3, FOOT), "7": (1e4, FOOT)}
_ANGLES = {"2": (1e5, Angles.GON), "3": (1e5, Angles.DEGREES), "4": (1e5, Angles.PACKED), "5": (1e4, Angles.MIL)}
_STAFFS = {"331": (True, 1), "332": (False, 1), "335": (True, 2), "336": (False, 2)}
_INTERMEDIATE = ("333", "334")
_STATION_CODES = {"2", "21", "ST", "STN", "STAT", "STATION"}
_HEAD = re.compile(r"\d\d[\d.]{4}[+-]")
_CORRECTIONS = re.compile(r"([+-]\d+)([+-]\d+)")
_MAY_BE_A_STATION = re.compile(r"^\*?41| 8[45]\.|^\S+ 88\.")


@lru_cache(maxsize=1024)
def _index(head: str) -> str:
    """After 11 and 41 comes the number of the block."""
    if not _HEAD.fullmatch(head):
        raise ValueError(head)
    return head[:3] if head[2] != "." and head[0] in "2359" else head[:2]


def _words(line: str) -> Words:
    """Cut by width, because a value may hold a blank."""
    line = line.strip()
    start, width = (1, 24) if line[0] == "*" else (0, 16)
    if (len(line) - start + 1) % width or line[start + width - 1 :: width].strip():
        raise ValueError(line)
    first = line[start : start + width - 1]
    rest = [line[at : at + width - 1] for at in range(start + width, len(line), width)]
    words = {_index(word[:7]): word for word in rest}
    words[first[:2] if first[:2] in ("11", "41") and first[6] in "+-" else _index(first[:7])] = first
    if len(words) <= len(rest):
        raise ValueError(line)  # Two lines have run together.
    return words


def _text(word: str | None) -> str:
    return (word[7:].lstrip("0 ").rstrip() or "0") if word else ""


def _digits(word: str) -> float:
    if word[7:].isdigit():
        return float(word[6:])
    if word[7:].strip("0-. "):
        raise ValueError(word)
    return NAN


def _length(word: str | None) -> float:
    if word is None:
        return NAN
    digits, unit = _LENGTHS[word[5]]
    if abs(value := _digits(word) / digits) > 1e9:
        raise ValueError(word)
    return value * unit


class Gsi(LineReader):
    title = "Leica GSI"
    signature = re.compile(r"\*\d\d[\d.]{4}[+-].{16}(?: |$)|\d\d[\d.]{4}[+-].{8}(?: \d\d[\d.]{4}[+-]|\s*$)")
    least_share = 0.3

    def prepare(self) -> None:
        self.levelling = Levelling(self.file)
        self.corrections: set[str] = set()
        self.station_words = ""

    def kind(self, line: str) -> str:
        return line[0] + line[25:27] if line[0] == "*" else line[17:19]

    def extent(self, line: str) -> tuple[int, ...]:
        return (len(line.rstrip()),)

    def read(self, number: int, line: str) -> None:
        try:
            self._read_words(number, _words(line))
        except (ValueError, LookupError):
            if _MAY_BE_A_STATION.search(line):
                self.file.lose_station()
            raise

    def _read_words(self, line: int, words: Words) -> None:
        name = _text(words.get("11"))
        if "22" in words or "31" in words or ("21" in words and "84" not in words):
            self._sight(line, name, words)
        elif "41" in words:
            self._code_block(line, words)
        elif staffs := [index for index in (*_STAFFS, *_INTERMEDIATE) if index in words]:
            self._staff(Staff(line, name, _length(words[staffs[0]]), _length(words.get("32"))), staffs[0])
        elif "84" in words or ("88" in words and name and "81" not in words):
            self.file.occupy(name)
            self.file.instr_h, self.station_words = _length(words.get("88")), ""
            self._point(line, self.file.station, words, "84", "85", "86")
        elif "81" in words or "82" in words:
            self._point(line, name, words, "81", "82", "83")
        elif "88" in words:
            self.file.instr_h = _length(words["88"])
        elif "32" in words or "330" in words:
            raise ValueError(line)  # a measurement that belongs to nothing
        else:
            if "573" in words or "574" in words:
                self.levelling.close_setup()
            self.file.skip(line)

    def _angle(self, word: str | None) -> float:
        if word is None:
            return NAN
        digits, self.file.angles = _ANGLES[word[5]]
        return radians(_digits(word) / digits, self.file.angles)

    def _sight(self, line: int, name: str, words: Words) -> None:
        get, file = words.get, self.file
        sight = Sight(line, name, self._angle(get("21")), self._angle(get("22")), _length(get("31")))
        sight.hd, sight.target_h, sight.instr_h = _length(get("32")), _length(get("87")), _length(get("88"))
        sight.code = get("71", "")[7:].lstrip("0 ").strip("-. ")
        if "84" in words and (place := words["84"][6:] + get("85", "")[6:]) != self.station_words:
            # Some masks write the station's coordinates with every sight.
            if self.station_words or not file.station:
                file.occupy("")
                self._point(line, file.station, words, "84", "85", "86")
            self.station_words = place
        file.add(sight)
        if "51" in words:
            self.corrections.add(words["51"][6:])
        # Without a distance, the coordinates are zeros or those of the sight before.
        if "81" in words and (sight.slope > 0 or sight.hd > 0):
            self._point(line, name, words, "81", "82", "83", measured=True)

    def _point(self, line: int, name: str, words: Words, *indices: str, measured: bool = False) -> None:
        east, north, height = (_length(words.get(index)) for index in indices)
        flags = words.get(indices[0], "......")
        self.file.metre = _LENGTHS[flags[5]][1]
        code = words.get("71", "")[7:].lstrip("0 ").strip("-. ")
        self.file.store(StoredPoint(line, name, east, north, height, flags[4] == "1" and not measured, code))

    def _code_block(self, line: int, words: Words) -> None:
        code = _text(words["41"])
        if code.startswith("?"):
            self.levelling.start_line()
        elif code.upper() in _STATION_CODES and "42" in words:
            self.file.occupy(_text(words["42"]))
            height = _text(words.get("43"))
            self.file.instr_h = number(height) if "." in height.strip(".") else _length(words.get("43"))
        else:
            self.file.skip(line)

    def _staff(self, staff: Staff, index: str) -> None:
        if staff.reading != staff.reading or not staff.id:
            raise ValueError(staff.line)
        if index in _STAFFS:
            self.levelling.add(staff, *_STAFFS[index])
        else:
            self.levelling.add_intermediate(staff)

    def finish(self) -> None:
        self.levelling.close_setup()
        for match in filter(None, map(_CORRECTIONS.fullmatch, sorted(self.corrections))):
            self.file.contains(atmosphere(float(match[1])))
            self.file.contains(prism_constant(float(match[2]) / 1000))
        if self.file.sights and not self.corrections:
            self.file.contains()


class Staff(NamedTuple):
    line: int
    id: str
    reading: float  # negative on an inverted staff
    distance: float


class Levelling:
    """Gathers the staff readings of a digital level into one height difference for each set-up."""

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
