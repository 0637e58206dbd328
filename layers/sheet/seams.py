"""What each sheet of a block shows in the mosaic: its frame, and its share of the slivers between frames."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from qgis.core import QgsGeometry, QgsSpatialIndex, QgsWkbTypes

from ...messages.language import tr
from ...reports.palette import BLUE, ORANGE
from .. import styles
from ..output import OutputLayer, attribute, common, layer_of
from .extent import View
from .scan import Scan
from .shapes import moved, polygons_of

_WIDEST_SLIVER = 0.01  # of a sheet's side. Anything wider is ground that no sheet shows.
_OVERLAP = 1.5  # pixels, so that rounding leaves no hole between two sheets
_VERTICES = 400  # of a frame that spread gaps bend


@dataclass(frozen=True)
class BlockSheet:
    name: str
    scan: Scan
    view: View
    frame: QgsGeometry  # on the sheet
    clipped: bool  # else the frame is the edge of the scan
    slivers: QgsGeometry | None = None  # on the map

    @cached_property
    def outline(self) -> QgsGeometry:
        """The frame on the map."""
        vertices = 0 if self.view.is_linear else _VERTICES
        return polygons_of(moved(self.frame, self.view.from_sheet, vertices).makeValid())

    def shown(self, pixel: float) -> QgsGeometry:
        """On the sheet, for a mosaic with pixels of this size."""
        area = self.frame
        if self.slivers is not None:
            area = polygons_of(area.combine(moved(self.slivers, self.view.to_sheet).makeValid()))
        on_sheet = math.sqrt(self.frame.area() / self.outline.area())
        own_pixel = math.sqrt(self.scan.outline().area() / (self.scan.width * self.scan.height))
        return area.buffer(max(_OVERLAP * own_pixel, pixel * on_sheet / 2), 2)


def covered_ground(sheets: Sequence[BlockSheet]) -> QgsGeometry:
    """On the map, without the slivers between the sheets."""
    whole = QgsGeometry.unaryUnion([sheet.outline for sheet in sheets])
    reach = _reach(sheets)
    return polygons_of(whole.buffer(reach, 4).buffer(-reach, 4).combine(whole))


def with_slivers(sheets: Sequence[BlockSheet]) -> list[BlockSheet]:
    """Two neat lines never meet exactly. What lies between them is filled with the paper beside them."""
    whole = QgsGeometry.unaryUnion([sheet.outline for sheet in sheets])
    slivers = polygons_of(covered_ground(sheets).difference(whole))
    reach = _reach(sheets)
    if not slivers.area() > 0:
        return list(sheets)
    # No place in a sliver is further than the reach from a sheet. Much more would let its margin in.
    shares = [polygons_of(slivers.intersection(sheet.outline.buffer(1.1 * reach, 4))) for sheet in sheets]
    return [replace(sheet, slivers=share) if share.area() > 0 else sheet for sheet, share in zip(sheets, shares)]


def hidden_shares(sheets: Sequence[BlockSheet]) -> list[float]:
    """The part of each sheet that later ones cover."""
    index = QgsSpatialIndex()
    for k, sheet in enumerate(sheets):
        index.addFeature(k, sheet.outline.boundingBox())
    shares = []
    for k, sheet in enumerate(sheets):
        above = [sheets[n].outline for n in index.intersects(sheet.outline.boundingBox()) if n > k]
        hidden = sheet.outline.intersection(QgsGeometry.unaryUnion(above)).area() if above else 0
        shares.append(max(hidden, 0) / sheet.outline.area())
    return shares


def _reach(sheets: Sequence[BlockSheet]) -> float:
    return _WIDEST_SLIVER / 2 * float(np.median([math.sqrt(sheet.outline.area()) for sheet in sheets]))


def sheet_index(sheets: Sequence[BlockSheet]) -> OutputLayer:
    attributes = [
        common("sheet", [sheet.name for sheet in sheets]),
        attribute("scan", tr("Scan"), [sheet.scan.name for sheet in sheets]),
        attribute("clipped", tr("Clipped"), np.array([sheet.clipped for sheet in sheets])),
    ]
    shapes = [QgsGeometry(sheet.outline) for sheet in sheets]
    for shape in shapes:
        shape.convertToMultiType()
    rules = [
        (tr("clipped"), '"clipped" = 1', styles.outline(BLUE)),
        (tr("with its margin"), '"clipped" = 0', styles.outline(ORANGE)),
    ]
    style = styles.by_rules(rules, styles.labels("sheet", BLUE, size=12))
    kind, wkt = QgsWkbTypes.Type.MultiPolygon, sheets[0].view.wkt
    return layer_of(tr("Sheet index"), kind, wkt, [bytes(shape.asWkb()) for shape in shapes], attributes, style)
