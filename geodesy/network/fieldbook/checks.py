"""What the field book adds to the verdict on an adjustment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools
from ...language import listing, tr
from ...monitor import Monitor
from ..result import Adjustment
from .book import Understanding
from .doubts import name_doubtful_points
from .twice import Repeats, measured_twice


@dataclass(frozen=True)
class BookChecks:
    doubtful: list[int]  # points that hang on a guess
    repeats: Repeats
    tolerance: float | None  # for their differences, in metres

    @property
    def exceeding(self) -> Bools:
        return self.repeats.difference > (self.tolerance or np.inf)


def check_book(understood: Understanding, result: Adjustment, tolerance: float | None, monitor: Monitor) -> BookChecks:
    checks = BookChecks(
        name_doubtful_points(understood, result, monitor), measured_twice(understood, result), tolerance
    )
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
