"""Reads a network from the parameters of a run, and adjusts it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..formats.frame import Axes, Frame
from ..formats.network.builder import Reading
from ..formats.network.from_tables import DISTANCE_UNITS, survey_from_tables
from ..formats.network.id_column import with_observed_ids
from ..formats.network.points import account_for_pairs, read_pairs, read_point_ids
from ..formats.network.survey import Survey
from ..formats.network.vectors import read_vectors
from ..formats.tables.positions import PlacedTable
from ..formats.tables.table import Table
from ..formats.tables.units import METRES
from ..geodesy.arrays import Ints
from ..geodesy.choices import AngleUnit, Weighting
from ..geodesy.errors import InputError
from ..geodesy.names import probably_meant
from ..geodesy.network import Adjustment, Network, Options, adjust
from ..messages.language import listing, tr
from ..workflows.locating import Locator
from .axis_trial import are_swapped
from .instrument_input import NetworkTables, stored_sources, without_dummies
from .network_reduction import reduced_survey, warn_if_not_reduced
from .run import Run


def read_survey(run: Run, planned: bool = False, in_the_plane: bool = False) -> Survey:
    reading = _reading(run, planned, in_the_plane)
    locator, tables = run.locator(run.wkt("CRS"), Axes(run.choice("AXES"))), NetworkTables(run)
    if not (run.given("OBSERVATIONS") or run.given("VECTORS")):
        raise InputError(tr("Give the observations, or GNSS baselines."))
    listed = tables.points()
    run.progress(0.05)
    observations = tables.observations(reading.angle_unit) if run.given("OBSERVATIONS") else None
    if observations is not None:
        observations = replace(observations, angle_unit=reading.angle_unit, from_south=locator.axes == Axes.SOUTH_WEST)
    vector_table = run.table("VECTORS", ["station", "target"]) if run.given("VECTORS") else None
    vectors = None if vector_table is None else read_vectors(vector_table, planned, reading.in_the_plane, run)
    sources = None if listed is None else stored_sources(listed)
    reading = replace(reading, may_be_free=vectors is None and (listed is None or sources is not None))
    companion = next(table for table in (observations, vector_table) if table is not None)
    points = _no_points(locator) if listed is None else _placed(listed, companion, reading, locator)
    points = without_dummies(points, sources) if sources else points
    run.progress(0.15)
    survey = survey_from_tables(points, observations, reading, run, vectors)
    if observations is not None:
        _settle_units(run, survey)
    if not reading.may_be_free and listed is not None:
        _refuse_foreign_ids(points, survey)
    run.progress(0.2)
    return reduced_survey(run, survey, planned)


def _reading(run: Run, planned: bool, in_the_plane: bool) -> Reading:
    options = Options(
        weighting=Weighting(run.choice("WEIGHTING")),
        distance_sigma=run.positive("DISTANCE_SIGMA", 0.001),
        distance_ppm=run.number("DISTANCE_PPM"),
        centring=run.number("CENTRING") / 1000,
        disable_blunders=run.choice("BLUNDERS") == 1,
        a_priori=run.choice("PRECISION") == 1,
        levelling_sigma=run.positive("LEVELLING_SIGMA", 0.001),
        height_sigma=0.0 if in_the_plane else run.number("HEIGHT_SIGMA") / 1000,
        estimate_constant=run.switch("ESTIMATE_CONSTANT"),
    )
    return Reading(
        options,
        AngleUnit(run.choice("ANGLE_UNIT")),
        DISTANCE_UNITS[run.choice("DISTANCE_UNIT")],
        run.positive("DIRECTION_SIGMA"),
        planned,
        run.number("REFRACTION"),
        in_the_plane=in_the_plane or run.switch("PLANE_ONLY"),
        zenith_sigma=run.positive("ZENITH_SIGMA"),
        reduces=run.switch("REDUCE") and not planned,
    )


def _placed(listed: Table, observations: Table, reading: Reading, locator: Locator) -> PlacedTable:
    listed = with_observed_ids(listed, observations, locator.monitor)
    points = locator.place(
        listed,
        read_point_ids(listed, locator.monitor),
        judge=lambda trial: are_swapped(trial, observations, reading, locator.monitor),
        companions=[observations],
    )
    if not reading.may_be_free:
        locator.refuse_degrees(points)
    return points


def _no_points(locator: Locator) -> PlacedTable:
    if locator.wkt:
        locator.monitor.warn(tr("Without points the network lies in a local frame, so the CRS was not used."))
    return PlacedTable(Table("", [], []), [], np.zeros((0, 2)), Frame().with_axes(locator.axes))


def _refuse_foreign_ids(points: PlacedTable, survey: Survey) -> None:
    """Ids from the wrong column would show only later, as a network without a datum."""
    table, obs = points.table, survey.network.observations
    if (obs.ends[obs.measured] >= len(set(points.ids))).all():
        raise InputError(
            tr(
                "The observations name none of the points of {table} ({ids}). The ids were read from '{column}' of "
                "the columns {headers}. If they stand in another, choose it: {parameter}.",
                table=table.name,
                ids=listing(points.ids, 3),
                column=table.label(table.require("id")),
                headers=listing(map(table.label, table.columns), 40),
                parameter=table.choosers["id"],
            )
        )


def _settle_units(run: Run, survey: Survey) -> None:
    """Enter the units that the table did not state into the account of how it was read."""
    lengths = survey.notation.metres[survey.notation.angle_unit == AngleUnit.AUTOMATIC]
    sizes = [word for word, size in METRES.items() if np.isclose(lengths, size, rtol=1e-9, atol=0).any()]
    words = {"angle": [survey.angle_unit.word], "small angle": [survey.angle_unit.small_word], "length": sizes}
    table, settled = run.tables[-1], []
    for k, column in enumerate(table.columns):
        if column.unstated:
            units = [
                *filter(None, column.unit.split(", ")),
                *(word for what in column.unstated for word in words[what]),
            ]
            table.columns[k] = column._replace(unit=", ".join(dict.fromkeys(units)), unstated=())
            settled.append(f"{column.header} [{table.columns[k].unit}]")
    if settled:
        run.feedback.pushInfo(
            tr("Where {table} states no unit: {columns}.", table=table.name, columns=listing(settled))
        )


def chosen_pairs(run: Run, network: Network) -> Ints:
    if not run.given("PAIRS"):
        return np.zeros((0, 4), dtype=np.int64)
    table = run.table("PAIRS", ["station", "target"])
    pairs = read_pairs(table, network)
    account_for_pairs(table, run)
    return pairs


def adjust_survey(run: Run, survey: Survey, height: float = 0.0) -> Adjustment:
    result = adjust(survey.network, survey.options, run, survey.frame.position_text)
    if not survey.reduction:
        warn_if_not_reduced(run, survey, result, height)
    return result


def chosen_point(run: Run, survey: Survey) -> int:
    name, ids = run.text("POINT"), survey.network.ids
    if name not in ids:
        meant = probably_meant(name, ids)
        raise InputError(
            tr("The network has no point {id}", id=name) + (tr("; did you mean {id}?", id=meant) if meant else ".")
        )
    return ids.index(name)
