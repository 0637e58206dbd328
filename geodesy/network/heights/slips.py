"""Finds wrong target heights, instrument heights and fixed heights, before they can bend the plane.

The heights are adjusted on their own, as if levelled. Each set-up's axis is a point there, and each instrument height,
pointing and fixed height one observation. So each of these mistakes is a single blunder.
"""

from __future__ import annotations

import math
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, sum_by
from ...monitor import Monitor
from ..datum import Datum
from ..diagnosis.blunders import Findings, critical_w, find_blunders
from ..diagnosis.mistakes import LARGEST, common_error
from ..diagnosis.mistakes import Sort as Common
from ..equations import System, evaluate, initial_state
from ..kinds import Kind
from ..model import Network, Observations, Options, Role
from ..solution import SUSPICIOUS_PIVOT, Solution, solve_linear
from ..statistics import standardised
from ..weights import accuracies_stated, sigmas
from .nodes import with_heights, with_own_nodes
from .pointings import agreeing_pointings
from .start import rises

_FIXED_SIGMA = 0.0003  # metres, with which a fixed height is tested
_LEAST_SIGMA = {True: 0.001, False: 0.002}  # of a pointing, with stated and with assumed accuracies
_TALLEST_POLE = 3.0  # metres; a larger error is more likely in a fixed height
_DISAGREEING = 10.0  # sigmas between the readings of a pointing
_MISFIT_THROUGHOUT, _FEW = 5.0, 3  # σ₀, and slips


class Sort(IntEnum):
    """Of equally good explanations, the first is chosen."""

    TARGET = 0
    INSTRUMENT = 1
    OBSERVATION = 2  # the business of the search for blunders
    FIXED = 3
    THROUGHOUT = 4


class Slip(NamedTuple):
    sort: Sort
    rows: Ints  # of the network
    point: int
    error: float = math.nan  # booked − true
    rivals: tuple[Slip, ...] = ()


def released(network: Network, slips: list[Slip]) -> Network:
    """Without the ties that these slips spoil."""
    own, role = network.observations.heights, network.levels.role.copy()
    ends, pointing, loose = np.zeros((2, len(own.setup)), dtype=bool), own.pointing.copy(), own.loose.copy()
    for slip in slips:
        if slip.sort == Sort.FIXED:
            role[slip.point] = Role.NEW
        else:
            ends[int(slip.sort != Sort.INSTRUMENT), slip.rows] = True
        if slip.sort == Sort.TARGET:
            # It may concern only some readings of a pointing.
            pointing[slip.rows], loose[slip.rows, 1] = pointing.max() + 1, -1
    return with_own_nodes(network.with_levels(role=role).with_verticals(pointing=pointing, loose=loose), *ends)


def find_slips(network: Network, rows: Bools, xy: Floats, options: Options, monitor: Monitor) -> list[Slip]:
    """Among these rows of a network that is settled."""
    model = _AsLevelled(network, rows, xy, options, monitor)
    everything = np.ones(len(model.sort), dtype=bool)
    if not len(everything) or not (whole := model.solved(everything)).dof:
        return []
    findings, found, clean = model.searched(whole)
    if len(found) and model.takes_off_a_common_error(whole, found[np.argsort(-np.abs(clean.residual[found]))]):
        findings, found, clean = model.searched(whole := model.solved(everything))
    sights = np.flatnonzero(rows & network.observations.is_sighted)
    scatter = clean.sum_pvv > _MISFIT_THROUGHOUT**2 * max(clean.dof, 1)
    if (scatter or len(found) > max(_FEW, whole.dof / 2)) and (
        model.sort[whole.reliability[1] > 0] == Sort.TARGET
    ).any():
        return [Slip(Sort.THROUGHOUT, sights, -1)] * options.spare_the_plane

    def likelihood(row: int, first: int) -> tuple[bool, int, bool]:
        is_large = abs(clean.residual[first]) > _TALLEST_POLE
        return not (is_large and model.sort[row] == Sort.FIXED), model.sort[row], row != first

    equals = [sorted([k, *findings.rivals.get(k, ())], key=lambda row: likelihood(row, k)) for k in found.tolist()]
    chosen = np.isin(np.arange(len(everything)), [some[0] for some in equals])
    if chosen.sum() == len(found) and not chosen[found].all():
        other = model.solved(~chosen)
        clean = other if other.factor.smallest_pivot > SUSPICIOUS_PIVOT else clean
    slips = []
    for first, some in zip(found.tolist(), equals):
        row = some[0] if np.array_equal(clean.used, ~chosen) else first
        rivals = tuple(model.slip(other, math.nan) for other in some if other != row)
        slips.append(model.slip(row, -float(clean.residual[row]))._replace(rivals=rivals))
    return [slip for slip in slips if slip.sort != Sort.OBSERVATION]


class _AsLevelled:
    def __init__(self, network: Network, rows: Bools, xy: Floats, options: Options, monitor: Monitor) -> None:
        self.rows, self.options, self.monitor = rows, options, monitor
        core, heights = network.restricted(rows), network.levels
        lines = evaluate(core.observations, initial_state(core, xy))
        sigma = sigmas(core.observations, lines, replace(options, height_sigma=0.0)) * lines.lever
        pointing = np.full(len(rows), -1)
        pointing[rows] = agreeing_pointings(core.observations, rises(core, xy), _DISAGREEING * sigma + 0.01)
        self.whole, core = network.with_verticals(pointing=pointing), core.with_verticals(pointing=pointing[rows])
        obs, own, count, rise = core.observations, core.observations.heights, len(heights.z), rises(core, xy)

        sights = np.flatnonzero(obs.is_zenith & np.isfinite(rise))
        _, first, index, readings = np.unique(own.pointing[sights], True, True, True)
        mean, first = sum_by(index, rise[sights], 0) / readings, sights[first]
        side = (options.distance_sigma or options.assumed_distance_sigma) * np.cos(obs.value[first])
        least = max(_LEAST_SIGMA[accuracies_stated(obs, options)], options.height_sigma)
        of_sight = np.sqrt((sigma[first] ** 2 + side**2) / readings + least**2)
        _, leading, axis = np.unique(own.setup[first], return_index=True, return_inverse=True)
        setups, axes = first[leading], count + np.arange(len(leading))

        others = np.flatnonzero(obs.vertical & ~obs.is_sighted)
        used = np.unique(obs.nodes[np.concatenate([first, others])])
        fixed = used[(heights.role[used] == Role.FIXED) & (heights.z[used] == heights.start[used])]
        parts = [
            (Sort.TARGET, first, axes[axis], obs.nodes[first, 1], mean, of_sight),
            (Sort.INSTRUMENT, setups, obs.nodes[setups, 0], axes, np.zeros(len(axes)), np.full(len(axes), least)),
            (Sort.OBSERVATION, others, *obs.nodes[others].T, obs.value[others], sigma[others]),
            (Sort.FIXED, fixed, fixed, fixed, heights.z[fixed], np.full(len(fixed), _FIXED_SIGMA)),
        ]
        self.sort = np.concatenate([np.full(len(part[1]), int(part[0])) for part in parts])
        source, start, end, value, sigma = (np.concatenate([part[k] for part in parts]) for k in range(1, 6))
        self.source = np.where(
            self.sort == Sort.FIXED, source, np.flatnonzero(rows)[source * (self.sort != Sort.FIXED)]
        )
        kind, none = np.where(start == end, Kind.HEIGHT, Kind.HEIGHT_DIFFERENCE), np.full(len(start), -1)
        levelled = Observations(kind, start, end, none, none, value, sigma, none < 0, none)

        wider = heights.with_nodes(obs.station[setups], Role.NEW)
        wider.start[axes], wider.role[fixed] = heights.start[obs.nodes[setups, 0]], Role.WEIGHTED
        self.xy, nodes = xy[wider.point], np.arange(len(wider.z))
        network = Network(("",) * len(nodes), self.xy, 0 * nodes, levelled, heights=replace(wider, point=nodes))
        self.network = with_heights(network, np.zeros((len(none), 2)), np.zeros(0), 0, 0)
        self._system: System | None = None
        level, rest = lines.sight[first] * np.sin(obs.value[first]), np.zeros(len(none) - len(first))
        # With their limits. One error in all target heights stands here only as the rival of the other two.
        self._shared = [
            (np.append(level, rest), LARGEST[Common.INDEX]),
            (np.append(level**2 * own.curvature[first] / 2, rest), LARGEST[Common.REFRACTION]),
            (np.append(np.ones(len(first)), rest), 0.0),
        ]

    def solved(self, used: Bools) -> Solution:
        self._system = system = self._system or System(self.network, self.xy, self.monitor)
        state = initial_state(self.network, self.xy)
        return solve_linear(system, Datum(system, [], state), state, used, self.options)

    def searched(self, whole: Solution) -> tuple[Findings, Ints, Solution]:
        """The blunders, and the solution without them."""
        findings = find_blunders(whole, True, np.zeros(0, dtype=np.int64), self.monitor)
        found = np.array(findings.blunders, dtype=np.int64)
        return findings, found, self._without(whole, found)

    def _without(self, whole: Solution, rows: Ints) -> Solution:
        return self.solved(~np.isin(np.arange(len(self.sort)), rows)) if len(rows) else whole

    def takes_off_a_common_error(self, whole: Solution, suspects: Ints) -> bool:
        """An index error or another refraction feigns slips. The largest suspects may be real all the same."""
        for count in range(min(len(suspects), _FEW + 1)):
            solution = self._without(whole, suspects[:count])
            fits = [common_error(solution, effect) for effect, _ in self._shared]
            gains = [size**2 * weight for size, weight in fits]
            best = int(np.argmax(gains))
            (size, _), (effect, largest) = fits[best], self._shared[best]
            single = float(np.nan_to_num(standardised(solution) ** 2).max())
            explains = gains[best] > max(single, critical_w(1) ** 2, (solution.sum_pvv - solution.dof) / 2)
            fits_then = solution.sum_pvv - gains[best] < _MISFIT_THROUGHOUT**2 * solution.dof
            if explains and fits_then and abs(size) < largest:
                value = self.network.observations.value - size * effect
                self.network, self._system = self.network.with_observations(value=value), None
                return True
        return False

    def slip(self, row: int, excess: float) -> Slip:
        """`excess` is observed − computed. A target height that is booked too large makes the rise too small."""
        sort, source, obs = Sort(self.sort[row]), int(self.source[row]), self.whole.observations
        if sort == Sort.FIXED:
            return Slip(sort, np.zeros(0, dtype=np.int64), source, excess)
        if sort == Sort.OBSERVATION:
            return Slip(sort, np.array([source]), int(obs.target[source]), excess)
        group = obs.heights.pointing if sort == Sort.TARGET else obs.heights.setup
        point, error = (obs.target, -excess) if sort == Sort.TARGET else (obs.station, excess)
        return Slip(sort, np.flatnonzero(group == group[source]), int(point[source]), error)
