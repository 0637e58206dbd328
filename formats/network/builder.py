"""Makes the network of some rows for any assumed unit, so that the misclosures can choose among them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints, numbered_rows
from ...geodesy.choices import AngleUnit
from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor, Silent
from ...geodesy.network import Kind, Network, Options, Point
from ...geodesy.network.building import Control, network_from_columns
from ...geodesy.network.diagnosis.misreadings import Key, proven_reading
from ...geodesy.network.diagnosis.validation import validate
from ...geodesy.network.fieldbook.book import Understanding
from ...geodesy.network.fieldbook.sights import find_sights
from ...geodesy.network.fieldbook.understanding import understand
from ...geodesy.network.free import as_free_network, has_control
from ...geodesy.network.slope import PLUMB, horizontal_distance, to_one_level, with_carried_heights
from ...geodesy.network.verticals import REFRACTION
from ...messages.language import listing, tr
from ..frame import FOOT, Frame
from ..tables.angles import to_radians
from .field_book import book_of, numbers_of, units_by_faces
from .observations import ObservationRows
from .survey import Notation
from .vectors import Vectors


@dataclass(frozen=True)
class Reading:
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


def _with_numbers(cells: list[str] | Floats, where: Bools, numbers: Floats) -> list[str] | Floats:
    if isinstance(cells, np.ndarray):
        return np.where(where, numbers, cells)
    return [f"{number:.8f}" if is_new else cell for cell, is_new, number in zip(cells, where, numbers)]


def _tell_free(network: Network, has_points: bool, monitor: Monitor) -> None:
    if has_points:
        monitor.warn(
            tr(
                "Fewer than two of the stored points are observed control, so the network is free. Its position and "
                "rotation are only as good as the stored coordinates, and arbitrary where these are too few."
            )
        )
    else:
        monitor.note(tr("No points were given, so the network is free, in a local frame."))
    obs = network.observations
    if not (obs.gives_size & obs.enabled & ~obs.scaled).any() and network.positioned.sum() < 2:
        monitor.warn(tr("No distance gives the network its size: only its shape means something."))


class Builder:
    def __init__(
        self,
        points: list[Point],
        control: list[Control],
        rows: ObservationRows,
        vectors: Vectors | None,
        frame: Frame,
        reading: Reading,
        monitor: Monitor,
    ) -> None:
        self.rows, self.frame, self.reading, self.monitor = rows, frame, reading, monitor
        kinds = rows.kind.tolist()
        # The field-book stage makes the sets.
        groups = rows.scale_name
        if any(groups):
            groups = [name if scalable else "" for scalable, name in zip(rows.scalable.tolist(), groups)]
        blank = [1.0] * len(kinds)
        backsights = (
            [name if needed else "" for needed, name in zip(rows.has_backsight.tolist(), rows.backsight)]
            if any(rows.backsight)
            else rows.backsight
        )
        if not kinds and vectors is None:
            raise InputError(tr("{table} has no rows.", table=rows.table.name))
        monitor.check()
        self.count, self.sloped = len(kinds), rows.sloped
        lifts = rows.extras is not None and not reading.in_the_plane
        # The heights of weighted control count as soon as a slope distance does.
        kinds = np.where(rows.sloped & lifts, Kind.SLOPE, rows.kind).tolist()
        columns: list[list] = [kinds, rows.station, rows.target, blank, blank, groups, backsights]
        enabled, numbers = rows.enabled, np.asarray(rows.table.rows, dtype=np.int64)[rows.source]
        if vectors is not None:
            columns = [[*column, *more] for column, more in zip(columns, zip(*vectors.baselines.as_rows()))]
            enabled = np.append(enabled, vectors.baselines.enabled.repeat(vectors.baselines.parts))
            numbers = np.append(numbers, vectors.baselines.row.repeat(vectors.baselines.parts))
        self.network = network_from_columns(points, columns, monitor, control)
        obs = self.network.observations
        self.is_spatial, self.enabled = bool(obs.vertical.any()), np.append(enabled, obs.enabled[len(enabled) :])
        self.network = self.network.with_observations(
            kind=self._whole("kind", rows.kind), enabled=self.enabled, row=np.append(numbers, obs.row[len(enabled) :])
        )
        line = numbered_rows(obs.station[: self.count], obs.target[: self.count], numbers_of(rows.setup_name))
        sight = find_sights(rows.kind, line, rows.source, [np.where(rows.face > 0, rows.face, np.nan)])
        source = np.repeat([0, 1, -1], [self.count, len(enabled) - self.count, len(obs) - len(enabled)])
        self.network = replace(
            self.network.with_observations(sight=np.append(sight, np.arange(self.count, len(obs))), source=source),
            sources=(rows.table.name, *([vectors.name] if vectors else [])),
        )
        if reading.may_be_free and not has_control(self.network) and (self.enabled & obs.planar).any():
            self.network = as_free_network(self.network)
            _tell_free(self.network, bool(points), monitor)
        # The field book is understood in the plane.
        in_plane = self.enabled & ~self.network.observations.vertical
        in_plane[self.count : len(enabled)] = False
        self.network = self.network.with_observations(enabled=in_plane)

    def _whole(self, name: str, measured: Floats | Ints | Bools) -> Floats:
        """With the entries of weighted control appended."""
        return np.concatenate([measured, getattr(self.network.observations, name)[self.count :]])

    def prove_units(self) -> tuple[AngleUnit, float]:
        """The unit of plain angles, and of distances in metres."""
        rows, reading = self.rows, self.reading
        unit, foot = reading.angle_unit, self.frame.unit if abs(self.frame.unit - FOOT) < 1e-4 else FOOT
        plain = rows.angular & np.isfinite(rows.number) & rows.enabled
        stated = {AngleUnit(code) for code in np.unique(rows.angle_unit[plain]).tolist()} - {AngleUnit.AUTOMATIC}
        # A header "deg" does not say whether degrees are decimal or packed.
        if unit and (others := stated - {unit, AngleUnit.DEGREES if unit == AngleUnit.PACKED else unit}):
            raise InputError(
                tr(
                    "{table} says that its angles are in {stated}, but the angle unit is set to {unit}.",
                    table=rows.table.name,
                    stated=min(others).label,
                    unit=unit.label,
                )
            )
        if stated and not unit:
            self.monitor.note(tr("Angles are in {unit}, as the table says.", unit=listing(u.label for u in stated)))
        open_angles = not unit and bool((plain & (rows.angle_unit == AngleUnit.AUTOMATIC) & (rows.number != 0)).any())
        zeniths = rows.zenith.number[(rows.sloped | rows.ambiguous) & rows.enabled & (rows.zenith.unit == 0)]
        zeniths = zeniths[np.isfinite(zeniths)]
        open_angles |= not unit and not stated and not reading.planned and bool(rows.sloped.any() and len(zeniths))
        numbers = np.concatenate([rows.number[plain], zeniths])
        units = [u for u in list(AngleUnit)[1:] if not np.isnan(to_radians(numbers, u)).any()]
        obs = self.network.observations
        if open_angles:
            units = units_by_faces(rows, obs.station, obs.target, units)
        lengths = [foot if reading.distance_unit == "ft" else 1.0]
        if (
            not reading.distance_unit
            and self.frame.unit != 1
            and (~rows.angular & np.isnan(rows.metres) & np.isfinite(rows.number)).any()
        ):
            lengths.append(self.frame.unit)
        choices = [(u, size) for u in (units if open_angles else [unit]) for size in lengths]
        proven = self._proven(choices) if len(choices) > 1 else choices[0]
        if proven is None and rows.ambiguous.any():
            self.sloped = rows.ambiguous
            proven, self.sloped = self._proven(choices), rows.sloped
        if proven is None and len(lengths) > 1:
            proven = self._proven(choices[::2]) if open_angles else choices[0]
            self.monitor.warn(
                tr(
                    "The CRS is not in metres, and nothing proves the unit of the distances. They were "
                    "taken as metres. If they are not, set the distance unit."
                )
            )
        elif proven and len(lengths) > 1:
            self.monitor.note(tr("The misclosures prove that a unit of distance is {size:.7g} m.", size=proven[1]))
        if proven is None and reading.planned:
            return AngleUnit.DEGREES, lengths[0]
        if proven is None:
            raise InputError(
                tr(
                    "The angles in {table} are plain numbers, and the misclosures do not prove their unit. "
                    "Set the angle unit to gon, decimal degrees or packed ddd.mmss.",
                    table=rows.table.name,
                )
            )
        if open_angles:
            self.monitor.note(tr("Angles were read as {unit}: the misclosures prove it.", unit=proven[0].label))
        return proven

    def prove_slopes(self, unit: AngleUnit, size: float) -> bool | None:
        """Whether the ambiguous distances are slope distances, if the misclosures tell. They are then taken so."""
        networks = {}
        for are_slopes in (False, True):
            self.sloped = self.rows.ambiguous & are_slopes
            try:
                networks[are_slopes] = self.build(unit, size, Silent(self.monitor))[0].network
            except InputError:
                if not are_slopes:
                    raise
        proven = self._best(networks) if len(networks) > 1 else None
        self.sloped = self.rows.ambiguous & bool(proven)
        return proven

    def _proven(self, choices: list[tuple[AngleUnit, float]]) -> tuple[AngleUnit, float] | None:
        return self._best({choice: self.build(*choice, Silent(self.monitor))[0].network for choice in choices})

    def _best(self, networks: dict[Key, Network]) -> Key | None:
        first = next(iter(networks.values()))
        if not first.observations.enabled.any() or (self.reading.planned and np.isnan(first.observations.value).any()):
            return None
        # All readings are judged by the same sigmas, or the one with the larger unit would be favoured.
        options = replace(
            self.reading.options, direction_sigma=(self.reading.direction_sigma or 1) * AngleUnit.GON.small
        )
        validate(first, options)
        sigma = first.observations.sigma
        return proven_reading({c: n.with_observations(sigma=sigma) for c, n in networks.items()}, options, self.monitor)

    def build(
        self, unit: AngleUnit, size: float, monitor: Monitor
    ) -> tuple[Understanding, Options, Notation, AngleUnit]:
        rows, reading = self.rows, self.reading
        monitor.check()
        units, common = self._row_units(unit)
        metres = np.where(np.isnan(rows.metres), size, rows.metres)
        written = np.where(rows.angular, rows.radians, rows.number * metres)
        for code in np.unique(units[rows.angular]).tolist():
            plain = (units == code) & np.isfinite(rows.number)
            written[plain] = to_radians(rows.number[plain], AngleUnit(code))
        for index in np.flatnonzero(np.isnan(written) & np.isfinite(rows.number) & rows.enabled)[:1].tolist():
            raise rows.table.fault(
                rows.source[index],
                tr(
                    "{value} is no packed angle: minutes and seconds must be less than 60.",
                    value=float(rows.number[index]),
                ),
            )
        zenith = rows.zenith.in_radians(common)
        cells: list[str] | Floats = rows.text or rows.number
        value, enabled = (
            written + np.where(rows.from_north, self.frame.bearing_zero, 0),
            self.network.observations.enabled,
        )
        if (sloped := self.sloped & np.isfinite(zenith if reading.planned else written)).any():
            value[sloped] = self._horizontal(sloped, written[sloped], zenith[sloped])
        if self.is_spatial:
            enabled = enabled & ~np.append(self.sloped & ~rows.zenith.usable, np.zeros(len(enabled) - self.count, bool))
        elif sloped.any():
            written[sloped] = value[sloped]
            cells = _with_numbers(cells, sloped, written / metres)
        notation = Notation(written, cells, units, metres, rows.set_name)
        sigma = rows.sigma * np.where(np.isnan(rows.sigma_unit), notation.small, rows.sigma_unit)
        network = self.network.with_observations(
            value=self._whole("value", value), sigma=self._whole("sigma", sigma), enabled=enabled
        )
        if (rows.is_side & rows.zenith.usable).any():
            flatness = np.where(rows.zenith.usable, np.nan_to_num(np.abs(np.sin(zenith)), nan=1.0), 1.0)
            network = network.with_observations(flatness=np.append(flatness, np.ones(len(enabled) - self.count)))
            if reading.reduces and network.heights is not None and not self.is_spatial:
                sides, rise = (
                    rows.is_side & rows.enabled & (flatness > PLUMB) & rows.zenith.usable,
                    np.full(len(enabled), np.nan),
                )
                rise[: self.count][sides] = value[sides] * np.cos(zenith[sides]) / flatness[sides]
                network = with_carried_heights(network, rise)
        stated = None if reading.direction_sigma is None else reading.direction_sigma * common.small
        assumed = common.small * (1 if common == AngleUnit.GON else 3)
        options = replace(reading.options, direction_sigma=stated, assumed_direction_sigma=assumed)
        options = replace(options, zenith_sigma=reading.zenith_sigma and reading.zenith_sigma * common.small)
        if enabled.any():
            validate(network, options, reading.planned)
        return understand(network, book_of(rows, zenith), options, monitor, reading.planned), options, notation, common

    def _horizontal(self, sloped: Bools, slope: Floats, zenith: Floats) -> Floats:
        """At one level, unless the reduction to a grid will take each at its own height."""
        level, obs = horizontal_distance(slope, zenith, self.reading.refraction), self.network.observations
        rows, usable = np.flatnonzero(sloped), np.isfinite(level)
        if usable.any() and not (self.reading.reduces and self.network.heights is not None):
            ends = obs.station[rows[usable]], obs.target[rows[usable]]
            level[usable] *= to_one_level(*ends, slope[usable], zenith[usable])
        return level

    def _row_units(self, unit: AngleUnit) -> tuple[Ints, AngleUnit]:
        """The unit of each row, and the one for figures that belong to no row."""
        rows = self.rows
        stated = rows.angle_unit[rows.angular & (rows.angle_unit != AngleUnit.AUTOMATIC)]
        common = unit or (AngleUnit(int(np.bincount(stated).argmax())) if len(stated) else AngleUnit.DEGREES)
        units = np.where(rows.angle_unit == AngleUnit.AUTOMATIC, common, rows.angle_unit)
        if unit == AngleUnit.PACKED:
            units[np.isfinite(rows.number)] = unit
        return np.where(rows.angular, units, AngleUnit.AUTOMATIC), common
