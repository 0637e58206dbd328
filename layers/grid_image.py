"""Draws a grid into a copy of the scan, strip by strip, so that any size fits in memory."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QPen, QPolygonF

from ..geodesy.arrays import Floats, heading, length
from ..geodesy.monitor import Monitor
from ..reports.palette import BLUE
from .gdal_calls import checked, raster_work
from .grid import Grid
from .scan import TIFF, Scan, is_tiff, save_copy

_STRIP, _TILE = 512, 8192


def draw_grid_image(scan: Scan, grid: Grid, path: Path, monitor: Monitor) -> None:
    """`path` has its folder to itself."""
    drawing = _Drawing(scan, grid)
    working = path if is_tiff(path) else path.with_name("working-image.tif")
    with raster_work(monitor):
        source = checked(gdal.Open(scan.source))
        colours = _Colours(source)
        image = checked(
            gdal.GetDriverByName("GTiff").Create(str(working), scan.width, scan.height, 3, gdal.GDT_Byte, TIFF)
        )
        if scan.georeferenced:
            image.SetGeoTransform(scan.geotransform)
            image.SetProjection(scan.wkt)
        image.SetMetadata(
            {
                key: value
                for key, value in source.GetMetadata().items()
                if "RESOLUTION" in key and key.startswith("TIFFTAG")
            }
        )
        for top in range(0, scan.height, _STRIP):
            monitor.progress(0.4 + 0.5 * top / scan.height)
            strip = colours.read(top, min(_STRIP, scan.height - top))
            for left in range(0, scan.width, _TILE):
                tile = drawing.painted(strip[:, left : left + _TILE], left, top)
                image.WriteRaster(left, top, tile.shape[1], tile.shape[0], tile.transpose(2, 0, 1).tobytes())
        if working != path:
            save_copy(image, path, monitor, 0.9)
        del image
    for leftover in path.parent.glob("working-*"):
        leftover.unlink()


class _Colours:
    """Reads any kind of scan as 8-bit RGB on white."""

    def __init__(self, dataset: gdal.Dataset) -> None:
        self.dataset, band = dataset, dataset.GetRasterBand(1)
        table, bits = band.GetColorTable(), band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE")
        self.palette = (
            np.array([table.GetColorEntry(k) for k in range(table.GetCount())], dtype=np.uint8) if table else None
        )
        self.range = (0.0, 2.0 ** int(bits or 8) - 1)
        if band.DataType != gdal.GDT_Byte:
            ranges = np.array(
                [
                    dataset.GetRasterBand(k + 1).ComputeRasterMinMax(False)
                    for k in range(3 if dataset.RasterCount > 2 else 1)
                ]
            )
            # Scanners put 10 to 16 bits into 16.
            whole = (0.0, 2.0 ** int(ranges.max()).bit_length() - 1) if band.DataType == gdal.GDT_UInt16 else None
            self.range = whole or (float(ranges.min()), float(ranges.max()))
        self.has_alpha = dataset.GetRasterBand(dataset.RasterCount).GetColorInterpretation() == gdal.GCI_AlphaBand

    def read(self, top: int, height: int) -> np.ndarray:
        values = self.dataset.ReadAsArray(0, top, self.dataset.RasterXSize, height)
        if values is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        bands = values.reshape(-1, *values.shape[-2:]).transpose(1, 2, 0)
        if self.palette is not None:
            bands = self.palette.take(bands[..., 0], axis=0, mode="clip")
            return np.where(bands[..., 3:] > 0, bands[..., :3], np.uint8(255))
        rgb, (low, high) = bands[..., [0, 1, 2] if bands.shape[2] >= 3 else [0, 0, 0]], self.range
        if (low, high) != (0, 255) or rgb.dtype != np.uint8:
            rgb = (
                np.nan_to_num((rgb.astype(np.float32) - low) * (255 / ((high - low) or 1)), nan=255)
                .clip(0, 255)
                .astype(np.uint8)
            )
        return np.where(bands[..., -1:] > 0, rgb, np.uint8(255)) if self.has_alpha else rgb


class _Drawing:
    """Sizes follow the scan's, so that they look the same whatever it is printed on."""

    def __init__(self, scan: Scan, grid: Grid) -> None:
        self.page = QRectF(0, 0, scan.width, scan.height)
        self.text_height = max(11.0, max(scan.width, scan.height) / 90)
        self.lines = [_polyline(scan.to_pixels(line.vertices)) for line in grid.lines]
        self.ticks: list[QPolygonF] = []
        self.labels: list[QPainterPath] = []
        self._font = QFont("Open Sans")
        self._font.setPixelSize(round(self.text_height))
        ground = np.array([tick.position for tick in grid.ticks])
        step = heading(np.array([tick.outward for tick in grid.ticks])) * 1e-4 * float(np.ptp(ground, axis=0).max())
        ends = scan.to_pixels(ground)
        outward = scan.to_pixels(ground + step) - ends
        for tick, end, way in zip(grid.ticks, ends, outward / length(outward)[:, None]):
            self.ticks.append(_polyline(end + np.outer([-0.7, 0.7], way) * self.text_height))
            self._label(tick.line.label, end, way)

    def _label(self, text: str, end: Floats, way: Floats) -> None:
        """Outside the frame if the scan has room there, else inside. A label that would cover another is left out."""
        outline = QPainterPath()
        outline.addText(0, 0, self._font, text)
        box = outline.boundingRect()
        half = np.array([box.width(), box.height()]) / 2 + 0.2 * self.text_height
        distance = 0.8 * self.text_height + float((half / np.maximum(np.abs(way), 1e-9)).min())
        size = np.array([self.page.width(), self.page.height()])
        middle = end + way * distance
        if (middle < half).any() or (middle > size - half).any():
            middle = np.clip(end - way * distance, half, size - half)
        room = QRectF(*(middle - half).tolist(), *(2 * half).tolist())
        if not any(room.intersects(other.boundingRect()) for other in self.labels):
            self.labels.append(outline.translated(room.center() - box.center()))

    def painted(self, rgb: np.ndarray, left: int, top: int) -> np.ndarray:
        height, width = rgb.shape[:2]
        image = QImage(np.ascontiguousarray(rgb).tobytes(), width, height, 3 * width, QImage.Format.Format_RGB888)
        image = image.convertToFormat(QImage.Format.Format_RGBX8888)
        painter = QPainter(image)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(-left, -top)
        for shapes, weight in ((self.lines, 1 / 14), (self.ticks, 1 / 6)):
            painter.setPen(
                QPen(QColor(BLUE), max(1.2, weight * self.text_height), Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
            )
            for shape in shapes:
                painter.drawPolyline(shape)
        for label in self.labels:
            margin = 0.2 * self.text_height
            painter.fillRect(
                label.boundingRect().adjusted(-margin, -margin, margin, margin), QColor(255, 255, 255, 225)
            )
            painter.fillPath(label, QColor(BLUE).darker(130))
        painter.end()
        pixels = image.constBits().asstring(4 * width * height)
        return np.frombuffer(pixels, dtype=np.uint8).reshape(height, width, 4)[..., :3]


def _polyline(pixels: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in pixels.tolist()])
