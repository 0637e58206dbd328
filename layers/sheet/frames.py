"""Brings the polygon that a grid or a scan is clipped to onto the sheet."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource

from ...formats.sheet.pixel_frame import PixelFrame
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats
from ...geodesy.errors import refusal
from ...geodesy.findings import note
from ...geodesy.monitor import Monitor
from ...workflows.crs import Converter, reproject_where_possible
from ..crs import wkt_of
from ..reading.features import UNCHECKED
from .extent import View
from .scan import Scan
from .shapes import hull_of, moved, polygons_of, vertices_of

_CURVE_VERTICES = 400


def frame_on_sheet(
    source: QgsProcessingFeatureSource, systems: Georeference, scan: Scan | None, converter: Converter, monitor: Monitor
) -> QgsGeometry:
    shapes = [flat(feature.geometry()) for feature in features_of(source)]
    return shapes_on_sheet(shapes, View(systems, wkt_of(source.sourceCrs()), converter), scan, monitor)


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
