"""Decides whether heights take part in a network, and gives its sights the heights that the table books."""

from __future__ import annotations

import numpy as np

from ...formats.network.levelling import levelling_column, typed_rows
from ...formats.network.observations import ObservationRows
from ...formats.network.points import read_network_points
from ...formats.tables.accounting import earlier_results
from ...formats.tables.positions import PlacedTable
from ...formats.tables.table import Column, Table
from ...geodesy.arrays import Bools, Floats, filled, medians_by
from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor, Silent
from ...geodesy.network import Network, Role
from ...geodesy.network.building import roles_of
from ...geodesy.network.fieldbook.instrument_errors import without_index_error
from ...geodesy.network.heights.nodes import with_heights
from ...geodesy.network.verticals import EARTH_RADIUS
from .builder import Built, ReadingOptions

_TALLEST, _LOWEST_LINE, _CLEAR_RISE = 10.0, 5.0, 0.03  # metres


def heights_taking_part(
    points: PlacedTable, table: Table | None, reading: ReadingOptions, monitor: Monitor
) -> tuple[bool, Column | None]:
    """Whether the observations tell heights, and their column of height differences."""
    if table is None or reading.in_the_plane:
        return False, None
    levelling = levelling_column(table, bool(points.positioned))
    if levelling is not None or typed_rows(table, "height_difference", "delta_up").any():
        return True, levelling
    # In a plan, an empty column stands for zenith angles or slope distances.
    columns = [] if earlier_results(table) else [c for key in ("zenith", "slope") for c in table.find_all(key)]
    if not (any(reading.planned or any(c.cells) for c in columns) or typed_rows(table, "zenith", "slope").any()):
        return False, None
    # Sights give heights from known ones, or in a free network that has a target's height.
    listed = read_network_points(points, Silent(monitor), not points.positioned).points if points.ids else []
    roles = [roles_of(point) for point in listed]
    is_free = reading.may_be_free and all(plane == Role.NEW for plane, _ in roles)
    has_poles = is_free and any(any(column.cells) for column in table.find_all("target_height"))
    return has_poles or any(height != Role.NEW for _, height in roles), None


def with_booked_heights(built: Built, rows: ObservationRows, refraction: float, monitor: Monitor) -> Network:
    obs = built.network.observations
    above = built.entries.above.copy()
    count = len(rows.kind)
    enabled, length = obs.enabled.copy(), rows.extras_in(built.notation.metres)[:, 2]
    enabled[:count] &= ~_placeholder_zeniths(rows, obs.value[:count], monitor)
    # A field book may write the instrument's height beside the station's first direction.
    if (stated := np.isfinite(above[:, 0]) & ~obs.is_sighted & (obs.setup >= 0)).any():
        beside = medians_by(obs.setup[stated], above[stated, 0], int(obs.setup.max()) + 2)[obs.setup]
        above[:, 0] = filled(above[:, 0], beside)
    if (obs.is_sighted & enabled).any():
        monitor.report(note("adjusted-in-space", k=refraction))
        _check_poles(rows, np.where((obs.is_sighted & enabled)[:count, None], above[:count], np.nan), monitor)
    _check_lengths(rows, length, monitor)
    _check_return_runs(rows, built.network, monitor)
    network = built.network.with_observations(enabled=enabled)
    network = with_heights(network, above, length, refraction, 1 / EARTH_RADIUS)
    return without_index_error(network, built.options)


def _placeholder_zeniths(rows: ObservationRows, value: Floats, monitor: Monitor) -> Bools:
    """Controllers write a right angle beside a direction that was set and not measured."""
    level = rows.is_zenith & rows.enabled & (np.abs(np.cos(value)) < 1e-12)
    level &= np.isin(rows.sight, rows.sight[rows.is_ray]) & ~np.isin(rows.sight, rows.sight[rows.is_length])
    if level.any():
        monitor.report(rows.finding(note, "placeholder-zeniths", level))
    return level


def _check_poles(rows: ObservationRows, above: Floats, monitor: Monitor) -> None:
    """Nothing else would show these at a point that is sighted once."""
    tall = np.abs(above) > _TALLEST
    for code, is_missing in zip(("no-instrument-heights", "no-target-heights"), np.isnan(above).all(axis=0)):
        if is_missing:
            monitor.report(rows.table.warning(code))
    if 2 * tall.sum() > np.isfinite(above).sum():
        monitor.doubt(rows.table.warning("poles-mostly-tall"))
    elif tall.any():
        monitor.doubt(rows.finding(warning, "pole-tall", tall.any(axis=1)))


def _check_lengths(rows: ObservationRows, length: Floats, monitor: Monitor) -> None:
    levelled = rows.is_levelled & np.isnan(rows.sigma) & rows.enabled
    if (given := levelled & np.isfinite(length)).any() and np.median(length[given]) < _LOWEST_LINE:
        monitor.report(rows.finding(warning, "lines-seem-kilometres", given))
    if given.any() and (levelled & ~given).any():
        monitor.report(rows.finding(warning, "lines-without-length", levelled & ~given))


def _check_return_runs(rows: ObservationRows, network: Network, monitor: Monitor) -> None:
    """Some level books write both runs of a line with the sign of the first."""
    obs = network.observations
    rise = network.observations.value
    alike = np.zeros(len(rows.kind), dtype=bool)
    levelled = np.flatnonzero(obs.is_levelled & obs.enabled & (np.abs(rise) > _CLEAR_RISE))
    runs = {(start, end): k for k, (start, end) in zip(levelled.tolist(), obs.ends[levelled, :2].tolist())}
    for (start, end), back in runs.items():
        alike[back] = (out := runs.get((end, start), back)) < back and abs(rise[out] - rise[back]) < _CLEAR_RISE
    if alike.any():
        monitor.report(rows.finding(warning, "return-runs-same-sign", alike))
