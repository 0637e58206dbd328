"""The observation equations, as arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, bearing, empty_field, indices_by, length, mask_of, sum_by, wrap
from ..graphs import laid_out
from ..monitor import Monitor
from ..sparse.system import SparseSystem
from .kinds.base import SHORTEST_SIGHT, Sights, Space
from .model import Network, Observations, Role

# The slots of an equation. A row has either a backsight or two heights, and networks with neither leave them out.
# An additive constant comes last.
STATION, TARGET, GROUP, BACKSIGHT = slice(0, 2), slice(2, 4), 4, slice(5, 7)
FOOT, HEAD = 5, 6
_NO_SPACE = Space(*np.zeros((6, 0)))


@dataclass(frozen=True)
class State:
    """Values of the unknowns."""

    xy: Floats
    orientation: Floats  # bearing = direction + orientation
    scale: Floats  # observed = true × (1 + scale)
    z: Floats = empty_field()  # of the nodes
    constant: float | None = None  # true = observed + constant


@dataclass(frozen=True)
class Linearisation:
    coefficients: Floats
    residual: Floats  # computed - observed
    sight: Floats  # length of the line to the target
    back_sight: Floats  # length of the line to the backsight, or to the target
    lever: Floats  # turns a residual into metres


def _width(obs: Observations) -> int:
    return BACKSIGHT.stop if (obs.has_backsight | obs.vertical).any() else BACKSIGHT.start


def point_slots(obs: Observations) -> list[tuple[Ints, slice]]:
    """The points of the rows, each with the slots of its coordinates."""
    ends = [(obs.station, STATION), (obs.target, TARGET)]
    return [*ends, (obs.backsight, BACKSIGHT)] if obs.has_backsight.any() else ends


def evaluate(obs: Observations, state: State) -> Linearisation:
    """Residuals and their derivatives at a state."""
    coefficients = np.zeros((len(obs), _width(obs) + (state.constant is not None)))
    residual, sight, back_sight = np.zeros((3, len(obs)))
    scale = np.append(state.scale, 0)  # for the group -1
    for kind, rows in obs.by_kind:
        station = state.xy.take(obs.station[rows], axis=0)
        line = back_line = state.xy.take(obs.target[rows], axis=0) - station
        reach = np.maximum(length(line), SHORTEST_SIGHT)
        if kind.has_backsight:
            back_line = state.xy.take(obs.backsight[rows], axis=0) - station
        unknown = (state.orientation if kind.in_set else scale)[obs.group[rows]]
        space = _space(obs, rows, state) if obs.verticals and (kind.vertical or kind.is_side) else _NO_SPACE
        equation = kind.equation(Sights(station, line, reach, back_line, unknown, space))
        sight[rows] = back_sight[rows] = reach if equation.reach is None else equation.reach
        block = np.zeros((len(rows), coefficients.shape[1]))
        difference = equation.value - obs.value[rows]
        block[:, STATION], block[:, TARGET], block[:, GROUP] = equation.station, equation.target, equation.shared
        if kind.has_backsight:
            block[:, BACKSIGHT] = equation.backsight
            back_sight[rows] = np.maximum(length(back_line), SHORTEST_SIGHT)
        if kind.vertical:
            block[:, FOOT], block[:, HEAD] = equation.foot, equation.head
        if kind.is_length and state.constant is not None:
            share = obs.constant_share[rows]
            block[:, -1], difference = -share, difference - share * state.constant
        coefficients[rows] = block
        residual[rows] = wrap(difference) if kind.angular else difference
    return Linearisation(coefficients, residual, sight, back_sight, np.where(obs.angular, sight, 1.0))


def _space(obs: Observations, rows: Ints, state: State) -> Space:
    own = obs.heights
    foot, head = (state.z[obs.nodes[rows]] + own.above[rows]).T
    return Space(foot, head, own.curvature[rows], own.ratio[rows], own.refraction[rows], own.length[rows])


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
    disagreeing = np.unique(rays.group[np.abs(offset) > 1e-3])
    if len(disagreeing) and not plain_mean:
        members = indices_by(rays.group, count)
        for group in disagreeing.tolist():
            zeros = zero[members[group][:: 1 + size[group] // 100]]
            orientation[group] = zeros[np.argmin(np.sqrt(np.abs(wrap(zeros[:, None] - zeros))).sum(axis=1))]
    z = network.levels.start if network.is_spatial else np.zeros(0)
    return State(xy, orientation, np.zeros(len(network.scale_names)), z, 0.0 if network.has_constant else None)


class System(SparseSystem):
    """The unknowns of a network and the plan for solving them. Column `count` stands for "no unknown"."""

    def __init__(self, network: Network, xy: Floats, monitor: Monitor) -> None:
        self.network = network
        obs = network.observations
        self.observed: Bools = mask_of(obs.plane_ends, len(xy))
        self.points: Ints = np.flatnonzero(self.observed & (network.role != Role.FIXED))
        in_set, scaled = obs.in_set, obs.scaled
        self.sets, first_ray, set_index = np.unique(obs.group[in_set], return_index=True, return_inverse=True)
        self.scales, first_side, scale_index = np.unique(obs.group[scaled], return_index=True, return_inverse=True)
        self.levelled: Bools = np.zeros(0, dtype=bool)  # for each node
        self.heights: Ints = np.zeros(0, dtype=np.int64)  # the nodes that are unknown
        if network.is_spatial:
            self.levelled = mask_of(obs.nodes[obs.vertical], len(network.levels.z))
            self.heights = np.flatnonzero(self.levelled & (network.levels.role != Role.FIXED))
        self.coordinates = 2 * len(self.points)
        self.first_scale = self.coordinates + len(self.sets)
        self.first_height = self.first_scale + len(self.scales)
        self.height_slice = slice(self.first_height, self.first_height + len(self.heights))
        self.count = self.height_slice.stop + network.has_constant

        self.point_columns = np.full((len(xy) + 1, 2), self.count)
        self.point_columns[self.points] = np.arange(self.coordinates).reshape(-1, 2)
        self.height_columns = np.full(len(self.levelled), self.count)
        self.height_columns[self.heights] = np.arange(self.count)[self.height_slice]
        group = np.full(len(obs), self.count)
        group[in_set], group[scaled] = self.coordinates + set_index, self.first_scale + scale_index

        self.set_station: Ints = obs.station[in_set][first_ray]
        above = network.levels.point[self.heights] if network.is_spatial else self.heights
        homes = [self.points, self.set_station, obs.station[scaled][first_side], above]
        home = np.concatenate([*homes, obs.station[:1]] if network.has_constant else homes)
        node = np.concatenate([np.arange(self.coordinates) // 2, np.arange(len(self.points), len(home))])
        places = xy[home]
        if np.isnan(places).any():
            places = laid_out(xy, obs.station, obs.target)[home]
        cliques = [block.rows for block in network.correlations]
        super().__init__(self._columns(group), node, places, cliques, monitor)

    def _columns(self, group: Ints) -> Ints:
        obs = self.network.observations
        slots = [self.point_columns[obs.station], self.point_columns[obs.target], group[:, None]]
        if _width(obs) > BACKSIGHT.start:
            slots.append(self.point_columns[obs.backsight])
        if self.network.has_constant:
            slots.append(np.where(obs.is_length, self.count - 1, self.count)[:, None])
        columns = np.hstack(slots)
        if obs.vertical.any():
            columns[~obs.planar, :GROUP] = self.count
            columns[obs.vertical, BACKSIGHT] = self.height_columns[obs.nodes[obs.vertical]]
        return columns

    def linearise(self, state: State) -> Linearisation:
        self.monitor.check()
        return evaluate(self.network.observations, state)

    def moved(self, state: State, step: Floats) -> State:
        xy = state.xy.copy()
        orientation = state.orientation.copy()
        scale = state.scale.copy()
        xy[self.points] += step[: self.coordinates].reshape(-1, 2)
        orientation[self.sets] += step[self.coordinates : self.first_scale]
        scale[self.scales] += step[self.first_scale : self.first_height]
        z = state.z.copy()
        z[self.heights] += step[self.height_slice]
        return State(xy, orientation, scale, z, None if state.constant is None else state.constant + float(step[-1]))

    def reach(self, step: Floats) -> float:
        """The largest change of a coordinate."""
        return float(np.abs(np.append(step[: self.coordinates], step[self.first_height :])).max(initial=0))
