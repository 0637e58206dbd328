"""Joins the scans of a block into one mosaic, and draws one grid across it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from qgis.core import QgsGeometry, QgsRasterLayer

from ..formats.sheet.block_folder import STITCH, file_names, read_block_folder, scan_of
from ..formats.sheet.saved_fit import Georeference
from ..geodesy.errors import InputError, refusal
from ..geodesy.findings import Verdict, note, verdict_of, warning
from ..geodesy.monitor import Silent, Stage
from ..geodesy.sheet import IdenticalPoints, fit_survey
from ..layers.crs import wkt_of
from ..layers.scan.features import Overview, neat_line_on_sheet, read_overview
from ..layers.sheet.extent import View
from ..layers.sheet.frames import features_of, flat, shapes_on_sheet
from ..layers.sheet.grid import Grid, GridSystem
from ..layers.sheet.grid_layers import grid_crosses, grid_lines
from ..layers.sheet.mosaic import Mosaic, join_as_tiff, join_as_vrt
from ..layers.sheet.raster_files import is_tiff
from ..layers.sheet.scan import Scan
from ..layers.sheet.seams import BlockSheet, covered_ground, hidden_shares, sheet_index, with_slivers
from ..layers.sheet.shapes import box_of, moved, vertices_of
from ..layers.writing.staged_files import StagedFile
from ..messages.language import tr
from ..messages.phrases import phrase
from ..reports.sheet.jobs import SheetInMosaic, mosaic_report
from ..workflows.crs import differ
from ..workflows.sheet.job import SheetJob
from .run import Run
from .sheet_on_scan import saved_on_scan

_MUCH_HIDDEN = 0.1  # of a sheet
_IMAGES = (".tif", ".tiff", ".jpg", ".jpeg", ".png", ".jp2", ".bmp", ".gif", ".webp", ".pdf", ".ecw", ".sid")


def compute(run: Run) -> dict[str, object]:
    destination = run.raster_path("OUTPUT")
    if not is_tiff(destination) and destination.suffix.lower() != ".vrt":
        raise InputError(tr("Save the mosaic as a GeoTIFF or as a VRT, not as {name}.", name=destination.name))
    # Sheets with their margins go to the bottom, where those cover nothing.
    sheets = with_slivers(sorted(_read_sheets(run), key=lambda sheet: sheet.clipped))
    _spare_scans(sheets, [destination])
    hidden = hidden_shares(sheets)
    mosaic = Mosaic.of(sheets, run.positive("PIXEL_SIZE"))
    if covered := [sheet.name for sheet, share in zip(sheets, hidden) if sheet.clipped and share > _MUCH_HIDDEN]:
        run.report(warning("sheets-covered", sheets=covered))
    grid = _grid(run, sheets) if run.given("GRID") or run.given("CROSSES") else None
    _write(run, mosaic, destination, run.raster("OUTPUT", tr("Mosaic"), sheets[0].view.wkt))
    count = len(sheets)
    clipped = sum(sheet.clipped for sheet in sheets)
    run.conclude(verdict := verdict_of(run.findings, phrase("verdict-mosaic", count=count, clipped=clipped)))
    run.write_text("REPORT", lambda: _report(run, verdict, mosaic, hidden))
    run.write_layers(0.95, INDEX=lambda: sheet_index(sheets))
    if grid is not None:
        run.write_layers(0.96, GRID=lambda: grid_lines(grid), CROSSES=lambda: grid_crosses(grid))
    return {}


def _read_sheets(run: Run) -> list[BlockSheet]:
    """Pairs the saved transformations with their scans, and finds the frame of each."""
    saved = read_block_folder(run.path("FOLDER"), run)
    folder = run.path("SCANS")
    _refuse_mixed_systems(saved)
    for file in sorted(run.path("FOLDER").glob("*.json")):
        run.cite(tr("Transformation"), file)
    if not folder.is_dir():
        raise InputError(tr("{name} is no folder.", name=str(folder)))
    images = sorted(path for path in folder.iterdir() if path.suffix.lower() in _IMAGES)
    paths = {name: scan_of(name, images) for name in saved}
    if lacking := [name for name, path in paths.items() if path is None]:
        scans = [path.name for path in images] or tr("none")
        finding = warning("sheets-without-scan", folder=folder.name, sheets=lacking, scans=scans)
        if len(lacking) == len(paths):
            raise InputError(finding.text)
        run.report(finding)
    frames = _given_frames(run)
    sheets = []
    for k, (name, path) in enumerate(paths.items()):
        run.progress(0.2 * k / len(paths))
        with run.about(f"{tr('Sheet')} {name}"):
            if path is not None:
                sheets.append(_sheet(run, name, path, saved[name], frames.pop(name, [])))
    if frames:
        run.report(warning("frames-without-sheet", sheets=list(frames)))
    if whole := [sheet.name for sheet in sheets if not sheet.clipped]:
        run.report(warning("sheets-without-neat-line", sheets=whole))
    return sheets


def _refuse_mixed_systems(saved: dict[str, Georeference]) -> None:
    (first, systems), *others = saved.items()
    for name, other in others:
        if differ(systems.survey.wkt, other.survey.wkt) or bool(systems.survey.wkt) != bool(other.survey.wkt):
            raise refusal("sheets-in-two-systems", first=first, second=name)


def _given_frames(run: Run) -> dict[str, list[QgsGeometry]]:
    if not run.given("FRAMES"):
        return {}
    table = run.table("FRAMES", ["sheet"])
    field = table.require("sheet")
    frames = dict[str, list[QgsGeometry]]()
    features = features_of(run.source("FRAMES"))
    for feature, name in zip(features, table.texts(replace(field, cells=[f[field.header] or None for f in features]))):
        frames.setdefault(name, []).append(flat(feature.geometry()))
    return frames


def _sheet(run: Run, name: str, path: Path, systems: Georeference, shapes: list[QgsGeometry]) -> BlockSheet:
    converter = run.converter
    run.cite(tr("Scan"), path)
    scan = Scan.of(QgsRasterLayer(str(path), name, "gdal"), converter, run)
    scan = saved_on_scan(SheetJob(run, converter), scan, systems)
    overview = read_overview(scan, Silent(run))
    _check_ink(run, scan, overview, systems)
    # The mosaic lies in the plane of the fit, where lengths and seams are true.
    systems = replace(systems, sheet=scan.sheet, survey_as_given=None)
    if shapes:
        frame = shapes_on_sheet(shapes, View(systems, wkt_of(run.source("FRAMES").sourceCrs()), converter), scan, run)
    else:
        frame = neat_line_on_sheet(scan, run, overview)
    view = View(systems, systems.survey.wkt, converter)
    return BlockSheet(name, scan, view, scan.outline() if frame is None else frame, frame is not None)


def _check_ink(run: Run, scan: Scan, overview: Overview, systems: Georeference) -> None:
    """Only its name ties a scan to its sheet, and the sheets of a block are alike in size."""
    picked = [not name.startswith(STITCH) for name in systems.ids]
    has_ink = overview.has_ink(scan.to_pixels(systems.transformation.sheet[picked]))
    if 2 * has_ink.sum() < len(has_ink):
        run.report(warning("points-on-blank-paper", count=int((~has_ink).sum()), total=len(has_ink), name=scan.name))


def _write(run: Run, mosaic: Mosaic, destination: Path, file: StagedFile) -> None:
    warping, joining = Stage(run, 0.2, 0.8), Stage(run, 0.8, 0.95)
    if is_tiff(destination):
        parts = [file.scratch / f"{k}.tif" for k in range(len(mosaic.sheets))]
        mosaic.write_sheets(parts, file.scratch, warping)
        join_as_tiff(parts, file.path, joining)
        return
    names = file_names([sheet.name for sheet in mosaic.sheets])
    finals = [destination.with_name(f"{destination.stem}_{name}").with_suffix(".tif") for name in names]
    _spare_scans(mosaic.sheets, finals)
    parts = [run.staging.file(final).path for final in finals]
    mosaic.write_sheets(parts, file.scratch, warping)
    join_as_vrt(parts, [final.name for final in finals], file.path, joining)
    run.report(note("vrt-needs-sheets", names=[final.name for final in finals]))


def _spare_scans(sheets: Sequence[BlockSheet], outputs: list[Path]) -> None:
    scans = {Path(sheet.scan.source).resolve() for sheet in sheets}
    for path in outputs:
        if path.resolve() in scans:
            raise InputError(tr("The mosaic would overwrite the scan {name}. Choose another name.", name=path.name))


def _grid(run: Run, sheets: list[BlockSheet]) -> Grid:
    """The mosaic is a sheet whose system is the survey's."""
    view = sheets[0].view
    frame = view.systems.home
    area = moved(covered_ground(sheets), frame.from_map)
    corners = np.array(list(product(*zip(*box_of(area)))))
    same = fit_survey(IdenticalPoints(tuple("1234"), corners, corners), None, Silent(run)).transformation
    system = GridSystem(replace(view, systems=Georeference(same, frame, frame)), frame, np.ones(2), False)
    return Grid(system, run.positive("SPACING"), area, None, corners, run)


def _report(run: Run, verdict: Verdict, mosaic: Mosaic, hidden: list[float]) -> str:
    frame, rows = mosaic.sheets[0].view.systems.home, []
    for sheet, share in zip(mosaic.sheets, hidden):
        outline = frame.from_map(vertices_of(sheet.outline.convexHull()))
        rows.append(SheetInMosaic(sheet.name, sheet.scan.name, sheet.clipped, share, outline))
    return mosaic_report(verdict, rows, frame, mosaic.size, run)
