"""Searches for single blunders, linearised where they do not bend the network."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools
from ...monitor import Monitor
from ..model import Options
from ..solution import Solution, largest_bend, solve_linear
from .blunders import RISK, Blunders, find_blunders

_MOST_SEARCHES, _ITERATIONS = 4, 20
_STILL_LINEAR = 1e-3  # the bend of a line up to which a search holds


class Screened(NamedTuple):
    blunders: Blunders
    whole: Solution  # with the blunders, from the linear equations
    clean: Solution  # without them


def screen(
    start: Solution, among: Bools, options: Options, stated: bool, monitor: Monitor, risk: float = RISK
) -> Screened:
    """Only the rows `among` take part. Those of them that `start` leaves out are the first suspects."""
    system, datum, clean = start.system, start.datum, start
    for _ in range(_MOST_SEARCHES):
        whole = clean if np.array_equal(clean.used, among) else solve_linear(system, datum, clean.state, among, options)
        blunders = find_blunders(whole, stated, np.flatnonzero(among & ~clean.used), monitor, risk)
        used = among.copy()
        used[blunders.rows] = False
        if np.array_equal(used, clean.used):
            break
        before, clean = clean, clean.again(used, options, _ITERATIONS)
        if not clean.converged and before.converged and len(suspects := np.flatnonzero(among & ~before.used)):
            # The linear equations allow choices that no geometry has. The one that did fit stands.
            others = np.setdiff1d(blunders.rows, suspects).tolist()
            blunders = replace(blunders, rows=suspects.tolist(), rivals={int(suspects[0]): others} if others else {})
            return Screened(blunders, whole, before)
        if (
            not clean.converged
            or largest_bend(system.network.observations, before.state, clean.state, clean.lines) < _STILL_LINEAR
        ):
            break
    return Screened(blunders, whole, clean)
