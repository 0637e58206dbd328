"""The observation equations, as arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, bearing, indices_by, length, sum_by, wrap
from ..monitor import Monitor
from ..sparse.factor import Factor, Weights
from ..sparse.ordering import order_unknowns
from .model import Kind, Network, Observations, Role

# The slots of an equation. Networks without angles leave out the backsight.
STATION, TARGET, GROUP, BACKSIGHT = slice(0, 2), slice(2, 4), 4, slice(5, 7)
SHORTEST_SIGHT = 1e-4
VANISHED_PIVOT = 1e-11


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
    has_angles = bool((obs.kind == Kind.ANGLE).any())
    coefficients = np.zeros((len(obs), 7 if has_angles else 5))
    line = state.xy[obs.target] - state.xy[obs.station]
    sight = np.maximum(length(line), SHORTEST_SIGHT)
    computed, back_sight = bearing(line), sight.copy()
    coefficients[:, TARGET] = bearing_gradient(line)

    rows = np.flatnonzero(obs.kind == Kind.DIRECTION)
    computed[rows] -= state.orientation[obs.group[rows]]
    coefficients[rows, GROUP] = -1

    rows = np.flatnonzero(obs.kind == Kind.DISTANCE)
    stretch = 1 + np.append(state.scale, 0)[obs.group[rows]]
    computed[rows] = sight[rows] * stretch
    coefficients[rows, TARGET] = line[rows] * (stretch / sight[rows])[:, None]
    coefficients[rows, GROUP] = sight[rows]
    coefficients[:, STATION] = -coefficients[:, TARGET]

    if has_angles:
        rows = np.flatnonzero(obs.kind == Kind.ANGLE)
        back = state.xy[obs.backsight[rows]] - state.xy[obs.station[rows]]
        back_sight[rows] = np.maximum(length(back), SHORTEST_SIGHT)
        computed[rows] -= bearing(back)
        coefficients[rows, BACKSIGHT] = -bearing_gradient(back)
        coefficients[rows, STATION] -= coefficients[rows, BACKSIGHT]

    rows = np.flatnonzero(~obs.measured)
    axis = obs.kind[rows] - Kind.EAST
    computed[rows] = state.xy[obs.station[rows], axis]
    coefficients[rows, axis] = 1

    residual, angular = computed - obs.value, obs.angular
    lever = np.where(angular, sight, 1.0)
    return Linearisation(coefficients, np.where(angular, wrap(residual), residual), sight, back_sight, lever)


def bearing_gradient(line: Floats) -> Floats:
    """How the bearing of a line changes as its far end moves."""
    return line[..., ::-1] * (1, -1) / (np.maximum(length(line), SHORTEST_SIGHT) ** 2)[..., None]


def initial_state(network: Network, xy: Floats, plain_mean: bool = False) -> State:
    """Orient each set at these positions. A set that disagrees takes its most central ray, unless `plain_mean`."""
    obs = network.observations
    rays = obs.take(obs.kind == Kind.DIRECTION)
    count = int(rays.group.max(initial=-1)) + 1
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


class System:
    """The unknowns of a network and the plan for solving them. Column `count` stands for "no unknown"."""

    def __init__(self, network: Network, xy: Floats, monitor: Monitor) -> None:
        self.network, self.monitor = network, monitor
        obs = network.observations
        self.observed: Bools = np.bincount(obs.ends.ravel(), minlength=len(xy)) > 0
        self.points: Ints = np.flatnonzero(self.observed & (network.role != Role.FIXED))
        in_set, scaled = obs.kind == Kind.DIRECTION, (obs.kind == Kind.DISTANCE) & (obs.group >= 0)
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
        if (obs.kind == Kind.ANGLE).any():
            slots.append(self.point_columns[obs.backsight])
        self.columns: Ints = np.hstack(slots)

        self.set_station: Ints = obs.station[in_set][first_ray]
        homes = np.concatenate([self.points, self.set_station, obs.station[scaled][first_side]])
        self.node = np.concatenate([np.arange(self.coordinates) // 2, np.arange(len(self.points), len(homes))])
        cliques = [block.rows for block in network.correlations]
        self.ordering = order_unknowns(self.columns, self.node, xy[homes], cliques, monitor)

    def linearise(self, state: State) -> Linearisation:
        self.monitor.check()
        return evaluate(self.network.observations, state)

    def times(self, coefficients: Floats, step: Floats) -> Floats:
        """A·step"""
        return np.einsum("mi,mi->m", coefficients, np.append(step, 0)[self.columns])

    def transposed_times(self, coefficients: Floats, values: Floats) -> Floats:
        """Aᵀ·values"""
        return sum_by(self.columns.ravel(), (coefficients * values[:, None]).ravel(), self.count + 1)[:-1]

    def stiffness(self, coefficients: Floats, weights: Weights) -> Floats:
        """The diagonal of the normal matrix, summed over each point so that it does not depend on the axes."""
        diagonal = self.transposed_times(coefficients**2, weights.full_diagonal())
        total = sum_by(self.node, diagonal, 0)[self.node]
        return np.where(total > 0, total, 1.0)

    def factorise(
        self, coefficients: Floats, weights: Weights, anchors: Ints | None = None, tolerance: float = VANISHED_PIVOT
    ) -> Factor:
        """`anchors` are columns held by springs, which give a free network a provisional datum."""
        reference = self.stiffness(coefficients, weights)
        springs = np.zeros(self.count)
        if anchors is not None:
            springs[anchors] = reference[anchors]
        return Factor(self.ordering, coefficients, weights, springs, reference, tolerance, self.monitor)

    def step(self, factor: Factor, residual: Floats) -> Floats:
        """The least-squares change of the unknowns."""
        return -factor.solve(self.transposed_times(factor.coefficients, factor.weights.times(residual)))

    def moved(self, state: State, step: Floats) -> State:
        xy, orientation, scale = state.xy.copy(), state.orientation.copy(), state.scale.copy()
        xy[self.points] += step[: self.coordinates].reshape(-1, 2)
        orientation[self.sets] += step[self.coordinates : self.first_scale]
        scale[self.scales] += step[self.first_scale :]
        return State(xy, orientation, scale)

    def reach(self, step: Floats) -> float:
        """The largest change of a coordinate."""
        return float(np.abs(step[: self.coordinates]).max(initial=0))
