"""Writes a scan in the survey's system: by a geotransform where the fit is linear, else by warping."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import QgsGeometry

from ...formats.sheet.pixel_frame import geotransform_through, placed
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.errors import refusal
from ...geodesy.monitor import Monitor
from ...workflows.crs import differ, is_geographic
from ..gdal_calls import checked, open_raster, raster_work
from ..writing.staged_files import StagedFile
from .extent import View
from .raster_files import holds_alpha, is_tiff, save_copy
from .resampling import Mesh, Sampler, mask_of, resample
from .scan import MOST_PIXELS, Scan
from .shapes import box_of, moved


@dataclass(frozen=True)
class Target:
    """Each of these makes the result north-up."""

    north_up: bool = False
    wkt: str = ""  # empty for the plane of the fit
    frame: QgsGeometry | None = None  # on the sheet


class Lattice(NamedTuple):
    """North-up pixels, in map units."""

    left: float
    top: float
    size: float
    width: int
    height: int


def is_resampled(scan: Scan, systems: Georeference, target: Target) -> bool:
    is_asked = target.north_up or bool(target.wkt) or target.frame is not None
    return is_asked or not (systems.transformation.is_linear and scan.is_linear)


def georeference(scan: Scan, systems: Georeference, target: Target, file: StagedFile, monitor: Monitor) -> None:
    with raster_work(monitor):
        copy = checked(gdal.Translate("", scan.source, options="-of VRT -nogcp"))
        if is_resampled(scan, systems, target):
            view = View(systems, target.wkt or systems.survey.wkt, scan.converter)
            lattice = _lattice(scan, view, scan.outline() if target.frame is None else target.frame)
            warp(copy, scan, view, target.frame, lattice, file.path, file.scratch, monitor)
        else:
            corners = systems.transformation.nearest_inverse(scan.to_sheet(scan.border()))[0]
            origin, right, _, down, _ = systems.survey.to_map(corners)
            copy.SetGeoTransform(geotransform_through(origin, right, down, (scan.width, scan.height)))
            copy.SetProjection(systems.survey.wkt)
            save_copy(copy, file.path, monitor, 0.1, dpi=scan.dpi)


def _lattice(scan: Scan, view: View, area: QgsGeometry) -> Lattice:
    (low, high, _), size = view.extent(area), pixel_size(scan, view, area)
    width, height = np.maximum(np.ceil((high - low) / size - 1e-6), 1).astype(int).tolist()
    if width * height > min(3 * MOST_PIXELS, 1000 * scan.width * scan.height):
        raise refusal("raster-too-large", width=width, height=height)
    return Lattice(float(low[0]), float(high[1]), size, width, height)


def warp(
    copy: gdal.Dataset,
    scan: Scan,
    view: View,
    frame: QgsGeometry | None,
    lattice: Lattice,
    path: Path,
    scratch: Path,
    monitor: Monitor,
) -> None:
    """`copy` holds the scan's pixels."""
    left, top, size, width, height = lattice
    geotransform = (left, size, 0.0, top, 0.0, -size)
    mesh = Mesh(width, height, lambda pixels: scan.to_pixels(view.to_sheet(placed(geotransform, pixels))), monitor)
    # JPEG and PNG can only be read from the top, and a warp reads all over.
    copy.SetProjection("")
    save_copy(copy, scratch / "scan.tif", monitor, 0.2, 0.3)
    mask = None
    if frame is not None:
        in_pixels = bytes(moved(frame, scan.to_pixels, 400).asWkb())
        mask = mask_of(in_pixels, scan.width, scan.height, scratch / "mask.tif")
    working = path if is_tiff(path) else scratch / "result.tif"
    sampler = Sampler(open_raster(scratch / "scan.tif"), mask)
    warped = resample(sampler, mesh, working, holds_alpha(path), frame is not None, monitor)
    warped.SetGeoTransform(geotransform)
    warped.SetProjection(view.wkt)
    if working != path:
        save_copy(warped, path, monitor, 0.95)


def pixel_size(scan: Scan, view: View, area: QgsGeometry) -> float:
    """In map units, the side of a square as large as a usual pixel. In degrees, its extent in latitude."""
    linear = view.systems.transformation.linear
    across = np.linspace(*box_of(area), 7)[1:-1].T
    pixels = scan.to_pixels(np.stack(np.meshgrid(*across), axis=-1).reshape(-1, 2))
    here, right, down = (
        view.from_survey(linear.inverse(scan.to_sheet(pixels + step))) for step in ((0, 0), (1, 0), (0, 1))
    )
    a, b = right - here, down - here
    sizes = np.sqrt(np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]))
    if is_geographic(view.wkt) and differ(view.wkt, scan.wkt or view.systems.survey.wkt):
        sizes = np.hypot(a[:, 1], b[:, 1])
    return float(np.nanmedian(sizes))
