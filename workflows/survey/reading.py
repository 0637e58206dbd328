"""Reads a survey from its inputs: points, observations and baselines."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...formats.decoding import ENCODINGS
from ...formats.frame import Axes, Frame
from ...formats.network.points import with_observed_ids
from ...formats.network.survey import Survey
from ...formats.network.vectors import read_vectors
from ...formats.tables.positions import PlacedTable, read_ids
from ...formats.tables.table import Table
from ...formats.tables.units import METRES
from ...geodesy.choices import AngleUnit
from ...geodesy.errors import InputError
from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor, Silent
from ...geodesy.network.hypotheses.misreadings import fits_mirror_image
from ...messages.language import listing, tr
from ..crs import Converter, frame_of
from ..locating import Locator
from ..tables import Source
from .builder import ReadingOptions
from .from_tables import survey_from_tables
from .instrument_input import NetworkTables, stored_sources, without_dummies
from .reduction import reduced_survey
from .settings import Settings

_TRIAL_ROWS = 3000


class Sources(NamedTuple):
    observations: Source | None
    points: Source | None
    vectors: Source | None


def read_survey(
    sources: Sources,
    settings: Settings,
    monitor: Monitor,
    converter: Converter,
    planned: bool = False,
    in_the_plane: bool = False,
) -> Survey:
    if sources.observations is None and sources.vectors is None:
        raise InputError(tr("Give the observations, or GNSS baselines."))
    reading = settings.reading(planned, in_the_plane)
    locator = Locator(settings.crs, Axes(settings.axes), converter, monitor)
    tables = NetworkTables(ENCODINGS[settings.encoding], monitor)
    listed = None if sources.points is None else tables.points(sources.points, frame_of(settings.crs).unit)
    monitor.progress(0.05)
    observations = vector_table = vectors = None
    if sources.observations is not None:
        observations = tables.observations(sources.observations, reading.angle_unit, sources.points is not None)
        observations = replace(observations, angle_unit=reading.angle_unit, from_south=locator.axes == Axes.SOUTH_WEST)
    if sources.vectors is not None:
        vector_table = sources.vectors.table(["station", "target"])
        vectors = read_vectors(vector_table, planned, reading.in_the_plane, monitor)
    origins = None if listed is None else stored_sources(listed)
    reading = replace(reading, may_be_free=vectors is None and (listed is None or origins is not None))
    companion = next(table for table in (observations, vector_table) if table is not None)
    points = _no_points(locator) if listed is None else _placed(listed, companion, reading, locator)
    points = without_dummies(points, origins) if origins else points
    monitor.progress(0.15)
    survey = survey_from_tables(points, observations, reading, monitor, vectors)
    if observations is not None:
        _tell_units(survey, monitor)
    if not reading.may_be_free and listed is not None:
        _refuse_foreign_ids(points, survey)
    monitor.progress(0.2)
    return reduced_survey(survey, reading, settings.height, converter, monitor)


def _placed(listed: Table, observations: Table, reading: ReadingOptions, locator: Locator) -> PlacedTable:
    listed = with_observed_ids(listed, observations, locator.monitor)
    judge = partial(_are_swapped, observations=observations, reading=reading, monitor=locator.monitor)
    points = locator.place(listed, read_ids(listed, may_repeat=True), judge, companions=[observations])
    if not reading.may_be_free:
        locator.refuse_degrees(points)
    return points


def _no_points(locator: Locator) -> PlacedTable:
    if locator.wkt:
        locator.monitor.report(warning("crs-not-used"))
    return PlacedTable(Table("", [], []), [], np.zeros((0, 2)), Frame().with_axes(locator.axes))


def _refuse_foreign_ids(points: PlacedTable, survey: Survey) -> None:
    """Ids from the wrong column would show only later, as a network without a datum."""
    table, obs = points.table, survey.network.observations
    if (obs.ends[obs.measured] >= len(set(points.ids))).all():
        ids, column = listing(points.ids, 3), table.label(table.require("id"))
        headers = listing(map(table.label, table.columns), 40)
        raise table.refusal("foreign-ids", ids=ids, column=column, headers=headers, parameter=table.choosers["id"])


def _tell_units(survey: Survey, monitor: Monitor) -> None:
    """Enter the units that the table did not state into the record of how it was read."""
    lengths = survey.notation.metres[survey.notation.angle_unit == AngleUnit.AUTOMATIC]
    sizes = [word for word, size in METRES.items() if np.isclose(lengths, size, rtol=1e-9, atol=0).any()]
    words = {"angle": [survey.angle_unit.word], "small angle": [survey.angle_unit.small_word], "length": sizes}
    table, found = monitor.tables[-1], []
    for k, column in enumerate(table.columns):
        if column.unstated:
            units = [unit for unit in column.unit.split(", ") if unit]
            units += [word for what in column.unstated for word in words[what]]
            table.columns[k] = column._replace(unit=", ".join(dict.fromkeys(units)), unstated=())
            found.append(f"{column.header} [{table.columns[k].unit}]")
    if found:
        monitor.report(note("units-found", table=table.name, columns=found).at(table.name))


def _are_swapped(points: PlacedTable, observations: Table, reading: ReadingOptions, monitor: Monitor) -> bool | None:
    """Whether the list's two coordinates are swapped. None where the observations fit both orders, or neither."""
    head, quiet = range(min(len(observations), _TRIAL_ROWS)), Silent(monitor)
    answer = _axis_trial(points, observations.take(head), reading, quiet)
    if answer is not None or len(observations) <= _TRIAL_ROWS:
        return answer
    # Detail points tell nothing, and may fill the head of a book. A row that names a new station is needed, though.
    stations, targets = (observations.texts(observations.find(key)) for key in ("station", "target"))
    tied = {*points.ids, *stations}
    rows = [k for k, name in enumerate(stations) if not k or targets[k] in tied or name not in ("", stations[k - 1])]
    rows = rows[:_TRIAL_ROWS]
    return None if rows == list(head) else _axis_trial(points, observations.take(rows), reading, quiet)


def _axis_trial(points: PlacedTable, head: Table, reading: ReadingOptions, quiet: Monitor) -> bool | None:
    try:
        named = {name for key in ("station", "target", "backsight") for name in head.texts(head.find(key))}
        rows = [k for k, name in enumerate(points.ids) if name in named]
        ids = [points.ids[k] for k in rows]
        some = replace(points, table=points.table.take(rows), ids=ids, ground=points.ground[rows])
        survey = survey_from_tables(some, head, replace(reading, in_the_plane=True), quiet)
        return fits_mirror_image(survey.network, survey.options, quiet)
    except InputError:
        return None  # The real reading will name the cause.
