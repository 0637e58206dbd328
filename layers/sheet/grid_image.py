"""Draws a grid into a copy of the scan, strip by strip, so that any size fits in memory."""

from __future__ import annotations

import numpy as np
from osgeo import gdal

from ...geodesy.arrays import bearing, heading, length
from ...geodesy.monitor import Monitor
from ..gdal_calls import checked, open_raster, raster_work
from ..writing.staged_files import StagedFile
from .grid import Grid, Tick
from .grid_painting import Drawing
from .raster_files import colour_bands, has_alpha, is_tiff, new_tiff, resolution_tags, save_copy
from .scan import Scan

_STRIP, _TILE = 512, 8192


def draw_grid_image(scan: Scan, grid: Grid, file: StagedFile, monitor: Monitor) -> None:
    drawing = _drawing(scan, grid)
    path = file.path
    working = path if is_tiff(path) else file.scratch / "image.tif"
    with raster_work(monitor):
        colours = _Colours(open_raster(scan.source))
        image = new_tiff(working, scan.width, scan.height, 3)
        if scan.georeferenced:
            image.SetGeoTransform(scan.geotransform)
            image.SetProjection(scan.wkt)
        image.SetMetadata(resolution_tags(scan.dpi if working == path else None))
        for top in range(0, scan.height, _STRIP):
            monitor.progress(0.4 + 0.5 * top / scan.height)
            strip = colours.read(top, min(_STRIP, scan.height - top))
            for left in range(0, scan.width, _TILE):
                tile = drawing.painted(strip[:, left : left + _TILE], left, top)
                image.WriteRaster(left, top, tile.shape[1], tile.shape[0], tile.transpose(2, 0, 1).tobytes())
        if working != path:
            save_copy(image, path, monitor, 0.9, dpi=scan.dpi)
        del image


class _Colours:
    """Reads any kind of scan as 8-bit RGB on white."""

    def __init__(self, dataset: gdal.Dataset) -> None:
        self.dataset = dataset
        band = dataset.GetRasterBand(1)
        table = band.GetColorTable()
        bits = band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE")
        self.palette = (
            np.array([table.GetColorEntry(k) for k in range(table.GetCount())], dtype=np.uint8) if table else None
        )
        self.range = (0.0, 2.0 ** int(bits or 8) - 1)
        if band.DataType != gdal.GDT_Byte:
            ranges = np.array([each.ComputeRasterMinMax(False) for each in colour_bands(dataset)])
            # Scanners put 10 to 16 bits into 16.
            whole = (0.0, 2.0 ** int(ranges.max()).bit_length() - 1) if band.DataType == gdal.GDT_UInt16 else None
            self.range = whole or (float(ranges.min()), float(ranges.max()))
        self.has_alpha = has_alpha(dataset)

    def read(self, top: int, height: int) -> np.ndarray:
        values = checked(self.dataset.ReadAsArray(0, top, self.dataset.RasterXSize, height))
        bands = values.reshape(-1, *values.shape[-2:]).transpose(1, 2, 0)
        if self.palette is not None:
            bands = self.palette.take(bands[..., 0], axis=0, mode="clip")
            return np.where(bands[..., 3:] > 0, bands[..., :3], np.uint8(255))
        rgb, (low, high) = bands[..., [0, 1, 2] if bands.shape[2] >= 3 else [0, 0, 0]], self.range
        if (low, high) != (0, 255) or rgb.dtype != np.uint8:
            stretched = (rgb.astype(np.float32) - low) * (255 / ((high - low) or 1))
            rgb = np.nan_to_num(stretched, nan=255).clip(0, 255).astype(np.uint8)
        return np.where(bands[..., -1:] > 0, rgb, np.uint8(255)) if self.has_alpha else rgb


def _drawing(scan: Scan, grid: Grid) -> Drawing:
    # A parallel around a pole meets no margin, and is labelled where it begins.
    rings = [
        Tick(line, line.vertices[0], float(bearing(line.vertices[1] - line.vertices[0])))
        for line in grid.lines
        if line.is_ring
    ]
    marks = [*grid.ticks, *rings]
    size = float(np.ptp(np.vstack([line.vertices for line in grid.lines]), axis=0).max())
    ground = np.array([tick.position for tick in marks])
    ends = scan.to_pixels(ground)
    outward = scan.to_pixels(ground + heading(np.array([tick.outward for tick in marks])) * 1e-4 * size) - ends
    ticks = zip([tick.line.label for tick in marks], ends, outward / length(outward)[:, None])
    return Drawing(scan.width, scan.height, [scan.to_pixels(line.vertices) for line in grid.lines], ticks)
