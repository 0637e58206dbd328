"""Fills a large GeoPackage table through SQLite, much faster than feature by feature."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Callable
from contextlib import closing
from itertools import islice
from pathlib import Path

from osgeo import gdal

from ..gdal_calls import checked
from ..output import OutputLayer
from .staged_tables import quoted

FEWEST_ROWS = 2000
_BATCH = 5000


def fill_in_bulk(path: Path, layer: OutputLayer, indexed: bool, report: Callable[[int], None]) -> list[str]:
    """The file is closed, and holds the layer's empty table without a spatial index. Returns what failed."""
    try:
        with closing(sqlite3.connect(path)) as database, database:
            table, shape, system = database.execute(
                "SELECT table_name, column_name, g.srs_id "
                "FROM gpkg_contents LEFT JOIN gpkg_geometry_columns AS g USING (table_name)"
            ).fetchone()
            names = layer.fields.names()
            rows = (row for row, _ in layer.records)
            if shape:
                header = struct.pack("<2sBBi", b"GP", 0, 1, system)  # version 1, little-endian, no envelope
                names = [*names, shape]
                rows = ([*row, data and header + data] for row, data in layer.records)
            columns = ", ".join(map(quoted, names))
            slots = ", ".join("?" * len(names))
            insert = f"INSERT INTO {quoted(table)} ({columns}) VALUES ({slots})"  # nosec B608
            for written in range(0, layer.count, _BATCH):
                report(written)
                database.executemany(insert, islice(rows, _BATCH))
        if shape:
            package = checked(gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE))
            if indexed:
                literals = ", ".join("'" + name.replace("'", "''") + "'" for name in (table, shape))
                package.ReleaseResultSet(package.ExecuteSQL(f"SELECT CreateSpatialIndex({literals})"))
            package.ExecuteSQL(f"RECOMPUTE EXTENT ON {table}")
    except (sqlite3.Error, RuntimeError) as error:
        return [str(error)]
    return []
