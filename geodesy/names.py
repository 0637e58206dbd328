"""Finds the id that was probably meant."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable


def loose(name: str) -> str:
    """An id without what spreadsheets and typists change: case, blanks, and leading or trailing zeros."""
    name = re.sub(r"[\s_-]", "", name.casefold()).replace(",", ".")
    name = re.sub(r"(?<![\d.])0+(?=\d)", "", name)
    return re.sub(r"\.$", "", name.rstrip("0")) if re.fullmatch(r"\d+\.\d*", name) else name


def near_matches(first: Iterable[str], second: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs of different ids that are the same when read loosely."""
    others = {loose(name): name for name in second}
    return [(name, others[key]) for name in first if others.get(key := loose(name), name) != name]


def probably_meant(name: str, known: Iterable[str]) -> str | None:
    others = [other for other in known if other != name]
    for _, other in near_matches([name], others):
        return other
    for other in others:
        if _squeezed(other) == _squeezed(name):
            return other
    return next(iter(difflib.get_close_matches(name, others, n=1, cutoff=0.6)), None)


def _squeezed(name: str) -> str:
    """Without doubled keys, and with the letters that look like digits made digits."""
    return re.sub(r"(.)\1+", r"\1", name.translate(str.maketrans("OoIl", "0011")).casefold())
