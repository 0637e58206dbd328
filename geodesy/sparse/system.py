"""Linear equations with a few unknowns each, and the plan for solving them by least squares."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints, sum_by
from ..monitor import Monitor
from .factor import Factor, Weights
from .ordering import order_unknowns

VANISHED_PIVOT = 1e-11


class SparseSystem:
    """`columns` (m, w) holds the unknowns of each equation, with `count` for none. Coefficients have the same shape.

    `node` groups the unknowns that belong to one thing, which lies at `node_xy`. `cliques` are correlated equations.
    """

    def __init__(self, columns: Ints, node: Ints, node_xy: Floats, cliques: Sequence[Ints], monitor: Monitor) -> None:
        self.columns, self.node, self.count, self.monitor = columns, node, len(node), monitor
        self.ordering = order_unknowns(columns, node, node_xy, cliques, monitor)

    def times(self, coefficients: Floats, step: Floats) -> Floats:
        """A·step"""
        return np.einsum("mi,mi->m", coefficients, np.append(step, 0)[self.columns])

    def transposed_times(self, coefficients: Floats, values: Floats) -> Floats:
        """Aᵀ·values"""
        return sum_by(self.columns.ravel(), (coefficients * values[:, None]).ravel(), self.count + 1)[:-1]

    def stiffness(self, coefficients: Floats, weights: Weights) -> Floats:
        """The diagonal of the normal matrix, summed over each node so that it does not depend on the axes."""
        diagonal = self.transposed_times(coefficients**2, weights.full_diagonal())
        total = sum_by(self.node, diagonal, 0)[self.node]
        return np.where(total > 0, total, 1.0)

    def factorise(
        self, coefficients: Floats, weights: Weights, anchors: Ints | None = None, tolerance: float = VANISHED_PIVOT
    ) -> Factor:
        """`anchors` are columns held by springs, which give a free system a provisional datum."""
        reference = self.stiffness(coefficients, weights)
        springs = np.zeros(self.count)
        if anchors is not None:
            springs[anchors] = reference[anchors]
        return Factor(self.ordering, coefficients, weights, springs, reference, tolerance, self.monitor)

    def step(self, factor: Factor, residual: Floats) -> Floats:
        """The least-squares change of the unknowns."""
        return -factor.solve(self.transposed_times(factor.coefficients, factor.weights.times(residual)))
