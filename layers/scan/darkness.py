"""Reads any scan as bytes of darkness, 0 for white: strip by strip, or as a picture in the sheet's system."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ...geodesy.arrays import Floats
from ...geodesy.findings import note
from ...geodesy.monitor import Monitor, Silent
from ..gdal_calls import checked, open_raster, raster_work
from ..sheet.raster_files import colour_bands
from ..sheet.scan import Scan

_STRIP = 8_000_000  # pixels
_DARK_PAPER = 140
_SAMPLES = 3  # across a pixel of the picture; with fewer, thin lines break up


class Window(NamedTuple):
    left: int
    top: int
    width: int
    height: int


def read_darkness(scan: Scan, factor: int, monitor: Monitor, window: Window | None = None) -> np.ndarray:
    """Each pixel is the mean of `factor` × `factor`. What does not fill a last one is left out."""
    window = window or Window(0, 0, scan.width, scan.height)
    height, width = max(window.height // factor, 1), max(window.width // factor, 1)
    darkness = np.zeros((height, width), dtype=np.uint8)
    step = max(_STRIP // (width * factor**2), 1)
    with raster_work(monitor):
        reader = _Reader(open_raster(scan.source))
        fills_a_pixel = min(window.width, window.height) >= factor
        for top in range(0, height if fills_a_pixel else 0, step):
            monitor.progress(top / height)
            strip = Window(window.left, window.top + top * factor, width * factor, min(step, height - top) * factor)
            darkness[top : top + step] = reduced(reader.darkness(strip), factor)
    lightest, paper, darkest = np.quantile(darkness[::3, ::3], [0.005, 0.5, 0.995])
    if paper > _DARK_PAPER and paper - lightest > 2 * (darkest - paper):
        monitor.report(note("scan-is-negative"))
        return 255 - darkness
    return darkness


def reduced(strip: np.ndarray, factor: int) -> np.ndarray:
    """Its sides must be multiples of `factor`."""
    if factor == 1:
        return strip
    rows = strip.reshape(-1, factor, strip.shape[1]).sum(axis=1, dtype=np.uint32)
    return (sum(rows[:, k::factor] for k in range(factor)) + factor**2 // 2) // factor**2


class _Reader:
    def __init__(self, dataset: gdal.Dataset) -> None:
        self.dataset, first = dataset, dataset.GetRasterBand(1)  # Bands do not keep their dataset open.
        self.bands = colour_bands(dataset)
        self.mask = None if first.GetMaskFlags() & gdal.GMF_ALL_VALID else first.GetMaskBand()
        self.greys = _greys(first)
        self.range = None if first.DataType == gdal.GDT_Byte or self.greys is not None else first.ComputeRasterMinMax(1)

    def darkness(self, window: Window) -> np.ndarray:
        def read(band: gdal.Band, kind: int, dtype: type) -> np.ndarray:
            data = checked(band.ReadRaster(*window, buf_type=kind))
            return np.frombuffer(data, dtype=dtype).reshape(window.height, window.width)

        if self.range:
            mean = np.mean([read(band, gdal.GDT_Float32, np.float32) for band in self.bands], axis=0)
            share = np.nan_to_num((mean - self.range[0]) / (self.range[1] - self.range[0] or 1), nan=1)
            grey = (255 * np.clip(share, 0, 1)).astype(np.uint8)
        elif self.greys is not None:
            grey = self.greys.take(read(self.bands[0], gdal.GDT_UInt16, np.uint16), mode="clip")
        else:
            total = sum(read(band, gdal.GDT_Byte, np.uint8).astype(np.uint16) for band in self.bands)
            grey = np.floor_divide(total, len(self.bands)).astype(np.uint8)
        # Black is a common "no data", and must not take the ink with it.
        if self.mask is not None and self.bands[0].GetNoDataValue() is None:
            return np.minimum(255 - grey, read(self.mask, gdal.GDT_Byte, np.uint8))
        return 255 - grey


def _greys(band: gdal.Band) -> np.ndarray | None:
    """For each index of a palette, or each level of fewer than eight bits."""
    if (palette := band.GetColorTable()) is not None:
        return np.array([sum(palette.GetColorEntry(k)[:3]) // 3 for k in range(palette.GetCount())], dtype=np.uint8)
    bits = int(band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE") or 8)
    return np.linspace(0, 255, 2**bits).astype(np.uint8) if bits < 8 else None


def darkness_at(scan: Scan, lattice: Floats, size: tuple[int, int], monitor: Monitor) -> np.ndarray:
    """`lattice` (rows, columns, 2) spans the picture evenly, from its top left to its bottom right corner."""
    nodes = scan.to_pixels(lattice.reshape(-1, 2))
    low = np.clip(np.floor(nodes.min(axis=0)), 0, (scan.width, scan.height))
    span = np.clip(np.ceil(nodes.max(axis=0)), 0, (scan.width, scan.height)) - low
    if not (span >= 1).all():
        return np.zeros(size, dtype=np.uint8)
    nodes = nodes.reshape(lattice.shape)
    pixel = math.dist(nodes[0, 0], nodes[0, -1]) / size[1]  # of the picture, in those of the scan
    darkness = _window(scan, low, span, pixel, monitor)
    down, across = (_blending(count, known) for count, known in zip(size, lattice.shape))
    columns, rows = (
        np.floor((down @ nodes[..., axis] @ across.T - low[axis]) / span[axis] * count).astype(int)
        for axis, count in enumerate(darkness.shape[::-1])
    )
    is_on_scan = (columns >= 0) & (columns < darkness.shape[1]) & (rows >= 0) & (rows < len(darkness))
    picture = np.zeros(size, dtype=np.uint8)
    picture[is_on_scan] = darkness[rows[is_on_scan], columns[is_on_scan]]
    return picture


def _blending(count: int, known: int) -> Floats:
    """The weights of linear interpolation from `known` nodes to the centres of `count` pixels."""
    places = (np.arange(count) + 0.5) / count * (known - 1)
    return np.maximum(1 - np.abs(places[:, None] - np.arange(known)), 0)


def _window(scan: Scan, low: Floats, span: Floats, pixel: float, monitor: Monitor) -> np.ndarray:
    """The darkness above that of the paper. GDAL skips the rows that are not sampled, or takes an overview."""
    samples = min(math.ceil(pixel), _SAMPLES)
    width, height = (math.ceil(side / max(pixel, 1)) * samples for side in span.tolist())
    with raster_work(monitor):
        source = open_raster(scan.source)
        window = [*low.tolist(), *span.tolist()]
        part = checked(gdal.Translate("", source, format="VRT", srcWin=window, width=width, height=height))
        definition = part.GetMetadata("xml:VRT")[0]  # GDAL opens this like a file.
    darkness = read_darkness(replace(scan, source=definition, width=width, height=height), samples, Silent(monitor))
    return darkness - np.minimum(darkness, int(np.median(darkness[::4, ::4])))
