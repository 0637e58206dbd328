"""What an explanation costs, and how many may be tried.

A cost is −2 ln of a probability, so that a residual of t sigmas costs t². An explanation pays for its residuals, for
the accuracy that it needs, and a price for each mistake. The cheapest wins.
"""

from __future__ import annotations

import math

import numpy as np

from ..accuracy import Estimate
from ..diagnosis.blunders import critical_w

ALIKE = 4.0  # costs that differ by less cannot be told apart
_BLUNDERS_IN_A_TRIAL = 15
_ROWS_IN_ALL_TRIALS, _FEWEST_TRIALS, _MOST_TRIALS = 60_000, 3, 100


def price_of_a_blunder(observations: int, risk: float) -> float:
    """With the cost of its size, it is worth paying from the critical value of the test on."""
    limit = critical_w(observations, risk) ** 2
    return limit - math.log(limit)


def blunders_worth(estimate: Estimate) -> float:
    """An accuracy that no sane work has is a mistake too. It costs as much as a blunder at twice the limit."""
    return float(np.log2(np.clip(estimate.excess, 1, 2)).sum())


def is_decisive(cost: float, other: float) -> bool:
    """For the rough costs of robust fits, which still hold the mistakes that both readings share."""
    return 2.5 * cost + ALIKE < other < math.inf


class Budget:
    """The trials that a search may still make. Large networks get fewer, as each takes longer."""

    def __init__(self, observations: int) -> None:
        self.left = int(np.clip(_ROWS_IN_ALL_TRIALS // max(observations, 1), _FEWEST_TRIALS, _MOST_TRIALS))

    def spend(self, blunders: int = 0) -> bool:
        """Whether one more may be made. Among many blunders it counts for several."""
        left, self.left = self.left, self.left - 1 - blunders // _BLUNDERS_IN_A_TRIAL
        return left > 0
