"""What the field book adds to the verdict on an adjustment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....messages.language import listing, tr
from ...arrays import Bools
from ...monitor import Monitor
from ..result import Adjustment
from .book import Understanding
from .check_shots import Repeats, measured_twice
from .doubts import name_doubtful_points
from .misnamed import misnamed_faces

_MOST_NAMED = 10


@dataclass(frozen=True)
class BookChecks:
    doubtful: list[int]  # points that hang on a guess
    repeats: Repeats
    tolerance: float | None  # for their differences, in metres

    @property
    def exceeding(self) -> Bools:
        return self.repeats.difference > (self.tolerance or np.inf)


def _name_misnamed(understood: Understanding, monitor: Monitor) -> None:
    ids, obs = understood.network.ids, understood.network.observations
    for first, second in misnamed_faces(understood)[:_MOST_NAMED]:
        monitor.warn(
            tr(
                "At {station}, {second} (row {row}) is read in face II only, and lies where {first} does in face I. "
                "They are probably one point: give both readings one name.",
                station=ids[obs.station[first]],
                first=ids[obs.target[first]],
                second=ids[obs.target[second]],
                row=obs.row[second],
            )
        )


def check_book(understood: Understanding, result: Adjustment, tolerance: float | None, monitor: Monitor) -> BookChecks:
    checks = BookChecks(
        name_doubtful_points(understood, result, monitor), measured_twice(understood, result), tolerance
    )
    _name_misnamed(understood, monitor)
    if tolerance and checks.exceeding.any():
        points = zip(
            checks.repeats.points[checks.exceeding].tolist(), checks.repeats.difference[checks.exceeding] * 1000
        )
        monitor.warn(
            tr(
                "Measured twice, and further apart than the tolerance of {tolerance:g} mm: {points}.",
                tolerance=tolerance * 1000,
                points=listing((f"{result.network.ids[point]} ({gap:.0f} mm)" for point, gap in points), 20),
            )
        )
    elif tolerance and not len(checks.repeats.points):
        monitor.warn(tr("No point was measured from two set-ups, so the tolerance checks nothing."))
    return checks
