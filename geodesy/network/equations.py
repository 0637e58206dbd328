"""The observation equations, as arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, bearing, indices_by, length, sum_by, wrap
from ..monitor import Monitor
from ..sparse.system import SparseSystem
from .kinds.base import SHORTEST_SIGHT, Shared, Sights
from .model import Network, Observations, Role

# The slots of an equation. Networks without angles leave out the backsight.
STATION, TARGET, GROUP, BACKSIGHT = slice(0, 2), slice(2, 4), 4, slice(5, 7)


@dataclass(frozen=True)
class State:
    """Values of the unknowns."""

    xy: Floats
    orientation: Floats  # bearing = direction + orientation
    scale: Floats  # observed = true × (1 + scale)


@dataclass(frozen=True)
class Linearisation:
    coefficients: Floats
    residual: Floats  # computed - observed
    sight: Floats  # length of the line to the target
    back_sight: Floats  # length of the line to the backsight, or to the target
    lever: Floats  # turns a residual into metres


def evaluate(obs: Observations, state: State) -> Linearisation:
    """Residuals and their derivatives at a state."""
    has_backsights = any(kind.has_backsight for kind, _ in obs.by_kind)
    coefficients = np.zeros((len(obs), BACKSIGHT.stop if has_backsights else BACKSIGHT.start))
    residual, sight, back_sight = np.zeros((3, len(obs)))
    shared = {Shared.ORIENTATION: state.orientation, Shared.SCALE: np.append(state.scale, 0)}
    for kind, rows in obs.by_kind:
        station = state.xy.take(obs.station[rows], axis=0)
        line = back_line = state.xy.take(obs.target[rows], axis=0) - station
        sight[rows] = back_sight[rows] = reach = np.maximum(length(line), SHORTEST_SIGHT)
        if kind.has_backsight:
            back_line = state.xy.take(obs.backsight[rows], axis=0) - station
            back_sight[rows] = np.maximum(length(back_line), SHORTEST_SIGHT)
        unknown = shared[kind.shared][obs.group[rows]] if kind.shared in shared else np.zeros(len(rows))
        equation = kind.equation(Sights(station, line, reach, back_line, unknown))
        block = np.zeros((len(rows), coefficients.shape[1]))
        block[:, STATION], block[:, TARGET], block[:, GROUP] = equation.station, equation.target, equation.shared
        if kind.has_backsight:
            block[:, BACKSIGHT] = equation.backsight
        coefficients[rows], difference = block, equation.value - obs.value[rows]
        residual[rows] = wrap(difference) if kind.angular else difference
    return Linearisation(coefficients, residual, sight, back_sight, np.where(obs.angular, sight, 1.0))


def initial_state(network: Network, xy: Floats, plain_mean: bool = False, among: Bools | None = None) -> State:
    """Orient each set at these positions. A set that disagrees takes its most central ray, unless `plain_mean`."""
    obs = network.observations
    rays = obs.take(obs.in_set if among is None else obs.in_set & among)
    count = int(obs.group[obs.in_set].max(initial=-1)) + 1
    zero = bearing(xy[rays.target] - xy[rays.station]) - rays.value
    mean = np.arctan2(sum_by(rays.group, np.sin(zero), count), sum_by(rays.group, np.cos(zero), count))
    offset = wrap(zero - mean[rays.group])
    size = np.bincount(rays.group, minlength=count)
    orientation = mean + sum_by(rays.group, offset, count) / np.maximum(size, 1)
    unsettled = np.unique(rays.group[np.abs(offset) > 1e-3])
    if len(unsettled) and not plain_mean:
        members = indices_by(rays.group, count)
        for group in unsettled.tolist():
            zeros = zero[members[group][:: 1 + size[group] // 100]]
            orientation[group] = zeros[np.argmin(np.sqrt(np.abs(wrap(zeros[:, None] - zeros))).sum(axis=1))]
    return State(xy, orientation, np.zeros(len(network.scale_names)))


class System(SparseSystem):
    """The unknowns of a network and the plan for solving them. Column `count` stands for "no unknown"."""

    def __init__(self, network: Network, xy: Floats, monitor: Monitor) -> None:
        self.network = network
        obs = network.observations
        self.observed: Bools = np.bincount(obs.ends.ravel(), minlength=len(xy)) > 0
        self.points: Ints = np.flatnonzero(self.observed & (network.role != Role.FIXED))
        in_set, scaled = obs.in_set, obs.scaled
        self.sets, first_ray, set_index = np.unique(obs.group[in_set], return_index=True, return_inverse=True)
        self.scales, first_side, scale_index = np.unique(obs.group[scaled], return_index=True, return_inverse=True)
        self.coordinates = 2 * len(self.points)
        self.first_scale = self.coordinates + len(self.sets)
        self.count = self.first_scale + len(self.scales)

        self.point_columns = np.full((len(xy) + 1, 2), self.count)
        self.point_columns[self.points] = np.arange(self.coordinates).reshape(-1, 2)
        group = np.full(len(obs), self.count)
        group[in_set], group[scaled] = self.coordinates + set_index, self.first_scale + scale_index
        slots = [self.point_columns[obs.station], self.point_columns[obs.target], group[:, None]]
        if obs.has_backsight.any():
            slots.append(self.point_columns[obs.backsight])

        self.set_station: Ints = obs.station[in_set][first_ray]
        homes = np.concatenate([self.points, self.set_station, obs.station[scaled][first_side]])
        node = np.concatenate([np.arange(self.coordinates) // 2, np.arange(len(self.points), len(homes))])
        cliques = [block.rows for block in network.correlations]
        super().__init__(np.hstack(slots), node, xy[homes], cliques, monitor)

    def linearise(self, state: State) -> Linearisation:
        self.monitor.check()
        return evaluate(self.network.observations, state)

    def moved(self, state: State, step: Floats) -> State:
        xy, orientation, scale = state.xy.copy(), state.orientation.copy(), state.scale.copy()
        xy[self.points] += step[: self.coordinates].reshape(-1, 2)
        orientation[self.sets] += step[self.coordinates : self.first_scale]
        scale[self.scales] += step[self.first_scale :]
        return State(xy, orientation, scale)

    def reach(self, step: Floats) -> float:
        """The largest change of a coordinate."""
        return float(np.abs(step[: self.coordinates]).max(initial=0))
