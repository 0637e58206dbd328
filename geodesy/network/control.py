"""Lets the fixed points give way, so that they can be judged, and finds what their errors do to the new points."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, Ints, empty_field, mask_of, sum_by
from .equations import FOOT, HEAD, point_slots
from .kinds import COORDINATES
from .model import Accuracy, Network, Options, Role
from .solution import Solution, solve_linear
from .weights import sigmas

_SLACK = 4  # times its sigma: the control then hardly bends the readings, yet holds where these are weak
_FINE = 0.005  # metres
_CHECKED = 0.1  # redundancy
_MOST_SOLVES = 48


@dataclass(frozen=True)
class ControlFit:
    """How the control fits the readings, if these keep their shape. Metres."""

    points: Ints = empty_field(int)
    gaps: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # readings − list; NaN where nothing checks it
    misfit: float | None = None  # the root mean square of their lengths, without displaced points
    misfit_z: float | None = None


def stated_sigmas(network: Network, options: Options) -> Floats:
    """(n, 3): of the coordinates of each fixed point. NaN where neither the list nor the options tell."""
    listed = np.full((len(network.ids), 3), np.nan) if network.control_sigma is None else network.control_sigma
    return np.where(listed > 0, listed, options.control_sigma or np.nan)


def control_sigmas(network: Network, options: Options, accuracy: Accuracy) -> Floats:
    """(n, 3): the stated ones together with the estimated."""
    estimated = accuracy.control, accuracy.control, accuracy.control_z
    return np.hypot(np.nan_to_num(stated_sigmas(network, options)), estimated)


def _held(network: Network) -> tuple[Ints, Ints]:
    """The points and axes of the fixed coordinates that some observation depends on."""
    obs, count = network.observations, len(network.ids)
    held = np.zeros((count, 3), dtype=bool)
    held[:, :2] = (network.fixed & mask_of(obs.plane_ends, count))[:, None]
    if network.is_spatial:
        seen = mask_of(obs.nodes[obs.vertical], len(network.levels.z))
        held[:, 2] = (seen & (network.levels.role == Role.FIXED))[:count]
    points, axes = np.nonzero(held)
    return points, axes


def with_soft_control(network: Network, options: Options) -> Network:
    """Fixed points become weighted ones. Their rows come last, and are held tight unless a sigma is known."""
    points, axes = _held(network)
    count, role = len(network.observations), network.role.copy()
    obs = network.observations.take(np.append(np.arange(count), 0 * points))
    given = np.column_stack([network.xy, network.levels.start[: len(role)] if network.is_spatial else 0 * role])
    obs.kind[count:], obs.enabled[count:] = np.array(COORDINATES)[axes], True
    obs.station[count:] = obs.target[count:] = points
    obs.value[count:] = given[points, axes]
    obs.sigma[count:] = stated_sigmas(network, options)[points, axes]
    for column in (obs.backsight, obs.group, obs.row, obs.sight, obs.setup, obs.source):
        column[count:] = -1
    role[points[axes < 2]] = Role.WEIGHTED
    network = replace(network, observations=obs, role=role)
    if not network.is_spatial:
        return network
    own, role = obs.heights, network.levels.role.copy()
    own.above[count:], own.loose[count:], own.setup[count:], own.pointing[count:] = 0, -1, -1, -1
    role[points[axes == 2]] = Role.WEIGHTED
    return network.with_levels(role=role)


def control_fit(soft: Solution, options: Options) -> ControlFit:
    obs = soft.system.network.observations
    if not len(rows := np.flatnonzero(obs.is_fixed_coordinate)):
        return ControlFit()
    soft_sigma = sigmas(obs, soft.lines, options)
    plane, height = (
        _SLACK * soft_sigma[rows][axes].max(initial=_FINE) for axes in (obs.planar[rows], obs.vertical[rows])
    )
    slack = options.at(options.estimated._replace(control=plane, control_z=height))
    free = solve_linear(soft.system, soft.datum, soft.state, soft.used, slack)
    points, index = np.unique(obs.station[rows], return_inverse=True)
    axes = (obs.kind[rows, None] == COORDINATES).argmax(axis=1)
    gaps, redundancy, is_out = np.zeros((3, len(points), 3))
    gaps[index, axes], redundancy[index, axes] = free.residual[rows], free.reliability[0][rows]
    is_out[index, axes] = ~soft.used[rows]
    misfits = []
    for part in (slice(0, 2), slice(2, 3)):
        checked = redundancy[:, part].sum(axis=1) > _CHECKED
        displaced = is_out[:, part].any(axis=1)
        gaps[~checked & ~displaced, part] = np.nan
        sound = gaps[checked & ~displaced, part]
        misfits.append(float(np.sqrt((sound**2).sum() / len(sound))) if len(sound) else None)
    return ControlFit(points, gaps, *misfits)


def covariance_from_control(solution: Solution, sigma: Floats) -> tuple[Floats, Floats]:
    """What errors (n, 3) of the fixed points add to the covariances of the positions and the variances of the heights.

    Each coordinate costs one solve. If there are many, several share one, with signs that cancel on average.
    """
    system, factor, network = solution.system, solution.factor, solution.system.network
    obs, count = network.observations, len(network.ids)
    covariance, variance = np.zeros((count, 2, 2)), np.zeros(max(count, len(solution.state.z)))
    points, axes = _held(network)
    points, axes = (some[sigma[points, axes] > 0] for some in (points, axes))
    if not len(points) or not system.count:
        return covariance, variance[:count]
    solves, generator = min(len(points), _MOST_SOLVES), np.random.default_rng(0)
    size, column = np.zeros((len(variance) + 1, 3)), np.zeros((len(variance) + 1, 3), dtype=np.int64)
    size[points, axes] = sigma[points, axes] * generator.choice([-1, 1], len(points))
    column[points, axes] = generator.permutation(len(points)) % solves
    ends = point_slots(obs)
    slots = [(np.where(obs.planar, end, -1), axis, slot.start + axis) for end, slot in ends for axis in (0, 1)]
    if obs.vertical.any():
        slots += [(np.where(obs.vertical, nodes, -1), 2, slot) for nodes, slot in zip(obs.nodes.T, (FOOT, HEAD))]
    rows = np.flatnonzero(np.any([size[end, axis] != 0 for end, axis, _ in slots], axis=0))
    errors = np.zeros((solves, len(obs)))
    for end, axis, slot in slots:
        errors[column[end[rows], axis], rows] += size[end[rows], axis] * factor.coefficients[rows, slot]
    pulls = []
    for weighted in map(factor.weights.times, errors):
        rows = np.flatnonzero(weighted)
        products = factor.coefficients[rows] * weighted[rows, None]
        pulls.append(sum_by(system.columns[rows].ravel(), products.ravel(), system.count + 1)[:-1])
    steps = factor.solve(np.column_stack(pulls))
    shifts = steps[: system.coordinates].reshape(-1, 2, solves)
    covariance[system.points] = shifts @ shifts.transpose(0, 2, 1)
    variance[system.heights] = (steps[system.height_slice] ** 2).sum(axis=1)
    return covariance, variance[:count]
