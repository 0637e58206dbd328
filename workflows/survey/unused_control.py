"""Finds control that no observation names, though a new point falls on it: one of the two ids may be mistyped."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...geodesy.arrays import places_of
from ...geodesy.findings import Finding, note, warning
from ...geodesy.names import loose
from ...geodesy.nearby import pairs_within
from ...geodesy.network import Adjustment

_REACH = 0.5  # metres, for ids that are alike
_POOR_CONTROL = 0.05  # metres that the listed position may be off
_MOST = 10


def on_unused_control(result: Adjustment) -> Iterator[Finding]:
    network, obs = result.network, result.network.observations
    unused = np.setdiff1d(np.flatnonzero(network.is_control & network.positioned), obs.ends[obs.measured])
    new = np.flatnonzero(result.determined & ~network.is_control)
    control, hits = pairs_within(places_of(network.xy[unused]), places_of(result.xy[new]), _REACH)
    found = []
    for listed, point in zip(unused[control].tolist(), new[hits].tolist()):
        ids = (network.ids[listed], network.ids[point])
        gap = float(np.hypot(*(network.xy[listed] - result.xy[point])))
        is_mistyped = _are_alike(*ids)
        # Ids that differ only in case, blanks or zeros have had their warning when they were read.
        if loose(ids[0]) != loose(ids[1]) and (is_mistyped or gap < result.r95[point] + _POOR_CONTROL):
            make, code = (warning, "control-id-mistyped") if is_mistyped else (note, "falls-on-unused-control")
            found.append(make(code, ids, listed=ids[0], new=ids[1], gap=gap).at(*network.point_origin(listed)))
    yield from sorted(found, key=lambda finding: -finding.severity)[:_MOST]


def _are_alike(first: str, second: str) -> bool:
    """Their characters are transposed, or one differs. Not the first: 2001 is a usual name for a check on 1001."""
    differing = sum(a != b for a, b in zip(first, second))
    return sorted(first) == sorted(second) or (len(first) == len(second) and differing == 1 and first[0] == second[0])
