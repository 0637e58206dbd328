"""Brings what was drawn, such as the polygon that a grid is clipped to, onto the sheet or to the scan's pixels."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource

from ...formats import wkb
from ...formats.sheet.pixel_frame import ROWS_DOWN, PixelFrame, unplaced
from ...geodesy.arrays import Floats
from ...geodesy.errors import refusal
from ...geodesy.findings import note
from ...geodesy.monitor import Monitor
from ...workflows.crs import reproject_where_possible
from ..reading.features import UNCHECKED
from .extent import View
from .scan import Scan
from .shapes import hull_of, moved, polygons_of, vertices_of

_CURVE_VERTICES = 400
_MOST_VERTICES = 3_000_000
_BEYOND = 0.02  # of the scan


def features_of(source: QgsProcessingFeatureSource) -> list[QgsFeature]:
    return [feature for feature in source.getFeatures(QgsFeatureRequest(), UNCHECKED) if feature.hasGeometry()]


def flat(shape: QgsGeometry) -> QgsGeometry:
    shape.convertToStraightSegment()
    shape.get().dropZValue()
    shape.get().dropMValue()
    return shape


def shapes_on_sheet(shapes: list[QgsGeometry], seen: View, scan: Scan | None, monitor: Monitor) -> QgsGeometry:
    """They were drawn on the sheet, or on the ground, as a sheet index is. The better overlap tells which."""
    systems, sheet, wkt, converter = seen.systems, seen.systems.sheet, seen.wkt, seen.converter
    area = scan.outline() if scan else hull_of(systems.transformation.sheet)
    drawn = [_joined(shapes, lambda xy: sheet.from_map(reproject_where_possible(xy, wkt, sheet.wkt, converter)))]
    if isinstance(sheet, PixelFrame):
        drawn += [_joined(shapes, sheet.from_map), _joined(shapes, lambda xy: xy)]
    view = View(systems, wkt or systems.home.wkt, converter)

    def likeness(frame: QgsGeometry) -> float:
        common = max(frame.intersection(area).area(), 0)
        return common / (frame.area() + area.area() - common) if common else 0.0

    frame = max(drawn, key=likeness)
    # Where the sheet has a CRS, a frame that lies on it is taken at its word.
    is_certain = bool(sheet.wkt and wkt and not isinstance(sheet, PixelFrame) and likeness(frame))
    vertices = 0 if view.is_linear else _CURVE_VERTICES
    if not is_certain and likeness(on_ground := _joined(shapes, view.to_sheet, vertices)) > 2 * likeness(frame):
        monitor.report(note("frame-on-ground"))
        frame = on_ground
    frame = polygons_of(frame.intersection(area)) if scan else frame
    if not frame.area() > 0:
        raise refusal("frame-off-sheet")
    return frame


def _joined(shapes: list[QgsGeometry], move: Callable[[Floats], Floats], vertices: int = 0) -> QgsGeometry:
    """Moved, and without those that have no place there."""
    parts = [moved(shape, move, vertices) for shape in shapes]
    valid = [part.makeValid() for part in parts if np.isfinite(vertices_of(part)).all()]
    return polygons_of(QgsGeometry.unaryUnion(valid))


def edges_of(source: QgsProcessingFeatureSource, monitor: Monitor) -> Floats:
    """(n, 2, 2), in the layer's own coordinates."""
    shapes, vertices = [], 0
    for feature in source.getFeatures(QgsFeatureRequest().setNoAttributes(), UNCHECKED):
        monitor.check()
        if feature.hasGeometry():
            shape = feature.geometry()
            shape.convertToStraightSegment()
            shapes.append(bytes(shape.asWkb()))
            if (vertices := vertices + shape.constGet().nCoordinates()) > _MOST_VERTICES:
                raise refusal("too-many-vertices", table=source.sourceName(), limit=_MOST_VERTICES // 10**6)
    edges = wkb.edges(shapes)
    return edges[np.isfinite(edges).all(axis=(1, 2))]


def on_scan(scan: Scan, xy: Floats, wkt: str, as_outline: bool = False) -> Floats | None:
    """As (column, −row), if they lie on it as QGIS shows it, or as pixels. Of an outline, only the middle must."""
    readings = [xy, xy * ROWS_DOWN]
    if scan.georeferenced:
        shown = reproject_where_possible(xy, wkt, scan.wkt, scan.converter), xy
        readings = [*(unplaced(scan.geotransform, values) * ROWS_DOWN for values in shown), *readings]
    for reading in readings:
        share = (reading.mean(axis=0) if as_outline else reading) / (scan.width, -scan.height)
        if (np.abs(share - 0.5) < 0.5 + _BEYOND).all():
            return reading
    return None
