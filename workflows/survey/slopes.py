"""Checks the slope distances of a table against its zenith angles, and tells what they have become."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...formats.network.observations import ObservationRows
from ...geodesy.errors import refusal
from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor
from ...geodesy.network.slope import STEEPEST, horizontal_distance
from .builder import Built

_DISAGREEMENT = (0.005, 2e-5)  # metres, and part of the distance


def check_slopes(rows: ObservationRows, built: Built, refraction: float, monitor: Monitor) -> None:
    zenith, metres = rows.zenith.in_radians(built.angle_unit), rows.number * built.notation.metres
    sines = np.abs(np.sin(zenith[(rows.is_slope | rows.is_zenith) & rows.enabled & np.isfinite(zenith)]))
    if 2 * (sines < STEEPEST).sum() > len(sines):
        raise refusal("plumb-sights", table=rows.table.name)
    if rows.is_slope.any() and not rows.spatial:
        monitor.report(note("slopes-reduced", count=int(rows.is_slope.sum()), k=refraction).at(rows.table.name))
    gap = np.abs(horizontal_distance(metres * rows.slope_ratio, zenith, refraction) - metres)
    if (odd := rows.enabled & (gap > _DISAGREEMENT[0] + _DISAGREEMENT[1] * metres)).any():
        monitor.doubt(replace(rows.finding(warning, "horizontal-contradicts-slope", odd), effect=float(gap[odd].max())))
