"""Seeded days of a surveyor with known truth: every booking order, free and known stations, and usual mistakes."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from planquadrat.formats.frame import Frame
from planquadrat.formats.tables.positions import PlacedTable
from planquadrat.formats.tables.table import Column, Table
from planquadrat.geodesy.arrays import GON
from planquadrat.geodesy.choices import AngleUnit
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import Options, adjust
from planquadrat.geodesy.network.fieldbook.book import Doubt
from planquadrat.workflows.survey.builder import ReadingOptions
from planquadrat.workflows.survey.from_tables import survey_from_tables

ORDERS = {
    "one face": lambda names: [(name, 1) for name in names],
    "there and back": lambda names: [(name, 1) for name in names] + [(name, 2) for name in names[::-1]],
    "twice forward": lambda names: [(name, face) for face in (1, 2) for name in names],
    "both at once": lambda names: [(name, face) for name in names for face in (1, 2)],
    "alternating": lambda names: [(name, f) for k, name in enumerate(names) for f in ((2, 1) if k % 2 else (1, 2))],
}
SIGMA_GON, SIGMA_M = 0.001, 0.002
RIGHT_WITHIN = 0.03  # metres; six sigmas of the weakest polar point
GUESSES = {doubt.value for doubt in Doubt}


@dataclass
class Day:
    truth: dict
    control: dict
    rows: list = field(default_factory=list)  # [station, target, gon, metres, face, zenith]


def simulate_day(seed, order=None, setups=None, details=6):
    random = np.random.default_rng(seed)
    order = order or list(ORDERS)[seed % len(ORDERS)]
    turns = (np.arange(5) + random.uniform(-0.3, 0.3, 5)) * math.tau / 5
    control = {n: random.uniform(150, 280) * np.array([math.sin(t), math.cos(t)]) for n, t in zip("ABCDE", turns)}
    day, stations, numbers = Day(dict(control), dict(control)), [], iter(range(101, 9999))
    collimation = random.choice([0, 0.002, 0.008]) * random.choice([-1, 1])
    zero = 0.0
    for setup in range(setups or random.integers(1, 5)):
        way = random.choice(["free", "known", "again"] if len(stations) > 1 else ["free", "known"])
        if way == "again" and (earlier := [name for name in stations if name != stations[-1]]):
            station = random.choice(earlier)
        elif way == "known":
            station = random.choice([name for name in control if name not in stations[-1:]])
        else:
            station = f"S{setup + 1}"
            day.truth[station] = random.uniform(-70, 70, 2)
        others = [name for name in random.permutation(list(control)).tolist() if name != station]
        ties = others[: random.integers(1 if station in control else 3, 5)]
        new = [str(next(numbers)) for _ in range(random.integers(details // 2, details + 1))]
        for name in new:
            day.truth[name] = day.truth[station] + random.uniform(15, 150) * _heading(random.uniform(0, math.tau))
        old = [name for name in day.truth if name.isdigit() and name not in new]
        new += random.permutation(old).tolist()[: random.integers(0, 3)]
        in_both_faces = random.random() < 0.3
        for _ in range(1 + (random.random() < 0.15)):
            zero = random.choice([random.uniform(0, 400), zero + random.uniform(0.006, 0.02), math.nan])
            zero = _towards(day.truth, station, ties[0]) if math.isnan(zero) else zero
            sights = ORDERS[order](ties + new * in_both_faces)
            day.rows += [_read(day, station, *sight, zero, collimation, random) for sight in sights]
        closing = ties[:1] * (random.random() < 0.3)
        day.rows += [_read(day, station, n, 1, zero, collimation, random) for n in new * (not in_both_faces) + closing]
        stations.append(station)
    return day


def _heading(radians):
    return np.array([math.sin(radians), math.cos(radians)])


def _towards(truth, station, target):
    return math.atan2(*(truth[target] - truth[station])) / GON


def _read(day, station, target, face, zero, collimation, random):
    side = 1 if face == 1 else -1
    gon = (
        _towards(day.truth, station, target)
        - zero
        + 200 * (face - 1)
        + side * collimation
        + random.normal(0, SIGMA_GON)
    )
    metres = math.dist(day.truth[station], day.truth[target]) + random.normal(0, SIGMA_M)
    return [str(station), target, round(gon % 400, 4), round(metres, 3), face, 200 - side * (100 + 1.5) + 0.002]


@dataclass
class Computed:
    result: object
    warnings: str
    doubtful: set
    wrong: set
    survey: object


def compute(day, columns=4, disable=True, stated=True, unit=AngleUnit.GON):
    """With 5 columns the book has its faces."""
    cells = list(zip(*day.rows))
    headers = ["station", "target", "hz", "hd", "face", "zenith"][:columns]
    book = Table("book", [Column(*column) for column in zip(headers, cells)], range(2, len(day.rows) + 2))
    ids = list(day.control)
    points = PlacedTable(
        Table("points", [Column("id", ids)], range(len(ids))), ids, np.array(list(day.control.values())), Frame()
    )
    options, monitor = Options(distance_sigma=SIGMA_M if stated else None, disable_blunders=disable), Monitor()
    survey = survey_from_tables(
        points, book, ReadingOptions(options, unit, None, SIGMA_GON * 1000 if stated else None), monitor
    )
    result = adjust(survey.network, survey.options, monitor)
    guessed = (f for f in result.findings if GUESSES & {f.code, *(remark.code for remark in f.remarks)})
    doubtful = {name for finding in guessed for name in finding.points}
    found = {name: xy for name, xy, new in zip(result.network.ids, result.xy, ~survey.network.fixed) if new}
    wrong = {name for name, xy in found.items() if not math.dist(xy, day.truth[name]) < RIGHT_WITHIN}
    return Computed(result, "\n".join(monitor.warnings), doubtful, wrong, survey)


def spoil_day(day, mistake, seed):
    """Returns the words that name the mistake, or None if this day has no room for it."""
    random = np.random.default_rng(seed)
    station = random.choice([row[0] for row in day.rows])
    own = [row for row in day.rows if row[0] == station]
    ties = list(dict.fromkeys(row[1] for row in own if row[1] in day.control))
    size = random.choice([0.1, 0.5, 10.0]) * random.choice([-1, 1])
    if mistake in ("scale", "constant"):
        for row in day.rows:
            row[3] += row[3] * 3e-4 if mistake == "scale" else 0.034
        return f"one {mistake}"
    if len(ties) < 3:
        return None
    first, second = random.permutation(ties)[:2].tolist()
    line = [row for row in own if row[1] == first]
    if mistake == "exchange":
        for row in own:
            row[1] = {first: second, second: first}.get(row[1], row[1])
        return f"ids ({first} and {second}|{second} and {first}) are exchanged"
    if mistake == "control":
        day.control[first] = day.control[first] + abs(size) * _heading(random.uniform(0, math.tau))
        return f"fixed point {first} is displaced"
    if mistake == "number":
        counts = Counter(row[1] for row in day.rows)
        if len(once := [row for row in own if counts[row[1]] == 1 and row[1].isdigit()]) < 2:
            return None
        once[-1][1] = once[0][1]
        return f"{station} → {once[0][1]} .* used twice"
    kind, column = ("direction", 2) if random.random() < 0.5 else ("distance", 3)
    if mistake == "line":
        line = [row for row in day.rows if row in line or (kind == "distance" and row[:2] == [first, station])]
    for row in line if mistake == "line" else line[-1:]:
        row[column] += size
    return f"{kind} {station} → {first}"


MISTAKES = ("exchange", "line", "scale", "constant", "control", "number", "one reading")


def simulate_traverse(seed, legs=5, details=3):
    """From A, oriented on D, to B, oriented on C, with the stations T1, T2 … and their polar points."""
    random, order = np.random.default_rng(seed), ORDERS[list(ORDERS)[seed % len(ORDERS)]]
    names = ["A", *(f"T{k}" for k in range(1, legs)), "B"]
    steps = [random.uniform(60, 120) * _heading(1.4 + random.uniform(-0.7, 0.7)) for _ in range(legs)]
    truth = dict(zip(names, np.cumsum([np.zeros(2), *steps], axis=0)))
    truth |= {"D": np.array([-60.0, 280]), "C": truth["B"] + (40, 300)}
    day, chain, numbers = Day(truth, {name: truth[name] for name in "ABCD"}), ["D", *names, "C"], iter(range(101, 9999))
    for back, station, fore in zip(chain, chain[1:], chain[2:]):
        new, zero = [str(next(numbers)) for _ in range(details)], _towards(truth, station, back)
        truth |= {name: truth[station] + random.uniform(15, 80) * _heading(random.uniform(0, math.tau)) for name in new}
        sights = order([back, fore]) + [(name, 1) for name in new]
        day.rows += [_read(day, station, *sight, zero, 0.002, random) for sight in sights]
    return day
