"""Fills a new raster from a scan, tile by tile. Each pixel looks up its place on the scan, so a fold does no harm."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

from ...geodesy.arrays import Floats
from ...geodesy.monitor import Monitor
from ..gdal_calls import checked
from .raster_files import has_alpha, is_indexed, new_tiff
from .shapes import memory_vectors

_MESH_NODES = 250_000
_TILE = 256  # as in the file
_LARGEST_WINDOW = 16 * 2**20  # pixels of the scan that are read at a time


class Mesh:
    """Exact places on the scan for a lattice of the new pixels, and linear ones between."""

    def __init__(self, width: int, height: int, on_scan: Callable[[Floats], Floats], monitor: Monitor) -> None:
        step = max(1.0, math.sqrt(width * height / _MESH_NODES))
        self.width, self.height = width, height
        columns, rows = (np.linspace(0.5, size - 0.5, max(2, math.ceil(size / step))) for size in (width, height))
        parts = []
        for part in np.array_split(rows, min(len(rows), 20)):
            monitor.progress(0.1 + 0.1 * part[0] / height)
            parts.append(on_scan(np.stack(np.meshgrid(columns, part), axis=-1).reshape(-1, 2)))
        self._nodes = np.concatenate(parts).T.reshape(2, len(rows), len(columns))

    def places(self, left: int, top: int) -> Floats:
        """(2, rows, columns) for the tile that begins there."""
        places = self._nodes
        for axis, first, size in ((1, top, self.height), (2, left, self.width)):
            cells = places.shape[axis] - 1
            at = np.arange(first, min(first + _TILE, size)) * (cells / max(size - 1, 1))
            before = np.minimum(at.astype(int), cells - 1)
            start = places.take(before, axis)
            share = (at - before).reshape((-1, 1) if axis == 1 else -1)
            places = start + (places.take(before + 1, axis) - start) * share
        return places


class Sampler:
    """Reads a tiled copy of the scan at any places."""

    def __init__(self, source: gdal.Dataset, mask: gdal.Dataset | None) -> None:
        self.source = source
        self._mask = mask
        band = source.GetRasterBand(1)
        # Blending the indices of a palette, or black with white in one bit, would make nonsense.
        self.indexed = is_indexed(band)
        self.has_alpha = has_alpha(source)
        self.colours = source.RasterCount - self.has_alpha
        self.no_data = band.GetNoDataValue()
        self.opaque = 65535 if band.DataType == gdal.GDT_UInt16 else 255
        self._type = band.ReadAsArray(0, 0, 1, 1).dtype

    def at(self, x: Floats, y: Floats) -> tuple[np.ndarray, np.ndarray]:
        """The colour bands and the opacity, for flat arrays of places."""
        values = np.zeros((self.colours, len(x)), self._type)
        alpha = np.zeros(len(x), self._type)
        inside = (x >= 0) & (x < self.source.RasterXSize) & (y >= 0) & (y < self.source.RasterYSize)
        if inside.any():
            rows = slice(None) if inside.all() else inside
            values[:, rows], alpha[rows] = self._inside(x[rows], y[rows])
        return values, alpha

    def _inside(self, x: Floats, y: Floats) -> tuple[np.ndarray, np.ndarray]:
        left, top = max(int(x.min()) - 1, 0), max(int(y.min()) - 1, 0)
        width = min(int(x.max()) + 2, self.source.RasterXSize) - left
        height = min(int(y.max()) + 2, self.source.RasterYSize) - top
        if width * height > _LARGEST_WINDOW:
            halves = [self._inside(*half) for half in zip(np.array_split(x, 2), np.array_split(y, 2))]
            return np.hstack([values for values, _ in halves]), np.hstack([alpha for _, alpha in halves])
        window = _window(self.source, left, top, width, height)
        x, y = x - left, y - top
        nearest = y.astype(np.intp) * width + x.astype(np.intp)
        bands = window[: self.colours]
        opacity = self._opacity(window)
        if self.indexed:
            values = bands.take(nearest, axis=1)
        else:
            corners, shares = _corners(x, y, width, height, np.result_type(self._type, np.float32))
            values = np.array([_blended(band, corners, shares) for band in bands])
            if opacity is not None:
                # What is not there must not darken its neighbours.
                rim = np.flatnonzero(~np.all([opacity.take(corner) for corner in corners], axis=0))
                values[:, rim] = bands.take(nearest[rim], axis=1)
        alpha = np.full(len(x), self.opaque, self._type) if opacity is None else opacity.take(nearest)
        if self._mask is not None:
            alpha[_window(self._mask, left, top, width, height)[0].take(nearest) == 0] = 0
        return values, alpha

    def _opacity(self, window: np.ndarray) -> np.ndarray | None:
        if self.has_alpha:
            return window[-1]
        if self.no_data is None:
            return None
        blank = np.isnan(window) if math.isnan(self.no_data) else window == self.no_data
        return np.where(blank.all(axis=0), 0, self.opaque).astype(self._type)


def _window(dataset: gdal.Dataset, left: int, top: int, width: int, height: int) -> np.ndarray:
    """One flat row for each band."""
    return checked(dataset.ReadAsArray(left, top, width, height)).reshape(-1, width * height)


def _corners(
    x: Floats, y: Floats, width: int, height: int, kind: np.dtype
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The four pixels around each place, and how far it lies to the right of the first and below it."""
    x, y = (x - 0.5).clip(0, width - 1), (y - 0.5).clip(0, height - 1)
    column, row = np.minimum(x.astype(np.intp), max(width - 2, 0)), np.minimum(y.astype(np.intp), max(height - 2, 0))
    first = row * width + column
    right = int(width > 1)
    down = width * (height > 1)
    shares = [(x - column).astype(kind), (y - row).astype(kind)]
    return [first, first + right, first + down, first + down + right], shares


def _blended(band: np.ndarray, corners: list[np.ndarray], shares: list[np.ndarray]) -> np.ndarray:
    a, b, c, d = (band.take(corner).astype(shares[0].dtype) for corner in corners)
    for start, end, share in ((a, b, shares[0]), (c, d, shares[0]), (a, c, shares[1])):
        end -= start
        end *= share
        start += end
    return (a if band.dtype.kind == "f" else np.rint(a, out=a)).astype(band.dtype)


def mask_of(polygon: bytes, width: int, height: int, path: Path) -> gdal.Dataset:
    """1 inside a polygon that is given in pixels."""
    mask = new_tiff(path, width, height, 1)
    mask.SetGeoTransform((0, 1, 0, 0, 0, 1))
    shapes = memory_vectors()
    layer = shapes.CreateLayer("frame")
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkb(polygon))
    layer.CreateFeature(feature)
    gdal.RasterizeLayer(mask, [1], layer, burn_values=[1])
    return mask


def resample(
    sampler: Sampler, mesh: Mesh, path: Path, with_alpha: bool, clipped: bool, monitor: Monitor
) -> gdal.Dataset:
    """A GeoTIFF. Without an alpha band, what lies around the sheet is blank paper."""
    first = sampler.source.GetRasterBand(1)
    with_alpha = with_alpha and not sampler.indexed
    options = ["PHOTOMETRIC=RGB"] if sampler.colours == 3 else []
    if with_alpha and sampler.colours in (1, 3):
        options.append("ALPHA=YES")
    count = sampler.colours + with_alpha
    result = new_tiff(path, mesh.width, mesh.height, count, first.DataType, *options)
    if with_alpha:
        result.GetRasterBand(count).SetColorInterpretation(gdal.GCI_AlphaBand)
    paper = 0 if with_alpha else sampler.opaque
    if sampler.indexed:
        paper = _keep_palette(first, result.GetRasterBand(1), clipped)
    for top in range(0, mesh.height, _TILE):
        for left in range(0, mesh.width, _TILE):
            monitor.progress(0.3 + 0.65 * top / mesh.height)
            x, y = mesh.places(left, top)
            values, alpha = sampler.at(x.ravel(), y.ravel())
            if not alpha.all():
                values[:, alpha == 0] = paper
            tile = np.vstack([values, alpha]) if with_alpha else values
            result.WriteRaster(left, top, x.shape[1], x.shape[0], tile.tobytes())
    return result


def _keep_palette(source: gdal.Band, target: gdal.Band, clipped: bool) -> int:
    """Returns what fills the corners: no data, else the lightest colour. A clipped sheet gets a spare index for it."""
    table = source.GetColorTable()
    blank = source.GetNoDataValue()
    table = table.Clone() if table else gdal.ColorTable()
    if not table.GetCount():
        table.CreateColorRamp(0, (0, 0, 0, 255), 1, (255, 255, 255, 255))
    if blank is None and clipped and 0 in (counts := source.GetHistogram(-0.5, 255.5, 256, 0, 0)):
        blank = counts.index(0)
        table.SetColorEntry(blank, (255, 255, 255, 255))
    target.SetColorTable(table)
    if blank is None:
        return max(range(table.GetCount()), key=lambda k: sum(table.GetColorEntry(k)[:3]))
    target.SetNoDataValue(blank)
    return int(blank)
