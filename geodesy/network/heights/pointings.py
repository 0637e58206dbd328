"""Tells apart the readings of a line that were booked with one target height, but aimed at several."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, indices_by
from ..model import Observations


def agreeing_pointings(obs: Observations, rise: Floats, tolerance: Floats) -> Ints:
    """A pointing is parted wherever the rises of its zenith angles leave a gap. Both arrays are in metres."""
    pointing = obs.heights.pointing.copy()
    rows = np.flatnonzero(obs.is_zenith & np.isfinite(rise))
    rows = rows[np.lexsort((rise[rows], pointing[rows]))]
    gaps = (np.diff(pointing[rows]) == 0) & (np.diff(rise[rows]) > tolerance[rows[1:]])
    if not gaps.any():
        return pointing
    parted = np.unique(pointing[rows[1:][gaps]])
    part = np.zeros(len(obs), dtype=np.int64)
    part[rows] = pointing.max() + np.cumsum(np.append(True, gaps | (np.diff(pointing[rows]) != 0)))
    concerned = np.flatnonzero(np.isin(pointing, parted))
    for members in indices_by(np.searchsorted(parted, pointing[concerned]), len(parted)):
        own = concerned[members]
        angles, others = own[part[own] > 0], own[part[own] == 0]
        pointing[angles], pointing[others] = part[angles], part[_angles_of(others, angles, obs.row)]
    return pointing


def with_their_angles(obs: Observations, slopes: Bools) -> Bools:
    """These slope distances, and the zenith angles that were read with them."""
    pointing, marked = obs.heights.pointing, slopes.copy()
    for number in np.unique(pointing[slopes]).tolist():
        own, angles = (np.flatnonzero((pointing == number) & mask) for mask in (obs.is_slope, obs.is_zenith))
        if len(angles):
            marked[_angles_of(own, angles, obs.row)[slopes[own]]] = True
    return marked


def _angles_of(slopes: Ints, angles: Ints, row: Ints) -> Ints:
    """For each slope distance the zenith angle that was read with it."""
    return angles if len(slopes) == len(angles) else angles[np.abs(row[slopes, None] - row[angles]).argmin(axis=1)]
