"""Finds the id that was probably meant."""

from __future__ import annotations

import difflib
import re
from collections.abc import Container, Iterable
from itertools import count

_NEXT_NUMBERS = range(-9, 10)


def loose(name: str) -> str:
    """An id without what spreadsheets and typists change: case, blanks, and leading or trailing zeros."""
    name = re.sub(r"[\s_-]", "", name.casefold()).replace(",", ".")
    name = re.sub(r"(?<![\d.])0+(?=\d)", "", name)
    return re.sub(r"\.$", "", name.rstrip("0")) if re.fullmatch(r"\d+\.\d*", name) else name


def near_matches(first: Iterable[str], second: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs of different ids that are the same when read loosely."""
    if not (first := list(first)):
        return []
    others = {loose(name): name for name in second}
    return [(name, others[key]) for name in first if others.get(key := loose(name), name) != name]


def probably_meant(name: str, known: Iterable[str]) -> str | None:
    others = [other for other in known if other != name]
    for _, other in near_matches([name], others):
        return other
    if _is_in_a_series(name, others):
        return None
    for other in others:
        if _squeezed(other) == _squeezed(name):
            return other
    return next(iter(difflib.get_close_matches(name, others, n=1, cutoff=0.6)), None)


def unused_name(name: str, known: Container[str]) -> str:
    """For a second point of that name: S1 (2), or else S1 (3) and so on."""
    return next(other for number in count(2) if (other := f"{name} ({number})") not in known)


def _is_in_a_series(name: str, others: list[str]) -> bool:
    """Whether it is numbered on from other points, as 101 from 102. Then it is a point of its own."""
    if not (match := re.fullmatch(r"(.*?)([0-9]{1,18})([^0-9]*)", name)):
        return False
    start, number, end = match.groups()
    neighbours = (str(int(number) + step).zfill(len(number) * (number[0] == "0")) for step in _NEXT_NUMBERS)
    return not {start + other + end for other in neighbours}.isdisjoint(others)


def _squeezed(name: str) -> str:
    """Without doubled keys, and with the letters that look like digits made digits."""
    return re.sub(r"(.)\1+", r"\1", name.translate(str.maketrans("OoIl", "0011")).casefold())
