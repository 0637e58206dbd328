"""Reads a file of control points, with GDAL's list of OziExplorer's datums."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from osgeo import ogr, osr

from ...formats.decoding import read_bytes
from ...formats.sheet.control import ControlPoints
from ...formats.sheet.control_files import read_control_points
from ...geodesy.monitor import Monitor
from ..crs import crs_of, wkt_of
from ..gdal_calls import gdal_failures


def read_control_file(path: Path, monitor: Monitor, map_number: int = 0, encoding: str = "") -> ControlPoints:
    file = read_control_points(read_bytes(path), path.name, monitor, map_number, encoding)
    return replace(file, crs=_ozi_datum(file.datum)) if file.datum else file


def _ozi_datum(name: str) -> str:
    """GDAL has OziExplorer's list. Empty if the name is not in it."""
    system = osr.SpatialReference()
    head = ["OziExplorer Map Data File Version 2.2", "-", "-", "-"]
    with gdal_failures():
        lines = [*head, f"{name},WGS 84", "Map Projection,Latitude/Longitude", "Projection Setup,"]
        if system.ImportFromOzi(lines) == ogr.OGRERR_NONE:
            return wkt_of(crs_of(system.ExportToWkt()))
    return ""
