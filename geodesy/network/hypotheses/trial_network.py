"""The network on which hypotheses are tried: each thing that can be wrong is an observation in it."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools
from ...monitor import Monitor
from ..control import with_soft_control
from ..datum import Datum
from ..defects import find_defects
from ..equations import System, initial_state
from ..heights.nodes import with_tripods
from ..heights.pointings import with_agreeing_pointings
from ..heights.start import rises, with_height_datum
from ..model import Network, Options, Role
from ..preparation import GROSS_HEIGHT, Prepared
from ..solution import Solution, solve
from ..statistics import standardised

_ODD = 2.5  # sigmas between the repeats of a polar point


def checked_rows(start: Prepared) -> Bools:
    """Without the polar points: they tell nothing, unless their repeats disagree or a gross mistake lies near."""
    network, rows = start.network, start.rows
    obs, count = network.observations, len(network.ids)
    is_polar = (network.role == Role.NEW) & (network.levels.role[:count] == Role.NEW if network.is_spatial else True)
    some_setup, odd = np.zeros(count, dtype=np.int64), np.zeros(len(obs), dtype=bool)
    some_setup[obs.target[rows]] = obs.setup[rows]
    odd[rows] = np.abs(standardised(start.first.solution)[: rows.sum()]) > _ODD
    is_sight = (obs.in_set | obs.is_length | obs.is_zenith) & (obs.setup >= 0)
    near = np.isin(obs.setup, obs.setup[np.isin(obs.target, obs.target[start.gross])])
    is_polar[obs.target[rows & (odd | near | ~is_sight | (obs.setup != some_setup[obs.target]))]] = False
    is_polar[obs.station[rows]] = is_polar[obs.backsight[rows & obs.has_backsight]] = False
    return rows if is_polar[obs.target[rows]].all() else rows & ~is_polar[obs.target]


def trial_solution(start: Prepared, rows: Bools, options: Options, monitor: Monitor) -> Solution:
    """Of these rows without the gross ones, followed by all instrument and target heights and the fixed coordinates."""
    xy, count = start.first.solution.state.xy, len(rows)
    network = start.network.with_observations(row=np.arange(count))
    if network.is_spatial:
        network = with_height_datum(with_agreeing_pointings(network, xy), start.rows, xy, start.gross)
    network = with_soft_control(_with_heights_as_rows(network.restricted(rows), xy), options)
    system, obs = System(network, xy, monitor), network.observations
    used = ~(start.gross[obs.row] & obs.measured)
    state = initial_state(network, xy, among=used)
    lines = system.linearise(state)
    if network.is_spatial:
        # A height that misses grossly is left out too, unless no zenith angle is left to take its place.
        is_sighted = np.isin(obs.heights.loose.max(axis=1), obs.nodes[used & obs.is_zenith])
        used &= ~(obs.is_tripod & is_sighted & (np.abs(lines.residual) > GROSS_HEIGHT))
    datum = Datum(system, find_defects(system, state, lines)[0], state)
    solution = solve(system, datum, state, used, options, 15)
    # Something may rest on the gross rows alone.
    return solution if solution.is_sound or used.all() else solve(system, datum, state, used | True, options, 15)


def _with_heights_as_rows(network: Network, xy: np.ndarray) -> Network:
    """Each target starts where its zenith angles put it. A wrong height then misfits in a linear equation only."""
    if not network.is_spatial:
        return network
    known, network = len(network.levels.z), with_tripods(network, network.observations.enabled, each=True)
    obs, rise, z = network.observations, rises(network, xy), network.levels.start
    rows = np.flatnonzero(obs.is_zenith & (obs.nodes[:, 1] >= known) & np.isfinite(rise))
    z[obs.nodes[rows, 1]] = z[obs.nodes[rows, 0]] + rise[rows]
    return network
