"""Reads a table of observations, with one value a row or with directions and distances side by side."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...geodesy.arrays import Bools, Floats, Ints, filled, in_order, mask_of
from ...geodesy.findings import Finding
from ...geodesy.monitor import Monitor
from ...geodesy.network.diagnosis.validation import refuse_too_many_observations
from ...geodesy.network.kinds import Kind, Kinds
from ...messages.language import tr
from ...messages.phrases import phrase
from ..tables.accounting import Concern, Use, account_for
from ..tables.headers import ANGLE_KEYS
from ..tables.positions import warn_of_dates
from ..tables.table import Column, Table, cell_text
from ..tables.vocabulary import face_of, plain
from .angle_columns import join_angles
from .layouts import Found, find_observations
from .levelling import without_levelling
from .spatial_columns import (
    Lengths,
    heights_and_lengths,
    instrument_heights,
    sights_of,
    slope_ratios,
    spatial_uses,
    taken_in_the_plane,
    vague_distances,
)
from .unwritten import as_chain_book, stations_and_sets, with_set_backsights
from .values import Angles, apply_row_units, read_angles, read_sigmas, read_with_units, value_use

_MEASUREMENTS = (*ANGLE_KEYS, "distance", "slope", "height_difference", "along", "offset")
_HEIGHTS = ("instrument_height", "target_height")
_DESCRIPTIONS = ("station", "target", "backsight", "type", "face", "set", "setup", "scale", "enabled", "quadrant")
_SIGMAS = ("sigma", "sigma_direction", "sigma_distance", "sigma_zenith")
_UNITS = ("value_unit", "angle_unit", "distance_unit")
# Any word can name a set or a scale group, so no unknown column is beyond doubt.
_CONCERN = Concern({*_MEASUREMENTS, *_HEIGHTS, *_DESCRIPTIONS, *_SIGMAS, *_UNITS}, any_unknown=True)
_GRID_FACTOR = re.compile(r"0?[.,]9\d+|1[.,]0\d+")


@dataclass(frozen=True)
class ObservationRows(Kinds):
    """One entry for each observation, as written: plain numbers do not have their unit yet."""

    table: Table
    source: Ints  # index into the table
    kind: Ints
    sight: Ints
    station: list[str]
    target: list[str]
    backsight: list[str]
    setup_name: list[str]
    set_name: list[str]
    scale_name: list[str]
    number: Floats  # NaN where the cell is an angle notation, or empty
    radians: Floats  # of angle notations
    text: list[str] | None  # the cells, if any of them is an angle notation
    angle_unit: Ints  # what the notation, the row or the header states
    metres: Floats  # the unit of a distance, where stated
    sigma: Floats
    sigma_unit: Floats  # in radians or metres, where the header states it
    face: Ints  # 1 or 2 where a column says so, else 0
    zenith: Angles
    ambiguous: Bools  # distances beside a zenith angle that do not say whether they are horizontal
    ambiguous_header: str
    slope_ratio: Floats  # of a slope distance to the horizontal one beside it
    enabled: Bools
    others: list[Column]
    extras: Lengths  # instrument height, target height and levelled length
    spatial: bool  # heights take part

    def with_slopes(self) -> ObservationRows:
        """With the ambiguous distances taken as slope distances."""
        return replace(self, kind=np.where(self.ambiguous, Kind.SLOPE, self.kind))

    def extras_in(self, metres: Floats) -> Floats:
        """(m, 3), in metres. Without a stated unit they have the usual one of the distances, given for each row."""
        usual = 1 if self.angular.all() else np.median(metres[~self.angular])
        return self.extras.number * filled(self.extras.metres, usual)

    def finding(self, make: Callable[..., Finding], code: str, which: Bools) -> Finding:
        """On these observations and their targets."""
        rows = np.flatnonzero(which).tolist()
        found = self.table.located(make(code, dict.fromkeys(self.target[k] for k in rows)), self.source[rows])
        return replace(found, rows=tuple(rows))


def no_observations() -> ObservationRows:
    """For a network of baselines alone."""
    empty = Table("", [Column(header, []) for header in ("station", "target", "direction")], [])
    return read_observations(empty, Monitor(), spatial=True)


def read_observations(
    table: Table, monitor: Monitor, planned: bool = False, spatial: bool = False, levelling: Column | None = None
) -> ObservationRows:
    """In a `spatial` run, zenith angles and height differences count. `levelling` is a column of the latter."""
    table = with_set_backsights(table if spatial else without_levelling(table, monitor), monitor)
    table, uses = join_angles(as_chain_book(table, monitor), monitor)
    levelling = levelling and table.named(levelling.offered or levelling.header)
    stations, setups, sets = stations_and_sets(table)
    targets = table.texts(table.require("target"))
    enabled = table.enabled()
    monitor.check()
    has_target = _are_written(targets)
    found = find_observations(table, has_target, monitor, planned, levelling, spatial)
    refuse_too_many_observations(len(found.source))
    is_named = _are_written(stations) & has_target
    nameless = (~is_named & enabled)[found.source]
    table.refuse_first(found.source[nameless], tr("the observation has no station or no target."))
    faces, face_column = _faces(table, found)
    sight, zeniths, zenith_cells = sights_of(table, found, [stations, setups, targets], faces, enabled)
    kept = is_named[found.source]
    if not spatial and found.has_zenith_rows:
        monitor.report(table.note("zeniths-only-reduce", count=int(Kinds(found.kind).is_zenith.sum())))
    if not spatial:
        kept &= ~Kinds(found.kind).is_zenith if planned else taken_in_the_plane(table, found, zeniths, enabled, monitor)
    source, kind, slot = found.source[kept], found.kind[kept], found.slot[kept]
    columns, meanings, types = found.columns, found.meanings, found.types

    number, radians, metres = np.full((3, len(source)), np.nan)
    angle_unit, angular = np.zeros(len(source), dtype=np.int64), Kinds(kind).angular
    for (k, column), is_angle in product(enumerate(columns), (False, True)):
        monitor.check()
        here = np.flatnonzero((slot == k) & (angular == is_angle))
        if column is None or not len(here):
            continue
        wanted = mask_of(source[here], len(table))
        if is_angle:
            values, notations, units = read_angles(table, column, wanted, enabled)
            number[here], radians[here], angle_unit[here] = (a[source[here]] for a in (values, notations, units))
        else:
            number[here], metres[here] = (a[source[here]] for a in read_with_units(table, column, wanted, enabled))
    uses += apply_row_units(table, source, angular, number, angle_unit, metres)
    for k, (column, meaning) in enumerate(zip(columns, meanings)):
        uses.append(value_use(column, meaning, angle_unit[(slot == k) & angular], metres[(slot == k) & ~angular]))
    if not planned:
        empty = np.isnan(number) & np.isnan(radians) & enabled[source]
        table.refuse_first(source[empty], tr("the observation has no value."))

    read = ~_blanks(table, source, Kinds(kind), np.fmax(number, radians), [stations, targets], planned)
    if zero := source[~read & Kinds(kind).is_length & enabled[source]].tolist():
        sights = [phrase("target-in-row", target=targets[i], row=table.rows[i]) for i in zero]
        monitor.report(table.warning("zero-distance", indices=zero, points=[targets[i] for i in zero], sights=sights))
    source, kind, slot, angle_unit = (values[read] for values in (source, kind, slot, angle_unit))
    number, radians, metres = number[read], radians[read], metres[read]
    kept[kept] = read  # The blanks are dropped too.
    zeniths = zeniths.take(kept)

    kinds = Kinds(kind)
    sigma, sigma_unit, sigma_uses = read_sigmas(table, source, kinds, enabled)
    backsights = table.find("backsight")
    if (kinds.has_backsight & enabled[source]).any():
        backsights = table.require("backsight")
    scales, factors = _scale_columns(table, monitor)
    names = {"station": tr("station"), "target": tr("target"), "set": tr("set"), "setup": tr("set-up")}
    uses += [*sigma_uses, *(Use(table.find(key), meaning) for key, meaning in names.items())]
    uses += [Use(table.find("enabled"), tr("enabled")), Use(types, tr("type")), Use(face_column, tr("face"))]
    uses += [Use(scales, tr("scale group")), Use(backsights if kinds.has_backsight.any() else None, tr("backsight"))]
    # A slope distance stays beside the horizontal one that it has become.
    kept_slopes = [] if spatial else table.find_all("slope")
    consumed = [use.column for use in uses if use.column not in kept_slopes]
    consumed += [table.find(key) for key in ("backsight", "face", "type", "value")]
    carried = [*table.columns, *([zenith_cells] if zenith_cells and not spatial else [])]
    picks = source.tolist()
    monitor.check()
    text = None
    if np.isfinite(radians).any():
        text = [cell_text(column.cells[i]) if (column := columns[k]) else "" for i, k in zip(picks, slot.tolist())]

    def per_observation(cells: list[str]) -> list[str]:
        return cells if len(picks) == len(cells) and len(columns) == 1 else [cells[i] for i in picks]

    vague = vague_distances(table, found)
    ambiguous = kinds.is_side & zeniths.usable & (vague is not None and not planned)
    sighted, levelled = kinds.is_sighted | ambiguous, kinds.is_levelled
    extras, more = instrument_heights(table, source), list[Use]()
    if spatial:
        extras, more = heights_and_lengths(table, found, source, sighted, levelled, enabled)
    uses += [Use(factors, tr("not used: see the warning"))]
    uses = [*spatial_uses(table, bool((kinds.is_slope | ambiguous).any())), *uses, *more]
    advice = phrase("slope-needs-zenith") if table.find_all("slope") else None
    account_for(table, uses, _CONCERN, monitor, advice=advice)
    warn_of_dates(table, dict.fromkeys(stations) | dict.fromkeys(targets), monitor)
    return ObservationRows(
        table=table,
        source=source,
        kind=kind,
        sight=in_order(sight[kept]),
        station=per_observation(stations),
        target=per_observation(targets),
        backsight=per_observation(table.texts(backsights)),
        setup_name=per_observation(setups),
        set_name=per_observation(sets),
        scale_name=per_observation(table.texts(scales)),
        number=number,
        radians=radians,
        text=text,
        angle_unit=angle_unit,
        metres=metres,
        sigma=sigma,
        sigma_unit=sigma_unit,
        face=faces[kept],
        zenith=zeniths,
        ambiguous=ambiguous,
        ambiguous_header=vague.header if vague else "",
        slope_ratio=slope_ratios(table, found, source, np.where(kinds.is_side, number, np.nan), metres),
        enabled=enabled[source],
        others=[column for column in carried if column not in consumed],
        extras=extras,
        spatial=spatial,
    )


def _blanks(table: Table, source: Ints, kinds: Kinds, value: Floats, ends: list[list[str]], planned: bool) -> Bools:
    """The observations whose cell only fills a place. `ends` are the stations and the targets of the rows."""
    blank = (value == 0) & (kinds.is_length | kinds.is_zenith) & (not planned)
    if kinds.has_backsight.any():
        stations, targets, backsights = map(np.array, (*ends, table.texts(table.find("backsight"))))
        is_void = kinds.has_backsight & (np.nan_to_num(value) == 0)
        # The row of the backsight itself is there for its distance.
        blank |= is_void & (backsights == targets)[source] & ~(kinds.is_chainage & planned)
        # A chain book starts each line with a row for its first point.
        blank |= is_void & ~kinds.angular & (stations == targets)[source]
    return blank


def _scale_columns(table: Table, monitor: Monitor) -> tuple[Column | None, Column | None]:
    """The column that names scale groups, or else the one that holds each line's grid factor under such a header."""
    column = table.find("scale")
    if column is None or table.is_chosen(column):
        return column, None
    names = set(table.texts(column)) - {"", "1"}
    if not names or not all(map(_GRID_FACTOR.fullmatch, names)):
        return column, None
    monitor.doubt(table.warning("scale-factors-not-applied", column=column.header))
    return None, column


def _faces(table: Table, found: Found) -> tuple[Ints, Column | None]:
    """From a column of faces, or from directions that have a column for each face."""
    source, slot, columns = found.source, found.slot, found.columns
    if (second := table.find("second_face")) and second in columns:
        return np.where(np.array([column is second for column in columns])[slot], 2, 1), None
    if (column := table.find("face")) is None:
        return np.zeros(len(source), dtype=np.int64), None
    words = set(map(plain, set(table.texts(column))))
    # D is direct or droite, and CD either: only the name of the other face tells.
    pairs = {"d": {"r": 1, "reverse": 1}, "cd": {"cg": 2, "cs": 2, "ci": 1}}
    known = {word: face for word, others in pairs.items() for other, face in others.items() if other in words}
    if words <= {"d", ""}:
        known["d"] = 1
    faces = table.words(column, lambda word: known.get(plain(word)) or face_of(word), "1, 2, I, II, F1, F2")
    return np.array([face or 0 for face in faces], dtype=np.int64)[source], column


def _are_written(texts: list[str]) -> Bools:
    return np.fromiter(map(bool, texts), bool, len(texts))
