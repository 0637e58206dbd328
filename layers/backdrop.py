"""A part of a scan of any size, as a picture to draw on in the sheet's system."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from osgeo import gdal

from ..geodesy.arrays import Floats
from ..geodesy.monitor import Monitor, Silent
from .gdal_calls import checked, open_raster, raster_work
from .scan.darkness import read_darkness
from .sheet.scan import Scan

_SAMPLES = 3  # across a pixel of the picture; with fewer, thin lines break up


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
        source, window = open_raster(scan.source), [*low.tolist(), *span.tolist()]
        part = checked(gdal.Translate("", source, format="VRT", srcWin=window, width=width, height=height))
        definition = part.GetMetadata("xml:VRT")[0]  # GDAL opens this like a file.
    darkness = read_darkness(replace(scan, source=definition, width=width, height=height), samples, Silent(monitor))
    return darkness - np.minimum(darkness, int(np.median(darkness[::4, ::4])))
