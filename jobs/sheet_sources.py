"""The ways in which identical points are given: two tables, another tool's file, or the scan itself."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..formats.decoding import ENCODINGS, read_bytes
from ..formats.frame import Axes, Frame
from ..formats.sheet.control import ControlPoints, Source
from ..formats.sheet.control_files import read_control_points
from ..formats.sheet.identical_points import account_for_points, pair_by_id, split_sides
from ..formats.tables.positions import PlacedTable, lacks_positions, position_columns
from ..formats.tables.table import Table
from ..geodesy.arrays import Floats, Ints
from ..geodesy.choices import Model
from ..geodesy.errors import InputError
from ..geodesy.sheet import IdenticalPoints
from ..layers.sheet.control import frame_in_file, systems_of
from ..messages.language import listing, tr
from ..workflows.crs import is_geographic, wkt_from_text
from ..workflows.locating import Locator
from .run import Run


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
    from_columns: bool = False

    @property
    def source(self) -> Source:
        return self.file.source if self.file else Source.UNSTATED


def survey_axes(run: Run) -> Axes:
    return Axes(run.choice("AXES"))


def sheet_axes(run: Run) -> Axes:
    return Axes(run.choice("SHEET_AXES") - 1) if run.choice("SHEET_AXES") else survey_axes(run)


def read_point_table(run: Run, name: str, needs: list[str]) -> Table:
    table = run.table(name, needs, positions=True)
    if table.geometry is None and position_columns(table) is None:
        raise lacks_positions(table)
    return table


def read_points(run: Run, name: str, wkt: str, axes: Axes, ids_needed: bool = True) -> PlacedTable:
    table = read_point_table(run, name, ["id"] * ids_needed)
    numbered = not ids_needed and (table.find("id") is None or not any(table.texts(table.find("id"))))
    return replace(run.locator(wkt, axes), on_sheet=name == "SHEET_POINTS").place(
        table, [str(k + 1) for k in range(len(table))] if numbered else None
    )


def read_survey_points(run: Run) -> PlacedTable:
    survey = read_points(run, "SURVEY", run.wkt("CRS"), survey_axes(run))
    run.locator("", Axes.AS_QGIS).refuse_degrees(survey)
    return survey


def distinct_points(run: Run, side: PlacedTable) -> Ints:
    """The enabled rows with a position, and of several at one place the first."""
    rows = np.flatnonzero(np.isfinite(side.ground[:, 0]) & side.table.enabled())
    distinct = np.sort(rows[np.unique(side.ground[rows].round(6), axis=0, return_index=True)[1]])
    if len(distinct) < len(rows):
        twins = listing(side.ids[k] for k in np.setdiff1d(rows, distinct))
        run.warn(
            tr(
                "{table}: these points repeat an earlier position and were left out: {points}.",
                table=side.table.name,
                points=twins,
            )
        )
    return distinct


def _believed(run: Run, wkt: str) -> str:
    """A project that was never given a CRS lends WGS 84 to a site grid."""
    return "" if run.switch("LOCAL_GRID") and is_geographic(wkt) else wkt


def _survey_locator(run: Run) -> Locator:
    return replace(run.locator(_believed(run, run.wkt("CRS")), survey_axes(run)), keeps_degrees=True)


def place_survey(run: Run, table: Table) -> PlacedTable:
    return _survey_locator(run).place(replace(table, wkt=_believed(run, table.wkt)))


def from_tables(run: Run) -> Picked:
    tables = [read_point_table(run, name, ["id"]) for name in ("SURVEY", "SHEET_POINTS")]
    if is_one := run.is_same_input("SURVEY", "SHEET_POINTS"):
        tables = split_sides(tables[0], tables[1], run)
    survey = place_survey(run, tables[0])
    locator = replace(run.locator(run.wkt("SHEET_CRS"), sheet_axes(run)), on_sheet=True, keeps_degrees=True)
    sheet = locator.place(tables[1])
    account_for_points(survey, ("sigma", "enabled"), run.given("FITTED"), run)
    account_for_points(sheet, ("sigma", "enabled"), False, run)
    points = pair_by_id(survey, sheet, run)
    if np.array_equal(survey.frame.to_fields(points.survey), sheet.frame.to_fields(points.sheet)):
        text = tr("The points have the same coordinates in the survey and on the sheet, so there is nothing to fit.")
        if is_one:
            raise InputError(text + " " + tr("Give two tables, or choose the columns of each side."))
        run.warn(text)
    sources = f"{survey.table.name}, {sheet.table.name}"
    return Picked(points, survey.frame, sheet.frame, sources, survey, from_columns=sheet.table.geometry is None)


def from_file(run: Run) -> Picked:
    path = run.path("GCP_FILE")
    number = int(run.positive("MAP_NUMBER") or 0)
    return from_control_points(
        run, read_control_points(read_bytes(path), path.name, run, number, ENCODINGS[run.choice("ENCODING")]), path.name
    )


def from_control_points(run: Run, file: ControlPoints, name: str) -> Picked:
    if not len(file.map_xy):
        raise InputError(tr("{name} holds only tie points. Fit it together with its neighbours.", name=name))
    run.note(tr("{name} was read as {count} control points of {tool}.", name=name, count=len(file.ids), tool=file.tool))
    ground, frame, projection = place_control(run, file, name)
    points = IdenticalPoints(file.ids, ground, file.source_xy, enabled=file.enabled)
    return Picked(points, frame, Frame().with_axes(sheet_axes(run)), name, other_survey_points(run), file, projection)


def place_control(run: Run, file: ControlPoints, name: str) -> tuple[Floats, Frame, str]:
    """A file's map coordinates, which may be in degrees, and the projection that it states."""
    locator = _survey_locator(run)
    if file.crs and not wkt_from_text(file.crs):
        run.warn(tr("The CRS cannot be read: {crs}", crs=file.crs[:80]))
    xy, wkt, projection = systems_of(file, name, locator.wkt, locator.converter)
    return *locator.place_gcp(name, xy, _believed(run, wkt)), projection


def pixel_frame_of(run: Run, file: ControlPoints | None) -> Frame | None:
    """Where a file states that its points were fitted in pixels. The rigid model needs the coordinates."""
    frame = frame_in_file(file)
    if frame is None or Model(run.choice("MODEL")).declared.keeps_size:
        return None
    return frame.with_axes(sheet_axes(run))


def other_survey_points(run: Run) -> PlacedTable | None:
    """Beside identical points from elsewhere, the survey is only carried along."""
    if not run.given("SURVEY"):
        return None
    survey = place_survey(run, read_point_table(run, "SURVEY", ["id"]))
    if not is_geographic(survey.frame.wkt) and not run.switch("LOCAL_GRID"):
        _survey_locator(run).refuse_degrees(survey)
    account_for_points(survey, (), run.given("FITTED"), run)
    return survey
