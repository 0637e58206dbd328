"""The coordinate systems of other tools' control points."""

from __future__ import annotations

import numpy as np

from ...formats.frame import Frame
from ...formats.sheet.control import ControlPoints
from ...formats.sheet.pixel_frame import PixelFrame
from ...geodesy.arrays import Floats
from ...geodesy.errors import refusal
from ..crs import Converter, frame_of, is_geographic, reproject, wkt_from_text
from ..projection import crs_facts, geographic_base
from .projections import on_datum


def systems_of(file: ControlPoints, name: str, default: str, converter: Converter) -> tuple[Floats, str, str]:
    """The map coordinates, their CRS, and the map's own projection. `default` is the user's CRS."""
    if file.on_grid is None:
        return file.map_xy, wkt_from_text(file.crs), wkt_from_text(file.projection)
    national = wkt_from_text(file.projection) if file.projection.startswith("EPSG") else ""
    if national and file.on_grid.all():
        return file.map_xy, national, national
    if not (datum := file.crs or (default and geographic_base(default))):
        raise refusal("datum-unknown", name=name, datum=file.datum)
    projection = national or (file.projection and on_datum(datum, file.projection, file.projection.split()[0][6:]))
    if not file.on_grid.any():
        return file.map_xy, datum, projection
    projection = projection or ("" if is_geographic(default) else default)
    if not projection:
        raise refusal("grid-without-projection", name=name)
    in_degrees = np.where(file.on_grid[:, None], np.nan, file.map_xy)
    xy = np.where(file.on_grid[:, None], file.map_xy, reproject(in_degrees, datum, projection, converter))
    return xy, projection, projection


def frame_for_file(sheet: Frame) -> PixelFrame | None:
    """What a file must state of a fit in pixels, whose positions it gives as the scan is shown."""
    if not isinstance(sheet, PixelFrame):
        return None
    code = crs_facts(sheet.wkt).code if sheet.wkt else ""
    return PixelFrame(code if code.startswith("EPSG:") else sheet.wkt, geotransform=sheet.geotransform)


def frame_in_file(file: ControlPoints | None) -> PixelFrame | None:
    if file is None or file.shown_by is None:
        return None
    wkt = wkt_from_text(file.shown_by.wkt)
    return PixelFrame(wkt, frame_of(wkt).name, geotransform=file.shown_by.geotransform)
