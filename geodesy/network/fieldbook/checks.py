"""What the field book adds to the verdict on an adjustment."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Bools
from ...findings import error, warning
from ...monitor import Monitor
from ..result import Adjustment
from .check_shots import Repeats, measured_twice


@dataclass(frozen=True)
class BookChecks:
    repeats: Repeats
    tolerance: float | None  # for their differences, in metres

    @property
    def exceeding(self) -> Bools:
        return self.repeats.difference > (self.tolerance or np.inf)


def check_book(result: Adjustment, tolerance: float | None, monitor: Monitor) -> BookChecks:
    """Of a network that has a field book."""
    checks = BookChecks(measured_twice(result), tolerance)
    if tolerance and checks.exceeding.any():
        points, gaps = (
            result.network.names(checks.repeats.points[checks.exceeding]),
            checks.repeats.difference[checks.exceeding],
        )
        listed = [phrase("point-with-gap", point=point, gap=gap) for point, gap in zip(points, gaps.tolist())]
        found = error("check-shot-off", points, tolerance=tolerance * 1000, gaps=listed)
        monitor.report(replace(found, effect=float(gaps.max())))
    elif tolerance and not len(checks.repeats.points):
        monitor.report(warning("no-check-shots"))
    return checks
