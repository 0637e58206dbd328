"""The observations that nothing checks, and the points that hang on them. A passed test says nothing of these."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, length, numbered_rows, sum_by
from ..model import Role, lines_of
from ..result import Adjustment
from ..solution import Solution

UNCHECKED = 1e-3  # redundancy
_MOVES = 0.02  # of the error, as a length, by which a point must move to hang on it


def unchecked_lines(result: Adjustment) -> Bools:
    """The rows that only their own repeats check."""
    rows = np.zeros(len(result.network.observations), dtype=bool)
    rows[result.rows] = _unchecked(result.solution)[: len(result.rows)]
    return rows


def _lines(solution: Solution) -> Ints:
    """Zenith angles to another target height make a line of their own."""
    obs = solution.system.network.observations
    return numbered_rows(lines_of(obs), obs.heights.pointing * obs.is_zenith) if obs.verticals else lines_of(obs)


def _unchecked(solution: Solution) -> Bools:
    line = _lines(solution)
    needed = sum_by(line, np.where(solution.used, 1 - solution.reliability[0], 0), 0)
    return solution.used & (needed[line] > 1 - UNCHECKED)


def unchecked_points(result: Adjustment) -> tuple[Bools, Bools]:
    """The positions and the heights that one wrong sight would move unnoticed: both faces share most mistakes."""
    system, steps = result.solution.system, _steps(result.solution, _unchecked(result.solution))
    points, heights = np.zeros((2, max(len(result.xy), len(system.levelled))), dtype=bool)
    points[_moved(result.solution, steps)] = points[_beyond_the_last_tie(result.solution)] = True
    heights[system.heights] = (np.abs(steps[:, system.height_slice]) > _MOVES).any(axis=0)
    return points[: len(result.xy)] & result.determined, heights[: len(result.xy)] & result.height_determined


def _beyond_the_last_tie(solution: Solution) -> Ints:
    """Polar points after a set's last tie. Tapes among them do not show that the instrument was turned meanwhile."""
    network = solution.system.network
    obs = network.observations.take(solution.used & network.observations.planar & network.observations.measured)
    rays, tapes = np.flatnonzero(obs.in_set), obs.ends[obs.setup < 0, :2]
    if not len(rays) or not len(tapes):
        return rays[:0]
    seen_in, is_tie = np.full(len(network.ids), -1), network.role != Role.NEW
    seen_in[obs.target[rays]] = obs.group[rays]
    is_tie[obs.target[rays][seen_in[obs.target[rays]] != obs.group[rays]]] = is_tie[obs.station[rays]] = True
    last, ties = np.full(int(obs.group.max()) + 1, -1), rays[is_tie[obs.target[rays]]]
    last[obs.group[ties]] = ties
    tail, later = np.full(len(network.ids), -1), rays[rays > last[obs.group[rays]]]
    tail[obs.target[later]] = obs.group[later]
    taped_outwards = tail[tapes[tail[tapes[:, 0]] != tail[tapes[:, 1]]]]
    return np.flatnonzero((tail >= 0) & ~np.isin(tail, taped_outwards))


def hanging_points(result: Adjustment, rows: Bools) -> Ints:
    """The points that move if these rows, which nothing checks, are wrong."""
    rows = np.pad(rows[result.rows], (0, len(result.solution.used) - len(result.rows)))
    return _moved(result.solution, _steps(result.solution, rows))


def _moved(solution: Solution, steps: Floats) -> Ints:
    system = solution.system
    return system.points[
        (length(steps[:, : system.coordinates].reshape(2, len(system.points), 2)) > _MOVES).any(axis=0)
    ]


def _steps(solution: Solution, rows: Bools) -> Floats:
    """Two of them: errors of random size cannot cancel in a point twice."""
    if not rows.any():
        return np.zeros((2, solution.system.count))
    line, sizes = _lines(solution), np.random.default_rng(0)
    errors = (rows * sizes.uniform(1, 2, len(rows))[line] / solution.lines.lever for _ in range(2))
    return np.array([solution.system.step(solution.factor, error) for error in errors])
