"""Decides whether heights take part in a network, and lifts one whose field book was understood in the plane."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints, medians_by
from ...geodesy.monitor import Monitor
from ...geodesy.network import Kind, Network, Options, Point, Role
from ...geodesy.network.building import roles_of
from ...geodesy.network.fieldbook.book import Understanding
from ...geodesy.network.heights.index_error import in_first_face
from ...geodesy.network.heights.nodes import with_heights
from ...geodesy.network.verticals import EARTH_RADIUS
from ...messages.language import listing, tr
from ..tables.accounting import earlier_results
from ..tables.table import Table
from .height_remarks import doubt_kilometres, doubt_return_runs, doubt_tall_poles, tell_sights
from .levelling import typed_rows
from .observations import ObservationRows
from .survey import Notation


def has_sights(table: Table, planned: bool) -> bool:
    """Whether it has zenith angles or slope distances. In a plan, an empty column stands for them."""
    columns = [] if earlier_results(table) else [c for key in ("zenith", "slope") for c in table.find_all(key)]
    return any(planned or any(column.cells) for column in columns) or bool(typed_rows(table, "zenith", "slope").any())


def tell_heights(points: list[Point], observations: Table, may_be_free: bool) -> bool:
    """Whether sights would give heights: from known ones, or in a free network that has a target's height."""
    roles = [roles_of(point) for point in points]
    if any(height != Role.NEW for _, height in roles):
        return True
    is_free = may_be_free and all(plane == Role.NEW for plane, _ in roles)
    return is_free and any(any(column.cells) for column in observations.find_all("target_height"))


def lift(
    understood: Understanding,
    rows: ObservationRows,
    enabled: Bools,
    sloped: Bools,
    notation: Notation,
    options: Options,
    refraction: float,
    monitor: Monitor,
) -> Network:
    """The slope distances become what they were, and the rows that the plane left out come in."""
    network, count = understood.network, len(rows.kind)
    obs, sloped = network.observations, np.append(sloped, np.zeros(len(enabled) - count, dtype=bool))
    value = obs.value.copy()
    value[sloped] = notation.written[sloped[:count]]
    enabled = enabled.copy()
    enabled[:count] &= ~_placeholder_zeniths(rows, value[:count], monitor)
    network = network.with_observations(kind=np.where(sloped, Kind.SLOPE, obs.kind), value=value, enabled=enabled)
    lengths = notation.metres[~rows.angular]
    extras = (
        np.zeros((0, 3)) if rows.extras is None else rows.extras.in_metres(np.median(lengths) if len(lengths) else 1)
    )
    setup, sighted = _setups(understood, obs.station[:count]), network.observations.is_sighted[:count]
    if len(stated := np.flatnonzero(np.isfinite(extras[:, 0]) & ~sighted & (setup >= 0))):
        beside = medians_by(setup[stated], extras[stated, 0], int(setup.max()) + 2)[setup]
        extras[:, 0] = np.where(np.isnan(extras[:, 0]), beside, extras[:, 0])
    if (sighted & enabled[:count]).any():
        tell_sights(rows, extras[sighted, :2], refraction, monitor)
        doubt_tall_poles(rows, np.where((sighted & enabled[:count])[:, None], extras[:, :2], np.nan), monitor)
    doubt_kilometres(rows, extras[:, 2], monitor)
    doubt_return_runs(rows, obs.ends[:count, :2], value[:count], monitor)
    return in_first_face(
        with_heights(network, extras[:, :2], extras[:, 2], setup, refraction, 1 / EARTH_RADIUS), options
    )


def _placeholder_zeniths(rows: ObservationRows, value: Floats, monitor: Monitor) -> Bools:
    """Controllers write a right angle beside a direction that was set and not measured."""
    level = rows.is_zenith & rows.enabled & (np.abs(np.cos(value)) < 1e-12)
    level &= np.isin(rows.source, rows.source[rows.is_ray]) & ~np.isin(rows.source, rows.source[rows.is_side])
    if level.any():
        monitor.warn(
            tr(
                "{table}: the zenith angles in rows {rows} are exactly level and have no distance, so they were taken "
                "as not measured.",
                table=rows.table.name,
                rows=listing(rows.row_numbers(level)),
            )
        )
    return level


def with_faces_of_zeniths(notation: Notation, rows: ObservationRows) -> Notation:
    turned = rows.is_zenith & (notation.written % math.tau > math.pi)
    return replace(notation, sense=np.where(turned, -1.0, 1.0))


def _setups(understood: Understanding, station: Ints) -> Ints:
    """A row that stands apart from its direction belongs to the station's set-up, if that has only one."""
    setup, known = understood.setup, understood.setup >= 0
    some = np.full(int(station.max(initial=0)) + 1, -1)
    some[station[known]] = setup[known]
    some[station[known & (setup != some[station])]] = -1
    return np.where(known, setup, some[station])
