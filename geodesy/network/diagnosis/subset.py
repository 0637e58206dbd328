"""Chooses the few candidates that explain most of a sum of squares, each at a price."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...monitor import Monitor

UNTESTABLE = 1e-6  # a pivot below which the chosen candidates leave nothing of another
_ROUNDING, _ROUNDING_OF_EFFECTS = 1e-9, 1e-7
_MOST_PAIRED = 600  # candidates
_INSEPARABLE = 0.999  # squared correlation
CLOSE_CALL = 4 / 3.29**2  # of the penalty: 4 squared sigmas at Baarda's limit
_NEARLY_ENOUGH = 0.9  # of the penalty, which a rival must explain by itself


class Subset:
    """Regression by the sweep operator. For a chosen candidate, `pull` is its estimated error."""

    def __init__(self, matrix: Floats, pull: Floats, rest: float) -> None:
        self.matrix, self.pull, self.rest = matrix, pull, rest
        self.inside = np.zeros(len(pull), dtype=bool)

    @property
    def chosen(self) -> list[int]:
        return np.flatnonzero(self.inside).tolist()

    def copy(self) -> Subset:
        twin = Subset(self.matrix.copy(), self.pull.copy(), self.rest)
        twin.inside = self.inside.copy()
        return twin

    def effects(self) -> Floats:
        """How much the sum of squares changes if a candidate changes sides."""
        pivots = np.abs(self.matrix.diagonal())
        return self.pull**2 / np.where(pivots > UNTESTABLE, pivots, np.inf)

    def toggle(self, k: int) -> None:
        pivot, column, pull = self.matrix[k, k], self.matrix[k].copy(), self.pull[k]
        self.rest -= pull**2 / pivot
        self.matrix -= np.outer(column / pivot, column)
        self.pull -= column * (pull / pivot)
        self.matrix[k] = self.matrix[:, k] = column / abs(pivot)
        self.matrix[k, k], self.pull[k] = -1 / pivot, pull / abs(pivot)
        self.inside[k] ^= True

    def cost(self, penalty: float) -> float:
        return self.rest + penalty * int(self.inside.sum())

    def settle(self, penalty: float, most: int, monitor: Monitor, barred: int | None = None) -> Subset:
        """Take in and give back candidates while that pays."""
        for _ in range(4 * len(self.pull)):
            monitor.check()
            effects = self.effects()
            gains = np.where(self.inside, penalty - effects, effects - penalty)
            if barred is not None:
                gains[barred] = 0
            if self.inside.sum() >= most:
                gains[~self.inside] = 0
            if gains.max() > _ROUNDING * penalty:
                self.toggle(int(np.argmax(gains)))
            elif barred is not None or self.inside.sum() + 2 > most or not self._take_masked_pair(penalty):
                break
        return self

    def _take_masked_pair(self, penalty: float) -> bool:
        """Two blunders can hide each other so well that neither stands out alone."""
        free = np.flatnonzero(~self.inside & (self.matrix.diagonal() > UNTESTABLE))[:_MOST_PAIRED]
        root = np.sqrt(self.matrix.diagonal()[free])
        w, rho = self.pull[free] / root, self.matrix[np.ix_(free, free)] / np.outer(root, root)
        gain = (w[:, None] ** 2 + w**2 - 2 * rho * np.outer(w, w)) / np.where(rho**2 < _INSEPARABLE, 1 - rho**2, np.inf)
        if gain.max(initial=0) <= 2 * penalty:
            return False
        for k in np.unravel_index(np.argmax(gain), gain.shape):
            self.toggle(int(free[k]))
        return True

    def rivals(self, k: int, penalty: float) -> list[int]:
        """Candidates that could take the place of a chosen one at almost no cost."""
        column, pivot = self.matrix[k], self.matrix[k, k]
        pivots = self.matrix.diagonal() - column**2 / pivot
        effects = (self.pull - column * self.pull[k] / pivot) ** 2 / np.where(pivots > UNTESTABLE, pivots, np.inf)
        own = self.effects()[k]
        close = effects > max(own * (1 - _ROUNDING_OF_EFFECTS) - CLOSE_CALL * penalty, _NEARLY_ENOUGH * penalty)
        return np.flatnonzero(close & ~self.inside).tolist()
