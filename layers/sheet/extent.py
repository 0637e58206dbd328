"""What a part of the sheet covers in another CRS, also across the date line and around a pole."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats, length
from ...geodesy.errors import InputError
from ...messages.language import tr
from ...workflows.crs import Converter, degrees_per_unit, differ, frame_of, is_geographic, reproject_where_possible
from ...workflows.projection import crs_facts
from .shapes import box_of, vertices_of

_OUTLINE_VERTICES = 800
_LATTICE = 60  # positions along a side


class Extent(NamedTuple):
    """In map coordinates. Longitudes run on beyond 180° where the sheet does."""

    low: Floats
    high: Floats
    pole: Floats | None = None  # where it lies on the sheet, if the sheet surrounds one


@dataclass(frozen=True)
class View:
    """The sheet as seen from any CRS. Positions that are not on the globe become NaN."""

    systems: Georeference
    wkt: str
    converter: Converter

    @property
    def is_linear(self) -> bool:
        return self.systems.transformation.is_linear and not differ(self.wkt, self.systems.survey.wkt)

    @property
    def central_meridian(self) -> float:
        """Of the plane of the fit, in degrees."""
        return crs_facts(self.systems.survey.wkt).central_meridian

    def to_sheet(self, xy: Floats) -> Floats:
        survey = self.systems.survey
        return self.systems.transformation.forward(survey.from_map(self._converted(xy, self.wkt, survey.wkt)))

    def from_sheet(self, sheet: Floats) -> Floats:
        return self.from_survey(self.systems.transformation.nearest_inverse(sheet)[0])

    def from_survey(self, ground: Floats) -> Floats:
        return self._converted(self.systems.survey.to_map(ground), self.systems.survey.wkt, self.wkt)

    def _converted(self, xy: Floats, source: str, target: str) -> Floats:
        result = reproject_where_possible(xy, source, target, self.converter)
        if differ(source, target) and not is_geographic(source):
            # Beyond the edge of the world, some projections begin again on the other side.
            back = reproject_where_possible(result, target, source, self.converter)
            result[~(length(back - xy) < 1000)] = np.nan
        return result

    def extent(self, area: QgsGeometry) -> Extent:
        """Of a polygon on the sheet."""
        hull = area.convexHull()
        outline = self.from_sheet(_border(area))
        is_whole = np.isfinite(outline).all()
        if not is_whole:
            across = np.linspace(*box_of(hull), _LATTICE).T
            outline = np.vstack([outline, self.from_sheet(np.stack(np.meshgrid(*across), axis=-1).reshape(-1, 2))])
            outline = outline[np.isfinite(outline).all(axis=1)]
        if not len(outline):
            raise InputError(tr("The sheet lies outside of what {crs} can show.", crs=frame_of(self.wkt).name))
        if not is_geographic(self.wkt):
            return Extent(outline.min(axis=0), outline.max(axis=0))
        return self._in_degrees(outline, hull, bool(is_whole))

    def _in_degrees(self, outline: Floats, hull: QgsGeometry, is_whole: bool) -> Extent:
        unit = degrees_per_unit(self.wkt)
        meridian = self.central_meridian
        low = outline.min(axis=0)
        high = outline.max(axis=0)
        half = 180 / unit
        for sign, limit in ((1, high), (-1, low)):
            at_pole, *around = self.to_sheet(np.array([(0, 90), (0, 89.99), (120, 89.99), (-120, 89.99)]) * sign / unit)
            # In many world maps the pole is a line, or the tip of the map.
            off_centre = length(np.mean(around, axis=0) - at_pole)
            is_surrounded = np.isfinite(around).all() and off_centre < 0.01 * length(around[0] - at_pole)
            if is_surrounded and hull.intersects(QgsGeometry.fromPointXY(QgsPointXY(*at_pole))):
                low[0], high[0], limit[1] = -half, half, sign * half / 2
                return Extent(low, high, at_pole)
        if not is_whole:
            margin = 5 * (high[1] - low[1]) / _LATTICE
            south, north = max(low[1] - margin, -half / 2), min(high[1] + margin, half / 2)
            # Just inside the edges of the world, which might else be drawn on the other side.
            edge = half - 1e-10 if meridian else half
            return Extent(np.array([meridian / unit - edge, south]), np.array([meridian / unit + edge, north]))
        ring = self.from_sheet(_border(hull))[:, 0]
        ring = np.unwrap(ring[np.isfinite(ring)], period=2 * half)
        if ring.min() < -half - 1e-9:
            ring += 2 * half
        middle = (ring.min() + ring.max()) / 2
        longitude = ring if np.ptp(ring) > 1.99 * half else middle + (outline[:, 0] - middle + half) % (2 * half) - half
        low[0], high[0] = longitude.min(), longitude.max()
        return Extent(low, high)


def _border(shape: QgsGeometry) -> Floats:
    return vertices_of(shape.densifyByDistance(shape.length() / _OUTLINE_VERTICES))
