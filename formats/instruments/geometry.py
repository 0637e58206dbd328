"""Compares the coordinates that a file stores with its sights. Places are north + i·east, so a phase is a bearing."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import permutations

from .records import FieldFile

Places = Mapping[str, complex]

_SAME_BEARING = math.tau / 20_000
_FITS, _MISFITS = 0.03, 0.1  # metres
_GRID_SCALE = 1e-3  # by which stored lengths may differ from measured ones
_MOST_COMPARED = 12  # points of a set-up


def figures(file: FieldFile, places: Places) -> Iterator[dict[str, complex]]:
    """For each zero, where its sights put the points that have a place, with the station at 0."""
    found: defaultdict[int, dict[str, complex]] = defaultdict(dict)
    for sight in file.sights:
        if sight.enabled and sight.target in places and len(found[sight.zero]) < _MOST_COMPARED:
            place = cmath.rect(sight.horizontal, sight.first_face_direction)
            if abs(place) > 0:
                found[sight.zero].setdefault(sight.target, place)
    for zero, figure in found.items():
        station = file.zeros[zero].station
        yield {station: 0j, **figure} if station in places else figure


def lengths_agree(stored: complex, measured: complex) -> bool:
    return abs(abs(stored) - abs(measured)) < _FITS + _GRID_SCALE * abs(measured)


def agreeing_pairs(file: FieldFile, places: Places) -> set[tuple[str, str]]:
    """The points whose distance from each other the sights bear out, both ways round."""
    return {
        (a, b)
        for figure in figures(file, places)
        for a, b in permutations(figure, 2)
        if lengths_agree(places[a] - places[b], figure[a] - figure[b])
    }


def are_exchanged(file: FieldFile, places: Places) -> bool | None:
    """Whether the sights fit only with east and north exchanged. None if they cannot tell."""
    votes = [vote for figure in figures(file, places) for vote in _by_triangles(figure, places)]
    for station, target, bearing in _possible_bearings(file, places):
        # A multiple of an eighth of the circle, such as 0, fits made-up coordinates by chance.
        line = places[target] - places[station]
        if line and abs(math.remainder(bearing, math.tau / 8)) > _SAME_BEARING:
            phases = cmath.phase(line), math.pi / 2 - cmath.phase(line)
            votes += [bool(k) for k in (0, 1) if abs(math.remainder(phases[k] - bearing, math.tau)) < _SAME_BEARING]
    exchanged, straight = votes.count(True), votes.count(False)
    return True if exchanged > 3 * straight else False if straight > 3 * exchanged else None


def _by_triangles(figure: dict[str, complex], places: Places) -> Iterator[bool]:
    names = list(figure)
    for a, b, c in zip(names, names[1:], names[2:]):
        base, stored_base = figure[b] - figure[a], places[b] - places[a]
        if base and stored_base and lengths_agree(stored_base, base):
            measured, stored = (figure[c] - figure[a]) / base, (places[c] - places[a]) / stored_base
            straight, mirrored = (abs(shape - stored) * abs(base) for shape in (measured, measured.conjugate()))
            if min(straight, mirrored) < _FITS and max(straight, mirrored) > _MISFITS:
                yield mirrored < straight


def _possible_bearings(file: FieldFile, places: Places) -> Iterator[tuple[str, str, float]]:
    """Those that are stated, and each zero's first direction, which is one if the circle was oriented."""
    firsts = {sight.zero: sight for sight in reversed(file.sights) if sight.target in places}
    lines = [(zero.station, zero.backsight, zero.bearing) for zero in file.zeros]
    lines += [(file.zeros[zero].station, sight.target, sight.first_face_direction) for zero, sight in firsts.items()]
    return (line for line in lines if line[0] in places and line[1] in places and line[2] == line[2])


def unrecorded_moves(file: FieldFile) -> list[int]:
    """The lines from which on the stored coordinates were computed from another place, within one set-up."""
    lines, zero, steady, before = [], -1, None, (0j, 0)
    for sight in file.sights:
        if sight.stored is None or not (length := sight.horizontal) > 0 or sight.direction != sight.direction:
            continue
        place = sight.stored - cmath.rect(length, sight.first_face_direction)
        if sight.zero != zero:
            zero, steady = sight.zero, None
        elif abs(place - before[0]) < _FITS / 10:
            if steady is not None and abs(place - steady) > _MISFITS + _GRID_SCALE * length:
                lines.append(before[1])
            steady = place
        before = place, sight.line
    return lines
