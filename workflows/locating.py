"""Decides which system a table's coordinates are in, checks that they can be, and brings them to the ground."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..formats.frame import Axes, Frame
from ..formats.tables.axis_order import Order, Proof, is_open, seems_north_first, tell_order
from ..formats.tables.geographic import has_sexagesimal_positions, with_degrees_read
from ..formats.tables.positions import (
    PlacedTable,
    position_columns,
    position_uses,
    read_ids,
    read_positions,
    stated_unit,
    warn_of_dates,
    with_stated_unit,
)
from ..formats.tables.table import Table
from ..geodesy.arrays import Floats
from ..geodesy.errors import InputError, refusal
from ..geodesy.findings import warning
from ..geodesy.monitor import Monitor
from ..messages.language import tr
from .crs import (
    Converter,
    degrees_per_unit,
    differ,
    far_outside,
    frame_of,
    has_projection,
    is_geographic,
    reproject,
    utm_zone,
)

_NEAR_AREA = (0.5, 0.3)  # degrees of longitude and latitude
Judge = Callable[[PlacedTable], "bool | None"]  # whether the points must be mirrored to fit, if that can be told


@dataclass(frozen=True)
class Locator:
    wkt: str  # for coordinates that bring none
    axes: Axes
    converter: Converter
    monitor: Monitor
    on_sheet: bool = False
    keeps_degrees: bool = False  # the caller chooses the plane

    def place(
        self, table: Table, ids: list[str] | None = None, judge: Judge | None = None, companions: Sequence[Table] = ()
    ) -> PlacedTable:
        """Columns x and y are only exchanged where there is a `judge`: a sheet's two tables must stay alike."""
        ids = read_ids(table) if ids is None else ids
        warn_of_dates(table, ids, self.monitor)
        own = table.wkt
        # A scratch layer or GeoJSON file claims WGS 84 unless told otherwise, even when it was drawn on a scan.
        may_be_wrong = self.wkt or self.on_sheet or table.crs_by_default
        if own and may_be_wrong and table.geometry is not None and _contradicts(own, table.geometry, strict=False):
            own = ""
        wkt = self._choose(table.name, own, table.wkt)
        if is_geographic(wkt):
            table = with_degrees_read(table, degrees_per_unit(wkt))
        elif has_sexagesimal_positions(table):
            raise degrees_without_crs(table.name, frame_of(wkt))
        table = with_stated_unit(table, self.monitor)
        frame, unit = frame_of(wkt).with_axes(self.axes), stated_unit(table)
        if unit and wkt and abs(unit / frame.unit - 1) > 1e-5:
            raise refusal("other-unit-than-crs", table=table.name, crs=frame.name)
        frame = replace(frame, unit=unit) if unit and not wkt else frame
        columns = position_columns(table) if table.geometry is None else None
        if columns and columns[0] == "longitude" and not is_geographic(wkt):
            raise degrees_without_crs(table.name, frame)
        if is_geographic(wkt) and self.axes == Axes.SOUTH_WEST:
            frame = frame.with_axes(Axes.AS_QGIS)
        was_open, xy = is_open(table, self.axes), read_positions(table, frame)
        order = self._order(table, ids, xy, frame, judge) if was_open else Order()
        if was_open and order.proof == Proof.NONE:
            order = order._replace(suspect=seems_north_first(table, xy, companions))
        tell_order(table, frame, order, was_open, self.monitor)
        xy = read_positions(table, frame, swapped=True) if order.swapped else xy
        unit_word = "deg" if is_geographic(wkt) else "" if self.on_sheet and not wkt else frame.unit_word
        uses = position_uses(table, frame, order.swapped, unit_word)
        return PlacedTable(table, ids, *self._to_ground(table.name, xy, frame), uses, order.swapped)

    def _order(self, table: Table, ids: list[str], xy: Floats, frame: Frame, judge: Judge | None) -> Order:
        """The observations count for more than the CRS, which may be the wrong one."""
        usual, other = (_lies_in_area(frame, values) for values in (xy, xy[:, ::-1]))
        by_crs = None if usual == other else other
        # In degrees, exchanging the columns gives no mirror image.
        trial = PlacedTable(table, ids, frame.from_map(xy), frame)
        if judge is not None and not is_geographic(frame.wkt) and (swapped := judge(trial)) is not None:
            return Order(swapped, Proof.OBSERVATIONS, by_crs == (not swapped))
        if by_crs is None:
            return Order()
        may_swap = table.headerless or judge is not None
        return Order(by_crs, Proof.CRS) if may_swap or not by_crs else Order(against_crs=True)

    def place_gcp(self, name: str, xy: Floats, own: str) -> tuple[Floats, Frame]:
        """For a file of control points, whose CRS is sometimes wrong."""
        wkt = self._choose(name, "" if self.wkt and _contradicts(own, xy, strict=True) else own, own)
        return self._to_ground(name, xy, frame_of(wkt).with_axes(Axes.AS_QGIS if is_geographic(wkt) else self.axes))

    def place_vertices(self, name: str, xy: Floats, own: str) -> tuple[Floats, Frame]:
        """For the lines of a layer, which claims WGS 84 if it was never given a CRS."""
        wkt = self._choose(name, "" if _contradicts(own, xy, strict=False) else own, own)
        frame = frame_of(wkt).with_axes(self.axes)
        if not is_geographic(wkt) and looks_like_degrees(xy):
            raise degrees_without_crs(name, frame)
        return self._to_ground(name, xy, frame)

    def place_on_map(self, xy: Floats, name: str = "") -> tuple[Floats, Frame]:
        """For map coordinates that are known to be in the locator's own CRS."""
        return self._to_ground(name or tr("Survey"), xy, frame_of(self.wkt).with_axes(self.axes))

    def refuse_degrees(self, placed: PlacedTable) -> None:
        if looks_like_degrees(placed.frame.to_map(placed.ground[placed.positioned])):
            raise degrees_without_crs(placed.table.name, placed.frame)

    def _choose(self, name: str, trusted: str, claimed: str) -> str:
        if claimed and not trusted:
            used = frame_of(self.wkt).name or tr("no CRS")
            self.monitor.report(warning("crs-contradicted", table=name, crs=used).at(name))
        elif differ(trusted, self.wkt):
            self.monitor.report(warning("own-crs", table=name, crs=frame_of(trusted).name).at(name))
        return trusted or self.wkt

    def _to_ground(self, name: str, xy: Floats, frame: Frame) -> tuple[Floats, Frame]:
        real = xy[np.isfinite(xy).all(axis=1)]
        if is_geographic(frame.wkt):
            if not len(real) or not within_degrees(real):
                raise refusal("not-degrees", table=name, crs=frame.name)
            if self.keeps_degrees:
                return frame.from_map(xy), frame
            zone = frame_of(utm_zone(frame.wkt, real)).with_axes(self.axes)
            self.monitor.report(warning("in-degrees", table=name, crs=zone.name).at(name))
            xy, frame = reproject(xy, frame.wkt, zone.wkt, self.converter), zone
        elif frame.wkt and len(real) and far_outside(frame, real):
            self.monitor.report(warning("outside-crs-area", table=name, crs=frame.name).at(name))
        return frame.from_map(xy), frame


def _lies_in_area(frame: Frame, xy: Floats) -> bool:
    real = xy[np.isfinite(xy).all(axis=1)]
    return has_projection(frame) and bool(len(real)) and not far_outside(frame, real, _NEAR_AREA)


def looks_like_degrees(xy: Floats) -> bool:
    """A figure of a few units, well away from the origin, is longitude and latitude."""
    if len(xy) < 2 or not (within_degrees(xy) or within_degrees(xy[:, ::-1])) or not (xy % 1).any():
        return False
    return float(np.ptp(xy, axis=0).max()) < min(3, float(np.abs(xy).max()) / 4)


def within_degrees(xy: Floats) -> bool:
    return not (np.abs(xy) > (360, 90)).any()


def _contradicts(wkt: str, xy: Floats, strict: bool) -> bool:
    if is_geographic(wkt):
        return not within_degrees(xy)
    return strict and bool(wkt) and (within_degrees(xy) or far_outside(frame_of(wkt), xy))


def degrees_without_crs(name: str, frame: Frame) -> InputError:
    return refusal("degrees-without-crs", table=name, crs=frame.name or tr("no CRS"))
