"""The survey that points are picked from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
from qgis.core import QgsProcessingContext, QgsProcessingFeatureSource, QgsProject, QgsVectorLayer

from ...formats.sheet.picks import XY, Pair, Picks, as_xy
from ...geodesy.arrays import Floats, Ints, length, xy_of
from ...geodesy.monitor import Monitor
from ...layers.crs import ProjectConverter, wkt_of
from ...layers.reading.tables import TableReader
from ...messages.language import tr
from ...workflows.crs import differ, is_geographic, reproject
from ...workflows.locating import Locator
from ...workflows.tables import prepared
from ..scan_input import survey_to_place

_SAME_LENGTH, _SAME_DEGREES = 1e-4, 1e-9  # what is left of rounding and of a conversion there and back


@dataclass(frozen=True)
class Survey:
    """In map coordinates. Points have ids, and the vertices of lines have none."""

    vertices: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    edges: Ints = field(default_factory=lambda: np.zeros((0, 2), dtype=np.int64))  # between vertices
    ids: Sequence[str] = ()
    wkt: str = ""
    has_own_crs: bool = False
    warnings: Sequence[str] = ()

    @cached_property
    def by_id(self) -> dict[str, XY]:
        return dict(zip(self.ids, map(as_xy, self.vertices[: len(self.ids)].tolist())))

    def nearest(self, xy: XY, reach: float) -> tuple[str, XY] | None:
        """The id, if it has one, and the position."""
        near = np.flatnonzero(np.abs(self.vertices[:, 0] - xy[0]) < reach)
        distance = length(self.vertices[near] - xy)
        if not (distance < reach).any():
            return None
        row = int(near[distance.argmin()])
        return self.ids[row] if self.ids else "", as_xy(self.vertices[row])

    def is_local(self, picks: Picks) -> bool:
        """Had a survey without a CRS looked like degrees, it would have been refused."""
        return not picks.wkt and bool(len(self.vertices))

    def moved_since(self, picks: Picks) -> list[Pair]:
        """The pairs whose point the survey now has elsewhere, with its present coordinates."""
        now = ((pair, self.by_id.get(pair.name)) for pair in picks.control if pair.linked)
        return [replace(pair, survey=xy) for pair, xy in now if xy and not pair_at([pair], xy, picks.wkt)]


@cache
def same_place(wkt: str) -> float:
    return _SAME_DEGREES if is_geographic(wkt) else _SAME_LENGTH


def pair_at(pairs: Iterable[Pair], xy: XY, wkt: str) -> Pair | None:
    same = same_place(wkt)
    return next((p for p in pairs if p.survey and abs(p.survey[0] - xy[0]) + abs(p.survey[1] - xy[1]) < same), None)


def project_context() -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


def project_converter() -> ProjectConverter:
    return ProjectConverter(QgsProject.instance().transformContext())


def survey_of(layer: QgsVectorLayer, picks: Picks) -> Survey:
    """As `placesheet` reads it."""
    context = project_context()
    monitor = Monitor()
    source = QgsProcessingFeatureSource(layer, context)
    reader = TableReader([], True, {}, "", monitor)
    locator = Locator(picks.wkt, picks.axes, project_converter(), monitor, keeps_degrees=True)
    read = survey_to_place(
        source, lambda: prepared(reader.from_layer(source, layer, False), True, {}, monitor), locator
    )
    frame = read.frame
    places, index = np.unique(read.edges.ravel(), return_inverse=True)
    vertices = frame.to_map(xy_of(places if len(places) else read.points))
    edges = np.unique(np.sort(index.reshape(-1, 2), axis=1), axis=0) if len(places) else Survey().edges
    own = wkt_of(layer.crs()) if layer.isSpatial() else ""
    wkt = frame.wkt or (_local_grid(frame.unit) if frame.unit != 1 else "")
    return Survey(vertices, edges, read.ids, wkt, bool(own and frame.wkt) and not differ(own, wkt), monitor.warnings)


def _local_grid(unit: float) -> str:
    """A table may state its unit and no CRS. Only a CRS takes that unit along into a .points file."""
    axes = 'CS[Cartesian,2],AXIS["(E)",east],AXIS["(N)",north]'
    return f'ENGCRS["{tr("Local grid")}",EDATUM["Local"],{axes},LENGTHUNIT["unit",{unit!r}]]'


def converted(picks: Picks, wkt: str) -> Picks:
    """The same points in another CRS."""
    xy = np.array([pair.survey for pair in picks.control]).reshape(-1, 2)
    xy = reproject(xy, picks.wkt, wkt, project_converter())
    places = map(as_xy, xy)
    return replace(picks, wkt=wkt, pairs=tuple(replace(p, survey=p.survey and next(places)) for p in picks.pairs))
