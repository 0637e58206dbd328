"""Leave-one-out errors: the gap of each point in the fit made without it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..choices import Gaps
from .false_points import divided, redundancy_blocks
from .models import Linear
from .spreading import InverseDistance, Multiquadric


def left_out_errors(
    linears: Sequence[Linear], gaps: Gaps, survey: Floats, sheet: Floats, weight: Floats
) -> list[Floats]:
    """For each of these fits of the same points, by formula. One spread serves them all."""
    everything = np.ones(len(survey), dtype=bool)
    misses = [sheet - linear.forward(survey) for linear in linears]
    blocks = [redundancy_blocks(linear, survey, weight, everything) for linear in linears]
    predicted = list(map(divided, blocks, misses))
    if not gaps.are_spread:
        return predicted
    # Without a point the linear part changes, and all gaps with it. The spread of the survey's own coordinates
    # tells how much of such a change the neighbours pass on.
    kind = Multiquadric if gaps == Gaps.MULTIQUADRIC else InverseDistance
    spread = kind(survey, np.hstack([survey - survey.mean(axis=0), *misses]))
    arms, *errors = np.hsplit(spread.left_out(), len(misses) + 1)
    for linear, error, alone in zip(linears, errors, predicted):
        pull = np.einsum("nip,ni->np", linear.design(survey), alone * weight[:, None])
        change = pull @ linear.cofactors(survey, weight)
        error += np.einsum("nf,fij,nj->ni", change[:, 2:], np.array(linear.freedoms()), arms)
    return errors
