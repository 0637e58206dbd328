"""Seeded working days as the files a surveyor brings home, with the true coordinates. Every third has one mistake.

    day = working_day(17)
    observations, control = day.write(folder)

`working_day(17, mistake=None)` is the same day, reading for reading, without its mistake. Nothing here imports the
product, so that the days owe nothing to its assumptions.
"""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

GON, SECOND = math.pi / 200, math.pi / 648_000
EARTH, REFRACTION = 6_378_000, 0.13
SHORTEST_SIGHT = 7
# Standard deviations in metres; those of a position hold for each axis.
POLE, TRIPOD, TAPED_HEIGHT, POLE_HEIGHT, TAPE = 0.003, 0.0008, 0.0015, 0.001, 0.004
POLE_LENGTHS = (1.3, 1.5, 1.8, 2.15)
CODES = ("BP", "FENCE", "WALL", "TREE", "MH", "KERB")


@dataclass
class Reading:
    """A line of the observations, in gon and metres. A taped distance has only `hd`."""

    station: str
    target: str
    setup: int | None = None
    sight: int | None = None  # shared by its two faces
    face: int | None = None
    hz: float | None = None
    zenith: float | None = None
    slope: float | None = None
    hd: float | None = None
    instr_h: float | None = None
    target_h: float | None = None
    code: str = ""


@dataclass
class Mistake:
    kind: str
    story: str
    points: set  # Whoever names one of these has found it.
    readings: list = field(default_factory=list)  # the spoilt ones
    station: str = ""  # where it was made


@dataclass
class Day:
    seed: int
    kind: str
    traits: dict
    truth: dict = field(default_factory=dict)  # id → east, north, height
    control: dict = field(default_factory=dict)  # as listed; the height may be NaN
    readings: list = field(default_factory=list)
    namesakes: dict = field(default_factory=dict)  # id → the true places of further points that were booked under it
    mistake: Mistake | None = None

    @property
    def has_heights(self):
        return self.traits["book"] == "heights"

    def write(self, folder):
        """The paths of the observations and of the control list."""
        observations, control = Path(folder) / f"day.{self.traits['format']}", Path(folder) / "control.csv"
        observations.write_text("".join(f"{text}\n" for text, _ in self._lines()), encoding="utf-8")
        control.write_text("".join(f"{text}\n" for text in _control_lines(self)), encoding="utf-8")
        return observations, control

    def mistaken_lines(self):
        """Of the observations' file, counted from 1."""
        spoilt = {id(reading) for reading in self.mistake.readings} if self.mistake else set()
        return {number for number, (_, reading) in enumerate(self._lines(), 1) if id(reading) in spoilt}

    def _lines(self):
        return _gsi_lines(self) if self.traits["format"] == "gsi" else _csv_lines(self)


def working_day(seed, kind=None, mistake="by seed"):
    """`kind` is one of `KINDS`. `mistake` is one of `MISTAKES`, or None; a day that has no room for it stays sound."""
    random = np.random.default_rng([seed, 0])
    day = Day(seed, kind or list(KINDS)[seed % len(KINDS)], _traits(random))
    crew = _Crew(day, random)
    KINDS[day.kind](crew)
    if day.traits["two days"]:
        crew.come_back()
    if day.traits["tapes"]:
        crew.tape()
    crew.list_control()
    random = np.random.default_rng([seed, 1])
    if mistake == "by seed":
        candidates = random.permutation(list(MISTAKES)).tolist() if seed % 3 == 2 else []
    else:
        candidates = [mistake] if mistake else []
    for name in candidates:
        if found := MISTAKES[name](day, random):
            day.mistake = Mistake(name, *found)
            break
    return day


def _traits(random):
    book, tapes = _one_of(random, ["heights"] * 4 + ["no control heights", "plane"]), random.random() < 0.25
    return {
        "book": book,
        "format": "csv" if tapes or book == "plane" or random.random() < 0.3 else "gsi",
        "two faces": _one_of(random, ["none", "ties", "ties", "all"]),
        "seconds": _one_of(random, [1, 2, 3, 5]),
        "control points": int(random.integers(2, 9)),
        "control mm": round(_log_uniform(random, 2, 45), 1),
        "control height mm": round(_log_uniform(random, 2, 45), 1),
        "utm": random.random() < 0.2,
        "tapes": tapes,
        "two days": random.random() < 0.2,
    }


def _one_of(random, choices):
    return choices[random.integers(len(choices))]


def _some_of(random, choices, count):
    return [choices[index] for index in random.permutation(len(choices))[:count]]


def _log_uniform(random, low, high):
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _heading(radians):
    return np.array([math.sin(radians), math.cos(radians)])


class _Crew:
    """Marks points and measures them."""

    def __init__(self, day, random):
        self.day, self.random = day, random
        self.known, self.spires, self.details, self.codes, self.setups = [], set(), [], {}, []
        self.sights, self.height, self.tilt = 0, random.uniform(20, 900), random.normal(0, 0.025, 2)
        self.origin, self.grid_scale = random.uniform((2000, 20_000), (9000, 80_000)), 1.0
        if day.traits["utm"]:
            self.origin = random.uniform((300_000, 5_200_000), (700_000, 6_000_000))
            self.grid_scale = 0.9996 * (1 + (self.origin[0] - 500_000) ** 2 / (2 * EARTH**2) - self.height / EARTH)
        self.prefix = _one_of(random, ["", "B"])
        self.angle_sigma = day.traits["seconds"] * SECOND
        self.distance_sigma = 0.001 if day.traits["seconds"] == 1 else 0.002
        self.unpack()

    def unpack(self):
        """What the instrument's calibration leaves differs from day to day."""
        self.collimation, self.index_error = self.random.normal(0, self.angle_sigma, 2)

    def place(self, name):
        return self.day.truth[name][:2]

    def mark(self, name, around, nearest, farthest, bearing=None):
        """No station stands within the shortest sight of any other point."""
        while True:
            turn = self.random.uniform(0, math.tau) if bearing is None else bearing + self.random.normal(0, 0.35)
            place = around + _log_uniform(self.random, nearest, farthest) * _heading(turn)
            others = (other for other in self.day.truth if not (name in self.codes and other in self.codes))
            if all(math.dist(place, self.place(other)) >= SHORTEST_SIGHT for other in others):
                break
            farthest *= 1.05
        height = self.height + self.tilt @ (place - self.origin) + self.random.normal(0, 0.4)
        self.day.truth[name] = np.array([*place, height])
        return name

    def mark_control(self, around, nearest, farthest, bearing=None):
        self.known.append(self.mark(f"K{len(self.known) + 1}", around, nearest, farthest, bearing))
        return self.known[-1]

    def ring_of_control(self, count, nearest, farthest):
        first = self.random.uniform(0, math.tau)
        return [self.mark_control(self.origin, nearest, farthest, first + k * math.tau / count) for k in range(count)]

    def mark_station(self, around, nearest, farthest, bearing=None):
        number = sum(name.startswith("S") for name in self.day.truth) + 1
        return self.mark(f"S{number}", around, nearest, farthest, bearing)

    def nearest(self, station, names, count):
        others = [name for name in names if name != station]
        return sorted(others, key=lambda name: math.dist(self.place(name), self.place(station)))[:count]

    def mark_details(self, station, count):
        for _ in range(count):
            name = f"{self.prefix}{101 + len(self.details)}"
            self.codes[name] = _one_of(self.random, CODES)
            self.details.append(self.mark(name, self.place(station), SHORTEST_SIGHT, 90))
        return self.details[len(self.details) - count :]

    def set_up(self, station, ties, details, on_tripods=()):
        """The ties first, then new detail, some detail of earlier stations, and perhaps the first tie once more."""
        random, two_faces = self.random, self.day.traits["two faces"]
        checks = self.nearest(station, self.details, _one_of(random, [0, 0, 1, 2, 4]))
        targets = self.mark_details(station, details) + checks
        self.setups.append((station, ties))
        self.instr_h = round(random.uniform(1.35, 1.75), 3)
        self.axis = self.day.truth[station] + (0, 0, self.instr_h) + random.normal(0, (TRIPOD, TRIPOD, TAPED_HEIGHT))
        self.zero = math.atan2(*(self.place(ties[0]) - self.axis[:2]))
        if random.random() < 0.6:
            self.zero = random.uniform(0, math.tau)
        self.pole = _one_of(random, POLE_LENGTHS)
        pairs = [self.sight(name, two_faces != "none", name in on_tripods) for name in ties]
        if random.random() < 0.3:  # a round there and back
            self.day.readings += [pair[0] for pair in pairs] + [face for pair in pairs[::-1] for face in pair[1:]]
        else:
            self.day.readings += [face for pair in pairs for face in pair]
        for name in targets:
            self.day.readings += self.sight(name, two_faces == "all")
        if random.random() < 0.4:
            self.day.readings += self.sight(ties[0], False, ties[0] in on_tripods)

    def sight(self, target, both_faces, on_tripod=False):
        random = self.random
        if random.random() < 0.15:
            self.pole = _one_of(random, POLE_LENGTHS)
        if target in self.spires:
            target_h, off = 0.0, (0, 0, 0)
        elif on_tripod:
            target_h, off = round(random.uniform(1.35, 1.75), 3), (TRIPOD, TRIPOD, TAPED_HEIGHT)
        else:
            target_h, off = self.pole, (POLE, POLE, POLE_HEIGHT)
        line = self.day.truth[target] + (0, 0, target_h) + random.normal(0, off) - self.axis
        self.sights += 1
        return [self.read(target, target_h, line, face) for face in (1, 2)[: 1 + both_faces]]

    def read(self, target, target_h, line, face):
        level, side = math.hypot(*line[:2]) / self.grid_scale, 1 if face == 1 else -1
        hz = math.atan2(*line[:2]) - self.zero + math.pi * (face - 1) + side * self.collimation
        zenith = side * (math.atan2(level, line[2]) + (1 - REFRACTION) * level / (2 * EARTH)) + self.index_error
        hz, zenith = (self.random.normal((hz, zenith), self.angle_sigma) / GON % 400).tolist()
        distance_error = self.random.normal(0, math.hypot(self.distance_sigma, 2e-6 * level))
        reading = Reading(self.setups[-1][0], target, len(self.setups), self.sights, face, round(hz, 4) % 400)
        reading.code, has_prism = self.codes.get(target, ""), target not in self.spires
        if self.day.traits["book"] == "plane":
            reading.hd = round(level + distance_error, 3) if has_prism else None
        else:
            reading.zenith, reading.instr_h, reading.target_h = round(zenith, 4), self.instr_h, target_h
            reading.slope = round(math.hypot(level, line[2]) + distance_error, 3) if has_prism else None
        return reading

    def come_back(self):
        """The next day begins on a station of the first."""
        self.unpack()
        station, ties = _one_of(self.random, self.setups)
        self.set_up(station, ties, self.random.integers(2, 10))

    def tape(self):
        for start in _some_of(self.random, self.details, self.random.integers(2, 7)):
            for end in self.nearest(start, self.details, 1):
                length = math.dist(self.place(start), self.place(end)) / self.grid_scale
                if 1 < length < 50:
                    self.day.readings.append(Reading(start, end, hd=round(self.random.normal(length, TAPE), 3)))

    def list_control(self):
        position, height = self.day.traits["control mm"] / 1000, self.day.traits["control height mm"] / 1000
        for name in self.known:
            listed = self.random.normal(self.day.truth[name], (position, position, height)).round(3)
            if name in self.spires or not self.day.has_heights:
                listed[2] = math.nan
            self.day.control[name] = listed


def _free_stations(crew):
    random = crew.random
    control = crew.ring_of_control(crew.day.traits["control points"], 40, 220)
    for _ in range(random.integers(1, 5)):
        station = crew.mark_station(crew.origin, 10, 90)
        ties = crew.nearest(station, control, _one_of(random, [2, 3, 3, 4, 4, 5]))
        crew.set_up(station, ties, random.integers(3, 16))


def _traverse(crew):
    """Between two known points. Further ones orient its start, then its end, and then lie along the way."""
    random, count = crew.random, crew.day.traits["control points"]
    course, chain = random.uniform(0, math.tau), [crew.mark_control(crew.origin, 1, 2)]
    for _ in range(random.integers(2, 8)):
        chain.append(crew.mark_station(crew.place(chain[-1]), 35, 160, course))
    chain.append(crew.mark_control(crew.place(chain[-1]), 35, 160, course))
    aside = {name: [] for name in chain}
    for station in [chain[0], chain[-1], *random.choice(chain[1:-1], 4).tolist()][: count - 2]:
        reach = (80, 400) if station in crew.known else (15, 120)
        aside[station].append(crew.mark_control(crew.place(station), *reach))
    for index, station in enumerate(chain):
        neighbours = chain[max(index - 1, 0) : index] + chain[index + 1 : index + 2]
        crew.set_up(station, aside[station] + neighbours, random.integers(0, 7), on_tripods=chain)


def _network(crew):
    """Each station sees the one before it and its nearest neighbours; each known point is seen once or twice."""
    random = crew.random
    control = crew.ring_of_control(crew.day.traits["control points"], 120, 350)
    stations = [crew.mark_station(crew.origin, 40, 180) for _ in range(random.integers(3, 7))]
    seen_from = {name: crew.nearest(name, stations, random.integers(1, 3)) for name in control}
    for index, station in enumerate(stations):
        neighbours = list(dict.fromkeys([stations[index - 1], *crew.nearest(station, stations, random.integers(2, 4))]))
        ties = [name for name in control if station in seen_from[name]] + neighbours
        crew.set_up(station, ties, random.integers(0, 7), on_tripods=stations)


def _known_stations(crew):
    random = crew.random
    control = crew.ring_of_control(crew.day.traits["control points"], 30, 200)
    for station in _some_of(random, control, random.integers(2, 5)):
        crew.set_up(station, crew.nearest(station, control, random.integers(1, 4)), random.integers(3, 13))


def _one_station(crew):
    """Detail from a known point, oriented on prisms and on spires, or from one free station."""
    random, count = crew.random, min(crew.day.traits["control points"], 5)
    if random.random() < 0.4:
        ties = crew.ring_of_control(count, 20, 150)
        station = crew.mark_station(crew.origin, 1, 30)
    else:
        station, ties = crew.mark_control(crew.origin, 1, 2), []
        for is_spire in random.random(count - 1) < 0.35:
            ties.append(crew.mark_control(crew.origin, *((400, 1500) if is_spire else (30, 250))))
            if is_spire:
                crew.spires.add(ties[-1])
    crew.set_up(station, ties, random.integers(8, 41))


KINDS = {
    "free-stations": _free_stations,
    "traverse": _traverse,
    "network": _network,
    "known-stations": _known_stations,
    "one-station": _one_station,
}


# Each mistake spoils the day and returns the fields of a `Mistake` after its kind, or None if there is no room for it.


def _is_detail(name):
    return name[0] not in "KS"


def _grouped(readings, key):
    groups = {}
    for reading in readings:
        if getattr(reading, key) is not None:
            groups.setdefault(getattr(reading, key), []).append(reading)
    return list(groups.values())


def _a_sight(random, readings):
    """Its one or two faces. Ties get their share of the mistakes, however many detail points there are."""
    sights = _grouped(readings, "sight")
    ties = [sight for sight in sights if not _is_detail(sight[0].target)]
    return _one_of(random, ties if ties and random.random() < 0.5 else sights)


def _on_sight(sight, story, *further_points):
    station, target = sight[0].station, sight[0].target
    return f"{station} → {target}: {story}", {target, *further_points}, sight, station


def _wrong_number(day, random):
    sight = _a_sight(random, day.readings)
    station, true = sight[0].station, sight[0].target
    alike = [name for name in day.truth if name not in (station, true) and _is_detail(name) == _is_detail(true)]
    if not alike:
        return None
    booked = _one_of(random, alike)
    for reading in sight:
        reading.target = booked
    return _on_sight(sight, f"the sight went to {true}", true)


def _exchanged_numbers(day, random):
    if len(day.control) > 3 and random.random() < 0.25:
        first, second = _some_of(random, _used_control(day), 2)
        day.control[first], day.control[second] = day.control[second], day.control[first]
        return f"{first} and {second} are exchanged in the list", {first, second}
    one = _a_sight(random, day.readings)[0]
    own, first = [reading for reading in day.readings if reading.setup == one.setup], one.target
    alike = [r.target for r in own if r.target != first and _is_detail(r.target) == _is_detail(first)]
    if not alike:
        return None
    second = _one_of(random, alike)
    spoilt = [reading for reading in own if reading.target in (first, second)]
    for reading in spoilt:
        reading.target = first if reading.target == second else second
    return f"{first} and {second} are exchanged at {one.station}", {first, second}, spoilt, one.station


def _target_height(day, random):
    if not day.has_heights:
        return None
    sight = _a_sight(random, [reading for reading in day.readings if reading.slope])
    true = sight[0].target_h
    booked = _one_of(random, [length for length in POLE_LENGTHS if abs(length - true) > 0.05])
    for reading in sight:
        reading.target_h = booked
    return _on_sight(sight, f"target height {booked} for {true}")


def _instrument_height(day, random):
    if not day.has_heights:
        return None
    own = _one_of(random, _grouped(day.readings, "setup"))
    station, true = own[0].station, own[0].instr_h
    booked = round(_one_of(random, [true + 0.1, true - 0.1, true - 1, 0.0, _transposed(random, true, 3, 3) or 0.0]), 3)
    for reading in own:
        reading.instr_h = booked
    return f"instrument height {booked} for {true} at {station}", {station}, own, station


def _prism_constant(day, random):
    column = "hd" if day.traits["book"] == "plane" else "slope"
    sight = _a_sight(random, [reading for reading in day.readings if getattr(reading, column)])
    constant = _one_of(random, [0.0344, 0.030, 0.0175]) * _one_of(random, [-1, 1])
    for reading in sight:
        setattr(reading, column, round(getattr(reading, column) + constant, 3))
    return _on_sight(sight, f"prism constant off by {constant * 1000:g} mm")


def _transposed(random, value, decimals, last):
    """With two unlike neighbours among its `last` digits exchanged; None if there are none."""
    digits = list(f"{value:.{decimals}f}".replace(".", ""))
    places = [k for k in range(max(len(digits) - last, 0), len(digits) - 1) if digits[k] != digits[k + 1]]
    if not places:
        return None
    k = _one_of(random, places)
    digits[k], digits[k + 1] = digits[k + 1], digits[k]
    return int("".join(digits)) / 10**decimals


def _digits_of_a_reading(day, random):
    reading = _one_of(random, _a_sight(random, day.readings))
    column = _one_of(
        random, [name for name in ("hz", "hz", "slope", "hd", "zenith") if getattr(reading, name)] or ["hz"]
    )
    true = getattr(reading, column)
    booked = _transposed(random, true, 4 if column in ("hz", "zenith") else 3, 6)
    if booked is None:
        return None
    setattr(reading, column, booked)
    return _on_sight([reading], f"{column} {booked} for {true}")


def _used_control(day):
    used = {name for reading in day.readings for name in (reading.station, reading.target)}
    return [name for name in day.control if name in used]


def _digits_of_a_coordinate(day, random):
    name = _one_of(random, _used_control(day))
    axis = _one_of(random, np.flatnonzero(np.isfinite(day.control[name])))
    true = day.control[name][axis]
    booked = _transposed(random, true, 3, 6)
    if booked is None:
        return None
    day.control[name][axis] = booked
    return f"{('east', 'north', 'height')[axis]} of {name} is {booked} for {true}", {name}


def _displaced_control(day, random):
    name, shift = _one_of(random, _used_control(day)), _log_uniform(random, 0.06, 1)
    day.control[name][:2] += shift * _heading(random.uniform(0, math.tau))
    return f"{name} lies {shift:.3f} m from its listed place", {name}


def _later_readings(day, random):
    """The rest of a set-up, from one of its sights on."""
    own = _one_of(random, _grouped(day.readings, "setup"))
    starts = [k for k in range(1, len(own)) if own[k].sight > max(reading.sight for reading in own[:k])]
    return own[_one_of(random, starts) :] if starts else []


def _turned(later, story):
    station = later[0].station
    return f"at {station}, before the sight to {later[0].target}: {story}", {station}, later, station


def _changed_zero(day, random):
    if not (later := _later_readings(day, random)):
        return None
    turn = _log_uniform(random, 0.05, 200) * _one_of(random, [-1, 1])
    for reading in later:
        reading.hz = round(reading.hz + turn, 4) % 400
    return _turned(later, f"the zero changes by {turn:.4f} gon")


def _knocked_tripod(day, random):
    """The compensator takes up the tilt. The instrument is left turned and off its mark."""
    if not (later := _later_readings(day, random)):
        return None
    turn = _log_uniform(random, 0.02, 0.5) * _one_of(random, [-1, 1])
    shift, towards = random.uniform(0.003, 0.025), random.uniform(0, math.tau)
    for reading in later:
        angle = (reading.hz - 200 * (reading.face - 1)) * GON - towards
        across = shift * math.sin(angle) / (reading.slope or reading.hd or math.inf)
        reading.hz = round(reading.hz + turn + across / GON, 4) % 400
        for column in ("slope", "hd"):
            if distance := getattr(reading, column):
                setattr(reading, column, round(distance - shift * math.cos(angle), 3))
    return _turned(later, f"the tripod is knocked by {shift * 1000:.0f} mm and {turn:.4f} gon")


def _rename(day, names):
    spoilt = [reading for reading in day.readings if reading.station in names or reading.target in names]
    for reading in spoilt:
        reading.station = names.get(reading.station, reading.station)
        reading.target = names.get(reading.target, reading.target)
    for booked, place in [(booked, day.truth.pop(true)) for true, booked in names.items()]:
        if booked in day.truth:
            day.namesakes.setdefault(booked, []).append(place)
        else:
            day.truth[booked] = place
    return spoilt


def _station_name_twice(day, random):
    """The two do not see each other: a sight to the station's own name would be noticed in the field."""
    stations = [name for name in day.truth if name.startswith("S")]
    lines = {frozenset((reading.station, reading.target)) for reading in day.readings}
    pairs = [(a, b) for k, a in enumerate(stations) for b in stations[k + 1 :] if frozenset((a, b)) not in lines]
    if not pairs:
        return None
    booked, true = _one_of(random, pairs)
    return f"{true} is called {booked} too", {booked}, _rename(day, {true: booked}), booked


def _numbers_restart(day, random):
    found_at = {}
    for reading in day.readings:
        if _is_detail(reading.target):
            found_at.setdefault(reading.target, reading.setup)
    numbers, counts, names = list(found_at), {}, {}
    for name, setup in found_at.items():
        counts[setup] = counts.get(setup, 0) + 1
        names[name] = numbers[counts[setup] - 1]
    names = {true: booked for true, booked in names.items() if true != booked}
    tapes = [reading for reading in day.readings if reading.setup is None]
    if len(names) < 3 or any(names.get(t.station, t.station) == names.get(t.target, t.target) for t in tapes):
        return None
    spoilt = _rename(day, names)
    return "the detail numbers start again at each set-up", set(day.namesakes), spoilt


MISTAKES = {
    "wrong-number": _wrong_number,
    "exchanged-numbers": _exchanged_numbers,
    "target-height": _target_height,
    "instrument-height": _instrument_height,
    "prism-constant": _prism_constant,
    "digits-of-a-reading": _digits_of_a_reading,
    "digits-of-a-coordinate": _digits_of_a_coordinate,
    "displaced-control": _displaced_control,
    "changed-zero": _changed_zero,
    "knocked-tripod": _knocked_tripod,
    "station-name-twice": _station_name_twice,
    "numbers-restart": _numbers_restart,
}


def _control_lines(day):
    axes = 3 if day.has_heights else 2
    yield ",".join(["id", "east", "north", "height"][: 1 + axes])
    for name, place in day.control.items():
        yield ",".join([name, *("" if math.isnan(value) else f"{value:.3f}" for value in place[:axes])])


def _csv_lines(day):
    """Each with its reading."""
    columns = ["station", "target", "face", "hz", "zenith", "slope", "hd", "instr_h", "target_h", "code"]
    if day.traits["book"] != "plane" or day.traits["two faces"] == "none":
        columns.remove("face")
    columns = [name for name in columns if any(getattr(reading, name) not in (None, "") for reading in day.readings)]
    yield ",".join(f"{name} [gon]" if name in ("hz", "zenith") else name for name in columns), None
    for reading in day.readings:
        yield ",".join(_cell(name, getattr(reading, name)) for name in columns), reading


def _cell(column, value):
    if isinstance(value, float):
        return f"{value:.4f}" if column in ("hz", "zenith") else f"{value:.3f}"
    return "" if value is None else str(value)


def _gsi_lines(day):
    """GSI-16, each with its reading. A station's record goes with its first."""
    records = []
    for own in _grouped(day.readings, "setup"):
        records.append((own[0].station, {"88..10": own[0].instr_h * 1e3}, "", own[0]))
        for reading in own:
            words = {"21.322": reading.hz * 1e5, "22.322": reading.zenith * 1e5}
            words |= {"31..00": (reading.slope or 0) * 1e3, "87..10": reading.target_h * 1e3}
            records.append((reading.target, words, reading.code, reading))
    for number, (name, words, code, reading) in enumerate(records, 1):
        values = "".join(f"{head}{round(value):+017d} " for head, value in words.items())
        yield f"*11{number:04d}+{name:0>16} {values}" + (f"71....+{code:0>16} " if code else ""), reading
