"""Engel's computation of 1904 as he printed it, for checking old records. His weights are in kinds/angular.py."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import filled, length, sum_by
from ...errors import refusal
from ...findings import note, warning
from ...monitor import Monitor
from ..equations import GROUP, initial_state
from ..model import Options
from ..solution import Solution, solve_linear

_NOTABLE_GAP = 0.01  # metres


def as_engel_printed_it(rigorous: Solution, options: Options, monitor: Monitor) -> Solution:
    """One linear step from the given positions, in which a set's unknown shifts all its rays sideways alike."""
    system, network, obs = rigorous.system, rigorous.system.network, rigorous.system.network.observations
    if rigorous.datum.size:
        raise refusal("engel-needs-fixed-points")
    xy = filled(network.xy, rigorous.state.xy)
    state = initial_state(network.restricted(rigorous.used), xy, plain_mean=True)
    lines, rays = system.linearise(state), obs.in_set
    mean_sight = sum_by(obs.group[rays], lines.sight[rays], 0) / np.maximum(np.bincount(obs.group[rays]), 1)
    coefficients = lines.coefficients.copy()
    coefficients[rays, GROUP] *= mean_sight[obs.group[rays]] / lines.sight[rays]
    sideways = replace(lines, coefficients=coefficients)
    solution = solve_linear(system, rigorous.datum, state, rigorous.used, options, sideways)
    gap = float(length(solution.state.xy - rigorous.state.xy)[system.points].max(initial=0))
    kind = warning if gap > _NOTABLE_GAP else note
    monitor.report(kind("engel-as-printed", gap=gap))
    return solution
