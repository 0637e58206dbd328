"""A scan as a layer that lies at (column, −row), whatever georeference or control points its file has."""

from __future__ import annotations

import uuid
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsBilinearRasterResampler, QgsCoordinateReferenceSystem, QgsProcessingUtils, QgsRasterLayer

from ...formats.sheet.pixel_frame import AS_SHOWN
from ...geodesy.monitor import Monitor
from ..gdal_calls import checked, raster_work

_OVERSAMPLING = 4.0  # so that thin lines survive in a view of the whole sheet


def layer_in_pixels(layer: QgsRasterLayer) -> QgsRasterLayer:
    """Drawn in the layer's colours. It belongs to no project."""
    path = str(Path(QgsProcessingUtils.tempFolder()) / f"{uuid.uuid4().hex}.vrt")
    with raster_work(Monitor()):
        dataset = checked(gdal.Translate(path, layer.source(), options="-of VRT -nogcp"))
        dataset.SetGeoTransform(AS_SHOWN)
        dataset.SetProjection("")
        del dataset  # This writes the file.
    options = QgsRasterLayer.LayerOptions()
    options.skipCrsValidation = True
    plain = QgsRasterLayer(path, layer.name(), "gdal", options)
    plain.setCrs(QgsCoordinateReferenceSystem())
    # QGIS adds a band of its own to what it has to warp.
    if layer.renderer() is not None and max(layer.renderer().usesBands(), default=0) <= plain.bandCount():
        plain.setRenderer(layer.renderer().clone())
        plain.renderer().setOpacity(1)
    plain.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    plain.resampleFilter().setZoomedOutResampler(QgsBilinearRasterResampler())
    plain.resampleFilter().setMaxOversampling(_OVERSAMPLING)
    return plain
