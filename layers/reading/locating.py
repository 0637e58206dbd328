"""Decides which system a table's coordinates are in, checks that they can be, and brings them to the ground."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsCoordinateTransformContext

from ...formats.frame import Axes, Frame
from ...formats.tables.positions import PlacedTable, position_columns, read_ids, read_positions, stated_unit
from ...formats.tables.table import Table
from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError
from ...geodesy.language import tr
from ...geodesy.monitor import Monitor
from ..crs import differ, far_outside, frame_of, is_geographic, reproject, utm_zone


@dataclass(frozen=True)
class Locator:
    wkt: str  # for coordinates that bring none
    axes: Axes
    context: QgsCoordinateTransformContext
    monitor: Monitor
    on_sheet: bool = False

    def place(self, table: Table, ids: list[str] | None = None) -> PlacedTable:
        ids = read_ids(table) if ids is None else ids
        own = table.wkt
        # A scratch layer or GeoJSON file claims WGS 84 unless told otherwise, even when it was drawn on a scan.
        may_be_wrong = self.wkt or self.on_sheet or table.crs_by_default
        if own and may_be_wrong and table.geometry is not None and _contradicts(own, table.geometry, strict=False):
            own = ""
        wkt = self._choose(table.name, own, table.wkt)
        frame, unit = frame_of(wkt).with_axes(self.axes), stated_unit(table)
        if unit and wkt and abs(unit / frame.unit - 1) > 1e-5:
            raise InputError(
                tr("The headers of {table} state another unit than {crs} has.", table=table.name, crs=frame.name)
            )
        frame = replace(frame, unit=unit) if unit and not wkt else frame
        columns = position_columns(table) if table.geometry is None else None
        if columns and columns[0] == "longitude" and not is_geographic(wkt):
            raise _degrees_without_crs(table.name, frame)
        if is_geographic(wkt) and self.axes == Axes.SOUTH_WEST:
            frame = frame.with_axes(Axes.AS_QGIS)
        return PlacedTable(table, ids, *self._to_ground(table.name, read_positions(table, frame, self.monitor), frame))

    def place_gcp(self, name: str, xy: Floats, own: str) -> tuple[Floats, Frame]:
        """For a Georeferencer file, whose small coordinates are degrees, and whose CRS is sometimes wrong."""
        wkt = self._choose(name, "" if self.wkt and _contradicts(own, xy, strict=True) else own, own)
        frame = frame_of(wkt).with_axes(self.axes)
        if _within_degrees(xy) and not is_geographic(wkt):
            raise _degrees_without_crs(name, frame)
        return self._to_ground(name, xy, frame)

    def place_on_map(self, xy: Floats) -> tuple[Floats, Frame]:
        """For map coordinates that are known to be in the locator's own CRS."""
        return self._to_ground(tr("Survey"), xy, frame_of(self.wkt).with_axes(self.axes))

    def refuse_degrees(self, placed: PlacedTable) -> None:
        """A figure of a few units, well away from the origin, is longitude and latitude."""
        xy = placed.frame.to_map(placed.ground[placed.positioned])
        if len(xy) > 1 and (_within_degrees(xy) or _within_degrees(xy[:, ::-1])) and (xy % 1).any():
            span = float(np.ptp(xy, axis=0).max())
            if span < min(3, float(np.abs(xy).max()) / 4):
                raise _degrees_without_crs(placed.table.name, placed.frame)

    def _choose(self, name: str, trusted: str, claimed: str) -> str:
        if claimed and not trusted:
            self.monitor.warn(
                tr(
                    "The CRS of {table} contradicts its coordinates, so {crs} was used.",
                    table=name,
                    crs=frame_of(self.wkt).name or tr("no CRS"),
                )
            )
        elif differ(trusted, self.wkt):
            self.monitor.warn(
                tr(
                    "{table} brings its own CRS, {crs}, so the parameter CRS was not used.",
                    table=name,
                    crs=frame_of(trusted).name,
                )
            )
        return trusted or self.wkt

    def _to_ground(self, name: str, xy: Floats, frame: Frame) -> tuple[Floats, Frame]:
        real = xy[np.isfinite(xy).all(axis=1)]
        if is_geographic(frame.wkt):
            if not len(real) or not _within_degrees(real):
                raise InputError(
                    tr(
                        "The CRS of {table} is in degrees ({crs}), but its coordinates are not. Set the right CRS.",
                        table=name,
                        crs=frame.name,
                    )
                )
            zone = frame_of(utm_zone(frame.wkt, real)).with_axes(self.axes)
            self.monitor.warn(
                tr(
                    "{table} is in degrees. It is computed in its UTM zone, and results are in that projection: {crs}.",
                    table=name,
                    crs=zone.name,
                )
            )
            xy, frame = reproject(xy, frame.wkt, zone.wkt, self.context), zone
        elif frame.wkt and len(real) and far_outside(frame, real):
            self.monitor.warn(
                tr(
                    "The coordinates of {table} lie far outside the area of their CRS, {crs}. Check the "
                    "CRS, and that x and y are not swapped.",
                    table=name,
                    crs=frame.name,
                )
            )
        return frame.from_map(xy), frame


def _within_degrees(xy: Floats) -> bool:
    return not (np.abs(xy) > (360, 90)).any()


def _contradicts(wkt: str, xy: Floats, strict: bool) -> bool:
    if is_geographic(wkt):
        return not _within_degrees(xy)
    return strict and bool(wkt) and (_within_degrees(xy) or far_outside(frame_of(wkt), xy))


def _degrees_without_crs(name: str, frame: Frame) -> InputError:
    return InputError(
        tr(
            "The coordinates of {table} look like degrees, but they have no CRS in degrees ({crs}). Set "
            "the CRS, for example to EPSG:4326.",
            table=name,
            crs=frame.name or tr("no CRS"),
        )
    )
