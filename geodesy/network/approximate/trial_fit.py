"""How well one reading of the observations fits, found with no starting values and whatever the blunders."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats
from ...monitor import Monitor
from ..model import Network, Options, Role
from .plane_form import in_the_plane
from .robust import robust_fit
from .search import approximate

_UNPLACED = 5.0  # Being unable to place points counts against a reading, or the worst would look the best.


@dataclass(frozen=True)
class TrialFit:
    xy: Floats
    cost: float
    faulty: Bools  # rows that misfit grossly, or whose points could not be placed


def trial_fit(network: Network, options: Options, monitor: Monitor, known: Floats | None = None) -> TrialFit:
    """Unless positions are `known`, those of new points only choose between two solutions, and fill what is left."""
    obs = network.observations
    if network.is_spatial:
        (flat, rows), faulty = in_the_plane(network), np.zeros(len(obs), dtype=bool)
        found = trial_fit(flat, options, monitor, known)
        faulty[rows] = found.faulty
        return replace(found, faulty=faulty)
    if not len(obs):
        return TrialFit(network.xy, np.inf, np.zeros(0, dtype=bool))
    known = np.where((network.role != Role.NEW)[:, None], network.xy, np.nan) if known is None else known
    xy = approximate(network, known, options, monitor).xy
    xy = np.where(np.isnan(xy), network.xy, xy)
    # What cannot be tied to the control may still close in itself.
    if np.isnan(xy[obs.ends]).any():
        loose = replace(network, role=np.where(network.role == Role.NEW, Role.DATUM, network.role))
        xy = approximate(loose, xy, options, monitor).xy
    placed = np.isfinite(xy[obs.ends, 0]).all(axis=1)
    cost, faulty = _UNPLACED * len(np.unique(obs.ends[~placed])) ** 0.5, ~placed
    if placed.any():
        fit = robust_fit(network.restricted(placed), xy, options, monitor)
        xy, cost, faulty[placed] = fit.xy, cost + fit.cost, fit.gross
    return TrialFit(xy, cost, faulty)
