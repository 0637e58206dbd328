"""The folder of a block: one saved transformation for each sheet, and how sheets, files and scans are named."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor
from ...geodesy.sheet.block import BlockFit
from ...geodesy.sheet.block.result import SheetPrecision, precision_of
from ...messages.language import listing, tr
from ..decoding import decode, read_bytes
from .saved_fit import FORMAT, Georeference, read_fit, write_transformation

STITCH = "~"  # begins the id of a point that only keeps a seam closed
_UNFIT = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # Windows keeps these names for itself.
_LONGEST_STEM = 60  # characters, of up to four bytes
_RASTER_ENDING = re.compile(r"(?i)\.(tiff?|png|jpe?g|jp2|bmp|gif|webp|vrt|pdf|ecw|sid|img)$")


def file_stem(sheet: str) -> str:
    """A name that every file system takes."""
    stem = _UNFIT.sub("_", unicodedata.normalize("NFC", sheet)[:_LONGEST_STEM])
    return f"_{stem}" if _DEVICE.match(stem) or not stem else stem


def file_names(sheets: Sequence[str]) -> list[str]:
    """They differ in more than their case. A sheet whose name is fit for a file keeps it."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for sheet in sorted(sheets, key=lambda sheet: (file_stem(sheet) != sheet, sheet)):
        stem, number = file_stem(sheet), 1
        while stem.casefold() in taken:
            number += 1
            stem = f"{file_stem(sheet)} ({number})"
        taken.add(stem.casefold())
        names[sheet] = f"{stem}.json"
    return [names[sheet] for sheet in sheets]


def sheet_of_points_file(path: Path) -> str:
    """The Georeferencer names it after the scan: A1.tif.points."""
    return _RASTER_ENDING.sub("", unicodedata.normalize("NFC", path.stem))


def scan_of(sheet: str, scans: Iterable[Path]) -> Path | None:
    """The one that is named as the sheet, or else so but for case and for what is unfit for a file name."""
    scans = list(scans)
    for spelt in (str, lambda name: file_stem(name).casefold()):
        found = [scan for scan in scans if spelt(sheet) in (spelt(scan.name), spelt(scan.stem))]
        if len(found) > 1:
            names = listing(scan.name for scan in found)
            raise InputError(tr("Several scans are named as the sheet {sheet}: {names}.", sheet=sheet, names=names))
        if found:
            return found[0]
    return None


def write_sheet(fit: BlockFit, number: int, systems: Georeference) -> str:
    block = fit.block
    sheet = fit.sheets[number]
    rows = fit.sheets[number].marks
    survey, on_sheet = sheet.transformation.survey.tolist(), sheet.transformation.sheet.tolist()
    stitches = len(survey) - len(rows)
    ids = [block.ids[k] for k in block.point[rows].tolist()] + [f"{STITCH}{k + 1}" for k in range(stitches)]
    points = zip(ids, survey, on_sheet, fit.weight[rows].tolist() + [0.0] * stitches, [True] * len(ids))
    entry: dict[str, object] = {"sheet": block.sheets[number]}
    if precision := precision_of(fit, number):
        entry.update(mark_variance=precision.of_mark, place_variance=precision.of_place.tolist())
    return write_transformation(systems, points, {"redundancy": fit.dof, "sigma0": fit.sigma0, "block": entry})


def precision_in(path: Path) -> SheetPrecision | None:
    """Of a sheet of a block, if its file has one that is sound."""
    try:
        entry = json.loads(path.read_bytes())["block"]
        of_mark = float(entry["mark_variance"])
        of_place = np.array(entry["place_variance"], dtype=float).reshape(3, 3)
    except (OSError, ValueError, RecursionError, LookupError, TypeError):
        return None
    return SheetPrecision(of_mark, of_place) if 0 <= of_mark < np.inf and np.isfinite(of_place).all() else None


def sheet_in(path: Path) -> str | None:
    """The sheet of a block whose transformation this file is."""
    try:
        document = json.loads(path.read_bytes())
        return str(document["block"]["sheet"]) if document["format"] == FORMAT else None
    except (OSError, ValueError, RecursionError, LookupError, TypeError):
        return None


def read_block_folder(folder: Path, monitor: Monitor) -> dict[str, Georeference]:
    """By the sheets' names. A transformation that was saved on its own is named after its file."""
    sheets: dict[str, Georeference] = {}
    for path in sorted(folder.glob("*.json")):
        monitor.check()
        if FORMAT.encode() not in (data := read_bytes(path)):
            continue
        if (name := sheet_in(path) or path.stem) in sheets:
            raise InputError(tr("{folder} has two files for the sheet {sheet}.", folder=folder.name, sheet=name))
        sheets[name] = read_fit(decode(data, path.name, monitor), path.name)
    if not sheets:
        raise InputError(tr("{folder} holds no saved transformation.", folder=str(folder)))
    return sheets
