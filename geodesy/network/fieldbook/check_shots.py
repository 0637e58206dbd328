"""Points that were measured from more than one set-up, and how far apart their polar positions lie."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Bools, Floats, Ints, bearing, heading, length, mask_of, sum_by
from ...findings import error, warning
from ...monitor import Monitor
from ..result import Adjustment


@dataclass(frozen=True)
class CheckShots:
    points: Ints
    count: Ints  # of set-ups
    stations: Ints  # (n, 2): of the two that differ most
    difference: Floats
    tolerance: float | None  # for it, in metres

    @property
    def exceeding(self) -> Bools:
        return self.difference > (self.tolerance or np.inf)


def check_shots(result: Adjustment, tolerance: float | None, monitor: Monitor) -> CheckShots:
    """Of a network that has a field book. Those that miss the tolerance are reported."""
    shots = _measured_twice(result, tolerance)
    if tolerance and shots.exceeding.any():
        points, gaps = result.network.names(shots.points[shots.exceeding]), shots.difference[shots.exceeding]
        listed = [phrase("point-with-gap", point=point, gap=gap) for point, gap in zip(points, gaps.tolist())]
        found = error("check-shot-off", points, tolerance=tolerance * 1000, gaps=listed)
        monitor.report(replace(found, effect=float(gaps.max())))
    elif tolerance and not len(shots.points):
        monitor.report(warning("no-check-shots"))
    return shots


def _measured_twice(result: Adjustment, tolerance: float | None) -> CheckShots:
    """From the stations and orientations as adjusted. Disabled blunders count, unless the user disabled them."""
    obs, residual, xy = result.network.observations, result.residuals.residual, result.xy
    ray = result.network.field_book.row[obs.sight]
    is_detail = result.determined & ~mask_of(obs.station[obs.in_set], len(xy))
    sides = np.flatnonzero(obs.is_length & obs.in_set[ray] & obs.enabled & obs.enabled[ray] & is_detail[obs.target])
    sides = sides[np.isfinite(residual[sides] + residual[ray[sides]])]
    line = xy[obs.target[sides]] - xy[obs.station[sides]]
    level = length(line) / np.maximum(obs.value[sides], length(line)) if result.network.is_spatial else 1.0
    offsets = (length(line) - residual[sides] * level)[:, None] * heading(bearing(line) - residual[ray[sides]]) - line
    key = obs.target[sides] * (int(obs.setup.max(initial=0)) + 1) + obs.setup[sides]
    _, first, index, readings = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
    places = np.column_stack([sum_by(index, offsets[:, axis], 0) / readings for axis in (0, 1)])
    target, station = obs.target[sides[first]], obs.station[sides[first]]
    points, starts, count = np.unique(target, return_index=True, return_counts=True)
    points, starts, count = points[count > 1], starts[count > 1], count[count > 1]
    stations, difference = np.zeros((len(points), 2), dtype=np.int64), np.zeros(len(points))
    for size in np.unique(count).tolist():
        some, (a, b) = np.flatnonzero(count == size), np.triu_indices(min(size, 40), 1)
        gaps = length(places[starts[some, None] + a] - places[starts[some, None] + b])
        worst, difference[some] = np.argmax(gaps, axis=1), gaps.max(axis=1)
        stations[some] = station[starts[some, None] + np.column_stack([a[worst], b[worst]])]
    return CheckShots(points, count, stations, difference, tolerance)
