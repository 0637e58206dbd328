"""Looks for a sound start when the first one leaves gross misclosures: it may be the start that is wrong."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, filled, length, mask_of
from ...monitor import Monitor
from ..model import Network, Options, Role, lines_of
from .robust import RobustFit, cauchy_cost, misfit_at, robust_fit
from .search import approximate

_SMALL = 3000  # observations
_TINY, _THIN = 250, 5  # lines in all, and for each point


def sound_start(network: Network, xy: Floats, options: Options, monitor: Monitor) -> RobustFit:
    """The best of several robust fits. What still misfits there is wrong in the observations or the control."""
    obs = network.observations
    best = robust_fit(network, xy, options, monitor)
    control = network.control_xy

    def placed(part: Network, known: Floats, first_block: int | None = None) -> Floats:
        return filled(approximate(part, known, options, monitor, first_block).xy, best.xy)

    def afresh_where_it_misfits() -> Floats:
        known = best.xy.copy()
        suspects = np.unique(obs.ends[best.gross])
        known[suspects[network.role[suspects] != Role.FIXED]] = np.nan
        # All rows at the stations that sight an open point take part: they orient those rays.
        stations = obs.station[np.isnan(known[obs.ends, 0]).any(axis=1)]
        return placed(network.restricted(np.isin(obs.station, stations)), known)

    def starts() -> Iterator[tuple[Floats, float]]:
        yield afresh_where_it_misfits(), 0.75
        if len(obs) > _SMALL and best.gross.mean() < 0.002:
            return
        yield placed(network, control), 0.75
        yield xy, 1.0
        if len(obs) <= _SMALL:
            stations = np.unique(obs.station)
            for seed in stations[np.linspace(0, len(stations) - 1, 4).astype(int)].tolist():
                yield placed(network, control, seed), 0.75
            yield afresh_where_it_misfits(), 0.75
        tied = network.tied[obs.target]
        line = lines_of(obs)
        lines = np.unique(line[tied])
        if best.gross.sum() > 1 and len(lines) <= min(_TINY, _THIN * len(np.unique(obs.ends[tied]))):
            # A traverse has no majority to outvote a blunder. But without it, the two ends meet where it was.
            core = network.restricted(tied)
            trials = [placed(network.restricted(tied & (line != number)), control) for number in lines.tolist()]
            for start in sorted(trials, key=lambda xy: cauchy_cost(misfit_at(core, xy, options)))[:2]:
                inside = mask_of(obs.ends[tied], len(start))
                yield placed(network, np.where(inside[:, None], start, np.nan)), 0.75

    attempts = starts()
    while best.gross.any() and (attempt := next(attempts, None)):
        start, trust = attempt
        sight = length(best.xy[obs.target] - best.xy[obs.station])
        moved = length(start - best.xy)[obs.ends].max(axis=1)
        if trust == 1 or (moved > 0.01 * sight)[obs.measured].any():
            fit = robust_fit(network, start, options, monitor, trust)
            best = fit if fit.cost < best.cost - 0.5 else best
    return best
