"""Checks and tells what the slope distances of a table have become."""

from __future__ import annotations

import numpy as np

from ...geodesy.arrays import Bools, Floats
from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor
from ...geodesy.network.slope import horizontal_distance
from ...messages.language import listing, tr
from .observations import ObservationRows

_STEEPEST = 0.3  # the sine below which most angles are no zenith angles
_DISAGREEMENT = (0.005, 2e-5)  # metres, and part of the distance


def refuse_plumb_sights(rows: ObservationRows, zenith: Floats) -> None:
    sines = np.abs(np.sin(zenith[(rows.sloped | rows.is_zenith) & rows.enabled & np.isfinite(zenith)]))
    if 2 * (sines < _STEEPEST).sum() > len(sines):
        raise InputError(
            tr(
                "{table}: most zenith angles point nearly straight up or down, so the slope distances cannot be "
                "reduced. If the angles count from the horizon, convert them: level is 100 gon or 90°.",
                table=rows.table.name,
            )
        )


def tell_reduction(
    rows: ObservationRows, sloped: Bools, metres: Floats, zenith: Floats, refraction: float, monitor: Monitor
) -> None:
    """`metres` are the distances as written."""
    name = rows.table.name

    if sloped.any() and rows.extras is None:
        monitor.note(
            tr(
                "{count} slope distances were reduced to the horizontal, with curvature and refraction (k = {k:g}).",
                count=int(sloped.sum()),
                k=refraction,
            )
        )
    gap = np.abs(horizontal_distance(metres * rows.slope_ratio, zenith, refraction) - metres)
    if odd := listing(rows.row_numbers(rows.enabled & (gap > _DISAGREEMENT[0] + _DISAGREEMENT[1] * metres))):
        monitor.doubt(
            tr(
                "{table}: in rows {rows} the horizontal distance does not follow from slope distance and zenith "
                "angle. The horizontal one was used.",
                table=name,
                rows=odd,
            )
        )


def tell_ambiguity(rows: ObservationRows, are_slopes: bool | None, monitor: Monitor) -> None:
    names = {"table": rows.table.name, "column": rows.ambiguous_header}
    if are_slopes is None:
        text = tr(
            "{table} has zenith angles, so '{column}' may hold slope distances. The misclosures cannot tell, and they "
            "were taken as horizontal. To be sure, call them 'slope' or 'hd'.",
            **names,
        )
    elif are_slopes:
        text = tr(
            "{table}: the misclosures show that '{column}' holds slope distances. They were reduced with the zenith "
            "angles. To be sure, call them 'slope'.",
            **names,
        )
    else:
        text = tr(
            "{table} has zenith angles, but the misclosures show that '{column}' holds horizontal distances. To be "
            "sure, call them 'hd'.",
            **names,
        )
    monitor.doubt(text)
