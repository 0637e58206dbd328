"""A scanned sheet, and where its pixels lie in the sheet's system."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsRasterLayer

from ...formats.frame import Frame
from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError
from ...geodesy.language import tr
from ...geodesy.monitor import Monitor
from ..crs import differ, reproject, wkt_of
from ..gdal_calls import checked, progress_callback, raster_work

MOST_PIXELS = 4_000_000_000
AS_SHOWN = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)  # QGIS shows a scan with no georeference at (column, -row)
TIFF = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=3", "BIGTIFF=IF_SAFER"]


@dataclass(frozen=True)
class Scan:
    """Pixel positions count from the top-left corner of the top-left pixel."""

    source: str
    width: int
    height: int
    geotransform: tuple[float, ...]
    wkt: str
    context: QgsCoordinateTransformContext
    sheet: Frame = field(default_factory=Frame)

    @staticmethod
    def of(layer: QgsRasterLayer, context: QgsCoordinateTransformContext, monitor: Monitor) -> Scan:
        with raster_work(monitor):
            dataset = checked(gdal.Open(layer.source()))
        if dataset.RasterXSize * dataset.RasterYSize > MOST_PIXELS:
            raise InputError(tr("The scan has more than {limit} million pixels.", limit=MOST_PIXELS // 10**6))
        geotransform = dataset.GetGeoTransform(can_return_null=True)
        if geotransform is None and dataset.GetGCPCount():
            monitor.warn(
                tr(
                    "The scan carries control points, by which QGIS warps it on the screen. They are "
                    "ignored here: give the points on the sheet as (column, −row)."
                )
            )
        placed = geotransform not in (None, (0, 1, 0, 0, 0, 1), AS_SHOWN)
        return Scan(
            layer.source(),
            dataset.RasterXSize,
            dataset.RasterYSize,
            geotransform if placed else AS_SHOWN,
            wkt_of(layer.crs()) if placed else "",
            context,
        )

    @property
    def georeferenced(self) -> bool:
        return self.geotransform != AS_SHOWN

    @property
    def is_linear(self) -> bool:
        return not differ(self.wkt, self.sheet.wkt)

    def in_pixels(self) -> Scan:
        return replace(self, geotransform=AS_SHOWN, wkt="")

    def to_map(self, pixels: Floats) -> Floats:
        matrix = np.reshape(self.geotransform, (2, 3))
        return matrix[:, 0] + pixels @ matrix[:, 1:].T

    def to_sheet(self, pixels: Floats) -> Floats:
        return self.sheet.from_map(reproject(self.to_map(pixels), self.wkt, self.sheet.wkt, self.context))

    def to_pixels(self, ground: Floats) -> Floats:
        matrix = np.reshape(self.geotransform, (2, 3))
        xy = reproject(self.sheet.to_map(ground), self.sheet.wkt, self.wkt, self.context)
        return (xy - matrix[:, 0]) @ np.linalg.inv(matrix[:, 1:]).T

    def holds_in(self, sheet: Frame, ground: Floats) -> bool:
        """Whether most of these positions lie on the scan."""
        share = replace(self, sheet=sheet).to_pixels(ground) / (self.width, self.height)
        return bool((np.abs(share - 0.5) <= 0.52).all(axis=1).mean() >= 0.5)

    def border(self, steps: int = 1) -> Floats:
        """A closed ring of pixel positions."""
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * (self.width, self.height)
        along = np.linspace(0, 4, 4 * steps + 1)
        return np.column_stack([np.interp(along, range(5), corners[:, axis]) for axis in (0, 1)])


def is_tiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff")


def save_copy(dataset: gdal.Dataset, path: Path, monitor: Monitor, start: float, end: float = 1.0) -> None:
    """In the format that the file name asks for."""
    band, is_jpeg = dataset.GetRasterBand(1), path.suffix.lower() in (".jpg", ".jpeg")
    plain = band.DataType == gdal.GDT_Byte and dataset.RasterCount in (1, 3) and not is_indexed(band)
    if path.suffix.lower() == ".vrt" or (is_jpeg and not plain):
        raise InputError(tr("This raster cannot be saved as {name}. Choose a GeoTIFF.", name=path.name))
    options = TIFF if is_tiff(path) else ["QUALITY=92"] * is_jpeg
    progress = progress_callback(monitor, start, end)
    checked(gdal.Translate(str(path), dataset, creationOptions=options, strict=True, callback=progress))


def is_indexed(band: gdal.Band) -> bool:
    return band.GetColorTable() is not None or band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE") == "1"
