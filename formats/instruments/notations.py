"""Numbers and angles as instruments write them. Whatever is none raises ValueError."""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import Enum
from statistics import median

from ...geodesy.choices import AngleUnit

NAN = math.nan
SURVEY_FOOT = 1200 / 3937
_LARGEST = 1e9
_MOST_TURNS = 2
_NEAR_LEVEL = 4.0  # degrees or gon, within which the middle one of a day's zenith angles lies
_PROVING = 10  # different angles; a decimal one looks packed in a third of all cases


class Angles(Enum):
    GON = "gon"
    DEGREES = "deg"
    PACKED = "ddd.mmss"
    MIL = "mil"
    RADIANS = "rad"

    @property
    def in_tables(self) -> AngleUnit:
        return {"gon": AngleUnit.GON, "ddd.mmss": AngleUnit.PACKED}.get(self.value, AngleUnit.DEGREES)


_CIRCLE = {"gon": 400.0, "deg": 360.0, "ddd.mmss": 360.0, "mil": 6400.0, "rad": math.tau}


def number(text: str) -> float:
    """NaN for a blank."""
    if not text or text.isspace():
        return NAN
    value = float(text)
    if not -_LARGEST < value < _LARGEST or "_" in text:
        raise ValueError(text)
    return value


def radians(value: float, unit: Angles) -> float:
    word = unit._value_  # `value` is many times slower, and this runs for every angle
    if word == "ddd.mmss" and value == value:
        # 12.3 is held as 12.2999…, so it is rounded before it is taken apart.
        degrees, rest = divmod(round(abs(value) * 1e10), 10**10)
        minutes, seconds = divmod(rest, 10**8)
        if minutes >= 60 or seconds > 60 * 10**6:
            raise ValueError(value)
        value = math.copysign(degrees + minutes / 60 + seconds / 3.6e9, value)
    turns = value / _CIRCLE[word]
    if abs(turns) > _MOST_TURNS:
        raise ValueError(value)
    return turns * math.tau


def from_horizon(elevation: float) -> float:
    """The zenith angle."""
    return (math.pi / 2 - elevation) % math.tau


def likely_unit(directions: Iterable[str], zeniths: Iterable[str]) -> tuple[Angles, bool]:
    """For a file that states none. Also whether the digits prove it."""
    across, up = _readable(directions), _readable(zeniths)
    values = across + up
    packed = sum(abs(value) % 1 < 0.6 and round(abs(value) * 1e6) % 10**4 <= 6000 for value in values)
    if packed >= 0.95 * len(values) and all(abs(value) <= 360 for value in values):
        return Angles.PACKED, len({value % 1 for value in values}) > _PROVING
    first_face = [value for value in up if 0 < value < 180]
    in_degrees = first_face and abs(median(first_face) - 90) < _NEAR_LEVEL and max(values) <= 360
    return Angles.DEGREES if in_degrees else Angles.GON, False


def _readable(texts: Iterable[str]) -> list[float]:
    values = []
    for text in texts:
        try:
            values.append(number(text))
        except ValueError:
            continue  # The reader proper reports its line.
    return [value for value in values if value == value]
