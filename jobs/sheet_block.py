"""Reads the marks of a block, from a table or a folder, and chooses the planes on both sides."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..formats.decoding import ENCODINGS
from ..formats.frame import Frame
from ..formats.sheet.block_folder import sheet_of_points_file
from ..formats.sheet.block_points import block_of_files, block_of_table, mark_ids, warn_of_spellings, with_survey
from ..formats.sheet.control import ControlPoints
from ..formats.sheet.identical_points import account_for_points
from ..formats.sheet.saved_fit import Georeference
from ..formats.tables.positions import PlacedTable
from ..geodesy.choices import Model
from ..geodesy.errors import InputError, refusal
from ..geodesy.findings import warning
from ..geodesy.monitor import Silent
from ..geodesy.sheet import IdenticalPoints, Transformation
from ..geodesy.sheet.block import Block
from ..geodesy.sheet.block.determinacy import determined_part
from ..geodesy.sheet.block.weights import usual_scale
from ..layers.sheet.control import read_control_file
from ..messages.language import tr
from ..workflows.crs import is_geographic
from ..workflows.locating import looks_like_degrees
from ..workflows.sheet.job import SheetJob
from ..workflows.sheet.planes import check_degrees, into_plane, moved, proved_unit, survey_metric
from ..workflows.sheet.projections import metric_at
from ..workflows.sheet.sources import Picked, pixel_frame_of, place_control, place_survey
from .run import Run
from .sheet_input import read_point_table


@dataclass(frozen=True)
class BlockInput:
    block: Block
    survey: Frame  # the plane of the fit
    sheet: Frame
    survey_as_given: Frame | None
    sources: str
    in_pixels: Mapping[str, Frame] = field(default_factory=dict)  # the sheets whose scans have a georeference

    def systems(self, transformation: Transformation, sheet: str = "") -> Georeference:
        return Georeference(transformation, self.survey, self.in_pixels.get(sheet, self.sheet), self.survey_as_given)


def read_block(run: Run, job: SheetJob) -> BlockInput:
    if run.given("SHEET_POINTS") == run.given("POINTS_FOLDER") or not any(map(run.given, ("SURVEY", "POINTS_FOLDER"))):
        raise refusal("block-not-one-way")
    survey = None
    if run.given("SURVEY"):
        survey = place_survey(job, read_point_table(run, "SURVEY", ["id"]))
        account_for_points(survey, ("sigma", "enabled"), False, run)
    given = _from_table(run, job, survey) if survey and run.given("SHEET_POINTS") else _from_folder(run, job, survey)
    return _with_sheet_unit(job, _with_true_lengths(job, given))


def _from_table(run: Run, job: SheetJob, survey: PlacedTable) -> BlockInput:
    table = read_point_table(run, "SHEET_POINTS", ["id"])
    table.require("sheet")
    marks = job.locator("", job.sheet_axes, on_sheet=True).place(table, mark_ids(table))
    account_for_points(marks, ("sigma", "enabled", "sheet"), False, run)
    block = with_survey(block_of_table(marks, run), survey, run)
    warn_of_spellings(block, survey.ids, run)
    if not block.is_control.any():
        raise refusal("block-without-control", survey=survey.table.name, sheet=table.name)
    sources = f"{survey.table.name}, {table.name}"
    picked = Picked(_best_controlled(block), survey.frame, marks.frame, sources, survey)
    check_degrees(job, picked)
    control = block.survey[block.is_control]
    picked, as_given = into_plane(job, replace(picked, points=IdenticalPoints((), control, control), table=None))
    ground = block.survey.copy()
    ground[block.is_control] = picked.points.survey
    return BlockInput(replace(block, survey=ground), picked.survey, marks.frame, as_given, sources)


def _best_controlled(block: Block) -> IdenticalPoints:
    """The control points of the sheet that has most. Only one sheet's shape can tell degrees from lengths."""
    control = block.is_control[block.point]
    rows = control & (block.sheet == np.bincount(block.sheet[control]).argmax())
    ids = tuple(block.ids[k] for k in block.point[rows])
    return IdenticalPoints(ids, block.survey[block.point[rows]], block.xy[rows], enabled=block.enabled[rows])


def _from_folder(run: Run, job: SheetJob, survey: PlacedTable | None) -> BlockInput:
    folder = run.path("POINTS_FOLDER")
    files = _read_files(run, job, folder)
    in_pixels = {sheet: own for sheet, file in files.items() if (own := pixel_frame_of(job, file))}
    read = {sheet: file for sheet, file in files.items() if file}
    read |= {sheet: _in_pixels(read[sheet], own) for sheet, own in in_pixels.items()}
    placed = {sheet: place_control(job, file, sheet)[:2] for sheet, file in read.items() if len(file.map_xy)}
    sides = [*([(survey.ground[survey.positioned], survey.frame)] if survey else []), *placed.values()]
    if not sides:
        raise refusal("files-without-control", folder=folder.name)
    frames = [frame for _, frame in sides if frame.wkt] or [sides[0][1]]
    frame = next((frame for frame in frames if not is_geographic(frame.wkt)), frames[0])
    if frame.wkt and (bare := [sheet for sheet, (_, own) in placed.items() if not own.wkt]):
        run.report(warning("files-without-crs", crs=frame.name, names=bare))
    common = [moved(job, ground, own, frame) for ground, own in sides]
    sources = ", ".join([*([survey.table.name] if survey else []), folder.name])
    sheet_frame = Frame().with_axes(job.sheet_axes)
    if placed:
        most = max(placed, key=lambda sheet: len(placed[sheet][0]))
        file = read[most]
        ground = moved(job, *placed[most], frame)
        points = IdenticalPoints(file.ids, ground, file.source_xy, enabled=file.enabled)
        check_degrees(job, Picked(points, frame, sheet_frame, most, file=file))
    everything = np.vstack(common)
    picked, as_given = into_plane(job, Picked(IdenticalPoints((), everything, everything), frame, sheet_frame, sources))
    in_plane = np.split(picked.points.survey, np.cumsum([len(ground) for ground in common])[:-1])
    for sheet, ground in zip(placed, in_plane[1:] if survey else in_plane):
        read[sheet] = replace(read[sheet], map_xy=ground)
    block = block_of_files({**files, **read}, run)
    if survey:
        ground = survey.ground.copy()
        ground[survey.positioned] = in_plane[0]
        block = with_survey(block, replace(survey, ground=ground), run)
    warn_of_spellings(block, survey.ids if survey else (), run)
    return BlockInput(block, picked.survey, sheet_frame, as_given, sources, in_pixels)


def _in_pixels(file: ControlPoints, frame: Frame) -> ControlPoints:
    places = frame.from_map(np.array([(tie.x, tie.y) for tie in file.ties]).reshape(-1, 2)).tolist()
    ties = tuple(replace(tie, x=x, y=y) for tie, (x, y) in zip(file.ties, places))
    return replace(file, source_xy=frame.from_map(file.source_xy), ties=ties)


def _read_files(run: Run, job: SheetJob, folder: Path) -> dict[str, ControlPoints | None]:
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    files: dict[str, ControlPoints | None] = {}
    for path in (path for path in paths if path.suffix.lower() == ".points" and not path.name.startswith(".")):
        run.check()
        if (sheet := sheet_of_points_file(path)) in files:
            raise InputError(tr("{folder} has two files for the sheet {sheet}.", folder=folder.name, sheet=sheet))
        try:
            file = read_control_file(path, run, encoding=ENCODINGS[run.choice("ENCODING")])
            if looks_like_degrees(file.source_xy) and not pixel_frame_of(job, file):
                raise InputError(tr("{name} gives its positions on the sheet in degrees.", name=path.name))
            files[sheet] = file
            run.cite(tr("File of control points"), path)
        except InputError as error:
            run.doubt(warning("sheet-file-unreadable", cause=str(error), sheet=sheet).at(path.name))
            files[sheet] = None
    if not any(files.values()):
        raise InputError(tr("{folder} holds no .points file that can be read.", folder=str(folder)))
    return files


def _with_true_lengths(job: SheetJob, given: BlockInput) -> BlockInput:
    control = given.block.survey[given.block.is_control]
    if not len(control) or survey_metric(job, given.survey, control) is None:
        return given
    return replace(given, block=replace(given.block, metric=partial(metric_at, given.survey)))


def _with_sheet_unit(job: SheetJob, given: BlockInput) -> BlockInput:
    """The rigid model needs the unit of sheets without a CRS."""
    block, sheet, chosen = given.block, given.sheet, job.sheet_unit
    if chosen and (sheet.wkt or given.in_pixels):
        job.monitor.report(warning("sheet-unit-unused"))
    if sheet.wkt or given.in_pixels or not (chosen or (job.keeps_size and sheet.unit == 1)):
        return given
    unit = chosen.metres
    if not chosen:
        adjustment = determined_part(block, Model.RIGID, Silent(job.monitor)).adjustment
        unit = proved_unit(job, usual_scale(adjustment.sizes), given.survey.unit)
    ratio = unit / sheet.unit
    sigma = None if block.sheet_sigma is None else block.sheet_sigma * ratio
    return replace(given, block=replace(block, xy=block.xy * ratio, sheet_sigma=sigma), sheet=replace(sheet, unit=unit))
