"""Fits the picks as `fitsurvey` does, and lays the survey over the scan."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...formats.frame import Frame
from ...formats.sheet.picks import XY, Picks, as_xy
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats, counting, length
from ...geodesy.choices import Gaps, Model
from ...geodesy.monitor import Monitor
from ...geodesy.sheet import Fit
from ...layers.sheet.scan import Scan
from ...messages.language import tr
from ...workflows.crs import Converter, reproject_where_possible
from ...workflows.sheet.fit import fit_picked
from ...workflows.sheet.job import SheetJob
from ...workflows.sheet.sources import from_control_points
from .points_files import control_points, warnings_but
from .survey import Survey

_MOST_LINES = 30_000  # in view; of more, the longest are drawn
_PIECES = 60  # that a line across the whole sheet is cut into, where gaps are spread


@dataclass(frozen=True)
class Fitted:
    """Its rows are those of `Picks.control`. Lengths are on the ground, in the survey's unit."""

    fit: Fit
    systems: Georeference
    wkt: str  # of the picks
    converter: Converter
    warnings: list[str]

    @property
    def gaps(self) -> Floats:
        return self.fit.on_ground(self.fit.gaps) / self.systems.home.unit

    @property
    def left_out(self) -> Floats:
        return self.fit.on_ground(self.fit.left_out) / self.systems.home.unit

    @cached_property
    def decimals(self) -> int:
        """Enough for a tenth of a pixel."""
        tenth = 0.1 / self.fit.linear.figures.scale / self.systems.home.unit
        return max(math.ceil(-math.log10(tenth)), 0)

    def mean(self, vectors: Floats) -> float:
        return self.fit.rms_on_ground(vectors) / self.systems.home.unit

    def predicted(self, xy: XY) -> XY:
        return as_xy(self.fit.transformation.forward(self.ground(np.array([xy])))[0])

    def ground(self, xy: Floats) -> Floats:
        plane = self.systems.survey
        return plane.from_map(reproject_where_possible(xy, self.wkt, plane.wkt, self.converter))


def fit_picks(picks: Picks, scan: Scan, survey: Survey) -> Fitted:
    """Raises `InputError`."""
    is_local = survey.is_local(picks)
    job = SheetJob(Monitor(), scan.converter, picks.model, picks.gaps, projection=picks.projection, local_grid=is_local)
    done = fit_picked(job, from_control_points(job, control_points(picks, Frame()), tr("Survey")))
    # The panel names the false points itself, with a link that switches them off.
    return Fitted(done.fit, done.systems, picks.wkt, scan.converter, warnings_but(done.findings, "false-points"))


def roughly(picks: Picks) -> Picks:
    """With the choices that need the fewest points."""
    return replace(picks, model=Model.SIMILARITY, gaps=Gaps.KEEP_SHAPE)


class Overlay:
    """The survey in the scan's pixels. Gaps are spread only over what is in view."""

    def __init__(self, survey: Survey, fitted: Fitted, scan: Scan) -> None:
        self.survey, self.transformation = survey, fitted.fit.transformation
        self._ground = fitted.ground(survey.vertices)
        self._size = np.array([scan.width, -scan.height])
        self._linear = fitted.fit.linear.forward(self._ground)
        gaps = length(fitted.fit.gaps[fitted.fit.used])
        self._slack = 0.0 if self.transformation.is_linear else 2 * float(gaps.max())

    def points(self, low: Floats, high: Floats) -> tuple[Floats, list[str]]:
        rows = np.flatnonzero(self._meets(self._linear, self._linear, low, high)[: len(self.survey.ids)])
        return self.transformation.forward(self._ground[rows]), [self.survey.ids[row] for row in rows.tolist()]

    def lines(self, low: Floats, high: Floats) -> Floats:
        """(n, 2, 2)"""
        start, end = self._linear[self.survey.edges.T]
        edges = self.survey.edges[self._meets(np.minimum(start, end), np.maximum(start, end), low, high)]
        spans = length(np.diff(self._linear[edges], axis=1)[:, 0]) / np.abs(self._size).max()
        if len(edges) > _MOST_LINES:
            longest = np.argpartition(-spans, _MOST_LINES)[:_MOST_LINES]
            edges, spans = edges[longest], spans[longest]
        if self.transformation.is_linear or not len(edges):
            return self._linear[edges]
        counts = np.clip(np.ceil(spans * _PIECES), 1, _PIECES).astype(np.int64)
        start, end = self._ground[np.repeat(edges, counts, axis=0).T]
        step = (end - start) / np.repeat(counts, counts)[:, None]
        ends = start[:, None] + step[:, None] * (counting(counts)[:, None, None] + np.array([[0], [1]]))
        places, index = np.unique((ends @ (1, 1j)).ravel().round(6), return_inverse=True)
        return self.transformation.forward(np.column_stack([places.real, places.imag]))[index].reshape(-1, 2, 2)

    def _meets(self, least: Floats, most: Floats, low: Floats, high: Floats) -> np.ndarray:
        """Whether these boxes reach into the view, and onto the scan."""
        low, high = np.maximum(low, np.minimum(self._size, 0)), np.minimum(high, np.maximum(self._size, 0))
        return ((most >= low - self._slack) & (least <= high + self._slack)).all(axis=1)
