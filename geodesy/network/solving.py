"""Solves a network whose approximate positions are known, with all the unknowns that its options ask for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..monitor import Monitor
from .heights.nodes import with_tripods
from .heights.start import with_height_datum
from .model import Network, Options
from .solution import LARGE, Solution, solved_from


class Solved(NamedTuple):
    network: Network  # the whole, with the nodes that the solution has
    solution: Solution  # over the rows that take part, and after them the ties of shared tripod heights


def solved(network: Network, rows: Bools, used: Bools, xy: Floats, options: Options, monitor: Monitor) -> Solved | None:
    """`rows` take part, but only those that are `used` have weight. None if it does not converge."""
    if network.is_spatial:
        network = with_height_datum(network, rows, xy, ~used)
    return _with_ties(network, rows, used, xy, options, monitor, is_held=False)


def with_shared_heights(plain: Solved, rows: Bools, options: Options, monitor: Monitor) -> Solved:
    """From a converged solution in which each zenith angle has instrument and target heights of its own."""
    network, start = plain
    if not (network.is_spatial and options.height_sigma):
        return plain
    network = network.with_levels(start=start.state.z)
    if with_tripods(network, rows) is network:
        return plain if start.system.count <= LARGE else plain._replace(solution=start.again(start.used, options))
    return _with_ties(network, rows, rows, start.state.xy, options, monitor, is_held=not start.datum.size) or plain


def _with_ties(
    network: Network, rows: Bools, used: Bools, xy: Floats, options: Options, monitor: Monitor, is_held: bool
) -> Solved | None:
    if network.is_spatial and options.height_sigma:
        network = with_tripods(network, rows)
    is_tie = network.observations.is_tripod
    rows, used = (np.append(some, is_tie[len(some) :]) for some in (rows, used))
    solution = solved_from(network.restricted(rows), xy, used[rows], options, monitor, 60, is_held)
    return None if solution is None else Solved(network.restricted(~is_tie), solution)
