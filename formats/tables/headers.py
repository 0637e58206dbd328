"""Reads a header: the columns that it may name, and the unit that it states."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from .vocabulary import COLUMN_WORDS, FILLERS, TIER, plain, unit_of

PIECED = 10 * TIER  # added to the rank of a header that is not a word of the lists as it stands
ANGLE_KEYS = ("direction", "second_face", "horizontal_angle", "bearing", "angle", "zenith", "value")
_COMPASS = ("east", "north", "west", "south")
_SHAPEFILE_NAME = 10  # bytes
_NO_UNIT = ("", "horizontal", "horiz", "hor")
_UNIT_SUFFIX = re.compile(
    r"(.*?)\s*(?:[\[(]\s*(?:in |en )?([^\[(\])]*?)\s*[\])]|(?:\sin\s|[\s_/,])\s*([^\s_/,]+)|([°º'′’\"″”]+))"
)
_SYSTEM = re.compile(r"([a-z]*?)\d{2,}[a-z]?")  # as in ETRS89, LV95, 32N


class Header(NamedTuple):
    ranks: Mapping[str, int]  # the columns that it may name, and how remote a synonym it is of each
    unit: str = ""  # known or not


@lru_cache(maxsize=4096)
def read_header(header: str) -> Header:
    header = header.strip()[:80]
    if exact := COLUMN_WORDS.get(plain(header)):
        return Header(exact)
    if unit := unit_of(header):
        return Header({}, unit)
    match = _UNIT_SUFFIX.fullmatch(header)
    stated = (match[2] or match[3] or match[4] or "") if match else ""
    if match and (unit := unit_of(stated)):
        ranks = _ranks(match[1])
        # "Hz min" is a part of the angle beside it, and no rival to it.
        return Header({} if unit in ("min", "sec", "cc") and ranks.keys() & ANGLE_KEYS else ranks, unit)
    if ranks := _ranks(header) or _cut_short(header):
        return Header(ranks)
    if match and match[2] is not None:
        return Header(_ranks(match[1]), "" if plain(stated) in _NO_UNIT else stated)
    return Header({})


def says_horizontal(header: str) -> bool:
    is_first_tier = read_header(header).ranks.get("distance", TIER) % PIECED < TIER
    return is_first_tier or bool(re.search(r"^hd|hor", header.casefold()))


def _ranks(name: str) -> Mapping[str, int]:
    if exact := COLUMN_WORDS.get(plain(name)):
        return exact
    words = [word for word in map(plain, re.split(r"[\s_.:/=()\[\]-]+", name)) if word and not _is_filler(word)]
    ranks = COLUMN_WORDS.get("".join(words)) or COLUMN_WORDS.get("".join(reversed(words))) or _of_two(words)
    return {key: rank + PIECED for key, rank in ranks.items()}


def _is_filler(word: str) -> bool:
    system = _SYSTEM.fullmatch(word)
    return word in FILLERS or bool(system and (system[1] in FILLERS or (not system[1] and len(word) > 2)))


def _of_two(words: list[str]) -> Mapping[str, int]:
    """Such as "Y (Rechtswert)", where the heading counts and not the letter, or "stdev Hz"."""
    known = [COLUMN_WORDS.get(word, {}) for word in words]
    for first, second in (known, known[::-1]) if len(known) == 2 else ():
        headings = {key: second[key] for key in _COMPASS if key in second}
        if headings and first.keys() & {"x", "y", *headings}:
            return headings
        if "sigma" in first and second.keys() & {"direction", "angle", "horizontal_angle"}:
            return {"sigma_direction": 0}
        if "sigma" in first and "distance" in second:
            return {"sigma_distance": 0}
    return {}


def _cut_short(header: str) -> Mapping[str, int]:
    """What a shapefile has left of a name, if only one column begins like that."""
    if len(header.encode(errors="replace")) != _SHAPEFILE_NAME or not (start := plain(header)):
        return {}
    found = [ranks for word, ranks in COLUMN_WORDS.items() if word.startswith(start)]
    keys = set.intersection(*map(set, found)) if found else set()
    return {key: min(ranks[key] for ranks in found) + PIECED for key in keys}
