"""Carries heights from point to point along measured rises."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...graphs import Forest, Graph


def carry_heights(
    ends: Ints, rise: Floats, given: Floats, control: Bools | None = None, preferred: Bools | bool = False
) -> Forest:
    """The height of each point, and the point that it was carried from. A rise of NaN carries nothing.

    Heights spread from all `control` at once. Other given heights may be placeholders, so a part without control starts
    from just one: a `preferred` one if it can, and from 0 if it has none.
    """
    known, usable = np.isfinite(given), np.isfinite(rise)
    seeds = [] if control is None else [np.flatnonzero(control & known)]
    order = np.argsort(-2 * known - preferred, kind="stable")
    seed, total = Graph(len(given), *ends[usable, :2].T).spread(seeds, rise[usable], order)
    return Forest(seed, np.nan_to_num(given[seed]) + total)
