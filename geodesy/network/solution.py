"""Iterates the least-squares solution, and keeps what the statistics need of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, length
from ..monitor import Monitor
from ..sparse.factor import Factor, Functions, SelectedInverse
from .datum import Datum
from .defects import find_defects
from .equations import Linearisation, State, System, initial_state
from .kinds.base import HELD
from .model import Network, Observations, Options
from .weights import sigmas, weight_matrix

CONVERGED = 1e-5  # metres
SUSPICIOUS_PIVOT = 1e-8  # something may be undetermined
_ONLY_ROUNDING = 1e-15
_SAME_GEOMETRY = 3e-6  # up to this bend a factorisation is used again
_SAME_IF_LARGE = 1e-4  # the part by which the cofactors of a large network may then be off
_SIMILAR_GEOMETRY = 0.01  # and up to this one, for steps that are not the last
LARGE = 3000  # unknowns
_RUNAWAY = 1e9  # metres of a step


@dataclass(frozen=True)
class Solution:
    system: System
    datum: Datum
    state: State
    lines: Linearisation
    residual: Floats
    sigma: Floats
    used: Bools
    factor: Factor
    converged: bool

    @property
    def dof(self) -> int:
        return int(self.used.sum()) - self.system.count + self.datum.size

    @property
    def is_sound(self) -> bool:
        """It has converged, and leaves nothing undetermined."""
        return self.converged and self.factor.smallest_pivot > SUSPICIOUS_PIVOT

    def again(self, used: Bools, options: Options, iterations: int = 60) -> Solution:
        """From here on, with other rows or other weights."""
        return solve(self.system, self.datum, self.state, used, options, iterations)

    @property
    def sum_pvv(self) -> float:
        return float(self.residual @ self.factor.weights.times(self.residual))

    @cached_property
    def inverse(self) -> SelectedInverse:
        return self.factor.selected_inverse()

    @cached_property
    def cofactor(self) -> Floats:
        """The variance of each adjusted observation, for unit weight."""
        return np.einsum("mi,mi->m", self.factor.coefficients, self.inverse.influence)

    @cached_property
    def reliability(self) -> tuple[Floats, Floats]:
        """The diagonals of Qvv·P (the redundancy numbers) and of P·Qvv·P."""
        weights = self.factor.weights
        redundancy = np.where(self.used, 1 - weights.diagonal * self.cofactor, 0)
        testable = weights.diagonal * redundancy
        for clique, (rows, matrix) in enumerate(weights.blocks):
            share = np.diag(self.used[rows].astype(float)) - self.inverse.blocks.get(clique, 0 * matrix) @ matrix
            redundancy[rows] = share.diagonal()
            testable[rows] = (matrix @ share).diagonal()
        # What is held tight has hardly any redundancy, however well it is checked.
        least = np.where(np.isclose(self.sigma, HELD, atol=0), 1e-9, 1e-6)
        return redundancy, np.where(testable > least * weights.full_diagonal(), testable, 0)

    @cached_property
    def datum_terms(self) -> tuple[Floats, Floats]:
        """G and H, with which the covariance in the final datum is Q - G·Hᵀ - H·Gᵀ."""
        g, k = self.datum.matrices(self.state)
        qk = np.zeros_like(k)
        if self.datum.size:
            qk[:-1] = self.factor.solve(k[:-1])
        return g, qk - g @ (k.T @ qk) / 2

    def point_cofactors(self) -> Floats:
        """(n, 2, 2) for unit weight. Zero for points that are no unknowns."""
        system, (g, h) = self.system, self.datum_terms
        columns = system.point_columns[system.points]
        blocks = np.zeros((len(columns), 2, 2))
        blocks[:, [0, 1], [0, 1]] = self.inverse.diagonal[columns]
        blocks[:, 0, 1] = blocks[:, 1, 0] = self.inverse.beside[columns[:, 0]]
        shift = np.einsum("nid,njd->nij", g[columns], h[columns])
        result = np.zeros((len(self.state.xy), 2, 2))
        result[system.points] = blocks - shift - shift.transpose(0, 2, 1)
        return result

    def height_cofactors(self) -> Floats:
        """For each node, for unit weight. Zero for heights that are no unknowns."""
        system, (g, h) = self.system, self.datum_terms
        own, result = system.height_slice, np.zeros(len(self.state.z))
        result[system.heights] = np.maximum(self.inverse.diagonal[own] - 2 * (g[own] * h[own]).sum(axis=1), 0)
        return result

    def constant_cofactor(self) -> float:
        """Of the additive constant, which is the last unknown."""
        return float(self.variances(np.array([[self.system.count - 1]]), np.ones((1, 1)))[0])

    def variances(self, columns: Ints, coefficients: Floats) -> Floats:
        """Of linear functions of the unknowns, one a row, for unit weight and in the final datum."""
        g, h = (np.einsum("mi,mid->md", coefficients, matrix[columns]) for matrix in self.datum_terms)
        chunks = [slice(start, start + 500) for start in range(0, len(columns), 500)]
        plain = [self.factor.cofactors(Functions.from_rows(columns[c], coefficients[c])).diagonal() for c in chunks]
        return np.maximum(np.concatenate([np.zeros(0), *plain]) - 2 * (g * h).sum(axis=1), 0)


def solve(
    system: System,
    datum: Datum,
    state: State,
    used: Bools,
    options: Options,
    most_iterations: int = 60,
    is_provisional: bool = False,
) -> Solution:
    """Gauss-Newton, with steps shortened where they would make things worse.

    The cofactors of a large solution that `is_provisional` may be off by a per cent. Its coordinates are not.
    """
    same = _SAME_GEOMETRY if system.count <= LARGE else _SIMILAR_GEOMETRY if is_provisional else _SAME_IF_LARGE
    obs, lines = system.network.observations, system.linearise(state)
    iteration, factor, reach = 0, None, np.inf
    while True:
        iteration += 1
        if factor is None:
            sigma, factorised_at = sigmas(obs, lines, options), state
            weights = weight_matrix(system.network, sigma, used)
            factor = system.factorise(lines.coefficients, weights, datum.anchors, _ONLY_ROUNDING)
            bend = 0.0
        pull = system.transposed_times(lines.coefficients, weights.times(lines.residual))
        step = datum.constrained(state, -factor.solve(pull))
        last_reach, reach = reach, system.reach(step)
        if not reach < _RUNAWAY:
            return Solution(system, datum, state, lines, lines.residual, sigma, used, factor, False)
        converged = reach < CONVERGED and bool((np.abs(step[system.first_scale : system.first_height]) < 1e-7).all())
        # The datum's constraint turns the network along a tangent, which may cost a little at first.
        trusted = reach < 100 * CONVERGED or (datum.size and iteration < 4)
        before = float(lines.residual @ weights.times(lines.residual))
        start = state
        for share in (1, 0.5, 0.2, 0.05, 0.01):
            state = system.moved(start, share * step)
            lines = system.linearise(state)
            if trusted or lines.residual @ weights.times(lines.residual) <= before * (1 + 1e-9):
                break
        was_exact = bend <= same
        bend = largest_bend(obs, factorised_at, state, lines)
        if (converged and was_exact) or iteration >= most_iterations:
            return Solution(system, datum, state, lines, lines.residual, sigma, used, factor, converged)
        # In a large network, more steps cost less than a factorisation. Only the last one must be exact.
        will_do = system.count > LARGE and bend < _SIMILAR_GEOMETRY and CONVERGED <= reach < last_reach / 10
        if bend > same and not will_do:
            factor = None  # Its memory is free before the next is made.


def largest_bend(obs: Observations, before: State, after: State, lines: Linearisation) -> float:
    """The most that a change of the coordinates alters a line, as a part of its length."""
    change = after.xy - before.xy
    bend = length(change[obs.target] - change[obs.station])
    if obs.verticals:
        rise = obs.rise(after.z - before.z)
        bend = np.hypot(np.where(obs.planar, bend, 0), np.where(obs.is_sighted, rise, 0))
    return float((bend / lines.sight).max())


def solve_linear(
    system: System,
    datum: Datum,
    state: State,
    used: Bools,
    options: Options,
    lines: Linearisation | None = None,
    sigma: Floats | None = None,
) -> Solution:
    """One step, its residuals taken from the linear equations. `lines` and `sigma` replace those at the state."""
    lines = lines or system.linearise(state)
    sigma = sigmas(system.network.observations, lines, options) if sigma is None else sigma
    weights = weight_matrix(system.network, sigma, used)
    factor = system.factorise(lines.coefficients, weights, datum.anchors, _ONLY_ROUNDING)
    step = system.step(factor, lines.residual)
    residual = lines.residual + system.times(lines.coefficients, step)
    state = system.moved(state, datum.constrained(state, step))
    return Solution(system, datum, state, lines, residual, sigma, used, factor, True)


def solved_from(
    network: Network,
    xy: Floats,
    used: Bools,
    options: Options,
    monitor: Monitor,
    iterations: int,
    is_held: bool = False,
) -> Solution | None:
    """None if these rows leave a part without a datum, or do not converge. `is_held` saves the search for defects."""
    xy = np.where(network.fixed[:, None], network.xy, xy)
    system = System(network, xy, monitor)
    state = initial_state(network, xy, among=used)
    try:
        defects = [] if is_held else find_defects(system, state, system.linearise(state))[0]
        if not all(defect.is_carried(network, state) for defect in defects):
            return None
        solution = solve(system, Datum(system, defects, state), state, used, options, iterations)
    except np.linalg.LinAlgError:
        return None  # A wrong trial can draw the points that carry the datum into one.
    return solution if solution.converged else None
