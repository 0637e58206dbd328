"""Lets the misclosures prove what a table leaves open: its units, and whether its distances are slope distances."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from ...formats.frame import FOOT, Frame
from ...formats.network.observations import ObservationRows
from ...formats.tables.angles import to_radians
from ...geodesy.choices import AngleUnit
from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor, Silent
from ...geodesy.network import Network
from ...geodesy.network.diagnosis.validation import validate
from ...geodesy.network.fieldbook.understanding import horizontal_part
from ...geodesy.network.hypotheses.misreadings import Key, proven_reading
from .builder import ReadingOptions, build

_FACES_DIFFER = 0.05  # by at most this part of a gon or degree, besides half a circle
_FEWEST_ZENITHS, _LEVEL = 5, 4.0  # gon from the horizon
_HALF_CIRCLES = {AngleUnit.GON: 200, AngleUnit.DEGREES: 180, AngleUnit.PACKED: 180}

Units = tuple[AngleUnit, float]  # of plain angles, and of plain distances in metres


@dataclass(frozen=True)
class Proofs:
    bare: Network
    rows: ObservationRows
    frame: Frame
    reading: ReadingOptions
    monitor: Monitor

    def units(self) -> Units:
        rows = self.rows
        table = self.rows.table
        open_angles = self._open_angle_units()
        lengths = self._lengths()
        choices = [(unit, size) for unit in open_angles or [self.reading.angle_unit] for size in lengths]
        proven = self._best_units(rows, choices)
        if proven is None and rows.ambiguous.any():
            proven = self._best_units(rows.with_slopes(), choices)
        if proven is None and len(lengths) > 1:
            proven = self._best_units(rows, choices[::2])
            self.monitor.report(table.warning("metres-assumed-in-crs"))
        elif proven and len(lengths) > 1:
            self.monitor.report(table.note("length-unit-proved", size=proven[1]))
        if proven is None and self.reading.planned:
            return AngleUnit.DEGREES, lengths[0]
        if proven is None and AngleUnit.GON in open_angles and self._fill_the_circle_of_gon():
            self.monitor.report(table.note("angles-exceed-360"))
            return AngleUnit.GON, lengths[0]
        if proven is None:
            raise table.refusal("angle-unit-unproved")
        if open_angles:
            self.monitor.report(table.note("angle-unit-proved", unit=proven[0].label))
        return proven

    def slopes(self, units: Units) -> ObservationRows:
        """The rows, with the ambiguous distances as slope distances if the misclosures show them to be."""
        if not self.rows.ambiguous.any():
            return self.rows
        level, sloped = self._trial(self.rows, units), self.rows.with_slopes()
        try:
            other = self._trial(sloped, units)
        except InputError:
            other = None
        are_slopes = other and self._best({False: level, True: other})
        table, column = self.rows.table, self.rows.ambiguous_header
        if are_slopes is None:
            self.monitor.doubt(table.warning("slopes-unproved", column=column))
        else:
            self.monitor.doubt(table.note("slopes-proved" if are_slopes else "horizontals-proved", column=column))
        return sloped if are_slopes else self.rows

    def _open_angle_units(self) -> list[AngleUnit]:
        """Those that the plain angles may have. None if the table or the user states it."""
        rows, unit = self.rows, self.reading.angle_unit
        plain = rows.angular & np.isfinite(rows.number) & rows.enabled
        stated = {AngleUnit(code) for code in np.unique(rows.angle_unit[plain]).tolist()} - {AngleUnit.AUTOMATIC}
        # A header "deg" does not say whether degrees are decimal or packed.
        if unit and (others := stated - {unit, AngleUnit.DEGREES if unit == AngleUnit.PACKED else unit}):
            raise rows.table.refusal("angle-unit-contradicted", stated=min(others).label, unit=unit.label)
        if stated and not unit:
            self.monitor.report(rows.table.note("angle-unit-stated", unit=[u.label for u in stated]))
        zeniths = rows.zenith.number[(rows.is_slope | rows.ambiguous) & rows.enabled & (rows.zenith.unit == 0)]
        zeniths = zeniths[np.isfinite(zeniths)]
        is_open = (plain & (rows.angle_unit == AngleUnit.AUTOMATIC) & (rows.number != 0)).any()
        is_open |= not stated and not self.reading.planned and rows.is_slope.any() and len(zeniths) > 0
        if unit or not is_open:
            return []
        numbers = np.concatenate([rows.number[plain], zeniths])
        return self._by_faces([u for u in list(AngleUnit)[1:] if not np.isnan(to_radians(numbers, u)).any()])

    def _fill_the_circle_of_gon(self) -> bool:
        """For a book in which a mistake spoils the misclosures in every unit."""
        return 360 < np.nanmax(self.rows.number[self.rows.is_ray & self.rows.enabled], initial=0) < 400

    def _by_faces(self, units: list[AngleUnit]) -> list[AngleUnit]:
        """Of these units, those in which readings in both faces lie half a circle apart, if there are such."""
        rows, obs = self.rows, self.bare.observations
        rays = np.flatnonzero(rows.in_set & np.isfinite(rows.number) & (rows.angle_unit == AngleUnit.AUTOMATIC))
        rays = rays[np.lexsort((rays, obs.target[rays], obs.station[rays]))]
        steps = np.abs(np.diff(rows.number[rays]))[(np.diff(obs.ends[rays], axis=0) == 0).all(axis=1)]
        pairs = {unit: int((np.abs(steps - _HALF_CIRCLES[unit]) < _FACES_DIFFER).sum()) for unit in units}
        most = max(pairs.values(), default=0)
        return [unit for unit in units if pairs[unit] > most / 4] if most > 1 else units

    def _lengths(self) -> list[float]:
        """The units that the plain distances may have, in metres."""
        rows, crs_unit = self.rows, self.frame.unit
        if self.reading.distance_unit == "ft":
            return [crs_unit if abs(crs_unit - FOOT) < 1e-4 else FOOT]
        is_plain = ~rows.angular & np.isnan(rows.metres) & np.isfinite(rows.number)
        return [1.0, crs_unit] if crs_unit != 1 and is_plain.any() and not self.reading.distance_unit else [1.0]

    def _trial(self, rows: ObservationRows, units: Units) -> Network:
        built = build(self.bare, rows, self.frame, self.reading, *units, Silent(self.monitor))
        return horizontal_part(built.network, built.entries.zenith)

    def _best_units(self, rows: ObservationRows, choices: list[Units]) -> Units | None:
        if len(choices) == 1:
            return choices[0]
        # Zenith angles gather about the horizon. That says nothing of feet, or of packed degrees.
        zeniths = rows.zenith.number[rows.enabled & (rows.zenith.unit == 0) & np.isfinite(rows.zenith.number)]
        is_gon = len(zeniths) >= _FEWEST_ZENITHS and np.median(np.abs(zeniths % 200 - 100)) < _LEVEL
        likely = [units for units in choices if units[0] == AngleUnit.GON] if is_gon else []
        return self._best({units: self._trial(rows, units) for units in choices}, likely if len(likely) == 1 else ())

    def _best(self, networks: dict[Key, Network], likely: Container[Key] = ()) -> Key | None:
        first, reading = next(iter(networks.values())), self.reading
        if not first.observations.enabled.any() or (reading.planned and np.isnan(first.observations.value).any()):
            return None
        # All readings are judged by the same sigmas, or the one with the larger unit would be favoured.
        options = replace(reading.options, direction_sigma=(reading.direction_sigma or 1) * AngleUnit.GON.small)
        validate(first, options)
        sigma = first.observations.sigma
        readings = {choice: network.with_observations(sigma=sigma) for choice, network in networks.items()}
        return proven_reading(readings, options, self.monitor, likely)
