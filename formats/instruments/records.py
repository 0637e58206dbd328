"""What every format yields: sights, levelled differences and stored points, in metres and radians."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ...geodesy.errors import row_fault
from ...geodesy.findings import Finding, note, warning
from ...messages.language import listing, tr
from ..tables.table import refuse_too_many
from .notations import NAN, Angles, likely_unit, number, radians

_SAME_ZERO = math.tau / 400_000
_MOST_RANGES = 40


class Fate(Enum):
    """What became of a record that is not simply used."""

    OTHER = 1  # settings and comments
    MEAN = 2
    DELETED = 3
    NOT_UNDERSTOOD = 4
    OFFSET_APPLIED = 5
    OFFSET_CONTAINED = 6
    OFFSET_DISABLED = 7
    NAMELESS = 8


class Order(Enum):
    """How sure the file is of which coordinate is east."""

    NAMED = 1
    STATED = 2  # by a flag or a schema, which some programs ignore
    OPEN = 3


@dataclass
class Sight:
    line: int
    target: str
    direction: float = NAN
    zenith: float = NAN
    slope: float = NAN
    hd: float = NAN
    code: str = ""
    face: int = 0
    target_h: float = NAN
    instr_h: float = NAN
    enabled: bool = True
    zero: int = -1  # in `FieldFile.zeros`
    stored: complex | None = None  # what the instrument computed from it: north + i·east

    @property
    def horizontal(self) -> float:
        return self.hd if self.hd == self.hd else self.slope * abs(math.sin(self.zenith))

    @property
    def first_face_direction(self) -> float:
        return self.direction - math.pi * (self.face == 2)


@dataclass
class Zero:
    """The sights of a set-up between two settings of its circle."""

    station: str
    setup: int  # the count of station records, and 0 where the file has none
    backsight: str = ""
    circle: float = NAN  # what the file says that the backsight reads
    bearing: float = NAN  # of the backsight


class Levelled(NamedTuple):
    line: int
    back: str
    fore: str
    rise: float
    length: float
    setup: int
    level_line: int


class StoredPoint(NamedTuple):
    line: int
    id: str
    east: float
    north: float
    height: float
    keyed: bool  # as opposed to computed
    code: str = ""
    unit: float = 1.0  # in which it was written


class FieldFile:
    """The records of a file, and the state of the instrument while they are read."""

    def __init__(self, name: str, format_name: str) -> None:
        self.name, self.format_name = name, format_name
        self.sights: list[Sight] = []
        self.zeros: list[Zero] = []
        self.levelled: list[Levelled] = []
        self.points: list[StoredPoint] = []
        self.fates: defaultdict[Fate, list[int]] = defaultdict(list)
        self.records = self.setups = self.cut_at = 0
        self.unnamed: list[str] = []  # the names that stations without one were given
        self.had_applied: dict[str, None] = {}  # corrections, in words
        self.we_applied: dict[str, None] = {}
        self.findings: list[Finding] = []
        self.lacks_length_unit = False
        self.order = Order.NAMED
        self.units: Counter[Angles] = Counter()

        self.angles, self.metre = Angles.DEGREES, 1.0
        self.instr_h = self.target_h = NAN
        self.zero = -1
        self._zero_starts = 0

    def angle(self, text: str) -> float:
        return radians(number(text), self.angles)

    def length(self, text: str) -> float:
        return number(text) * self.metre

    @property
    def station(self) -> str:
        return self.zeros[self.zero].station if self.zero >= 0 else ""

    def occupy(self, name: str, recorded: bool = True) -> None:
        if not name:
            self.unnamed.append(name := f"?{len(self.unnamed) + 1}")
        self.setups += recorded
        self._open(Zero(name, self.setups if recorded else 0))

    def lose_station(self) -> None:
        """What follows was measured from an unknown place."""
        self.zero = -1

    def turn(self, backsight: str = "", circle: float = NAN, bearing: float = NAN) -> None:
        """The circle was set, perhaps on a backsight."""
        if self.zero < 0:
            self.occupy("", recorded=False)
        zero, own = self.zeros[self.zero], range(self._zero_starts, len(self.sights))
        earlier = (s for s in map(self.sights.__getitem__, own) if s.target == backsight and s.zero == self.zero)
        turns = (math.remainder(sight.first_face_direction - circle, math.tau) for sight in earlier)
        if own and not any(abs(turn) < _SAME_ZERO for turn in turns):
            self._open(Zero(zero.station, zero.setup, backsight, circle, bearing))
        else:
            zero.backsight, zero.circle, zero.bearing = backsight, circle, bearing

    def _open(self, zero: Zero) -> None:
        self.zero, self._zero_starts = len(self.zeros), len(self.sights)
        self.zeros.append(zero)

    def add(self, sight: Sight) -> Sight:
        """Heights that it lacks are those last set. Raises ValueError if it cannot be a reading."""
        if sight.slope < 0 or sight.hd < 0 or sight.zenith < 0 or sight.zenith > math.tau:
            raise ValueError(sight.line)
        sight.slope, sight.hd = sight.slope or NAN, sight.hd or NAN
        if sight.direction != sight.direction and math.isnan(sight.zenith) and not (sight.slope > 0 or sight.hd > 0):
            raise ValueError(sight.line)
        if sight.zero < 0:
            if self.zero < 0:
                self.occupy("", recorded=False)
            sight.zero = self.zero
        sight.direction %= math.tau
        if sight.zenith == sight.zenith:
            sight.face = 2 if sight.zenith > math.pi else sight.face or 1
        if sight.instr_h != sight.instr_h:
            sight.instr_h = self.instr_h
        if sight.target_h != sight.target_h:
            sight.target_h = self.target_h
        if not sight.target or sight.target == self.zeros[sight.zero].station:
            self.disable(sight, Fate.NAMELESS)
        self.units[self.angles] += 1
        self.sights.append(sight)
        refuse_too_many(self.name, len(self.sights))
        return sight

    def disable(self, sight: Sight, fate: Fate) -> None:
        sight.enabled = False
        self.fates[fate].append(sight.line)

    def store(self, point: StoredPoint) -> None:
        """Raises ValueError for half a position."""
        if math.isnan(point.east) != math.isnan(point.north):
            raise ValueError(point.line)
        if not point.id or (math.isnan(point.east) and math.isnan(point.height)):
            return
        self.points.append(point if point.unit == self.metre else point._replace(unit=self.metre))
        last = self.sights[-1] if self.sights else None
        if last and last.target == point.id and last.stored is None and not point.keyed and point.east == point.east:
            last.stored = complex(point.north, point.east)

    def skip(self, line: int, fate: Fate = Fate.OTHER) -> None:
        self.fates[fate].append(line)

    def finding(self, make: Callable[..., Finding], code: str, lines: Sequence[int] = (), **figures: object) -> Finding:
        """It lies at the first of these lines, and its sentence may name `{name}` and `{lines}`."""
        return make(code, name=self.name, lines=ranges(lines), **figures).at(self.name, min(lines, default=None))

    def tell(self, make: Callable[..., Finding], code: str, lines: Sequence[int] = (), **figures: object) -> None:
        if (finding := self.finding(make, code, lines, **figures)) not in self.findings:
            self.findings.append(finding)

    def assume_units(self, directions: Iterable[str], zeniths: Iterable[str]) -> None:
        """For a file that states none."""
        self.angles, is_proved = likely_unit(directions, zeniths)
        self.tell(note if is_proved else warning, "angle-unit-by-digits", unit=self.angles.in_tables.label)
        self.lacks_length_unit = True

    def set_units(self, line: int, text: str, angles: Angles | None, metre: float | None) -> None:
        """None stands for a unit in this text that is not known."""
        if angles is None or metre is None:
            raise row_fault(self.name, line, tr("the unit '{text}' is not known.", text=text[:40]))
        self.angles, self.metre = angles, metre

    def contains(self, correction: str = "") -> None:
        self.had_applied[correction or tr("whatever was set on the instrument")] = None

    def not_applied(self, correction: str) -> None:
        self.tell(warning, "correction-not-applied", correction=correction)


def ranges(lines: Iterable[int], most: int = _MOST_RANGES) -> str:
    """As "line 3" or "lines 3, 7–12"; two in a row are both named."""
    lines = sorted(set(lines))
    if len(lines) == 1:
        return tr("line {line}", line=lines[0])
    runs: list[list[int]] = []
    for line in lines:
        if runs and runs[-1][1] == line - 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    texts = (str(a) if a == b else f"{a}, {b}" if b == a + 1 else f"{a}–{b}" for a, b in runs)
    return tr("lines {lines}", lines=listing(texts, most))


def prism_constant(metres: float) -> str:
    return tr("prism constant {size:g} mm", size=round(metres * 1000, 1) + 0.0)


def atmosphere(ppm: float) -> str:
    return tr("atmosphere {size:g} ppm", size=round(ppm, 1) + 0.0)
