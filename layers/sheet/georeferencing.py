"""Writes a scan in the survey's system: by a geotransform where the fit is linear, else by warping."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array

from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError
from ...geodesy.language import tr
from ...geodesy.monitor import Monitor
from ..gdal_calls import checked, progress_callback, raster_work
from .scan import MOST_PIXELS, TIFF, Scan, is_indexed, is_tiff, save_copy

_MESH_NODES = 250_000
_EXACT_MESH_FROM = 3_05_01_00  # GDAL's version; before, it missed by more than a cell of the mesh


def is_resampled(scan: Scan, systems: Georeference) -> bool:
    return not (systems.transformation.is_linear and scan.is_linear)


def pixels_to_survey(scan: Scan, systems: Georeference, pixels: Floats) -> Floats:
    """Map coordinates."""
    return systems.survey.to_map(systems.transformation.inverse(scan.to_sheet(pixels)))


def georeference(scan: Scan, systems: Georeference, path: Path, scratch: Path, monitor: Monitor) -> None:
    with raster_work(monitor):
        copy = checked(gdal.Translate("", scan.source, options="-of VRT -nogcp"))
        if is_resampled(scan, systems):
            _warp(copy, scan, systems, path, scratch, monitor)
        else:
            origin, right, down = pixels_to_survey(
                scan, systems, np.array([(0.0, 0), (scan.width, 0), (0, scan.height)])
            )
            copy.SetGeoTransform(
                np.column_stack([origin, (right - origin) / scan.width, (down - origin) / scan.height]).ravel().tolist()
            )
            copy.SetProjection(systems.survey.wkt)
            save_copy(copy, path, monitor, 0.1)


def _warp(copy: gdal.Dataset, scan: Scan, systems: Georeference, path: Path, scratch: Path, monitor: Monitor) -> None:
    """GDAL follows a mesh of exactly transformed positions, as it does for satellite swaths."""
    if int(gdal.VersionInfo()) < _EXACT_MESH_FROM:
        raise InputError(
            tr("Warping needs GDAL 3.5.1 or newer; older ones misplace pixels. Update QGIS, or do not spread the gaps.")
        )
    step = max(2, math.ceil(math.sqrt(scan.width * scan.height / _MESH_NODES)))
    columns, rows = (np.arange(-step, size + 2 * step, step, dtype=float) for size in (scan.width, scan.height))
    mesh = np.zeros((len(rows), len(columns), 2))
    for index, row in enumerate(rows):
        monitor.progress(0.1 + 0.2 * index / len(rows))
        mesh[index] = pixels_to_survey(scan, systems, np.column_stack([columns, np.full(len(columns), row)]))
    border = pixels_to_survey(scan, systems, scan.border(200))
    size = _pixel_size(scan, systems) / systems.survey.unit
    low, high = border.min(axis=0), border.max(axis=0)
    width, height = np.ceil((high - low) / size).astype(int).tolist()
    if width * height > 3 * MOST_PIXELS:
        raise InputError(tr("The scan has more than {limit} million pixels.", limit=MOST_PIXELS // 10**6))

    mesh_path, tiled_path = str(scratch / "mesh.tif"), str(scratch / "scan.tif")
    # In output pixels, so that the warp needs no CRS and keeps its digits.
    in_pixels = (mesh - (low[0], high[1])) / size
    checked(gdal.Translate(mesh_path, gdal_array.OpenArray(np.ascontiguousarray(in_pixels.transpose(2, 0, 1)))))
    # JPEG and PNG can only be read from the top, and a warp reads all over.
    copy.SetProjection("")
    save_copy(copy, Path(tiled_path), monitor, 0.3, 0.45)
    source = checked(gdal.Translate("", tiled_path, format="VRT"))
    geolocation = {
        "X_DATASET": mesh_path,
        "X_BAND": 1,
        "Y_DATASET": mesh_path,
        "Y_BAND": 2,
        "PIXEL_OFFSET": -step,
        "LINE_OFFSET": -step,
        "PIXEL_STEP": step,
        "LINE_STEP": step,
    }
    source.SetMetadata({key: str(value) for key, value in geolocation.items()}, "GEOLOCATION")
    band = source.GetRasterBand(1)
    # Blending the indices of a palette, or black with white in one bit, would make nonsense.
    indexed = is_indexed(band)
    target = path if is_tiff(path) else scratch / "result.tif"
    warped = checked(
        gdal.Warp(
            str(target),
            source,
            format="GTiff",
            geoloc=True,
            outputBounds=(0, -height, width, 0),
            width=width,
            height=height,
            resampleAlg="near" if indexed else "bilinear",
            errorThreshold=0.002,
            dstAlpha=not indexed,
            creationOptions=TIFF,
            warpOptions=[
                f"INIT_DEST={_paper_index(band) if indexed else 0}",
                "XSCALE=1",
                "YSCALE=1",
                "OPTIMIZE_SIZE=TRUE",
                "UNIFIED_SRC_NODATA=YES",
            ],
            warpMemoryLimit=128 * 2**20,
            callback=progress_callback(monitor, 0.45, 0.95),
        )
    )
    warped.SetGeoTransform([low[0], size, 0, high[1], 0, -size])
    warped.SetProjection(systems.survey.wkt)
    if target != path:
        save_copy(warped, path, monitor, 0.95)


def _pixel_size(scan: Scan, systems: Georeference) -> float:
    """The side, in metres on the ground, of a square as large as the middle pixel."""
    middle = np.array([(0, 0), (1, 0), (0, 1)]) + np.array([scan.width, scan.height]) / 2
    corners = systems.transformation.linear.inverse(scan.to_sheet(middle))
    return math.sqrt(abs(np.linalg.det(corners[1:] - corners[0])))


def _paper_index(band: gdal.Band) -> float:
    """What fills the corners around an indexed scan: its no-data value, else its lightest colour."""
    if band.GetNoDataValue() is not None:
        return band.GetNoDataValue()
    table = band.GetColorTable()
    return max(range(table.GetCount()), key=lambda k: sum(table.GetColorEntry(k)[:3])) if table else 1
