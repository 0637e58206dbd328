"""The English and German words that tables use: column headers, units, types, roles and switches."""

from __future__ import annotations

import re
from functools import lru_cache

from ...geodesy.network import Kind, Role
from ...geodesy.network.kinds import MEASURED_KINDS

# Earlier words win where a table has several of one line.
_COLUMNS = {
    "id": "id pointid point punkt punktnummer punktnr pktnr pkt pnr punktname pointname pointno name nr nummer no",
    "east": "east easting rechtswert rechts ost ostwert rw e",
    "north": "north northing hochwert hoch nord nordwert hw n",
    "longitude": "longitude lon lng long",
    "latitude": "latitude lat",
    "x": "x xcoord xkoord xkoordinate xcoordinate",
    "y": "y ycoord ykoord ykoordinate ycoordinate",
    "role": "role rolle punktart status",
    "sigma": "sigma stdev stddev genauigkeit standardabweichung",
    "station": "station standpunkt stand stp from von",
    "target": "target ziel zielpunkt zp to nach foresight fs vorblick",
    "backsight": "backsight bs rueckblick anschluss",
    "type": "type typ art kind beobachtungsart beobachtungstyp messart",
    "value": "value wert messwert beobachtung observation val",
    "value_unit": "valueunit einheit unit",
    "set": "set satz richtungssatz round",
    "setup": "setup aufstellung",
    "minutes": "min minutes minuten",
    "face": "face lage fernrohrlage",
    "zenith": "zenith zenithangle zenit zenitwinkel zenitdistanz za vz v va verticalangle vertikalwinkel",
    "scale": "scale massstab massstabsgruppe",
    "enabled": "enabled enable aktiv active verwenden use",
    "direction": "direction richtung hz horizontaldirection horizontalrichtung dir hzi hz1 lagei lage1",
    "second_face": "hzii hz2 lageii lage2",
    "bearing": "bearing azimuth azimut richtungswinkel suedwinkel",
    "angle": "angle winkel brechungswinkel",
    "distance": "horizontaldistance horizontalstrecke horizontaldistanz hd distance strecke distanz entfernung dist",
    "sigma_angle": "sigmadirection sigmarichtung sigmahz sigmaangle sigmawinkel",
    "sigma_distance": "sigmadistance sigmastrecke sigmahd",
    "ref_from": "reffrom refvon bezugvon",
    "ref_to": "refto refnach bezugnach",
}
_UNITS = {
    "gon": "gon g neugrad grads",
    "deg": "deg degree degrees ° altgrad dezimalgrad",
    "grad": "grad",  # gon in English, degrees in German: it proves nothing
    "ddd.mmss": "dms gms dddmmss ddmmss",
    "mgon": "mgon",
    "cc": "cc",
    "sec": "sec arcsec sek seconds sekunden \" ″ ''",
    "m": "m metre metres meter",
    "cm": "cm",
    "mm": "mm",
    "km": "km",
    "ft": "ft feet foot fuss",
    "usft": "usft ftus sft ussurveyfeet ussurveyfoot usfeet",
    "yd": "yd yard yards",
    "klafter": "klafter",
    "px": "px pixel",
}
_ROLES = {
    Role.FIXED: "fixed fix fest festpunkt control known alt altpunkt gegeben anschlusspunkt",
    Role.NEW: "new neu neupunkt unknown adjust undetermined unbestimmt",
    Role.WEIGHTED: "weighted gewichtet stochastisch beweglich",
    Role.DATUM: "datum datumspunkt",
}
_SWITCHES = {True: "1 true yes y ja j wahr on x t ein", False: "0 false no n nein falsch off f aus"}
_NO_UNIT = ("", "horizontal", "horiz", "hor", "measured", "gemessen", "mean", "mittel")
_MEASUREMENT = re.compile(r"^hz|richtung|direction|strecke|distan|^sd(?![a-z])")
_UNIT_SUFFIX = re.compile(r"(.+?)\s*(?:[\[(]\s*(?:in )?([^\])]*?)\s*[\])]|(?:\sin\s|[\s_/])\s*([^\s_/]+))")


def plain(word: str) -> str:
    word = word.casefold().replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")
    return re.sub(r"[\s_.:#-]", "", word)


_COLUMN_OF = {word: (key, rank) for key, words in _COLUMNS.items() for rank, word in enumerate(words.split())}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_SWITCH_OF = {word: state for state, words in _SWITCHES.items() for word in words.split()}
_KIND_OF = {word: kind for kind in MEASURED_KINDS for word in _COLUMNS[kind.declared.word].split()}


@lru_cache(maxsize=4096)
def read_header(header: str) -> tuple[str, int, str]:
    """The column that a header names ("" if none), how remote the synonym is, and its unit, known or not."""
    header = header.strip()[:80]
    if plain(header) in _COLUMN_OF:
        return (*_COLUMN_OF[plain(header)], "")
    match = _UNIT_SUFFIX.fullmatch(header)
    if not match or (match[2] is None and not unit_of(match[3])):
        return "", 0, ""
    stated = match[2] or match[3] or ""
    unit = unit_of(stated) or ("" if plain(stated) in _NO_UNIT else stated)
    return (*_COLUMN_OF.get(plain(match[1]), ("", 0)), unit)


def sounds_measured(header: str) -> bool:
    return bool(_MEASUREMENT.search(header.casefold()))


def says_horizontal(header: str) -> bool:
    return bool(re.search(r"^hd|hor", header.casefold()))


def unit_of(word: str) -> str:
    return _UNIT_OF.get(plain(word.strip("[]() ")), "")


def role_of(word: str) -> Role | None:
    return _ROLE_OF.get(plain(word))


def kind_of(word: str) -> Kind | None:
    return _KIND_OF.get(plain(word))


def switch_of(word: str) -> bool | None:
    return _SWITCH_OF.get(word.casefold())
