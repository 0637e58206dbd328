"""Angle notations."""

from __future__ import annotations

import math
import re

import numpy as np

from ...geodesy.arrays import DEGREE, GON, SECOND, Floats
from ...geodesy.choices import AngleUnit
from ...messages.language import tr
from .numbers import plain_signs
from .vocabulary import dates_among

_SECONDS_ALIKE, _BY_CHANCE = 10, 0.005
_PART = r"(\d{1,9}(?:[.,]\d+)?)"
_SIGN = r"([+-]?)\s*"
_MARKED = re.compile(
    rf"{_SIGN}{_PART}\s*(?:[°º˚d]|deg)\s*(?:{_PART}\s*(?:['′’´`m]\s*(?:{_PART}\s*(?:[\"″”“s]|''|′′|’’|´´)?)?)?)?"
)
_SEPARATED = re.compile(rf"{_SIGN}(\d{{1,9}})\s*[-:\s]\s*(\d{{1,2}})\s*[-:\s]\s*(\d{{1,2}}(?:[.,]\d*)?)")
_GON = re.compile(rf"{_SIGN}{_PART}\s*(?:g|gon|ᵍ)(?:\s*(\d{{1,2}})\s*c(?:\s*{_PART}\s*cc)?)?")
QUADRANT = re.compile(r"([ns])(?:orth|outh)?\.?[\s-]*(\d.*?)[\s-]*([ewo])(?:ast|est)?\.?", re.IGNORECASE)
_QUADRANT_APART = re.compile(r"([ns])([ew]) ?(\d.*)|(\d.*?) ([ns])([ew])")
_CARDINAL = re.compile(r"(?:due )?(north|east|south|west|[nesw])")


def parse_angle(text: str) -> tuple[float, AngleUnit]:
    """Radians and the unit of a notation that explains itself. Raises ValueError with the cause."""
    if dates_among([text[:200].strip()]):
        raise ValueError(tr("it is a date, not an angle. Format the column as text, and type it again"))
    text = re.sub(r"\s+", " ", plain_signs(text[:200]).lower())
    if match := _CARDINAL.fullmatch(text):
        return "nesw".index(match[1][0]) * math.pi / 2, AngleUnit.DEGREES
    if match := _QUADRANT_APART.fullmatch(text):
        text = f"{match[1] or match[5]} {match[3] or match[4]} {match[2] or match[6]}"
    if match := QUADRANT.fullmatch(text):
        return _from_quadrant(match[1], *_parse_parts(match[2]), match[3])
    return _parse_parts(text)


def names_a_heading(text: str) -> bool:
    """Whether it counts from north by its own letters."""
    text = " ".join(text[:200].lower().split())
    return any(pattern.fullmatch(text) for pattern in (QUADRANT, _QUADRANT_APART, _CARDINAL))


def _from_quadrant(start: str, angle: float, unit: AngleUnit, towards: str) -> tuple[float, AngleUnit]:
    if towards == "o":
        raise ValueError(tr("O is east in some languages and west in others. Write the angle with E or W"))
    if angle > math.pi / 2 + SECOND / 1000:
        raise ValueError(tr("a quadrant bearing must not exceed a right angle"))
    turned = angle if (start == "n") == (towards == "e") else -angle
    return (turned + math.pi * (start == "s")) % math.tau, unit


def _parse_parts(text: str) -> tuple[float, AngleUnit]:
    if match := _GON.fullmatch(text):
        unit, size, base = AngleUnit.GON, GON, 100
    elif match := _MARKED.fullmatch(text) or _SEPARATED.fullmatch(text):
        unit, size, base = AngleUnit.DEGREES, DEGREE, 60
    else:
        raise ValueError(tr("it is not an angle"))
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part is not None]
    # Converters round 59.996 up to 60.00 without carrying it.
    if any(part >= base for part in parts[1:-1]) or (len(parts) > 1 and parts[-1] > base):
        raise ValueError(tr("minutes and seconds must be less than {base}", base=base))
    if any(part % 1 for part in parts[:-1]):
        raise ValueError(tr("only the last part of an angle may have decimals"))
    value = sum(part / base**place for place, part in enumerate(parts)) * size
    return -value if match[1] == "-" else value, unit


def to_radians(numbers: Floats, unit: AngleUnit) -> Floats:
    """NaN for packed angles with 60 or more minutes, or more than 60 seconds."""
    if unit != AngleUnit.PACKED:
        return numbers * (GON if unit == AngleUnit.GON else DEGREE)
    # 12.3 is held as 12.2999…, so round to a millionth of a second before taking it apart.
    digits = np.round(np.minimum(np.abs(numbers), 1e5) * 1e10)
    degrees, minutes, seconds = digits // 1e10, digits % 1e10 // 1e8, digits % 1e8 / 1e6
    value = np.sign(numbers) * (degrees + minutes / 60 + seconds / 3600) * DEGREE
    return np.where((minutes < 60) & (seconds <= 60), value, np.nan)


def seem_packed(numbers: Floats) -> bool:
    """Whether no minutes or seconds exceed 60, in so many angles that decimals would."""
    minutes, seconds = np.divmod(np.round(np.abs(numbers) % 1 * 1e6) // 100, 100)
    # Repeats of a reading are no further evidence.
    trials = len(np.unique(minutes[minutes > 0])) + len(np.unique(seconds[seconds > 0] // _SECONDS_ALIKE))
    return 0.6**trials < _BY_CHANCE and not np.isnan(to_radians(numbers, AngleUnit.PACKED)).any()


def from_radians(angles: Floats, unit: AngleUnit) -> Floats:
    if unit != AngleUnit.PACKED:
        return angles / (GON if unit == AngleUnit.GON else DEGREE)
    seconds = np.round(np.abs(angles) / SECOND, 5)
    return np.sign(angles) * (seconds // 3600 + seconds % 3600 // 60 / 100 + seconds % 60 / 1e4)
