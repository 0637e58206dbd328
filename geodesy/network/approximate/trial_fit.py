"""How well one reading of the observations fits, found with no starting values and whatever the blunders."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, filled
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
    faulty = np.zeros(len(network.observations), dtype=bool)
    flat, rows = in_the_plane(network)
    if not len(rows):
        return TrialFit(flat.xy, np.inf, faulty)
    ends = flat.observations.ends
    xy = approximate(flat, flat.control_xy if known is None else known, options, monitor).xy
    xy = filled(xy, flat.xy)
    # What cannot be tied to the control may still close in itself.
    if np.isnan(xy[ends]).any():
        free = replace(flat, role=np.where(flat.role == Role.NEW, Role.DATUM, flat.role))
        xy = approximate(free, xy, options, monitor).xy
    placed = np.isfinite(xy[ends, 0]).all(axis=1)
    cost = _UNPLACED * len(np.unique(ends[~placed])) ** 0.5
    faulty[rows] = ~placed
    if placed.any():
        fit = robust_fit(flat.restricted(placed), xy, options, monitor)
        xy, cost, faulty[rows[placed]] = fit.xy, cost + fit.cost, fit.gross
    return TrialFit(xy, cost, faulty)
