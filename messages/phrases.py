"""Turns a code and its figures into a sentence.

A placeholder takes Python's formats. A list is shown by its first eight items, `{rows:20}` shows twenty, and
`{sights:5;}` five with semicolons. `{size:mm}` gives metres as millimetres, `{size:gon}` radians as gon and degrees.
`{size:.2s}` gives two significant digits, and never an exponent. `{rows:row}` gives "row 3" or "rows 3, 7".
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from string import Formatter

from .language import listing, tr, translated


@dataclass(frozen=True)
class Phrase:
    """A sentence, or a part of one, that is put into words only when it is shown. It can be a figure of another."""

    code: str
    figures: Mapping[str, object] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        return _Figures().vformat(translated(sentences()[self.code]), (), self.figures)


def phrase(code: str, /, **figures: object) -> Phrase:
    return Phrase(code, figures)


@cache
def sentences() -> dict[str, str]:
    """The English sentences of all subjects, by their codes."""
    from . import block, classic, field_book, instruments, network, outputs, runs, scan, sheet, tables

    subjects = block, classic, field_book, instruments, network, outputs, runs, scan, sheet, tables
    return {code: text for subject in subjects for code, text in subject.SENTENCES.items()}


class _Figures(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        if isinstance(value, (list, tuple)) and format_spec == "row":
            return tr("row {row}", row=value[0]) if len(value) == 1 else tr("rows {rows}", rows=listing(value))
        if isinstance(value, (list, tuple)):
            return listing(value, int(format_spec.rstrip(";") or 8), "; " if format_spec.endswith(";") else ", ")
        if isinstance(value, (int, float)) and format_spec.endswith("mm"):
            decimals = 1 if abs(value) < 0.00295 else 0
            return f"{value * 1000:{format_spec[:-2]}.{decimals}f} mm"
        if isinstance(value, (int, float)) and format_spec == "gon":
            degrees = math.degrees(value)
            return (
                f"{degrees / 0.9:+.4f} gon ({f'{degrees * 3600:+.0f}″' if abs(degrees) < 0.25 else f'{degrees:+.4f}°'})"
            )
        if isinstance(value, float) and format_spec.endswith("s"):
            size = math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0
            return f"{value:.{min(max(int(format_spec[1:-1]) - 1 - size, 0), 12)}f}"
        return format(value, format_spec)
