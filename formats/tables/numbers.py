"""Numbers as people write them: decimal commas, thousands separators, typographic minus signs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

_MINUS = str.maketrans(dict.fromkeys("−–—‐‑﹣－", "-"))
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d*)?", re.ASCII)
_SIMPLE = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", re.ASCII)
_TWO_FACED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_OTHER_MARK = {".": ",", ",": "."}


class AmbiguousNumber(ValueError):
    """Such as 1,234 where nothing tells a decimal comma from a thousands separator."""


def plain_signs(text: str) -> str:
    return text.translate(_MINUS).strip()


def parse_number(text: str, decimal_marks: str = ".,") -> float:
    """Raises ValueError. `decimal_marks` are those that a two-faced number such as 1,234 is known to use.

    "," reads that as 1.234, "." as 1234, ".," takes either mark for a decimal mark, and "" refuses it.
    """
    text = plain_signs(text)
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^\d.,+-]", "", text)
    two_faced = _TWO_FACED.fullmatch(text)
    if two_faced and not decimal_marks:
        raise AmbiguousNumber(text)
    if two_faced and two_faced[1] not in decimal_marks:
        text = text.replace(two_faced[1], "")
    elif not _SIMPLE.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise ValueError(text)
        text = text.replace(grouped[1], "")
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(text)
    return value


def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except ValueError:
        return False
    return True


def marks_in_evidence(texts: Iterable[str]) -> tuple[set[str], set[str]]:
    """The marks that these numbers prove to be decimal marks, and those they prove to separate thousands."""
    decimal: set[str] = set()
    thousands: set[str] = set()
    for text in map(plain_signs, texts):
        if _TWO_FACED.fullmatch(text):
            continue
        if simple := _SIMPLE.fullmatch(text):
            decimal.update(simple[1] or simple[2] or "")
        elif grouped := _GROUPED.fullmatch(text):
            thousands.add(grouped[1])
            decimal.add(_OTHER_MARK[grouped[1]])
        elif _SPACED.fullmatch(text):
            decimal.update(set(text) & set(".,"))
    return decimal, thousands
