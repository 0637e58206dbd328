"""Pairs the saved transformations of a block with their scans, and finds the frame of each."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import QgsGeometry, QgsRasterLayer

from ..formats.sheet.block_folder import STITCH, read_block_folder, scan_of
from ..formats.sheet.saved_fit import Georeference
from ..geodesy.errors import InputError, refusal
from ..geodesy.findings import warning
from ..geodesy.monitor import Silent
from ..layers.crs import wkt_of
from ..layers.scan.features import Overview, neat_line_on_sheet, read_overview
from ..layers.sheet.extent import View
from ..layers.sheet.frames import features_of, flat, shapes_on_sheet
from ..layers.sheet.scan import Scan
from ..layers.sheet.seams import BlockSheet
from ..messages.language import tr
from ..workflows.crs import differ
from ..workflows.sheet.job import SheetJob
from .run import Run
from .sheet_on_scan import saved_on_scan

_IMAGES = (".tif", ".tiff", ".jpg", ".jpeg", ".png", ".jp2", ".bmp", ".gif", ".webp", ".pdf", ".ecw", ".sid")


def read_block_sheets(run: Run) -> list[BlockSheet]:
    saved, folder = read_block_folder(run.path("FOLDER"), run), run.path("SCANS")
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
    frames, sheets = _given_frames(run), []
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
    field, frames = table.require("sheet"), dict[str, list[QgsGeometry]]()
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
