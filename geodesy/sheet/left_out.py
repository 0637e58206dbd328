"""Leave-one-out errors: the gap of each point in the fit made without it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats
from ..choices import Gaps
from ..monitor import Monitor
from .false_points import divided, redundancy_blocks
from .models import Linear, determines, fit_linear
from .spreading import InverseDistance, Multiquadric
from .transformation import Transformation

_REFIT_UP_TO = 100  # points; beyond, the linearised formula serves


def left_out_gaps(
    fit: Transformation, survey: Floats, sheet: Floats, weight: Floats, used: Bools, true_size: Floats, monitor: Monitor
) -> Floats:
    """Of all points of one fit. NaN where the rest do not determine the model."""
    linear = fit.linear
    errors = np.full_like(sheet, np.nan)
    errors[~used] = sheet[~used] - fit.forward(survey[~used])
    if used.sum() > _REFIT_UP_TO:
        errors[used] = left_out_errors([linear], fit.gaps, survey[used], sheet[used], weight[used])[0]
        return errors
    for index in np.flatnonzero(used).tolist():
        monitor.check()
        rest = used & (np.arange(len(used)) != index)
        if determines(linear.model, survey[rest], sheet[rest]):
            refit = fit_linear(linear.model, survey[rest], sheet[rest], weight[rest], linear.mirrored, true_size)
            predicted = Transformation(refit, fit.gaps, survey[rest], sheet[rest]).forward(survey[[index]])
            errors[index] = sheet[index] - predicted[0]
    return errors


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
