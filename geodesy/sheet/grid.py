"""The round values of a grid or a graticule, also across the date line, and the names of its lines and squares."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, round_value
from ..choices import MOST_LINES
from ..errors import refusal

_ROUND_MINUTES = (1 / 60, 1 / 30, 1 / 12, 1 / 6, 1 / 4, 1 / 2, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800)
_FEWEST_DIGITS = 3  # with fewer, 0.001° would pass for four seconds


def suitable_spacing(low: Floats, high: Floats, degrees: bool) -> float:
    """About five to twelve squares along the longer side."""
    about = float((high - low).max()) / 5
    if degrees and about >= 1 / 3600:
        return max(minutes for minutes in _ROUND_MINUTES if minutes / 60 <= about * (1 + 1e-9)) / 60
    return round_value(about)


def grid_values(low: Floats, high: Floats, spacing: float) -> tuple[Floats, Floats]:
    """The multiples of the spacing along x and along y, edges included."""
    lines = float(((high - low) / spacing).sum())
    if lines > MOST_LINES:
        raise refusal("too-many-grid-lines", spacing=spacing, count=lines, limit=MOST_LINES)
    return _multiples(low[0], high[0], spacing), _multiples(low[1], high[1], spacing)


def _multiples(low: float, high: float, spacing: float) -> Floats:
    return (np.arange(math.ceil(low / spacing - 1e-7), math.floor(high / spacing + 1e-7) + 1) * spacing).round(12) + 0.0


def square_name(column: int, row: int) -> str:
    """A1, B1 … Z1, AA1, from indices that start at 0."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return f"{letters}{row + 1}"


def value_label(value: float, heading: str = "") -> str:
    """With a heading, "EW" or "NS", the value is written in degrees, minutes and seconds."""
    if not heading:
        return f"{value:.6f}".rstrip("0").rstrip(".").replace("-", "−")
    minutes, seconds = divmod(round(abs(value) * 3600, 3), 60)
    text = f"{minutes // 60:.0f}°"
    text += f"{minutes % 60:02.0f}′" if minutes % 60 or seconds else ""
    text += f"{'0' if seconds < 10 else ''}{seconds:g}″" if seconds else ""
    return text if text == "180°" else text + (heading[1] if value < 0 else heading[0])


def meant_spacing(degrees: float) -> float:
    """Whole minutes or seconds, if that is what these decimals were rounded from or cut off."""
    mantissa, _, power = f"{degrees:.11e}".partition("e")
    digits = len(mantissa.replace(".", "").rstrip("0"))
    last_place = max(10.0 ** (int(power) + 1 - digits) * (digits >= _FEWEST_DIGITS), 1e-6 * (degrees < 1e-3), 1e-12)
    if abs(degrees * 3600 - round(degrees * 3600)) < 1e-9 and digits != _FEWEST_DIGITS:
        return degrees
    wholes = (round(degrees * parts) / parts for parts in (60, 3600))
    return next((whole for whole in wholes if whole and abs(whole - degrees) < 0.9 * last_place), degrees)


def meant_bounds(degrees: Floats) -> Floats:
    """Whole seconds, where they were typed with six decimals."""
    whole = np.round(degrees * 3600) / 3600
    return np.where(np.abs(whole - degrees) < 1e-6, whole, degrees)


def as_named(longitude: Floats) -> Floats:
    """Between −180° and 180°, which both stay."""
    return np.where(np.abs(longitude) > 180 + 1e-9, (longitude + 180) % 360 - 180, longitude).round(12)


def graticule_values(low: Floats, high: Floats, spacing: float, east: int) -> tuple[Floats, Floats]:
    """`east` is the axis of the longitudes. They run on beyond 180°, but are round as they are named."""
    values = list(grid_values(low, high, spacing))
    parts = [
        _multiples(max(low[east] - turn, -180), min(high[east] - turn, 180), spacing) + turn for turn in (-360, 0, 360)
    ]
    values[east] = np.unique(np.concatenate(parts).round(12))
    return values[0], values[1]


def middle_longitude(longitude: Floats) -> float:
    """Opposite the widest gap between them."""
    order = np.sort(longitude % 360)
    gaps = np.diff(order, append=order[0] + 360)
    return math.remainder(float(order[gaps.argmax()] + gaps.max() / 2 + 180), 360)
