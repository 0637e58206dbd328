"""Joins the scans of a block into one mosaic, and draws one grid across it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from ..formats.sheet.block_folder import file_names
from ..formats.sheet.saved_fit import Georeference
from ..geodesy.errors import InputError
from ..geodesy.findings import Verdict, note, verdict_of, warning
from ..geodesy.monitor import Silent, Stage
from ..geodesy.sheet import IdenticalPoints, fit_survey
from ..layers.sheet.grid import Grid, GridSystem
from ..layers.sheet.grid_layers import grid_crosses, grid_lines
from ..layers.sheet.mosaic import Mosaic, join_as_tiff, join_as_vrt
from ..layers.sheet.raster_files import is_tiff
from ..layers.sheet.seams import BlockSheet, covered_ground, hidden_shares, sheet_index, with_slivers
from ..layers.sheet.shapes import box_of, moved, vertices_of
from ..layers.writing.staged_files import StagedFile
from ..messages.language import tr
from ..messages.phrases import phrase
from ..reports.sheet.jobs import SheetInMosaic, mosaic_report
from .block_scans import read_block_sheets
from .run import Run

_MUCH_HIDDEN = 0.1  # of a sheet


def compute(run: Run) -> dict[str, object]:
    destination = run.raster_path("OUTPUT")
    if not is_tiff(destination) and destination.suffix.lower() != ".vrt":
        raise InputError(tr("Save the mosaic as a GeoTIFF or as a VRT, not as {name}.", name=destination.name))
    # Sheets with their margins go to the bottom, where those cover nothing.
    sheets = with_slivers(sorted(read_block_sheets(run), key=lambda sheet: sheet.clipped))
    _spare_scans(sheets, [destination])
    hidden, mosaic = hidden_shares(sheets), Mosaic.of(sheets, run.positive("PIXEL_SIZE"))
    if covered := [sheet.name for sheet, share in zip(sheets, hidden) if sheet.clipped and share > _MUCH_HIDDEN]:
        run.report(warning("sheets-covered", sheets=covered))
    grid = _grid(run, sheets) if run.given("GRID") or run.given("CROSSES") else None
    _write(run, mosaic, destination, run.raster("OUTPUT", tr("Mosaic"), sheets[0].view.wkt))
    count, clipped = len(sheets), sum(sheet.clipped for sheet in sheets)
    run.conclude(verdict := verdict_of(run.findings, phrase("verdict-mosaic", count=count, clipped=clipped)))
    run.write_text("REPORT", lambda: _report(run, verdict, mosaic, hidden))
    run.write_layers(0.95, INDEX=lambda: sheet_index(sheets))
    if grid is not None:
        run.write_layers(0.96, GRID=lambda: grid_lines(grid), CROSSES=lambda: grid_crosses(grid))
    return {}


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
