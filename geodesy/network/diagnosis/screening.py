"""Searches for single blunders, linearised where they do not bend the network."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools
from ...monitor import Monitor
from ..model import Options
from ..solution import Solution, largest_bend, solve, solve_linear
from .blunders import Findings, find_blunders

_MOST_SEARCHES = 4
_STILL_LINEAR = 1e-3  # the bend of a line up to which a search holds


class Screened(NamedTuple):
    findings: Findings
    whole: Solution  # with the blunders, from the linear equations
    clean: Solution  # without them


def screen(
    start: Solution, among: Bools, options: Options, stated: bool, monitor: Monitor, iterations: int = 60
) -> Screened:
    """Only the rows `among` take part. Those of them that `start` leaves out are the first suspects."""
    system, datum, clean = start.system, start.datum, start
    for _ in range(_MOST_SEARCHES):
        whole = clean if np.array_equal(clean.used, among) else solve_linear(system, datum, clean.state, among, options)
        findings = find_blunders(whole, stated, np.flatnonzero(among & ~clean.used), monitor)
        used = among.copy()
        used[findings.blunders] = False
        if np.array_equal(used, clean.used):
            break
        before, clean = clean, solve(system, datum, clean.state, used, options, iterations)
        if not clean.converged and before.converged and len(suspects := np.flatnonzero(among & ~before.used)):
            # The linear equations allow choices that no geometry has. The one that did fit stands.
            others = np.setdiff1d(findings.blunders, suspects).tolist()
            findings = replace(
                findings, blunders=suspects.tolist(), rivals={int(suspects[0]): others} if others else {}
            )
            return Screened(findings, whole, before)
        if (
            not clean.converged
            or largest_bend(system.network.observations, before.state, clean.state, clean.lines) < _STILL_LINEAR
        ):
            break
    return Screened(findings, whole, clean)
