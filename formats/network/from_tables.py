"""Builds a network from a table of points and a table of observations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geodesy.choices import AngleUnit
from ...geodesy.monitor import Monitor, Silent
from ...geodesy.names import near_matches
from ...geodesy.network.free import with_free_heights
from ...messages.language import tr
from ..tables.angles import seem_packed
from ..tables.positions import PlacedTable
from ..tables.table import Column, Table
from .builder import Builder, Reading
from .field_book import set_names, setup_names
from .levelling import levelling_column, typed_rows
from .observations import ObservationRows, no_observations, read_observations
from .points import read_network_points
from .slopes import refuse_plumb_sights, tell_ambiguity, tell_reduction
from .spatial import has_sights, lift, tell_heights, with_faces_of_zeniths
from .survey import Notation, Survey
from .turning_points import with_own_turning_points
from .vectors import Vectors


def survey_from_tables(
    points: PlacedTable, observations: Table | None, reading: Reading, monitor: Monitor, vectors: Vectors | None = None
) -> Survey:
    """The rows of baselines get their values only from `with_baselines`."""
    frame, (lifts, levelling) = points.frame, _heights_taking_part(points, observations, reading, monitor)
    lifts |= vectors is not None and not reading.in_the_plane
    listed, control, attributes = (
        read_network_points(points, monitor, lifts, reading.reduces, lifts and vectors is None)
        if points.ids
        else ([], [], [])
    )
    rows = no_observations()
    if observations is not None:
        observations = with_own_turning_points(observations, set(points.ids), monitor) if lifts else observations
        rows = read_observations(observations, monitor, reading.planned, lifts, levelling)
    monitor.check()
    builder = Builder(listed, control, rows, vectors, frame, reading, monitor)
    for name, other in near_matches(builder.network.ids[len(listed) :], builder.network.ids[: len(listed)])[:10]:
        monitor.warn(
            tr(
                "The observations name {name}, which is not among the points, but {other} is. They are "
                "taken as two points.",
                name=name,
                other=other,
            )
        )
    scales = builder.network.scale_names
    for name, other in near_matches(scales, scales)[:10]:
        monitor.warn(
            tr(
                "The scale groups '{name}' and '{other}' are spelt almost alike, and are taken as two.",
                name=name,
                other=other,
            )
        )
    unit, foot = builder.prove_units()
    if rows.ambiguous.any():
        tell_ambiguity(rows, builder.prove_slopes(unit, foot), monitor)
    understood, options, notation, common_unit = builder.build(unit, foot, monitor)
    if not reading.planned and (builder.sloped.any() or rows.is_zenith.any() or np.isfinite(rows.slope_ratio).any()):
        zenith = rows.zenith.in_radians(common_unit)
        refuse_plumb_sights(rows, zenith)
        tell_reduction(rows, builder.sloped, rows.number * notation.metres, zenith, reading.refraction, monitor)
    _warn_if_packed(rows, notation, monitor)
    notation = replace(notation, set_name=set_names(rows, understood), setup_name=setup_names(rows, understood))
    if reading.planned and not reading.angle_unit and _has_unitless_angle_sigmas(rows, reading):
        monitor.warn(
            tr("The sigmas of angles were taken in {unit}. Set the angle unit to be sure.", unit=common_unit.small_word)
        )
    picks = rows.source.tolist() if rows.others else []
    others = [replace(column, cells=[column.cells[i] for i in picks]) for column in rows.others]
    sources = [points.table.name] * bool(points.ids) + [t.name for t in (observations, vectors) if t is not None]
    network = understood.network.with_observations(enabled=builder.enabled)
    if builder.is_spatial:
        network = lift(
            understood, rows, builder.enabled, builder.sloped, notation, options, reading.refraction, monitor
        )
        network, notation = (
            with_free_heights(network) if reading.may_be_free else network,
            with_faces_of_zeniths(notation, rows),
        )
    return Survey(network, options, frame, common_unit, notation, sources, attributes, others, "", understood, vectors)


def _heights_taking_part(
    points: PlacedTable, observations: Table | None, reading: Reading, monitor: Monitor
) -> tuple[bool, Column | None]:
    """Whether the observations tell heights, and their column of height differences."""
    if observations is None or reading.in_the_plane:
        return False, None
    levelling = levelling_column(observations, bool(points.positioned))
    if levelling is not None or typed_rows(observations, "height_difference", "delta_up").any():
        return True, levelling
    if not has_sights(observations, reading.planned):
        return False, None
    listed = read_network_points(points, Silent(monitor), not points.positioned).points if points.ids else []
    return tell_heights(listed, observations, reading.may_be_free), None


def _warn_if_packed(rows: ObservationRows, notation: Notation, monitor: Monitor) -> None:
    """Polar points would be off by up to 0.4° with nothing to show it."""
    numbers = rows.number[(notation.angle_unit == AngleUnit.DEGREES) & np.isfinite(rows.number)]
    if seem_packed(numbers):
        monitor.doubt(
            tr(
                "{table}: the angles were read as decimal degrees, but all their digits would also be minutes and "
                "seconds. If they are packed ddd.mmss, set the angle unit.",
                table=rows.table.name,
            )
        )


def _has_unitless_angle_sigmas(rows: ObservationRows, reading: Reading) -> bool:
    unitless = np.where(np.isfinite(rows.sigma), np.isnan(rows.sigma_unit), bool(reading.direction_sigma))
    return bool((rows.angular & unitless & (rows.angle_unit == AngleUnit.AUTOMATIC)).any())
