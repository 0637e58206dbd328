"""The observations that nothing checks, and the points that hang on them. A passed test says nothing of these."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints, length, sum_by
from ..model import lines_of
from ..result import Adjustment

UNCHECKED = 1e-3  # redundancy
_MOVES = 0.02  # of the error, as a length, by which a point must move to hang on it


def unchecked_lines(result: Adjustment) -> Bools:
    """The rows that only their own repeats check."""
    figures = result.residuals
    line = lines_of(result.network.observations)
    needed = sum_by(line, np.where(figures.used, 1 - np.nan_to_num(figures.redundancy), 0), 0)
    return figures.used & (needed[line] > 1 - UNCHECKED)


def unchecked_points(result: Adjustment) -> Ints:
    """Those that one wrong observation would move unnoticed."""
    return hanging_points(result, result.residuals.used & (result.residuals.redundancy < UNCHECKED))


def hanging_points(result: Adjustment, rows: Bools) -> Ints:
    """The points that move if these rows, which nothing checks, are wrong."""
    solution, rows = result.solution, rows[result.rows]
    if not rows.any():
        return np.zeros(0, dtype=np.int64)
    system, sizes, moved = solution.system, np.random.default_rng(0), np.zeros(len(solution.system.points), dtype=bool)
    # Errors of random size cannot cancel in a point twice.
    for _ in range(2):
        step = system.step(solution.factor, rows * sizes.uniform(1, 2, len(rows)) / solution.lines.lever)
        moved |= length(step[: system.coordinates].reshape(-1, 2)) > _MOVES
    return system.points[moved]
