"""From the coordinates that a file stores to one entry for each point, and to what can be trusted as control."""

from __future__ import annotations

import math
from collections import Counter
from itertools import permutations
from typing import NamedTuple

from ...geodesy.monitor import Monitor
from ...messages.language import listing, tr
from .geometry import Places, are_exchanged, figures, lengths_agree
from .records import FieldFile, Order, StoredPoint

KEYED, COMPUTED, DUMMY = "keyed", "computed", "dummy"
_SAME_PLACE = 0.05  # metres


class ListedPoint(NamedTuple):
    stored: StoredPoint
    source: str
    fixed: bool


def settle_points(file: FieldFile, monitor: Monitor) -> list[ListedPoint]:
    points, disputed = _one_for_each_id(file.points)
    if disputed:
        monitor.warn(
            tr(
                "{name} stores several positions for {points}. The first keyed-in one is listed, else the first. If "
                "an id was used for two points, rename one.",
                name=file.name,
                points=listing(disputed),
            )
        )
    points, is_sure = _in_true_order(file, points, monitor)
    dummies = _dummies(file, points)
    if dummies:
        monitor.warn(
            tr(
                "{name}: the coordinates of {points} look like dummies, or follow from such. They are not fixed.",
                name=file.name,
                points=listing(name for name in points if name in dummies),
            )
        )
    listed = []
    for name, point in points.items():
        source = DUMMY if name in dummies else KEYED if point.keyed else COMPUTED
        fixed = source == KEYED and is_sure and point.east == point.east and not disputed.get(name)
        listed.append(ListedPoint(point, source, fixed))
    return listed


def _one_for_each_id(stored: list[StoredPoint]) -> tuple[dict[str, StoredPoint], dict[str, bool]]:
    """Also the ids with several positions, and whether two of these were keyed in."""
    points: dict[str, StoredPoint] = {}
    disputed: dict[str, bool] = {}
    for point in stored:
        if (first := points.setdefault(point.id, point)) is point or point.east != point.east:
            continue
        if math.hypot(point.east - first.east, point.north - first.north) > _SAME_PLACE:
            disputed[point.id] = disputed.get(point.id, False) or (point.keyed and first.keyed)
        if first.east != first.east or point.keyed > first.keyed:
            points[point.id] = point
    return points, disputed


def _places(points: dict[str, StoredPoint]) -> Places:
    return {name: complex(point.north, point.east) for name, point in points.items() if point.east == point.east}


def _in_true_order(
    file: FieldFile, points: dict[str, StoredPoint], monitor: Monitor
) -> tuple[dict[str, StoredPoint], bool]:
    """Also whether the order is known."""
    if file.order == Order.NAMED or not (places := _places(points)):
        return points, True
    exchanged = are_exchanged(file, places)
    if exchanged:
        monitor.warn(
            tr("{name}: east and north were exchanged, because only then do they fit the sights.", name=file.name)
        )
        for sight in file.sights:
            sight.stored = sight.stored and complex(sight.stored.imag, sight.stored.real)
        return {name: point._replace(east=point.north, north=point.east) for name, point in points.items()}, True
    if exchanged is None and file.order == Order.OPEN:
        first = points[max(places, key=lambda name: abs(places[name].real - places[name].imag))]
        monitor.warn(
            tr(
                "{name}: nothing proves the axis order. Point {id} was read as east {east:.3f}, north {north:.3f}. "
                "No point is fixed: check the order, and then set the roles.",
                name=file.name,
                id=first.id,
                east=first.east / first.unit,
                north=first.north / first.unit,
            )
        )
        return points, False
    if exchanged is not None:
        monitor.note(tr("The sights prove which of the stored coordinates is east."))
    return points, True


def _dummies(file: FieldFile, points: dict[str, StoredPoint]) -> set[str]:
    """Whole numbers for a station, unless a distance to other control bears them out; or one place for several."""
    stations = {zero.station for zero in file.zeros}
    places = _places({name: point for name, point in points.items() if point.keyed or name in stations})
    shared = Counter(place for name, place in places.items() if name in stations)
    whole = {
        name for name in places if all(abs(math.remainder(v / points[name].unit, 1)) < 1e-6 for v in points[name][2:4])
    }
    sure = {
        name
        for name, place in places.items()
        if (name in stations and shared[place] > 1) or (name in whole and place.real == place.imag and file.sights)
    }
    keyed = {name: place for name, place in places.items() if points[name].keyed}
    agreeing = {
        (a, b)
        for figure in figures(file, keyed)
        for a, b in permutations(figure, 2)
        if lengths_agree(keyed[a] - keyed[b], figure[a] - figure[b])
    }
    borne_out = {a for a, b in agreeing if a not in sure and b not in sure}
    derived = {a for a, b in agreeing if b in sure}
    dummies = sure | (((whole & stations) | derived) - borne_out)
    # Beside dummies for several stations, a lone keyed-in point is a value from one of their local frames.
    return dummies | keyed.keys() if len(dummies) > 1 and len(keyed.keys() - dummies) == 1 else dummies
