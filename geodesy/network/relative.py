"""Precision between any two points, optionally against a reference side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arguments import check_type
from ..arrays import Floats, Ints, length
from ..errors import refusal
from .arguments import checked_pairs
from .kinds.base import SHORTEST_SIGHT, bearing_gradient
from .model import Role
from .result import Adjustment


@dataclass(frozen=True)
class RelativePrecision:
    pairs: Ints  # (k, 4): from, to, and the ends of the reference side or -1
    along: Floats  # standard error of the length, in metres
    across: Floats  # the error of the bearing as a length at the far end
    bearing: Floats  # radians; against the reference side if there is one


def relative_precision(result: Adjustment, pairs: Ints) -> RelativePrecision:
    """Standard errors in metres and radians, for rows of four point indices: from, to, and a reference side or -1.

    Without a measured scale, the length too is taken against the reference side: only so is it free of the datum.
    """
    check_type("result", result, Adjustment)
    pairs = checked_pairs(pairs, len(result.network.ids))
    ids, system = result.network.ids, result.solution.system
    for point in np.unique(pairs[pairs >= 0]).tolist():
        if result.role[point] == Role.UNDETERMINED:
            raise refusal("pair-undetermined", id=ids[point])
    referred = pairs[:, 2] >= 0
    ends = np.where(pairs >= 0, pairs, pairs[:, [0, 1, 0, 1]])
    line, reference = (result.xy[ends[:, k + 1]] - result.xy[ends[:, k]] for k in (0, 2))
    span, base = length(line), length(reference)
    for row in np.flatnonzero(np.minimum(span, base) <= SHORTEST_SIGHT)[:1].tolist():
        raise refusal("pair-without-length", first=ids[pairs[row, 0]], second=ids[pairs[row, 1]])

    def sigma(of_line: Floats, of_reference: Floats) -> Floats:
        of_reference = of_reference * referred[:, None]
        coefficients = np.hstack([-of_line, of_line, of_reference, -of_reference])
        columns = system.point_columns[ends].reshape(-1, 8)
        return np.sqrt(result.solution.variances(columns, coefficients) * result.variance_factor)

    obs = system.network.observations
    has_scale = (obs.gives_size & ~obs.scaled & result.solution.used).any()
    along = sigma(line / span[:, None], reference * (span / base**2)[:, None] * (not has_scale))
    turn = sigma(bearing_gradient(line), bearing_gradient(reference))
    return RelativePrecision(pairs, along, turn * span, turn)
