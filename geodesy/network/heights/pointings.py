"""Tells apart the sights of a line that were booked with one target height, but aimed at several."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, length, numbered_rows
from ..model import Network
from .nodes import with_own_nodes
from .start import rises

_OTHER_HEIGHT, _OTHER_ANGLE = 0.02, 2e-4  # metres and radians: together, more than two faces differ by


def with_agreeing_pointings(network: Network, xy: Floats) -> Network:
    """A pointing is parted wherever the rises of its zenith angles leave a gap."""
    obs, rise = network.observations, rises(network, xy)
    pointing = obs.heights.pointing
    rows = np.flatnonzero(obs.is_zenith & np.isfinite(rise))
    rows = rows[np.lexsort((rise[rows], pointing[rows]))]
    reach = np.nan_to_num(length(xy[obs.target[rows]] - xy[obs.station[rows]]), nan=100.0)
    gaps = (np.diff(pointing[rows]) == 0) & (np.diff(rise[rows]) > _OTHER_HEIGHT + _OTHER_ANGLE * reach[1:])
    if not gaps.any():
        return network
    starts = np.append(True, np.diff(pointing[rows]) != 0)
    passed = np.cumsum(np.append(0, gaps))
    part = np.zeros(int(obs.sight.max()) + 1, dtype=np.int64)
    part[obs.sight[rows]] = passed - np.maximum.accumulate(passed * starts)
    return network.with_verticals(pointing=np.where(pointing < 0, -1, numbered_rows(pointing, part[obs.sight])))


def without_target_heights(network: Network, rows: Bools, group: Ints | int = 0) -> Network:
    """These rows serve the positions only. Each `group` of them within a pointing aims at a height of its own."""
    own = network.observations.heights
    pointing = np.where(rows, own.pointing.max() + 1 + numbered_rows(own.pointing, rows * group), own.pointing)
    loose = np.where(rows[:, None] & (False, True), -1, own.loose)
    return with_own_nodes(network.with_verticals(pointing=pointing, loose=loose), rows & False, rows)
