"""The least-squares adjustment of a block: the unknowns are each sheet's parameters and each tie's position."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, length, mask_of, places_of, xy_of
from ...choices import Model
from ...monitor import Monitor
from ...sparse.factor import Factor, Weights
from ...sparse.system import SparseSystem
from ..models import Linear, fit_linear, least_squares, scale_of
from .model import Block, mean_by
from .start import EXACT, Start

UNCHECKED = 1e-6  # a redundancy number that is only rounding
_MOST_STEPS, _MOST_HALVINGS = 60, 12
_CONVERGED = 1e-9  # the gain in [pvv] that a step promises, in units of a mark's share of it
_SMALLEST_PIVOT = 1e-14
_SMALLEST_SHEET = 0.25  # of the usual radius. A sheet is larger than a few marks that huddle on it.


class NoConvergence(Exception):
    """Gross errors leave the block without a least sum of squares nearby."""


@dataclass(frozen=True)
class State:
    ground: Floats  # of each point
    linears: list[Linear]
    weight: Floats  # of each mark
    gaps: Floats

    @property
    def total(self) -> float:
        return float(self.weight @ length(self.gaps) ** 2)


@dataclass(frozen=True)
class Solution:
    """A state with the cofactors of what was adjusted."""

    state: State
    marks: Floats  # (n, 2, 2): of the fitted positions on the sheets
    sheets: Floats  # (sheets, parameters, parameters), in the order of `Linear.design`
    points: Floats  # (points, 2, 2); NaN for control
    singular: Bools  # the sheets at which a pivot vanished

    def redundancy(self, weight: Floats, used: Bools) -> Floats:
        """As `redundancy_blocks`, and zero where a mark is unchecked in some direction."""
        blocks = np.eye(2) + np.where(used, -weight, weight)[:, None, None] * self.marks
        trace = blocks.trace(axis1=1, axis2=2)
        determinant = np.linalg.det(blocks)
        return blocks * (~used | ((trace > UNCHECKED) & (determinant > UNCHECKED * trace)))[:, None, None]


class Adjustment:
    """Each step moves the ties. The sheets are then fitted to them one by one, so that every model serves as it is."""

    def __init__(self, block: Block, model: Model, start: Start, monitor: Monitor) -> None:
        self.block, self.start, self.monitor = block, start, monitor
        self.model = least_squares(model)
        self._ties = np.flatnonzero(~block.is_control)
        count = len(block.sheets)
        each = model.parameters
        ties = len(self._ties)
        self.unknowns = count * each + 2 * ties
        # On the sheet. It gives a sheet's freedoms the unit of its shifts.
        self.reach = start.scale * np.maximum(start.radius, _SMALLEST_SHEET * np.median(start.radius))
        self.metric = block.metric_at(start.ground)[block.point]
        self.true_size = [np.average(self.metric[r], axis=0, weights=start.leverage[r] ** -2) for r in block.marks_of]
        # Sheet units in a true metre.
        self.sizes = start.scale / scale_of(np.array(self.true_size))
        of_point = np.full((len(block.ids), 2), self.unknowns)
        of_point[self._ties] = count * each + np.arange(2 * ties).reshape(-1, 2)
        of_sheet = np.arange(count * each).reshape(count, each)
        # An equation without weight for each parameter makes the solver yield its sheet's cofactors.
        probes = np.hstack([of_sheet, np.full((count, 2), self.unknowns)]).repeat(each, axis=0)
        columns = np.vstack([np.hstack([of_sheet[block.sheet], of_point[block.point]]).repeat(2, axis=0), probes])
        node = np.concatenate([np.arange(count).repeat(each), count + np.arange(ties).repeat(2)])
        middles = xy_of(mean_by(block.sheet, places_of(start.ground[block.point]), block.enabled, count))
        self._system = SparseSystem(columns, node, np.vstack([middles, start.ground[self._ties]]), (), monitor)

    def fitted(self, ground: Floats, weight: Floats, model: Model | None = None) -> State:
        """Each sheet fitted to these positions of its points."""
        block, linears, survey = self.block, [], ground[self.block.point]
        model = self.model if model is None else model
        gaps = np.empty_like(block.xy)
        for rows, mirrored, size in zip(block.marks_of, self.start.mirrored.tolist(), self.true_size):
            linears.append(fit_linear(model, survey[rows], block.xy[rows], weight[rows], mirrored, size))
            gaps[rows] = block.xy[rows] - linears[-1].forward(survey[rows])
        return State(ground, linears, weight, gaps)

    def solve(self, ground: Floats, weight: Floats) -> Solution:
        state = self.fitted(ground, weight)
        rounding = 8 * (np.spacing(np.abs(ground).max()) * self.start.scale + np.spacing(np.abs(self.block.xy).max()))
        floor = float(weight @ rounding[self.block.sheet] ** 2)
        for _ in range(_MOST_STEPS):
            factor = self._factorise(state)
            step, gain = self._step(state, factor)
            if not len(self._ties) or gain <= _CONVERGED * state.total / len(weight) + floor:
                return self._solution(state, factor)
            state = self._stepped(state, step[self.unknowns - 2 * len(self._ties) :].reshape(-1, 2), floor)
        raise NoConvergence

    def promised_gain(self, state: State, spring: float) -> float:
        """In [pvv], by one step from the state of a simpler model. Weak springs hold what nothing else does."""
        springs = spring * np.array([state.weight[rows].mean() for rows in self.block.marks_of])
        return self._step(state, self._factorise(state, springs))[1]

    def least_variance(self, weight: Floats) -> float:
        """That of unit weight which rounding explains."""
        return float((weight * (EXACT * self.reach[self.block.sheet]) ** 2).max())

    def _step(self, state: State, factor: Factor) -> tuple[Floats, float]:
        residual = np.concatenate([-state.gaps.ravel(), np.zeros(len(self.reach) * self.model.parameters)])
        step = self._system.step(factor, residual)
        return step, float(factor.weights.diagonal @ self._system.times(factor.coefficients, step) ** 2)

    def _stepped(self, state: State, step: Floats, floor: float) -> State:
        harmless = state.total + 2 * np.sqrt(state.total * floor)
        for halvings in range(_MOST_HALVINGS):
            ground = state.ground.copy()
            ground[self._ties] += step / 2**halvings
            if np.isfinite(ground).all() and (moved := self.fitted(ground, state.weight)).total <= harmless:
                return moved
        raise NoConvergence

    def at(self, state: State, springs: Floats | float = 0.0) -> Solution:
        """The cofactors alone. Each sheet's weak spring holds the freedoms that nothing else does."""
        return self._solution(state, self._factorise(state, springs))

    def _units(self) -> Floats:
        return np.where(np.arange(self.model.parameters) < 2, 1, self.reach[:, None])

    def _factorise(self, state: State, springs: Floats | float = 0.0) -> Factor:
        """With the freedoms of this model, also at the state of a simpler one."""
        block = self.block
        each = self.model.parameters
        survey = state.ground[self.block.point]
        design = np.empty((len(survey), 2, each + 2))
        for rows, linear, unit in zip(block.marks_of, state.linears, self._units()):
            design[rows, :, :each] = replace(linear, model=self.model).design(survey[rows]) / unit
            design[rows, :, each:] = linear.matrix
        design[block.is_control[block.point], :, each:] = 0
        springs = np.broadcast_to(springs, len(block.sheets))
        coefficients = np.vstack([design.reshape(-1, each + 2), np.tile(np.eye(each, each + 2), (len(springs), 1))])
        weights = np.concatenate([state.weight.repeat(2), np.outer(springs, np.arange(each) >= 2).ravel()])
        return self._system.factorise(coefficients, Weights(weights), tolerance=_SMALLEST_PIVOT)

    def _solution(self, state: State, factor: Factor) -> Solution:
        inverse = factor.selected_inverse()
        each = self.model.parameters
        rows = 2 * len(state.gaps)
        design, influence = (a[:rows].reshape(-1, 2, each + 2) for a in (factor.coefficients, inverse.influence))
        units, first_tie = self._units(), self.unknowns - 2 * len(self._ties)
        sheets = inverse.influence[rows:, :each].reshape(-1, each, each) / units[:, :, None] / units[:, None]
        points = np.full((len(state.ground), 2, 2), np.nan)
        east, north = inverse.diagonal[first_tie:].reshape(-1, 2).T
        mixed = inverse.beside[first_tie::2]
        points[self._ties] = np.array([[east, mixed], [mixed, north]]).transpose(2, 0, 1)
        held = np.array(factor.held, dtype=np.int64)
        singular = mask_of(held[held < first_tie] // each, len(sheets))
        on_held_tie = np.isin(self.block.point, self._ties[(held[held >= first_tie] - first_tie) // 2])
        singular[self.block.sheet[on_held_tie]] = True
        return Solution(state, np.einsum("nik,njk->nij", influence, design), sheets, points, singular)
