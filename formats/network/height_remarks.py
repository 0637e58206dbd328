"""Tells how the heights in a table of observations were taken, and what looks wrong among them."""

from __future__ import annotations

import numpy as np

from ...geodesy.arrays import Floats, Ints
from ...geodesy.monitor import Monitor
from ...messages.language import listing, tr
from .observations import ObservationRows

_TALLEST, _LOWEST_LINE, _CLEAR_RISE = 10.0, 5.0, 0.03  # metres


def tell_sights(rows: ObservationRows, above: Floats, refraction: float, monitor: Monitor) -> None:
    monitor.note(
        tr("Positions and heights are adjusted together, with curvature and refraction (k = {k:g}).", k=refraction)
    )
    instrument, target = np.isnan(above).all(axis=0).tolist()
    for is_missing, text in (
        (instrument, tr("{table} gives no instrument heights, so they were taken as 0.", table=rows.table.name)),
        (target, tr("{table} gives no target heights, so they were taken as 0.", table=rows.table.name)),
    ):
        if is_missing:
            monitor.warn(text)


def doubt_tall_poles(rows: ObservationRows, above: Floats, monitor: Monitor) -> None:
    """Nothing else would show it at a point that is sighted once."""
    tall = np.abs(above) > _TALLEST
    if 2 * tall.sum() > np.isfinite(above).sum():
        monitor.doubt(
            tr("{table}: most instrument and target heights exceed 10 m. Check their unit.", table=rows.table.name)
        )
    elif tall.any():
        monitor.doubt(
            tr(
                "{table}: an instrument or target height exceeds 10 m in rows {rows}. It was taken as written.",
                table=rows.table.name,
                rows=listing(dict.fromkeys(rows.row_numbers(tall.any(axis=1)))),
            )
        )


def doubt_kilometres(rows: ObservationRows, length: Floats, monitor: Monitor) -> None:
    levelled = rows.is_levelled & np.isnan(rows.sigma) & rows.enabled
    if (given := levelled & np.isfinite(length)).any() and np.median(length[given]) < _LOWEST_LINE:
        monitor.warn(
            tr(
                "{table}: the levelled lines are a few metres long. If they are in km, say so: 'length [km]'.",
                table=rows.table.name,
            )
        )
    if given.any() and (levelled & ~given).any():
        monitor.warn(tr("{table}: levelled lines without a length count as 1 km.", table=rows.table.name))


def doubt_return_runs(rows: ObservationRows, ends: Ints, rise: Floats, monitor: Monitor) -> None:
    """Some level books write both runs of a line with the sign of the first."""
    levelled = np.flatnonzero(rows.is_levelled & rows.enabled & (np.abs(rise) > _CLEAR_RISE))
    runs = {(start, end): k for k, (start, end) in zip(levelled.tolist(), ends[levelled].tolist())}
    alike = [
        back
        for (start, end), back in runs.items()
        if (out := runs.get((end, start), back)) < back and abs(rise[out] - rise[back]) < _CLEAR_RISE
    ]
    if alike:
        monitor.warn(
            tr(
                "{table}: the return runs in rows {rows} have the sign of their outward runs. A height difference is "
                "target − station: reverse their sign.",
                table=rows.table.name,
                rows=listing(rows.row_numbers(alike)),
            )
        )
