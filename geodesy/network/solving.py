"""Solves a network whose approximate positions are known, with all the unknowns that its options ask for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..monitor import Monitor
from .heights.start import with_height_datum
from .heights.tripods import with_tripods
from .model import Network, Options
from .solution import LARGE, Solution, solved_from


class Solved(NamedTuple):
    network: Network  # the whole, with the nodes that the solution has
    solution: Solution  # over the rows that take part, and after them the ties of shared tripod heights
    floating: Bools  # the heights that no datum holds


def solved(
    network: Network, rows: Bools, used: Bools, xy: Floats, options: Options, monitor: Monitor, iterations: int = 60
) -> Solved | None:
    """`rows` take part, but only those that are `used` have weight. None if it does not converge."""
    floating = np.zeros(0, dtype=bool)
    if network.is_spatial:
        network, floating = with_height_datum(network, rows, xy, ~used)
    return _with_ties(network, floating, rows, used, xy, options, monitor, iterations, False)


def with_shared_heights(plain: Solved, rows: Bools, options: Options, monitor: Monitor) -> Solved:
    """From a solution in which each zenith angle has instrument and target heights of its own."""
    network, start, floating = plain
    if not (network.is_spatial and options.height_sigma and start.converged):
        return plain
    network = network.with_levels(start=start.state.z)
    if with_tripods(network, rows) is network:
        return plain if start.system.count <= LARGE else plain._replace(solution=start.again(start.used, options))
    return (
        _with_ties(network, floating, rows, rows, start.state.xy, options, monitor, 60, not start.datum.size) or plain
    )


def _with_ties(
    network: Network,
    floating: Bools,
    rows: Bools,
    used: Bools,
    xy: Floats,
    options: Options,
    monitor: Monitor,
    iterations: int,
    is_held: bool,
) -> Solved | None:
    wider = with_tripods(network, rows) if network.is_spatial and options.height_sigma else network
    is_tie = wider.observations.is_tripod
    rows, used = (np.append(some, is_tie[len(some) :]) for some in (rows, used))
    part = wider if rows.all() else wider.restricted(rows)
    if (solution := solved_from(part, xy, used[rows], options, monitor, iterations, is_held)) is None:
        return None
    if is_tie.any():
        network, floating = (
            wider.restricted(~is_tie),
            np.append(floating, floating[wider.levels.point[len(floating) :]]),
        )
    return Solved(network, solution, floating)
