"""A sheet's distortion, sampled in squares of the survey, and its isolines."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from osgeo import gdal
from qgis.core import QgsGeometry

from ...formats import wkb
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Bools, Floats, Ints, round_value
from ...geodesy.errors import refusal
from ...geodesy.monitor import Monitor
from ...geodesy.sheet.distortion import Distortion
from ...geodesy.sheet.outline import SQUARE, Outline
from ...workflows.sheet.projections import metric_at, true_metric
from ..gdal_calls import checked, raster_work
from .shapes import box_of, geometry_of, hull_of, memory_vectors, moved, outline_of, polygons_of, vertices_of

MOST_CELLS = 250_000
_CELLS_ACROSS = 50  # at least, along the longer side
_OUTLINE_VERTICES = 200


def area_on_ground(distortion: Distortion, area: QgsGeometry) -> QgsGeometry:
    """From a polygon on the sheet."""
    return polygons_of(moved(area, distortion.from_sheet, _OUTLINE_VERTICES).makeValid())


def ground_scale(systems: Georeference, survey: Floats) -> Floats:
    """At these places, the survey units that a metre of the fit's plane truly measures."""
    metric = true_metric(systems.survey, survey)
    return (np.ones(len(survey)) if metric is None else np.sqrt(np.linalg.det(metric))) / systems.home.unit


@dataclass(frozen=True)
class Cells:
    """Squares at round coordinates. The lattice reaches beyond the area, so that the isolines fill it."""

    distortion: Distortion
    systems: Georeference
    area: QgsGeometry  # on the ground
    radius: float = 0.0  # metres, within which scale, rotation and shear are averaged
    chosen_size: float | None = None

    @cached_property
    def size(self) -> float:
        box = self.area.boundingBox()
        unit = self.systems.survey.unit
        return self.chosen_size or round_value(max(box.width(), box.height()) / _CELLS_ACROSS / unit) * unit

    @cached_property
    def _axes(self) -> list[Floats]:
        lowest, highest = box_of(self.area)
        first, last = np.floor(lowest / self.size) - 1, np.ceil(highest / self.size) + 1
        if (count := float(np.prod(last - first))) > MOST_CELLS:
            raise refusal("too-many-cells", count=count, limit=MOST_CELLS)
        return [(np.arange(low, high) + 0.5) * self.size for low, high in zip(first, last)]

    @cached_property
    def centres(self) -> Floats:
        return np.stack(np.meshgrid(*self._axes), axis=-1).reshape(-1, 2)

    @cached_property
    def values(self) -> dict[str, Floats]:
        """At the centres, in the units of the fields."""
        survey = self.systems.survey
        is_stretched = true_metric(survey, self.distortion.points.survey) is not None
        metric = metric_at(survey, self.centres) if is_stretched else None
        shape = self.distortion.shape(self.centres, metric, self.radius)
        errors = self.distortion.errors(self.centres)
        lengths = (1 if metric is None else np.sqrt(np.linalg.det(metric))) / self.systems.home.unit
        return {
            "scale": shape.scale * self.systems.unit_ratio,
            "rotation": np.degrees(shape.rotation),
            "shear": np.degrees(shape.shear),
            "angle_max": np.degrees(shape.worst_angle),
            "error": errors.expected * lengths,
            "error95": errors.bound * lengths,
        }

    @property
    def values_in_area(self) -> dict[str, Floats]:
        return {name: column[self.clipped[0]] for name, column in self.values.items()}

    @cached_property
    def hull(self) -> Outline:
        return outline_of(hull_of(self.distortion.points.survey))

    @cached_property
    def inside(self) -> Bools:
        """Whether the identical points surround the centre."""
        return self.hull.contains(self.centres)

    @cached_property
    def clipped(self) -> tuple[Ints, list[bytes]]:
        """The cells that reach into the area, and their parts in it."""
        depth = outline_of(self.area).depth(self.centres)
        reach = self.size * np.sqrt(0.5)
        near = np.flatnonzero(depth > -reach)
        rows, shapes = [], []
        for row, square in zip(near.tolist(), wkb.polygons(self.centres[near, None] + SQUARE * self.size)):
            shape = geometry_of(square)
            shape = shape if depth[row] > reach else polygons_of(shape.intersection(self.area))
            if shape.area() > 0:
                shape.convertToMultiType()
                rows.append(row)
                shapes.append(bytes(shape.asWkb()))
        return np.array(rows, dtype=np.int64), shapes

    def isolines(self, field: str, levels: list[float], monitor: Monitor) -> list[tuple[int, Floats]]:
        """Each with the number of its level, and its vertices on the ground."""
        if not levels:
            return []
        (east, north), found = self._axes, []
        with raster_work(monitor):
            raster = checked(gdal.GetDriverByName("MEM").Create("", len(east), len(north), 1, gdal.GDT_Float64))
            raster.SetGeoTransform((east[0] - self.size / 2, self.size, 0, north[0] - self.size / 2, 0, self.size))
            # GDAL nudges values that lie within 1e-6 of a level, which would spoil the lines of a small scale.
            spread = float(np.ptp(self.values[field]))
            for number, level in enumerate(levels):
                raster.GetRasterBand(1).WriteArray(((self.values[field] - level) / spread).reshape(len(north), -1))
                vectors = memory_vectors()
                lines = vectors.CreateLayer("isolines")
                gdal.ContourGenerate(raster.GetRasterBand(1), 0, 0, [0.0], 0, 0, lines, -1, -1)
                for line in lines:
                    parts = geometry_of(bytes(line.GetGeometryRef().ExportToWkb())).intersection(self.area)
                    found += [(number, part) for part in parts.asGeometryCollection() if part.length() > 0]
        return [(number, vertices_of(part)) for number, part in found]
