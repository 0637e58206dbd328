"""Multifrontal Cholesky factorisation of the normal equations, with their selected inverse."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats, Ints, indices_by, sum_by
from ..monitor import Monitor
from .ordering import Front, Ordering

_SMALL_BLOCK, _SHORTEST_RUN = 100, 16


@dataclass(frozen=True)
class Weights:
    """The weight matrix: a diagonal, and a full block for each clique of the ordering (diagonal zero there)."""

    diagonal: Floats
    blocks: tuple[tuple[Ints, Floats], ...] = ()

    def times(self, values: Floats) -> Floats:
        product = self.diagonal * values
        for rows, matrix in self.blocks:
            product[rows] = matrix @ values[rows]
        return product

    def full_diagonal(self) -> Floats:
        diagonal = self.diagonal.copy()
        for rows, matrix in self.blocks:
            diagonal[rows] = np.diag(matrix)
        return diagonal


@dataclass(frozen=True)
class SelectedInverse:
    """The parts of Q, the inverse of the normal matrix, that the statistics need."""

    diagonal: Floats
    beside: Floats  # Q[j, j + 1] where both belong to one node
    influence: Floats  # (m, w): Q·a of each equation, in its own columns
    blocks: dict[int, Floats]  # A·Q·Aᵀ of each clique


@dataclass(frozen=True)
class Functions:
    """Linear functions of the unknowns, as a sparse matrix."""

    count: int
    function: Ints
    column: Ints
    value: Floats

    @staticmethod
    def from_rows(columns: Ints, coefficients: Floats) -> Functions:
        function = np.repeat(np.arange(len(columns)), columns.shape[1])
        return Functions(len(columns), function, columns.ravel(), coefficients.ravel())


class Factor:
    """The factorised matrix AᵀPA + diag(springs).

    A pivot below `tolerance` times its `reference` counts as vanished. That unknown is held by a spring and
    listed in `held`, so that the caller can name the cause.
    """

    def __init__(
        self,
        ordering: Ordering,
        coefficients: Floats,
        weights: Weights,
        springs: Floats,
        reference: Floats,
        tolerance: float,
        monitor: Monitor,
    ) -> None:
        self.ordering, self.coefficients, self.weights, self.monitor = ordering, coefficients, weights, monitor
        self._unknown = np.argsort(ordering.position)
        self._factors: list[tuple[Floats, Floats]] = []  # for each front: L⁻¹ and the rows of L below it
        self.held: list[int] = []
        self.smallest_pivot = 1.0
        self._springs = springs[springs > 0]
        springs, reference = springs[self._unknown], reference[self._unknown]
        updates: dict[int, Floats] = {}
        for number, front in enumerate(ordering.fronts):
            monitor.check()
            own, size = front.own, front.size
            matrix = self._assemble(front)
            for child, slots in front.children:
                _add_block(matrix, slots, updates.pop(child))
            matrix[np.arange(own), np.arange(own)] += springs[front.start : front.end]
            lower = self._cholesky(matrix[:own, :own], reference[front.start : front.end], tolerance, front.start)
            inverse = _invert_lower(lower)
            below = matrix[own:size, :own] @ inverse.T
            updates[number] = update = below @ below.T
            np.subtract(matrix[own:size, own:size], update, out=update)
            self._factors.append((inverse, below))

    def _assemble(self, front: Front) -> Floats:
        width, a = front.size + 1, self.coefficients[front.rows]
        products = (a * self.weights.diagonal[front.rows, None])[:, :, None] * a[:, None, :]
        cells = front.slots[:, :, None] * width + front.slots[:, None, :]
        matrix = sum_by(cells.ravel(), products.ravel(), width * width).reshape(width, width)
        if self.weights.blocks:
            for clique, slots in front.cliques:
                used, design = self._dense_block(clique, slots)
                matrix[np.ix_(used, used)] += design.T @ self.weights.blocks[clique][1] @ design
        return matrix

    def _dense_block(self, clique: int, slots: Ints) -> tuple[Ints, Floats]:
        used = np.unique(slots)
        design = np.zeros((len(slots), len(used)))
        cells = np.arange(len(slots))[:, None], np.searchsorted(used, slots)
        np.add.at(design, cells, self.coefficients[self.weights.blocks[clique][0]])
        return used, design

    def _cholesky(self, matrix: Floats, reference: Floats, tolerance: float, start: int) -> Floats:
        try:
            lower = np.linalg.cholesky(matrix)
            smallest = float((lower.diagonal() ** 2 / reference).min())
        except np.linalg.LinAlgError:
            smallest = 0.0
        self.smallest_pivot = min(self.smallest_pivot, smallest)
        if smallest > tolerance:
            return lower
        lower = np.zeros_like(matrix)
        for j in range(len(matrix)):
            column = matrix[j:, j] - lower[j:, :j] @ lower[j, :j]
            if not column[0] > tolerance * reference[j]:
                column[0] = reference[j]
                self.held.append(int(self._unknown[start + j]))
            lower[j:, j] = column / np.sqrt(column[0])
        return lower

    @property
    def log_determinant(self) -> float:
        """Without the springs, which hold what has no stiffness of its own."""
        pivots = sum(float(np.log(inverse.diagonal()).sum()) for inverse, _ in self._factors)
        return -2 * pivots - float(np.log(self._springs).sum())

    def solve(self, right: Floats) -> Floats:
        """Q·right, for a vector or for the columns of a matrix."""
        x = right[self._unknown]
        steps = list(zip(self.ordering.fronts, self._factors))
        for front, (inverse, below) in steps:
            x[front.start : front.end] = part = inverse @ x[front.start : front.end]
            x[front.boundary] -= below @ part
        self.monitor.check()
        for front, (inverse, below) in reversed(steps):
            x[front.start : front.end] = inverse.T @ (x[front.start : front.end] - below.T @ x[front.boundary])
        return x[self.ordering.position]

    def selected_inverse(self) -> SelectedInverse:
        diagonal, beside = np.zeros(self.ordering.count), np.zeros(self.ordering.count)
        influence = np.zeros_like(self.coefficients)
        blocks: dict[int, Floats] = {}
        handed_down: dict[int, Floats] = {}
        for number in reversed(range(len(self._factors))):
            self.monitor.check()
            front, (inverse, below) = self.ordering.fronts[number], self._factors[number]
            own, size = front.own, front.size
            outer = handed_down.pop(number, np.zeros((0, 0)))
            gain = below @ inverse
            q = np.zeros((size + 1, size + 1))
            q[own:size, own:size] = outer
            q[own:size, :own] = mixed = -outer @ gain
            q[:own, own:size] = mixed.T
            q[:own, :own] = inverse.T @ inverse - gain.T @ mixed
            diagonal[front.start : front.end] = q.diagonal()[:own]
            beside[front.start : front.end] = q.diagonal(1)[:own]
            local = q.take(front.slots[:, :, None] * (size + 1) + front.slots[:, None, :])
            influence[front.rows] = np.einsum("mij,mj->mi", local, self.coefficients[front.rows])
            for child, slots in front.children:
                handed_down[child] = q.take(slots, axis=0).take(slots, axis=1)
            for clique, slots in front.cliques:
                used, design = self._dense_block(clique, slots)
                blocks[clique] = design @ q[np.ix_(used, used)] @ design.T
        position = self.ordering.position
        return SelectedInverse(diagonal[position], beside[position], influence, blocks)

    def cofactors(self, functions: Functions) -> Floats:
        """F·Q·Fᵀ. Each function only travels from its own fronts to the root, so a thousand are cheap."""
        fronts = self.ordering.fronts
        position = np.append(self.ordering.position, self.ordering.count)[functions.column]
        entries_at = indices_by(np.searchsorted([front.end for front in fronts], position, side="right"), len(fronts))
        result = np.zeros((functions.count, functions.count))
        handed_up: dict[int, tuple[Ints, Floats]] = {}
        for number, (front, entries) in enumerate(zip(fronts, entries_at)):
            arrivals = [(slots, *handed_up.pop(child)) for child, slots in front.children if child in handed_up]
            if not arrivals and not len(entries):
                continue
            self.monitor.check()
            active = np.unique(np.concatenate([functions.function[entries], *(which for _, which, _ in arrivals)]))
            right = np.zeros((front.size, len(active)))
            cells = position[entries] - front.start, np.searchsorted(active, functions.function[entries])
            np.add.at(right, cells, functions.value[entries])
            for slots, which, values in arrivals:
                right[np.ix_(slots, np.searchsorted(active, which))] += values
            inverse, below = self._factors[number]
            part = inverse @ right[: front.own]
            result[np.ix_(active, active)] += part.T @ part
            handed_up[number] = active, right[front.own :] - below @ part
        return result


def _add_block(matrix: Floats, slots: Ints, block: Floats) -> None:
    """A large block goes in by runs of consecutive slots, which needs no index for each cell."""
    edges = [0, *(np.flatnonzero(np.diff(slots) != 1) + 1).tolist(), len(slots)] if len(slots) > _SMALL_BLOCK else []
    if not edges or len(edges) * _SHORTEST_RUN > len(slots):
        matrix.ravel()[(slots[:, None] * len(matrix) + slots).ravel()] += block.ravel()
        return
    runs = [(slice(a, b), slice(slots[a], slots[a] + b - a)) for a, b in zip(edges, edges[1:])]
    for (rows, to_rows), (columns, to_columns) in product(runs, runs):
        matrix[to_rows, to_columns] += block[rows, columns]


def _invert_lower(lower: Floats) -> Floats:
    """By halves, because numpy has no triangular inverse and its general one does eight times the work."""
    half = len(lower) // 2
    if half < 24:
        return np.linalg.inv(lower.T).T  # An upper triangle is never pivoted.
    inverse = np.zeros_like(lower)
    inverse[:half, :half] = first = _invert_lower(lower[:half, :half])
    inverse[half:, half:] = second = _invert_lower(lower[half:, half:])
    inverse[half:, :half] = -second @ lower[half:, :half] @ first
    return inverse
