"""Carries a vector layer between survey and sheet."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, islice

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...formats import wkb
from ...formats.sheet.saved_fit import Georeference
from ...formats.tables.positions import PlacedTable, other_columns, stated_unit
from ...geodesy.arrays import Floats
from ...geodesy.language import tr
from ...geodesy.monitor import Monitor
from ..crs import differ, reproject, wkt_of
from ..output import POINT, OutputLayer, Record, attribute, layer_of, with_input_columns
from ..reading.features import UNCHECKED

_BATCH = 2000


class Carrier:
    def __init__(
        self, systems: Georeference, inverse: bool, context: QgsCoordinateTransformContext, monitor: Monitor
    ) -> None:
        self.transformation, self.inverse, self.context, self.monitor = (
            systems.transformation,
            inverse,
            context,
            monitor,
        )
        self.origin, self.goal = (systems.sheet, systems.survey) if inverse else (systems.survey, systems.sheet)
        self.known = self.transformation.sheet if inverse else self.transformation.survey
        self.far_vertices = self.vertices = 0

    def _title(self, name: str) -> str:
        return tr("{name} in the survey", name=name) if self.inverse else tr("{name} on the sheet", name=name)

    def _to_origin(self, xy: Floats, wkt: str) -> Floats:
        """From map coordinates in a CRS to the ground on this side."""
        return self.origin.from_map(reproject(xy, wkt, self.origin.wkt, self.context))

    def _carry(self, ground: Floats) -> Floats:
        low, high = self.known.min(axis=0), self.known.max(axis=0)
        self.vertices += len(ground)
        self.far_vertices += int((abs(ground - (low + high) / 2) > 3 * (high - low).max()).any(axis=1).sum())
        return self.transformation.carry(ground, self.inverse)

    def layer(self, source: QgsProcessingFeatureSource, default_wkt: str) -> OutputLayer:
        wkt, kind = wkt_of(source.sourceCrs()) or default_wkt, source.wkbType()
        straighten = not self.transformation.keeps_circles or differ(wkt, self.origin.wkt)
        if straighten and QgsWkbTypes.isCurvedType(kind):
            self.monitor.warn(tr("Circles do not stay circles under this transformation, so arcs become short lines."))
            kind = QgsWkbTypes.linearType(kind)

        def records() -> Iterator[Record]:
            features = source.getFeatures(QgsFeatureRequest(), UNCHECKED)
            while batch := list(islice(features, _BATCH)):
                geometries = [feature.geometry() for feature in batch]
                for geometry in geometries if straighten else ():
                    geometry.convertToStraightSegment()
                moved = wkb.moved(
                    [bytes(g.asWkb()) for g in geometries],
                    lambda xy: self.goal.to_map(self._carry(self._to_origin(xy, wkt))),
                )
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
        ground, rows = placed.ground.copy(), placed.positioned
        # A unit in the headers is already allowed for. Without one, the numbers are in the unit of the fit.
        if placed.frame.wkt or not stated_unit(placed.table):
            ground = self._to_origin(placed.frame.to_map(ground), placed.frame.wkt)
        ground[rows] = self._carry(ground[rows])
        own = [attribute(name, "", values) for name, values in zip("xy", self.goal.to_fields(ground).T)]
        attributes = with_input_columns(own, other_columns(placed.table))
        return layer_of(
            self._title(placed.table.name),
            POINT,
            self.goal.wkt,
            wkb.points(self.goal.to_map(ground)),
            [*attributes[2:], *own],
        )

    def warn_if_far(self) -> None:
        if self.far_vertices:
            self.monitor.warn(
                tr(
                    "{count} of {total} vertices lie far from the identical points, where the fit says "
                    "little. Check the layer's CRS and the direction of the transformation.",
                    count=self.far_vertices,
                    total=self.vertices,
                )
            )
