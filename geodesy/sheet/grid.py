"""The round values of a grid, and the names of its squares."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, round_value
from ..choices import MOST_LINES
from ..errors import refusal

_ROUND_MINUTES = (1 / 60, 1 / 30, 1 / 12, 1 / 6, 1 / 4, 1 / 2, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800)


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
    return multiples(low[0], high[0], spacing), multiples(low[1], high[1], spacing)


def multiples(low: float, high: float, spacing: float) -> Floats:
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
    text = (
        f"{minutes // 60:.0f}°"
        + f"{minutes % 60:02.0f}′" * bool(minutes % 60 or seconds)
        + f"{'0' * (seconds < 10)}{seconds:g}″" * bool(seconds)
    )
    return text + heading[int(value < 0)] * (text != "180°")
