"""Reads any scan as bytes of darkness, 0 for white, strip by strip."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ...geodesy.findings import note
from ...geodesy.monitor import Monitor
from ..gdal_calls import checked, open_raster, raster_work
from ..sheet.raster_files import colour_bands
from ..sheet.scan import Scan

_STRIP = 8_000_000  # pixels
_DARK_PAPER = 140


class Window(NamedTuple):
    left: int
    top: int
    width: int
    height: int


def read_darkness(scan: Scan, factor: int, monitor: Monitor, window: Window | None = None) -> np.ndarray:
    """Each pixel is the mean of `factor` × `factor`. What does not fill a last one is left out."""
    window = window or Window(0, 0, scan.width, scan.height)
    height, width = max(window.height // factor, 1), max(window.width // factor, 1)
    darkness, step = np.zeros((height, width), dtype=np.uint8), max(_STRIP // (width * factor**2), 1)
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
