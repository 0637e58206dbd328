"""The ways in which identical points are given: two tables, another tool's file, or the scan itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...formats.frame import Frame
from ...formats.sheet.control import ControlPoints, Source
from ...formats.sheet.identical_points import account_for_points, pair_by_id, split_sides
from ...formats.sheet.pixel_frame import PixelFrame
from ...formats.tables.positions import PlacedTable, lacks_positions, position_columns
from ...formats.tables.table import Table
from ...geodesy.arrays import Floats, Ints
from ...geodesy.errors import InputError, refusal
from ...geodesy.findings import Finding, note, warning
from ...geodesy.monitor import Monitor
from ...geodesy.sheet import IdenticalPoints
from ...messages.phrases import phrase
from ..crs import Converter, frame_of, is_geographic, reproject, wkt_from_text
from ..locating import Locator
from ..projection import crs_facts, geographic_base
from .job import SheetJob
from .projections import on_datum


@dataclass(frozen=True)
class Picked:
    """Identical points as they were given. The survey may still be in degrees."""

    points: IdenticalPoints
    survey: Frame
    sheet: Frame
    sources: str
    table: PlacedTable | None = None  # every point of the survey
    file: ControlPoints | None = None
    projection: str = ""  # that the file states
    marks: Table | None = None  # the table of the points on the sheet
    lines: Mapping[str, int] = field(default_factory=dict)  # in that table or file, by id

    @property
    def survey_name(self) -> str:
        return self.table.table.name if self.table and not self.file else self.sources

    @property
    def source(self) -> Source:
        return self.file.source if self.file else Source.UNSTATED

    def with_line(self, finding: Finding) -> Finding:
        """With the file and line where its first point was marked on the sheet."""
        if not finding.points:
            return finding
        return finding.at(self.sources if self.marks is None else self.marks.name, self.lines.get(finding.points[0]))


def with_positions(table: Table) -> Table:
    if table.geometry is None and position_columns(table) is None:
        raise lacks_positions(table)
    return table


def place_numbered(locator: Locator, table: Table) -> PlacedTable:
    """For points that need no ids. Without any, they are numbered."""
    has_ids = any(table.texts(table.find("id")))
    return locator.place(table, None if has_ids else [str(k + 1) for k in range(len(table))])


def distinct_points(side: PlacedTable, monitor: Monitor) -> Ints:
    """The enabled rows with a position, and of several at one place the first."""
    rows = np.flatnonzero(np.isfinite(side.ground[:, 0]) & side.table.enabled())
    distinct = np.sort(rows[np.unique(side.ground[rows].round(6), axis=0, return_index=True)[1]])
    if repeated := np.setdiff1d(rows, distinct).tolist():
        monitor.report(side.table.note("repeated-positions", (side.ids[k] for k in repeated), repeated))
    return distinct


def place_survey(job: SheetJob, table: Table) -> PlacedTable:
    return job.survey_locator.place(replace(table, wkt=job.trusted(table.wkt)))


def from_tables(job: SheetJob, points: Table, marks: Table, is_one: bool = False, carried: bool = False) -> Picked:
    """`is_one`: both are the same input. `carried`: the survey's other columns go into an output."""
    if is_one:
        points, marks = split_sides(points, marks, job.monitor)
    survey = place_survey(job, points)
    sheet = job.locator(job.sheet_crs, job.sheet_axes, on_sheet=True, keeps_degrees=True).place(marks)
    account_for_points(survey, ("sigma", "enabled"), carried, job.monitor)
    account_for_points(sheet, ("sigma", "enabled"), False, job.monitor)
    pairs = pair_by_id(survey, sheet, job.monitor)
    if np.array_equal(survey.frame.to_fields(pairs.survey), sheet.frame.to_fields(pairs.sheet)):
        if is_one:
            raise InputError(f"{phrase('nothing-to-fit')} {phrase('advice-two-tables')}")
        job.monitor.report(warning("nothing-to-fit"))
    sources = f"{points.name}, {marks.name}"
    lines = dict(zip(sheet.ids, sheet.table.rows))
    return Picked(pairs, survey.frame, sheet.frame, sources, survey, marks=sheet.table, lines=lines)


def from_control_points(job: SheetJob, file: ControlPoints, name: str, survey: PlacedTable | None = None) -> Picked:
    """The `survey` is only carried along."""
    if not len(file.map_xy):
        raise refusal("only-ties", name=name)
    job.monitor.report(note("control-file-read", count=len(file.ids), tool=file.tool).at(name))
    ground, frame, projection = place_control(job, file, name)
    points = IdenticalPoints(file.ids, ground, file.source_xy, enabled=file.enabled)
    sheet = Frame().with_axes(job.sheet_axes)
    lines = dict(zip(file.ids, file.lines))
    return Picked(points, frame, sheet, name, survey, file, projection, lines=lines)


def place_control(job: SheetJob, file: ControlPoints, name: str) -> tuple[Floats, Frame, str]:
    """A file's map coordinates, which may be in degrees, and the projection that it states."""
    locator = job.survey_locator
    if file.crs and not wkt_from_text(file.crs):
        job.monitor.report(warning("unreadable-crs", crs=file.crs[:80]).at(name))
    xy, wkt, projection = systems_of(file, name, locator.wkt, job.converter)
    return *locator.place_gcp(name, xy, job.trusted(wkt)), projection


def pixel_frame_of(job: SheetJob, file: ControlPoints | None) -> Frame | None:
    """Where a file states that its points were fitted in pixels. The rigid model needs the coordinates."""
    if file is None or file.shown_by is None or job.keeps_size:
        return None
    wkt = wkt_from_text(file.shown_by.wkt)
    return PixelFrame(wkt, frame_of(wkt).name, geotransform=file.shown_by.geotransform).with_axes(job.sheet_axes)


def systems_of(file: ControlPoints, name: str, default: str, converter: Converter) -> tuple[Floats, str, str]:
    """The map coordinates, their CRS, and the map's own projection. `default` is the user's CRS."""
    if file.on_grid is None:
        return file.map_xy, wkt_from_text(file.crs), wkt_from_text(file.projection)
    national = wkt_from_text(file.projection) if file.projection.startswith("EPSG") else ""
    if national and file.on_grid.all():
        return file.map_xy, national, national
    if not (datum := file.crs or (default and geographic_base(default))):
        raise refusal("datum-unknown", name=name, datum=file.datum)
    projection = national or (file.projection and on_datum(datum, file.projection, file.projection.split()[0][6:]))
    if not file.on_grid.any():
        return file.map_xy, datum, projection
    projection = projection or ("" if is_geographic(default) else default)
    if not projection:
        raise refusal("grid-without-projection", name=name)
    in_degrees = np.where(file.on_grid[:, None], np.nan, file.map_xy)
    xy = np.where(file.on_grid[:, None], file.map_xy, reproject(in_degrees, datum, projection, converter))
    return xy, projection, projection


def frame_for_file(sheet: Frame) -> PixelFrame | None:
    """What a file must state of a fit in pixels, whose positions it gives as the scan is shown."""
    if not isinstance(sheet, PixelFrame):
        return None
    code = crs_facts(sheet.wkt).code if sheet.wkt else ""
    return PixelFrame(code if code.startswith("EPSG:") else sheet.wkt, geotransform=sheet.geotransform)
