"""A scanned sheet, and where its pixels lie in the sheet's system."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsGeometry, QgsRasterLayer

from ...formats.frame import Frame
from ...formats.sheet.control import ControlPoints, Source
from ...formats.sheet.pixel_frame import AS_SHOWN, PixelFrame, placed, unplaced
from ...formats.sheet.resolution import Dpi
from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ...workflows.crs import Converter, differ, frame_of, reproject
from ..crs import wkt_of
from ..gdal_calls import open_raster, raster_work
from .raster_files import dpi_of
from .shapes import polygon_of

MOST_PIXELS = 4_000_000_000
_SCREEN_DPI = (72, 96)  # what programs write when they know none
_SQUARE = 1.01


@dataclass(frozen=True)
class Scan:
    """Pixel positions count from the top-left corner of the top-left pixel."""

    source: str
    width: int
    height: int
    geotransform: tuple[float, ...]
    wkt: str
    converter: Converter
    sheet: Frame = field(default_factory=Frame)
    dpi: Dpi | None = None
    control: ControlPoints | None = None  # embedded in the file

    @staticmethod
    def of(layer: QgsRasterLayer, converter: Converter, monitor: Monitor) -> Scan:
        with raster_work(monitor):
            dataset = open_raster(layer.source())
        if dataset.RasterXSize * dataset.RasterYSize > MOST_PIXELS:
            raise InputError(tr("The scan has more than {limit} million pixels.", limit=MOST_PIXELS // 10**6))
        geotransform = dataset.GetGeoTransform(can_return_null=True)
        is_placed = geotransform not in (None, (0, 1, 0, 0, 0, 1), AS_SHOWN)
        return Scan(
            layer.source(),
            dataset.RasterXSize,
            dataset.RasterYSize,
            geotransform if is_placed else AS_SHOWN,
            wkt_of(layer.crs()) if is_placed else "",
            converter,
            dpi=dpi_of(dataset),
            control=_embedded_points(dataset),
        )

    @property
    def name(self) -> str:
        return Path(self.source).name

    @property
    def georeferenced(self) -> bool:
        return self.geotransform != AS_SHOWN

    @property
    def has_oblong_pixels(self) -> bool:
        return self.dpi is not None and max(self.dpi) > _SQUARE * min(self.dpi)

    @property
    def trusted_dpi(self) -> float | None:
        return None if not self.dpi or self.has_oblong_pixels or round(self.dpi[0]) in _SCREEN_DPI else self.dpi[0]

    @property
    def is_linear(self) -> bool:
        return not differ(self.wkt, self.sheet.wkt)

    def in_pixels(self) -> Scan:
        return replace(self, geotransform=AS_SHOWN, wkt="")

    def shown_frame(self) -> Frame:
        """Pixels, whose layers lie where QGIS shows the scan."""
        return self.pixel_frame() if self.georeferenced else Frame()

    def pixel_frame(self) -> PixelFrame:
        return PixelFrame(self.wkt, frame_of(self.wkt).name, geotransform=self.geotransform)

    def to_map(self, pixels: Floats) -> Floats:
        return placed(self.geotransform, pixels)

    def to_sheet(self, pixels: Floats) -> Floats:
        return self.sheet.from_map(reproject(self.to_map(pixels), self.wkt, self.sheet.wkt, self.converter))

    def to_pixels(self, ground: Floats) -> Floats:
        return unplaced(
            self.geotransform, reproject(self.sheet.to_map(ground), self.sheet.wkt, self.wkt, self.converter)
        )

    def outline(self) -> QgsGeometry:
        """On the sheet."""
        return polygon_of(self.to_sheet(self.border(1 if self.is_linear else 50)))

    def border(self, steps: int = 1) -> Floats:
        """A closed ring of pixel positions."""
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * (self.width, self.height)
        along = np.linspace(0, 4, 4 * steps + 1)
        return np.column_stack([np.interp(along, range(5), corners[:, axis]) for axis in (0, 1)])


def _embedded_points(dataset: gdal.Dataset) -> ControlPoints | None:
    if not (points := dataset.GetGCPs()):
        return None
    values = np.array([(point.GCPX, point.GCPY, point.GCPPixel, -point.GCPLine) for point in points])
    names = tuple(point.Id or "" for point in points)
    enabled = np.ones(len(points), dtype=bool)
    return ControlPoints(
        "GDAL", dataset.GetGCPProjection(), values[:, :2], values[:, 2:], enabled, Source.PIXELS, names
    )
