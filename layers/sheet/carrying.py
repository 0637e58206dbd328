"""Carries a vector layer between survey and sheet."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, islice

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsFields, QgsProcessingFeatureSource, QgsWkbTypes

from ...formats import wkb
from ...formats.sheet.pixel_frame import PixelFrame, vectors_on_map
from ...formats.sheet.saved_fit import Georeference
from ...formats.tables.positions import PlacedTable, other_columns, stated_unit
from ...geodesy.arrays import Floats, length
from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor
from ...geodesy.sheet.junctions import Junctions
from ...messages.language import tr
from ...workflows.crs import Converter, differ, reproject, reproject_where_possible
from ..crs import wkt_of
from ..output import POINT, OutputLayer, Record, attribute, layer_of, with_input_columns
from ..reading.features import UNCHECKED

_BATCH = 2000


class Carrier:
    def __init__(self, systems: Georeference, inverse: bool, converter: Converter, monitor: Monitor) -> None:
        self.transformation, self.plane, self.inverse = systems.transformation, systems.survey, inverse
        self.converter, self.monitor = converter, monitor
        self.origin, self.goal = (systems.sheet, systems.home) if inverse else (systems.home, systems.sheet)
        self.known = self.transformation.sheet if inverse else self.transformation.survey
        self.far_vertices = self.vertices = self.junctions = 0
        self._start = self.origin if inverse else self.plane  # the system of `known`
        steps = vectors_on_map(systems.sheet, np.eye(2))
        self._sheet_keeps_circles = bool(np.linalg.cond(steps) < 1 + 1e-9)
        self._in_pixels: bool | None = None if isinstance(self.origin, PixelFrame) else False

    def _title(self, name: str) -> str:
        return tr("{name} in the survey", name=name) if self.inverse else tr("{name} on the sheet", name=name)

    def _to_origin(self, xy: Floats, wkt: str) -> Floats:
        """From map coordinates in a CRS to the ground on this side."""
        if self._in_pixels is None and np.isfinite(xy).any():
            self._in_pixels = self._are_pixels(xy[np.isfinite(xy).all(axis=1)], wkt)
        if self._in_pixels:
            return xy.copy()
        return self._start.from_map(reproject(xy, wkt or self.origin.wkt, self._start.wkt, self.converter))

    def _are_pixels(self, xy: Floats, wkt: str) -> bool:
        """A layer may have been drawn on the bare scan, or on the scan as its georeference shows it."""
        shown = self.origin.from_map(reproject_where_possible(xy, wkt, self.origin.wkt, self.converter))
        middle = self.known.mean(axis=0)
        pixels, coordinates = (float(np.median(np.nan_to_num(length(v - middle), nan=np.inf))) for v in (xy, shown))
        reading = tr("pixels of the scan") if pixels < coordinates else tr("coordinates of the scan's georeference")
        is_guess = max(pixels, coordinates) < 2 * float(length(self.known - middle).max())
        self.monitor.report((warning if is_guess else note)("layer-reading", reading=reading))
        return pixels < coordinates

    def _carry(self, ground: Floats) -> Floats:
        """To map coordinates on the other side."""
        low, high = self.known.min(axis=0), self.known.max(axis=0)
        self.vertices += len(ground)
        self.far_vertices += int((abs(ground - (low + high) / 2) > 3 * (high - low).max()).any(axis=1).sum())
        carried = self.transformation.carry(ground, self.inverse)
        if self.inverse:
            return reproject(self.plane.to_map(carried), self.plane.wkt, self.goal.wkt, self.converter)
        return self.goal.to_map(carried)

    def _junctions(self, source: QgsProcessingFeatureSource, wkt: str, straighten: bool) -> Junctions | None:
        """Reads the layer once for its vertices. Where it is bent, one on another edge would come off it."""
        features = source.getFeatures(QgsFeatureRequest().setNoAttributes(), UNCHECKED)
        parts = [np.zeros((0, 2))]
        total = 0.0
        while batch := list(islice(features, _BATCH)):
            self.monitor.check()
            parts.append(wkb.vertices(_shapes(batch, straighten)))
            total += sum(max(feature.geometry().length(), 0) for feature in batch)
        xy = np.concatenate(parts)
        xy = xy[np.isfinite(xy).all(axis=1)]
        if not total > 0:
            return None
        self._to_origin(xy[:: 1 + len(xy) // _BATCH], wkt)  # decides whether they are pixels
        edge = total / len(xy)
        steps = self._to_origin(xy[0] + np.array([(0, 0), (1, 0), (0, 1)]) * edge / 100, wkt)
        metres = float(length(steps[1:] - steps[0]).max()) / (
            self.transformation.linear.figures.scale if self.inverse else 1
        )
        return Junctions(xy, edge / 100 / metres, edge / 2)

    def layer(self, source: QgsProcessingFeatureSource, default_wkt: str) -> OutputLayer:
        wkt = wkt_of(source.sourceCrs()) or default_wkt
        kind = source.wkbType()
        reprojects = differ(wkt, self._start.wkt) or (self.inverse and differ(self.plane.wkt, self.goal.wkt))
        straighten = reprojects or not (self.transformation.keeps_circles and self._sheet_keeps_circles)
        has_edges = QgsWkbTypes.geometryType(kind) != QgsWkbTypes.GeometryType.PointGeometry
        bends = reprojects or self.transformation.gaps.are_closed
        junctions = self._junctions(source, wkt, straighten) if bends and has_edges else None
        if straighten and QgsWkbTypes.isCurvedType(kind):
            self.monitor.report(note("arcs-straightened"))
            kind = QgsWkbTypes.linearType(kind)

        def records() -> Iterator[Record]:
            features = source.getFeatures(QgsFeatureRequest(), UNCHECKED)
            while batch := list(islice(features, _BATCH)):
                shapes = _shapes(batch, straighten)
                if junctions:
                    shapes, added = wkb.with_vertices(shapes, junctions.on_edges)
                    self.junctions += added
                moved = wkb.moved(shapes, lambda xy: self._carry(self._to_origin(xy, wkt)))
                yield from ((feature.attributes(), data or None) for feature, data in zip(batch, moved))

        return OutputLayer(
            self._title(source.sourceName()),
            self._fields(source),
            kind,
            self.goal.wkt,
            records(),
            source.featureCount(),
            geometry_is_the_result=True,
        )

    def _fields(self, source: QgsProcessingFeatureSource) -> QgsFields:
        """A GeoPackage takes "fid" for its key, and would reject the repeats that merged layers have."""
        fields = source.fields()
        key = fields.lookupField("fid")
        if key >= 0 and not (fields[key].isNumeric() and len(source.uniqueValues(key)) >= source.featureCount()):
            fields.rename(key, next(name for k in count(1) if fields.lookupField(name := f"fid_{k}") < 0))
        return fields

    def point_list(self, placed: PlacedTable) -> OutputLayer:
        """A table with coordinates in its columns."""
        ground = placed.ground.copy()
        rows = placed.positioned
        # A unit in the headers is already allowed for. Without one, the numbers are in the unit of the fit.
        if placed.frame.wkt or not stated_unit(placed.table):
            ground = self._to_origin(placed.frame.to_map(ground), placed.frame.wkt)
        on_map = np.full_like(ground, np.nan)
        on_map[rows] = self._carry(ground[rows])
        fields = self.goal.to_fields(self.goal.from_map(on_map))
        own = [attribute(name, "", values) for name, values in zip("xy", fields.T)]
        attributes = with_input_columns(own, other_columns(placed.table))
        return layer_of(
            self._title(placed.table.name), POINT, self.goal.wkt, wkb.points(on_map), [*attributes[2:], *own]
        )

    def sum_up(self) -> None:
        if self.junctions:
            self.monitor.report(note("junctions-kept", count=self.junctions))
        if self.far_vertices:
            self.monitor.report(warning("vertices-far-out", count=self.far_vertices, total=self.vertices))


def _shapes(features: list[QgsFeature], straighten: bool) -> list[bytes]:
    geometries = [feature.geometry() for feature in features]
    for geometry in geometries if straighten else ():
        geometry.convertToStraightSegment()
    return [bytes(geometry.asWkb()) for geometry in geometries]
