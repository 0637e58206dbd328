"""Warps the scans of a block onto one lattice of pixels, and joins them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor, Stage
from ...messages.language import tr
from ..gdal_calls import checked, open_raster, progress_callback, raster_work
from .georeferencing import Lattice, pixel_size, warp
from .raster_files import TIFF, colour_bands, has_alpha, is_indexed
from .scan import MOST_PIXELS
from .seams import BlockSheet

_SMALLEST_OVERVIEW = 512  # pixels
_SOURCE = re.compile(r"<SourceFilename[^>]*>([^<]*)</SourceFilename>")


@dataclass(frozen=True)
class Mosaic:
    """Later sheets lie on top."""

    sheets: Sequence[BlockSheet]
    size: float  # of a pixel, in map units

    @staticmethod
    def of(sheets: Sequence[BlockSheet], size: float | None) -> Mosaic:
        """Without a size, that of the finest scan."""
        mosaic = Mosaic(sheets, size or min(pixel_size(sheet.scan, sheet.view, sheet.frame) for sheet in sheets))
        if sum(lattice.width * lattice.height for lattice in map(mosaic.lattice, sheets)) > 10 * MOST_PIXELS:
            raise InputError(tr("The mosaic would be too large with pixels of {size:g}.", size=mosaic.size))
        return mosaic

    def lattice(self, sheet: BlockSheet) -> Lattice:
        """All sheets share their pixel edges, so that joining them resamples nothing."""
        low, high, _ = sheet.view.extent(sheet.shown(self.size))
        first, last = np.floor(low / self.size), np.ceil(high / self.size)
        width, height = np.maximum(last - first, 1).astype(int).tolist()
        return Lattice(float(first[0] * self.size), float(last[1] * self.size), self.size, width, height)

    def write_sheets(self, paths: Sequence[Path], scratch: Path, monitor: Monitor) -> None:
        """As GeoTIFFs of one kind: grey if all scans are, else in colour, and transparent around the sheet."""
        with raster_work(monitor):
            in_colour = any(_has_colour(open_raster(sheet.scan.source)) for sheet in self.sheets)
        for k, (sheet, path) in enumerate(zip(self.sheets, paths)):
            stage = Stage(monitor, k / len(paths), (k + 1) / len(paths))
            with raster_work(monitor):
                copy = _as_bytes(open_raster(sheet.scan.source), in_colour)
                warp(copy, sheet.scan, sheet.view, sheet.shown(self.size), self.lattice(sheet), path, scratch, stage)


def join_as_vrt(parts: Sequence[Path], names: Sequence[str], path: Path, monitor: Monitor) -> None:
    """`names` are those that the parts will have beside it."""
    with raster_work(monitor):
        for part in parts:
            _add_overviews(part, monitor)
        text = _joined(parts).GetMetadata("xml:VRT")[0]
    final = {escape(str(part), quote=False): escape(name, quote=False) for part, name in zip(parts, names)}

    def beside(match: re.Match[str]) -> str:
        name = final[match[1].replace("&apos;", "'").replace("&quot;", '"')]
        return f'<SourceFilename relativeToVRT="1">{name}</SourceFilename>'

    path.write_text(_SOURCE.sub(beside, text), encoding="utf-8")


def join_as_tiff(parts: Sequence[Path], path: Path, monitor: Monitor) -> None:
    with raster_work(monitor):
        progress = progress_callback(monitor, 0, 0.8)
        checked(gdal.Translate(str(path), _joined(parts), format="GTiff", creationOptions=TIFF, callback=progress))
        _add_overviews(path, monitor)


def _joined(parts: Sequence[Path]) -> gdal.Dataset:
    return checked(gdal.BuildVRT("", list(map(str, parts)), allowProjectionDifference=True))


def _add_overviews(path: Path, monitor: Monitor) -> None:
    dataset = checked(gdal.Open(str(path), gdal.GA_Update))
    steps = int(np.log2(max(dataset.RasterXSize, dataset.RasterYSize, _SMALLEST_OVERVIEW) / _SMALLEST_OVERVIEW))
    if steps:
        dataset.BuildOverviews("AVERAGE", [2 << k for k in range(steps)], progress_callback(monitor, 0.8, 1))


def _has_colour(dataset: gdal.Dataset) -> bool:
    if table := dataset.GetRasterBand(1).GetColorTable():
        return any(len(set(table.GetColorEntry(k)[:3])) > 1 for k in range(table.GetCount()))
    return bool(dataset.RasterCount > 2)


def _as_bytes(dataset: gdal.Dataset, in_colour: bool) -> gdal.Dataset:
    """Eight bits a band, without a palette, and with an alpha band last."""
    band = dataset.GetRasterBand(1)
    has_palette = band.GetColorTable() is not None
    count = 3 if in_colour else 1
    source = checked(gdal.Translate("", dataset, options="-of VRT -nogcp -expand rgba")) if has_palette else dataset
    options = ["-of", "VRT", "-nogcp", "-ot", "Byte", "-a_nodata", "none"]
    for k in range(1, count + 1):
        options += ["-b", str(k if source.RasterCount > 2 else 1)]
        if not has_palette and (is_indexed(band) or band.DataType != gdal.GDT_Byte):
            options += [f"-scale_{k}", "0", f"{1 if is_indexed(band) else _white(dataset):g}", "0", "255"]
    options += ["-b", str(source.RasterCount) if has_alpha(source) else "mask"]
    copy = checked(gdal.Translate("", source, options=options))
    colours = (gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand) if in_colour else (gdal.GCI_GrayIndex,)
    for k, meaning in enumerate((*colours, gdal.GCI_AlphaBand), 1):
        copy.GetRasterBand(k).SetColorInterpretation(meaning)
    copy.sources = dataset, source  # GDAL does not keep them open for it.
    return copy


def _white(dataset: gdal.Dataset) -> float:
    """A scanner may fill only twelve of sixteen bits."""
    lightest = max(float(band.ComputeRasterMinMax(True)[1]) for band in colour_bands(dataset))
    return 1.0 if lightest <= 1 else float(max(2 ** np.ceil(np.log2(lightest + 1)) - 1, 255))
