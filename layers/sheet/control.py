"""The coordinate systems of other tools' control points."""

from __future__ import annotations

import numpy as np
from osgeo import osr

from ...formats.frame import Frame
from ...formats.sheet.control import ControlPoints
from ...formats.sheet.pixel_frame import PixelFrame
from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError
from ...messages.language import tr
from ...workflows.crs import Converter, frame_of, is_geographic, reproject, wkt_from_text
from ...workflows.projection import geographic_base
from ..crs import crs_of, wkt_of
from ..gdal_calls import gdal_failures
from .planes import on_datum


def systems_of(file: ControlPoints, name: str, default: str, context: Converter) -> tuple[Floats, str, str]:
    """The map coordinates, their CRS, and the map's own projection. `default` is the user's CRS."""
    if file.on_grid is None:
        return file.map_xy, wkt_from_text(file.crs), wkt_from_text(file.projection)
    national = wkt_from_text(file.projection) if file.projection.startswith("EPSG") else ""
    if national and file.on_grid.all():
        return file.map_xy, national, national
    if not (datum := _ozi_datum(file.datum) or (default and geographic_base(default))):
        raise InputError(
            tr("{name}: the datum '{datum}' is unknown. Set a CRS on that datum.", name=name, datum=file.datum)
        )
    projection = national or (file.projection and on_datum(datum, file.projection, file.projection.split()[0][6:]))
    if not file.on_grid.any():
        return file.map_xy, datum, projection
    projection = projection or ("" if is_geographic(default) else default)
    if not projection:
        raise InputError(tr("{name} gives grid coordinates, but no projection that is known. Set the CRS.", name=name))
    in_degrees = np.where(file.on_grid[:, None], np.nan, file.map_xy)
    xy = np.where(file.on_grid[:, None], file.map_xy, reproject(in_degrees, datum, projection, context))
    return xy, projection, projection


def frame_for_file(sheet: Frame) -> PixelFrame | None:
    """What a file must state of a fit in pixels, whose positions it gives as the scan is shown."""
    if not isinstance(sheet, PixelFrame):
        return None
    code = crs_of(sheet.wkt).authid()
    return PixelFrame(code if code.startswith("EPSG:") else sheet.wkt, geotransform=sheet.geotransform)


def frame_in_file(file: ControlPoints | None) -> PixelFrame | None:
    if file is None or file.shown_by is None:
        return None
    wkt = wkt_of(crs_of(file.shown_by.wkt))
    return PixelFrame(wkt, frame_of(wkt).name, geotransform=file.shown_by.geotransform)


def _ozi_datum(name: str) -> str:
    """GDAL has OziExplorer's list. Empty if the name is not in it."""
    system, head = osr.SpatialReference(), ["OziExplorer Map Data File Version 2.2", "-", "-", "-"]
    with gdal_failures():
        try:
            failed = system.ImportFromOzi(
                [*head, f"{name},WGS 84", "Map Projection,Latitude/Longitude", "Projection Setup,"]
            )
        except RuntimeError:
            return ""
    return "" if failed else wkt_of(crs_of(system.ExportToWkt()))
