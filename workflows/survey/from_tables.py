"""Builds a network, with its field book, from a table of points and a table of observations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...formats.network.levelling import with_own_turning_points
from ...formats.network.observations import ObservationRows, no_observations, read_observations
from ...formats.network.points import ListedPoints, read_network_points
from ...formats.network.spatial_columns import with_heights_under_letters
from ...formats.network.survey import Survey
from ...formats.network.vectors import Vectors
from ...formats.tables.angles import seem_packed
from ...formats.tables.positions import PlacedTable
from ...formats.tables.table import Table
from ...geodesy.choices import AngleUnit
from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor
from ...geodesy.names import near_matches
from ...geodesy.network import Network
from ...geodesy.network.free import as_free_network, has_control, with_free_heights
from ...geodesy.network.slope import STEEPEST, horizontal_distance
from .builder import Built, ReadingOptions, bare_network, build
from .heights import heights_taking_part, with_booked_heights
from .proofs import Proofs
from .set_names import set_names, setup_names

_DISAGREEMENT = (0.005, 2e-5)  # metres, and part of the distance


def survey_from_tables(
    points: PlacedTable,
    observations: Table | None,
    reading: ReadingOptions,
    monitor: Monitor,
    vectors: Vectors | None = None,
) -> Survey:
    """The rows of baselines get their values only from `with_baselines`."""
    observations = None if observations is None else with_heights_under_letters(observations)
    frame = points.frame
    spatial, levelling = heights_taking_part(points, observations, reading, monitor)
    spatial |= vectors is not None and not reading.in_the_plane
    listed = ListedPoints()
    if points.ids:
        listed = read_network_points(points, monitor, spatial, reading.reduces, spatial and vectors is None)
    rows = no_observations()
    if observations is not None:
        if not len(observations):
            raise observations.refusal("no-rows")
        observations = with_own_turning_points(observations, set(points.ids), monitor) if spatial else observations
        rows = read_observations(observations, monitor, reading.planned, spatial, levelling)

    bare = bare_network(listed, rows, vectors, monitor)
    bare = _free_without_control(bare, bool(listed.points), monitor) if reading.may_be_free else bare
    _warn_of_spellings(bare, len(listed.points), monitor)
    proofs = Proofs(bare, rows, frame, reading, monitor)
    units = proofs.units()
    rows = proofs.slopes(units)
    built = build(bare, rows, frame, reading, *units, monitor)
    if not reading.planned:
        _check_slopes(rows, built, reading.refraction, monitor)
    _warn_of_units(rows, built, reading, monitor)

    network, notation = built.network, built.notation
    notation = replace(notation, set_name=set_names(rows, network), setup_name=setup_names(rows, network))
    if network.observations.vertical.any():
        network = with_booked_heights(built, rows, reading.refraction, monitor)
        network = with_free_heights(network) if reading.may_be_free else network
        in_second_face = rows.is_zenith & (notation.written % (2 * np.pi) > np.pi)
        notation = replace(notation, sense=np.where(in_second_face, -1.0, 1.0))
    picks = rows.source.tolist() if rows.others else []
    others = [column.take(picks) for column in rows.others]
    sources = [points.table.name] * bool(points.ids) + [t.name for t in (observations, vectors) if t is not None]
    unit, attributes = built.angle_unit, listed.attributes
    return Survey(network, built.options, frame, unit, notation, sources, attributes, others, vectors=vectors)


def _free_without_control(network: Network, has_points: bool, monitor: Monitor) -> Network:
    obs = network.observations
    if has_control(network) or not (obs.enabled & obs.planar).any():
        return network
    monitor.report(note("free-on-stored-points" if has_points else "free-without-points"))
    if not (obs.gives_size & obs.enabled & ~obs.scaled).any() and network.positioned.sum() < 2:
        monitor.report(warning("no-size"))
    return as_free_network(network)


def _warn_of_spellings(network: Network, listed: int, monitor: Monitor) -> None:
    for name, other in near_matches(network.ids[listed:], network.ids[:listed])[:10]:
        row = int(np.argmax((network.observations.ends == network.ids.index(name)).any(axis=1)))
        monitor.report(warning("id-spelt-alike", [name, other], name=name, other=other).at(*network.origin(row), [row]))
    for name, other in near_matches(network.scale_names, network.scale_names)[:10]:
        monitor.report(warning("scale-spelt-alike", name=name, other=other).at(network.sources[0]))


def _warn_of_units(rows: ObservationRows, built: Built, reading: ReadingOptions, monitor: Monitor) -> None:
    # Polar points would be off by up to 0.4° with nothing to show it.
    if seem_packed(rows.number[(built.notation.angle_unit == AngleUnit.DEGREES) & np.isfinite(rows.number)]):
        monitor.doubt(rows.table.warning("angles-seem-packed"))
    unitless = np.where(np.isfinite(rows.sigma), np.isnan(rows.sigma_unit), bool(reading.direction_sigma))
    unitless &= rows.angular & (rows.angle_unit == AngleUnit.AUTOMATIC)
    if reading.planned and not reading.angle_unit and unitless.any():
        monitor.report(rows.table.warning("sigma-unit-assumed", unit=built.angle_unit.small_word))


def _check_slopes(rows: ObservationRows, built: Built, refraction: float, monitor: Monitor) -> None:
    """Checks the slope distances against the zenith angles, and tells what they have become."""
    zenith = rows.zenith.in_radians(built.angle_unit)
    metres = rows.number * built.notation.metres
    sines = np.abs(np.sin(zenith[(rows.is_slope | rows.is_zenith) & rows.enabled & np.isfinite(zenith)]))
    if 2 * (sines < STEEPEST).sum() > len(sines):
        raise rows.table.refusal("plumb-sights")
    if rows.is_slope.any() and not rows.spatial:
        monitor.report(rows.table.note("slopes-reduced", count=int(rows.is_slope.sum()), k=refraction))
    gap = np.abs(horizontal_distance(metres * rows.slope_ratio, zenith, refraction) - metres)
    if (odd := rows.enabled & (gap > _DISAGREEMENT[0] + _DISAGREEMENT[1] * metres)).any():
        monitor.doubt(replace(rows.finding(warning, "horizontal-contradicts-slope", odd), effect=float(gap[odd].max())))
