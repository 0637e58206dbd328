"""Reads a header: the columns that it may name, and the unit that it states."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from .vocabulary import COLUMN_WORDS, FILLERS, HORIZONTAL, TIER, plain, unit_of

PIECED = 10 * TIER  # added to the rank of a header that is not a word of the lists as it stands
ANGLE_KEYS = ("direction", "second_face", "horizontal_angle", "bearing", "angle", "zenith", "value")
_COMPASS = ("east", "north", "west", "south")
_SIGMAS = {
    "zenith": "sigma_zenith",
    "east": "sigma_e",
    "north": "sigma_n",
    "height": "sigma_z",
    "x": "sigma_x",
    "y": "sigma_y",
}
_LAST_RESORT = 3 * TIER
_SHAPEFILE_NAME = 10  # bytes
_PARTS_OF_ANGLES = {"d": "deg", "m": "min", "s": "sec"}
_BRACKETS = re.compile(r"[\[(]([^\[(\])]*)[\])]")
_UNIT_SUFFIX = re.compile(
    r"(.*?)\s*(?:[\[(]\s*(?:in |en )?([^\[(\])]*?)\s*[\])]|(?:\sin\s|[\s_/,])\s*([^\s_/,]+)|([°º'′’\"″”]+))"
)
_SYSTEM = re.compile(r"([a-z]*?)\d{2,}[a-z]?")  # as in ETRS89, LV95, 32N
_SUBHEADERS_OF_ANGLES = (["d", "m", "s"], ["g", "m", "s"])
_CENTESIMAL_MINUTES = "c"


class Header(NamedTuple):
    ranks: Mapping[str, int]  # the columns that it may name, and how remote a synonym it is of each
    unit: str = ""  # known or not


@lru_cache(maxsize=4096)
def read_header(header: str) -> Header:
    header = header.strip()[:80].replace("（", "(").replace("）", ")")
    if exact := COLUMN_WORDS.get(plain(header)):
        return Header(exact)
    if unit := unit_of(header):
        return Header({}, unit)
    for inner in _BRACKETS.finditer(header):
        if unit_of(inner[1]) and inner.end() < len(header):
            header = f"{header[: inner.start()]} {header[inner.end() :]} {inner[0]}"
            break
    match = _UNIT_SUFFIX.fullmatch(header)
    name, stated = (match[1], match[2] or match[3] or match[4] or "") if match else ("", "")
    ranks, unit = _ranks(name), unit_of(stated)
    if ranks.keys() & ANGLE_KEYS:
        unit = unit if "value" in ranks else _PARTS_OF_ANGLES.get(plain(stated), unit)
        if unit in ("min", "sec", "cc"):
            return Header({}, unit)  # "Hz min" is a part of the angle beside it, and no rival to it.
    if unit:
        return Header(ranks, unit)
    if whole := _ranks(header) or _cut_short(header):
        return Header(whole)
    if match and match[2] is not None:
        return Header(ranks, "" if plain(stated) in HORIZONTAL else stated)
    return Header({})


def says_horizontal(header: str) -> bool:
    is_first_tier = read_header(header).ranks.get("distance", TIER) % PIECED < TIER
    return is_first_tier or bool(re.search(r"^hd|hor", header.casefold()))


def _ranks(name: str) -> Mapping[str, int]:
    if exact := COLUMN_WORDS.get(plain(name)):
        return exact
    words = [word for word in map(plain, re.split(r"[\s_.:/=()\[\]-]+", name)) if word]
    # The number in "Lambert 93" goes with its word.
    words = [
        w
        for k, w in enumerate(words)
        if not (_is_filler(w) or (k and w.isdigit() and len(w) > 1 and _is_filler(words[k - 1])))
    ]
    ranks = COLUMN_WORDS.get("".join(words)) or COLUMN_WORDS.get("".join(reversed(words))) or _of_two(words)
    return {key: rank + PIECED for key, rank in ranks.items()}


def _is_filler(word: str) -> bool:
    system = _SYSTEM.fullmatch(word)
    return word in FILLERS or bool(system and (system[1] in FILLERS or (not system[1] and len(word) > 2)))


def _of_two(words: list[str]) -> Mapping[str, int]:
    """A header of two known parts, in either order."""
    for cut in range(1, len(words)):
        parts = "".join(words[:cut]), "".join(words[cut:])
        if ranks := _qualified(*parts) or _qualified(*reversed(parts)):
            return ranks
    return {}


def _qualified(word: str, noun: str) -> Mapping[str, int]:
    first, second = COLUMN_WORDS.get(word, {}), COLUMN_WORDS.get(noun, {})
    headings = {key: second[key] for key in _COMPASS if key in second}
    # In "Y (Rechtswert)" the heading counts, and not the letter.
    if headings and first.keys() & {"x", "y", *headings}:
        return headings
    if "sigma" in first and second.keys() & {"direction", "angle", "horizontal_angle"}:
        return {"sigma_direction": 0}
    if "sigma" in first and second.keys() & {"distance", "slope", "height_difference"}:
        return {"sigma_distance": 0}
    if "sigma" in first and (keys := [_SIGMAS[key] for key in _SIGMAS if key in second]):
        return {keys[0]: 0}
    if "slope" in first and "distance" in second and word != "sd":  # which is also a standard deviation
        return {"slope": 0}
    if word in HORIZONTAL:
        kinds = {"distance": "distance", "direction": "direction", "angle": "horizontal_angle"}
        return {kinds[key]: 0 for key in second if key in kinds}
    if "id" in second and len(noun) > 1 and second["id"] < _LAST_RESORT:
        # "Target Pt", "Control Point", "Nom du point"
        ends = {key: rank for key, rank in first.items() if key in ("id", "station", "target", "backsight")}
        if len(word) > 1 and ends:
            return ends
        return {"id": second["id"], "is_fixed": first["is_fixed"]} if "is_fixed" in first else {}
    return {}


def _cut_short(header: str) -> Mapping[str, int]:
    """What a shapefile has left of a name, if only one column begins like that."""
    if len(header.encode(errors="replace")) != _SHAPEFILE_NAME or not (start := plain(header)):
        return {}
    found = [ranks for word, ranks in COLUMN_WORDS.items() if word.startswith(start)]
    keys = set.intersection(*map(set, found)) if found else set()
    return {key: min(ranks[key] for ranks in found) + PIECED for key in keys}


def continued_headers(headers: list[str], cells: list[str]) -> list[str] | None:
    """With a second line: units, the parts of an angle, or the names under a merged cell. None if it is data."""
    cells, words = cells[:], [plain(cell) for cell in cells]
    for k in range(len(headers)):
        if words[k : k + 3] in _SUBHEADERS_OF_ANGLES:
            cells[k : k + 3] = "deg", "min", "sec"
    if all(_is_unit(cell) for cell in cells if cell):
        return [_with_unit(title, cell) for title, cell in zip(headers, cells)]
    is_merged = any(cell and not title for title, cell in zip(headers, cells))
    if is_merged and not cells[0] and all(_is_unit(cell) or read_header(cell).ranks for cell in cells if cell):
        return [_with_unit(title, cell) if _is_unit(cell) or not cell else cell for title, cell in zip(headers, cells)]
    return None


def _is_unit(cell: str) -> bool:
    return bool(unit_of(cell)) or cell == _CENTESIMAL_MINUTES or cell[:1] + cell[-1:] in ("[]", "()", "--")


def _with_unit(header: str, cell: str) -> str:
    """An unknown unit under a distance is kept, so that it is refused like one in the header."""
    unit = unit_of(cell) or (cell.strip("[]()- ") if "distance" in read_header(header).ranks else "")
    return f"{header} [{unit}]".strip() if unit else header or cell.strip("[]()- ")
