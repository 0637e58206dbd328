"""Recognises what a spreadsheet makes of an id or an angle that it takes for a date."""

from __future__ import annotations

import re
from collections.abc import Iterable

from .vocabulary import MONTHS, plain

_YEAR, _DAY, _MONTH = r"(?:19|20)\d\d", r"(?:0?[1-9]|[12]\d|3[01])", r"(?:0?[1-9]|1[0-2])"
_NAME = r"[^\W\d_]{3,5}"
_DATE = re.compile(
    rf"^(?:(?:{_YEAR}[-/.] ?{_MONTH}[-/.] ?{_DAY}\.?|{_DAY}[-/.] ?{_DAY}[-/.] ?{_YEAR})(?:[ T]\d+:[\d:.]+)?"
    rf"|{_DAY}(?:\. ?|[-/ ])({_NAME})\.?(?:[-/ ]\d\d(?:\d\d)?)?"
    rf"|({_NAME})(?:\.?[- ]|\.)\d\d)$",
    re.MULTILINE,
)


def dates_among(texts: Iterable[str]) -> list[str]:
    found = []
    for match in _DATE.finditer("\n".join(texts)):
        month = match[1] or match[2]
        # No spreadsheet writes a month in capitals, but a nail may be called MAG 12.
        if not month or (plain(month) in MONTHS and not month.isupper()):
            found.append(match[0])
    return found
