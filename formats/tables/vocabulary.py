"""The words that tables use, from one file a language in `words/`: for columns, units, roles, switches and faces."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...geodesy.network import Kind, Role
from ...geodesy.network.kinds import MEASURED_KINDS

# A column's words stand in tiers, parted by "|". The earlier tier wins, then language, then word.
TIER = 10_000
_LANGUAGE = 1000
_FIRST_LANGUAGES = ["en", "de"]
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_LETTERS = str.maketrans({"ł": "l", "º": "°", "˚": "°"})
_IGNORED = re.compile(r"[\s_.:#?\u0300-\u036f-]")

_FILES = {path.stem: path for path in sorted((Path(__file__).parent / "words").glob("*.json"))}
_LANGUAGES = [json.loads(_FILES[code].read_bytes()) for code in dict.fromkeys([*_FIRST_LANGUAGES, *_FILES])]
_YEAR, _DAY, _MONTH = r"(?:19|20)\d\d", r"(?:0?[1-9]|[12]\d|3[01])", r"(?:0?[1-9]|1[0-2])"
_NAME = r"[^\W\d_]{3,5}"
_DATE = re.compile(
    rf"^(?:(?:{_YEAR}[-/.] ?{_MONTH}[-/.] ?{_DAY}\.?|{_DAY}[-/.] ?{_DAY}[-/.] ?{_YEAR})(?:[ T]\d+:[\d:.]+)?"
    rf"|{_DAY}(?:\. ?|[-/ ])({_NAME})\.?(?:[-/ ]\d\d(?:\d\d)?)?"
    rf"|({_NAME})(?:\.?[- ]|\.)\d\d)$",
    re.MULTILINE,
)


def plain(word: str) -> str:
    """Without case, accents, blanks and punctuation."""
    return _IGNORED.sub("", unicodedata.normalize("NFKD", word.casefold().translate(_LETTERS)))


def _spellings(words: str) -> Iterator[str]:
    for word in words.split():
        yield from dict.fromkeys([plain(word), plain(word.translate(_UMLAUTS))])


def _listed(block: str) -> set[str]:
    return {word for language in _LANGUAGES for word in _spellings(language.get(block, ""))}


def _meanings(block: str) -> dict[str, str]:
    entries = (entry for language in _LANGUAGES for entry in language.get(block, {}).items())
    return {word: meaning for meaning, words in entries for word in _spellings(words)}


def _columns() -> dict[str, dict[str, int]]:
    ranks: dict[str, dict[str, int]] = {}
    for place, language in enumerate(_LANGUAGES):
        for key, tiers in language["columns"].items():
            for tier, words in enumerate(tiers.split("|")):
                for number, spelt in enumerate(words.split()):
                    for word in _spellings(spelt):
                        ranks.setdefault(word, {}).setdefault(key, tier * TIER + place * _LANGUAGE + number)
    return ranks


COLUMN_WORDS = _columns()  # for each word the columns that it may name, and how remotely
FILLERS = _listed("fillers")  # they add nothing to a header, as in "UTM easting"
HORIZONTAL = _listed("horizontal")
OTHER_UNITS = _listed("other_units")  # of length, whose size depends on the country or the century
_MONTHS = _listed("months")
_TOTALS = _listed("totals")
_UNIT_OF, _ROLE_OF, _ROLE_CODE_OF = _meanings("units"), _meanings("roles"), _meanings("role_codes")
_SWITCH_OF = dict.fromkeys(_listed("yes"), True) | dict.fromkeys(_listed("no"), False)
_FACE_OF = dict.fromkeys(_listed("face_1"), 1) | dict.fromkeys(_listed("face_2"), 2)
_KINDS = {kind.declared.word: kind for kind in MEASURED_KINDS}


def is_from_land_of_x_north(header: str) -> bool:
    """Whether only such languages have the word whose surveyors lay x along the meridian."""
    ranks = COLUMN_WORDS.get(plain(header), {}).values()
    return bool(ranks) and all(_LANGUAGES[rank % TIER // _LANGUAGE].get("x_is_north_south") for rank in ranks)


def unit_of(word: str) -> str:
    """ "grad" stands for the words that are gon to some and degrees to others."""
    return _UNIT_OF.get(plain(word.strip("[]() ")), "")


def role_of(word: str) -> Role | None:
    return Role[role.upper()] if (role := _ROLE_OF.get(plain(word))) else None


def role_or_code_of(word: str) -> Role | None:
    """Also from an abbreviation such as FP, which may stand among codes that are no roles."""
    return role_of(_ROLE_CODE_OF.get(plain(word), word))


def kind_of(word: str) -> Kind | None:
    return min((_KINDS[key] for key in COLUMN_WORDS.get(plain(word), ()) if key in _KINDS), default=None)


def names_kind(word: str, key: str) -> bool:
    """Whether the word is this type of observation."""
    return kind_of(word) == _KINDS[key]


def switch_of(word: str) -> bool | None:
    return None if set(word) & set("-.") else _SWITCH_OF.get(plain(word))


def face_of(word: str) -> int | None:
    return _FACE_OF.get(plain(word))


def is_total(word: str) -> bool:
    return plain(word) in _TOTALS


def dates_among(texts: Iterable[str]) -> list[str]:
    """What a spreadsheet has made of ids or angles that it took for dates."""
    found = []
    for match in _DATE.finditer("\n".join(texts)):
        month = match[1] or match[2]
        # No spreadsheet writes a month in capitals, but a nail may be called MAG 12.
        if not month or (plain(month) in _MONTHS and not month.isupper()):
            found.append(match[0])
    return found
