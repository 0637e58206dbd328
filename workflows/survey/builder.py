"""Makes the network of a table's rows, for any unit that their plain numbers may have."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...formats.frame import Frame
from ...formats.network.observations import ObservationRows
from ...formats.network.points import ListedPoints
from ...formats.network.spatial_columns import numbers_of
from ...formats.network.survey import Notation
from ...formats.network.values import Angles
from ...formats.network.vectors import Vectors
from ...geodesy.arrays import Bools, Floats, filled
from ...geodesy.choices import AngleUnit
from ...geodesy.monitor import Monitor
from ...geodesy.network import Kind, Network, Options
from ...geodesy.network.building import network_from_columns
from ...geodesy.network.diagnosis.validation import validate
from ...geodesy.network.fieldbook.book import Entries
from ...geodesy.network.fieldbook.understanding import horizontal_part, with_field_book
from ...geodesy.network.hypotheses.own_name import without_own_names
from ...geodesy.network.slope import PLUMB, horizontal_distance, to_one_level, with_carried_heights
from ...geodesy.network.verticals import REFRACTION
from ...messages.phrases import phrase


@dataclass(frozen=True)
class ReadingOptions:
    """How the user asks for the tables to be read."""

    options: Options = field(default_factory=Options)
    angle_unit: AngleUnit = AngleUnit.AUTOMATIC
    distance_unit: str | None = None
    direction_sigma: float | None = None  # mgon or seconds
    planned: bool = False
    refraction: float = REFRACTION
    may_be_free: bool = False  # without control, the network gets a datum of its own
    in_the_plane: bool = False  # heights take no part
    zenith_sigma: float | None = None  # mgon or seconds
    reduces: bool = False  # to a grid, later on


class Built(NamedTuple):
    network: Network  # with its field book
    entries: Entries
    options: Options
    notation: Notation
    angle_unit: AngleUnit  # of figures that belong to no row


def bare_network(listed: ListedPoints, rows: ObservationRows, vectors: Vectors | None, monitor: Monitor) -> Network:
    """Still without values: the table's rows, then those of the baselines, then the weighted control."""
    count = len(rows.kind)
    if not count and vectors is None:
        raise rows.table.refusal("no-rows")
    # The sets come with the field book.
    scales, backsights = (
        [name if needed else "" for needed, name in zip(mask.tolist(), names)] if any(names) else names
        for mask, names in ((rows.scalable, rows.scale_name), (rows.has_backsight, rows.backsight))
    )
    kinds = np.where(rows.is_slope & (not rows.spatial), Kind.DISTANCE, rows.kind).tolist()
    columns: list[list] = [kinds, rows.station, rows.target, [1.0] * count, [1.0] * count, scales, backsights]
    enabled = rows.enabled
    lines = np.asarray(rows.table.rows, dtype=np.int64)[rows.source]
    names = [rows.table.name]
    if vectors is not None:
        columns = [[*column, *more] for column, more in zip(columns, zip(*vectors.baselines.as_rows()))]
        enabled = np.append(enabled, vectors.baselines.enabled.repeat(vectors.baselines.parts))
        lines = np.append(lines, vectors.baselines.row.repeat(vectors.baselines.parts))
        names = [*names, vectors.name]
    network = network_from_columns(listed.points, columns, monitor, listed.control)
    obs = network.observations
    sources = (*names, *(name for name, _ in listed.origins[:1]))
    return replace(network, sources=sources, point_origins=listed.origins).with_observations(
        enabled=_followed_by(enabled, obs.enabled),
        row=_followed_by(lines, obs.row),
        sight=np.append(rows.sight, rows.sight.max(initial=-1) + 1 + np.arange(len(obs) - count)),
        source=np.repeat([0, 1, len(names)], [count, len(lines) - count, len(obs) - len(lines)]),
    )


def build(
    bare: Network,
    rows: ObservationRows,
    frame: Frame,
    reading: ReadingOptions,
    unit: AngleUnit,
    size: float,
    monitor: Monitor,
) -> Built:
    """With plain angles in this `unit`, and plain lengths in units of `size` metres."""
    monitor.check()
    obs, (notation, common) = bare.observations, _notation(rows, unit, size)
    zenith = np.where(rows.zenith.usable, rows.zenith.in_radians(common), np.nan)
    network = bare
    if obs.vertical.any():
        network = bare.with_observations(kind=_followed_by(rows.kind, obs.kind))
    elif (sloped := rows.is_slope & np.isfinite(zenith if reading.planned else notation.written)).any():
        notation = _with_horizontal_distances(bare, notation, sloped, zenith, reading)
    value = notation.written + np.where(rows.from_north, frame.bearing_zero, 0)
    sigma = rows.sigma * filled(rows.sigma_unit, notation.small)
    network = network.with_observations(value=_followed_by(value, obs.value), sigma=_followed_by(sigma, obs.sigma))
    entries, options = _entries(rows, zenith, notation, len(obs)), _options(reading, common)
    network = without_own_names(network, entries, monitor)
    if (obs.is_length & np.isfinite(entries.zenith)).any():
        network = _with_inclinations(network, entries.zenith, reading)
    if (plan := horizontal_part(network, entries.zenith)).observations.enabled.any():
        validate(plan, options, reading.planned)
    network = with_field_book(network, entries, options, monitor, reading.planned)
    return Built(network, entries, options, notation, common)


def _followed_by(first: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.concatenate([first, whole[len(first) :]])


def _notation(rows: ObservationRows, unit: AngleUnit, size: float) -> tuple[Notation, AngleUnit]:
    """With the unit for figures that belong to no row."""
    stated = rows.angle_unit[rows.angular & (rows.angle_unit != AngleUnit.AUTOMATIC)]
    common = unit or (AngleUnit(int(np.bincount(stated).argmax())) if len(stated) else AngleUnit.DEGREES)
    angles = Angles(np.where(rows.angular, rows.number, np.nan), rows.radians, rows.angle_unit)
    units = angles.units(unit)
    units = np.where(rows.angular & (units == AngleUnit.AUTOMATIC), common, units * rows.angular)
    metres = filled(rows.metres, size)
    written = np.where(rows.angular, angles._replace(unit=units).in_radians(unit), rows.number * metres)
    for index in np.flatnonzero(np.isnan(written) & np.isfinite(rows.number) & rows.enabled)[:1].tolist():
        raise rows.table.fault(rows.source[index], phrase("no-packed-angle", value=float(rows.number[index])))
    return Notation(written, rows.text or rows.number, units, metres, rows.set_name), common


def _with_horizontal_distances(
    network: Network, notation: Notation, sloped: Bools, zenith: Floats, reading: ReadingOptions
) -> Notation:
    """For a run in the plane. At one level, unless the reduction to a grid will take each at its own height."""
    slope, obs = notation.written, network.observations
    written = np.where(sloped, horizontal_distance(slope, zenith, reading.refraction), slope)
    rows = np.flatnonzero(sloped & np.isfinite(written))
    if len(rows) and not (reading.reduces and network.heights is not None):
        written[rows] *= to_one_level(obs.station[rows], obs.target[rows], slope[rows], zenith[rows])
    numbers = written / notation.metres
    if isinstance(notation.cells, np.ndarray):
        return replace(notation, written=written, cells=np.where(sloped, numbers, notation.cells))
    cells = [f"{number:.8f}" if is_new else cell for cell, is_new, number in zip(notation.cells, sloped, numbers)]
    return replace(notation, written=written, cells=cells)


def _with_inclinations(network: Network, zenith: Floats, reading: ReadingOptions) -> Network:
    """What the zenith angles tell of the distances, even where they are no observations."""
    obs, flatness = network.observations, np.nan_to_num(np.abs(np.sin(zenith)), nan=1.0)
    network = network.with_observations(flatness=flatness)
    if not reading.reduces or network.heights is None or obs.vertical.any():
        return network
    steepness = np.cos(zenith) / np.where(obs.is_side & obs.enabled & (flatness > PLUMB), flatness, np.nan)
    return with_carried_heights(network, obs.value * steepness)


def _entries(rows: ObservationRows, zenith: Floats, notation: Notation, count: int) -> Entries:
    return Entries(
        setup=_followed_by(numbers_of(rows.setup_name), np.full(count, -1)),
        set=_followed_by(numbers_of(rows.set_name), np.full(count, -1)),
        face=_followed_by(rows.face, np.full(count, 0)),
        zenith=_followed_by(zenith, np.full(count, np.nan)),
        above=_followed_by(rows.extras_in(notation.metres)[:, :2], np.full((count, 2), np.nan)),
        ordered=rows.table.ordered,
    )


def _options(reading: ReadingOptions, unit: AngleUnit) -> Options:
    stated = reading.direction_sigma, reading.zenith_sigma
    direction, zenith = (None if sigma is None else sigma * unit.small for sigma in stated)
    assumed = unit.small * (1 if unit == AngleUnit.GON else 3)
    return replace(reading.options, direction_sigma=direction, zenith_sigma=zenith, assumed_direction_sigma=assumed)
