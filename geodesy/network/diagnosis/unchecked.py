"""The observations that nothing checks, and the points that hang on them. A passed test says nothing of these."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, length, sum_by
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


def unchecked_heights(result: Adjustment) -> Ints:
    """Those that one wrong pointing would move unnoticed: both faces share a wrong target height."""
    system = result.solution.system
    if not len(system.heights):
        return system.heights
    moved = (np.abs(_steps(result, unchecked_lines(result))[:, system.height_slice]) > _MOVES).any(axis=0)
    return np.intersect1d(system.heights[moved], np.flatnonzero(result.height_determined))


def hanging_points(result: Adjustment, rows: Bools) -> Ints:
    """The points that move if these rows, which nothing checks, are wrong."""
    system = result.solution.system
    steps = _steps(result, rows)[:, : system.coordinates].reshape(2, len(system.points), 2)
    return system.points[(length(steps) > _MOVES).any(axis=0)]


def _steps(result: Adjustment, rows: Bools) -> Floats:
    """Two of them: errors of random size cannot cancel in a point twice."""
    solution, rows, sizes = result.solution, rows[result.rows], np.random.default_rng(0)
    if not rows.any():
        return np.zeros((2, solution.system.count))
    rows = np.pad(rows, (0, len(solution.used) - len(rows)))
    errors = (rows * sizes.uniform(1, 2, len(rows)) / solution.lines.lever for _ in range(2))
    return np.array([solution.system.step(solution.factor, error) for error in errors])
