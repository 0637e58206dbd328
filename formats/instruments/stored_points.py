"""From the coordinates that a file stores to one entry for each point, and to what can be trusted as control."""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor
from .geometry import Places, agreeing_pairs, are_exchanged
from .records import FieldFile, Order, StoredPoint

KEYED, COMPUTED, DUMMY = "keyed", "computed", "dummy"
_SAME_PLACE = 0.05  # metres


class ListedPoint(NamedTuple):
    stored: StoredPoint
    source: str
    fixed: bool


def listed_points(file: FieldFile, monitor: Monitor) -> list[ListedPoint]:
    points, disputed = _one_for_each_id(file.points)
    if disputed:
        # Which of two keyed-in positions is right, nothing tells. A computed one is only a start.
        make = warning if any(disputed.values()) else note
        line = points[next(iter(disputed))].line
        monitor.report(file.finding(make, "several-positions", [line], points=disputed))
    points, is_sure = _in_true_order(file, points, monitor)
    dummies = _dummies(file, points)
    if named := [name for name in points if name in dummies]:
        monitor.report(file.finding(note, "dummy-coordinates", [points[named[0]].line], points=named))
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
        monitor.report(file.finding(note, "axes-exchanged-by-sights"))
        for sight in file.sights:
            sight.stored = sight.stored and complex(sight.stored.imag, sight.stored.real)
        return {name: point._replace(east=point.north, north=point.east) for name, point in points.items()}, True
    if exchanged is None and file.order == Order.OPEN:
        first = points[max(places, key=lambda name: abs(places[name].real - places[name].imag))]
        example = {"id": first.id, "east": first.east / first.unit, "north": first.north / first.unit}
        monitor.report(file.finding(warning, "axis-order-open", [first.line], points=[first.id], **example))
        return points, False
    if exchanged is not None:
        monitor.report(file.finding(note, "axis-order-by-sights"))
    return points, True


def _is_whole(point: StoredPoint) -> bool:
    return all(abs(math.remainder(value / point.unit, 1)) < 1e-6 for value in (point.east, point.north))


def _dummies(file: FieldFile, points: dict[str, StoredPoint]) -> set[str]:
    """Whole numbers for a station, unless a distance to other control bears them out; or one place for several."""
    stations = {zero.station for zero in file.zeros}
    places = _places({name: point for name, point in points.items() if point.keyed or name in stations})
    shared = Counter(place for name, place in places.items() if name in stations)
    whole = {name for name in places if _is_whole(points[name])}
    sure = {name for name in places.keys() & stations if shared[places[name]] > 1}
    sure |= {name for name in whole if places[name].real == places[name].imag and file.sights}
    keyed = {name: place for name, place in places.items() if points[name].keyed}
    agreeing = agreeing_pairs(file, keyed)
    borne_out = {a for a, b in agreeing if a not in sure and b not in sure}
    derived = {a for a, b in agreeing if b in sure}
    dummies = sure | (((whole & stations) | derived) - borne_out)
    # Beside dummies for several stations, a lone keyed-in point is a value from one of their local frames.
    return dummies | keyed.keys() if len(dummies) > 1 and len(keyed.keys() - dummies) == 1 else dummies
