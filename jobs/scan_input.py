"""Reads what places a scan: the survey, the hint points, the frame and the scale."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsProcessingFeatureSource, QgsWkbTypes

from ..formats.frame import Axes, Frame
from ..formats.sheet.identical_points import account_for_points
from ..formats.sheet.resolution import INCH
from ..formats.tables.accounting import Concern, Use, account_for
from ..formats.tables.table import Table
from ..geodesy.arrays import Complexes, Floats, places_of
from ..geodesy.errors import InputError, refusal
from ..geodesy.findings import note, warning
from ..geodesy.sheet.outline import Outline
from ..geodesy.sheet.placement import NO_HINTS, Hints
from ..layers.crs import wkt_of
from ..layers.sheet.frames import edges_of, on_scan
from ..layers.sheet.scan import Scan
from ..messages.language import tr
from ..workflows.crs import is_geographic, reproject
from ..workflows.locating import Locator, within_degrees
from ..workflows.sheet.projections import true_metric
from ..workflows.sheet.sources import distinct_points, place_numbered, with_positions
from .run import Run

_LEAST_BASE = 0.03  # of the scan, between two hint points


@dataclass(frozen=True)
class SurveyToPlace:
    """Either its edges or its points, as east + i·north."""

    name: str
    frame: Frame
    given_in: str  # the CRS of its own coordinates
    edges: Complexes
    points: Complexes
    ids: list[str]


def read_survey(run: Run) -> SurveyToPlace:
    source = None if run.is_plain_table("SURVEY") else run.source("SURVEY")
    locator = Locator(run.wkt("CRS"), Axes(run.choice("AXES")), run.converter, run)
    return survey_to_place(source, lambda: run.table("SURVEY", [], positions=True), locator)


def survey_to_place(
    source: QgsProcessingFeatureSource | None, read_table: Callable[[], Table], locator: Locator
) -> SurveyToPlace:
    """The lines of the source, or else the points of its table."""
    own = wkt_of(source.sourceCrs()) if source else ""
    kinds = QgsWkbTypes.GeometryType
    monitor = locator.monitor
    if source and (kind := QgsWkbTypes.geometryType(source.wkbType())) != kinds.PointGeometry:
        name = source.sourceName()
        edges = edges_of(source, monitor)
        if len(edges):
            ground, frame = locator.place_vertices(name, edges.reshape(-1, 2), own)
            none = np.zeros(0, dtype=complex)
            return SurveyToPlace(name, frame, own or locator.wkt, places_of(ground).reshape(-1, 2), none, [])
        if kind in (kinds.LineGeometry, kinds.PolygonGeometry):
            raise InputError(tr("{table} has no rows.", table=name))
    table = place_numbered(locator, with_positions(read_table()))
    if not is_geographic(table.frame.wkt):
        locator.refuse_degrees(table)
    account_for_points(table, ["enabled"], False, monitor)
    rows = distinct_points(table, monitor)
    no_edges = np.zeros((0, 2), dtype=complex)
    points = places_of(table.ground[rows])
    ids = [table.ids[row] for row in rows.tolist()]
    return SurveyToPlace(table.table.name, table.frame, own or locator.wkt, no_edges, points, ids)


def read_scale(run: Run, scan: Scan, survey: SurveyToPlace) -> float | None:
    """Pixels for each metre of the survey's plane, if the resolution and the nominal scale are known."""
    dpi, nominal = run.positive("DPI"), run.positive("NOMINAL_SCALE")
    if scan.dpi and scan.has_oblong_pixels:
        run.doubt(warning("oblong-pixels", across=scan.dpi[0], down=scan.dpi[1]))
    elif nominal and not dpi and (dpi := scan.trusted_dpi):
        run.report(note("stated-resolution", dpi=dpi))
    if nominal and not dpi:
        run.report(warning("nominal-scale-unused"))
    if not (dpi and nominal):
        return None
    places = np.concatenate([survey.points, survey.edges.ravel()])
    metric = true_metric(survey.frame, np.array([[np.median(places.real), np.median(places.imag)]]))
    return dpi / INCH / nominal * (1 if metric is None else float(np.sqrt(np.abs(np.linalg.det(metric[0])))))


def read_frame(run: Run, scan: Scan) -> Outline | None:
    """In pixels."""
    if not run.given("FRAME"):
        return None
    source = run.source("FRAME")
    if not len(edges := edges_of(source, run)):
        run.report(warning("frame-empty"))
        return None
    if (pixels := on_scan(scan, edges.reshape(-1, 2), wkt_of(source.sourceCrs()), as_outline=True)) is None:
        raise refusal("frame-off-sheet")
    return Outline(pixels.reshape(-1, 2, 2))


def read_hints(run: Run, scan: Scan, survey: SurveyToPlace) -> Hints:
    if not run.given("HINT_POINTS"):
        return NO_HINTS
    table = run.table("HINT_POINTS", [], positions=True)
    if not len(table):
        run.report(warning("no-hint-points").at(table.name))
        return NO_HINTS
    stated = _numbers(table, "east", "north")
    xy = _numbers(table, "x", "y")
    uses = [Use(table.find(key), tr("on the sheet")) for key in "xy"]
    # QGIS makes the points of a text layer from the first coordinates that it knows.
    if table.geometry is not None and not np.array_equal(table.geometry, stated):
        xy = np.where(np.isnan(table.geometry), xy, table.geometry)
    uses += [Use(table.find(key), tr("in the survey")) for key in ("id", "east", "north")]
    account_for(table, uses, Concern((), only_units=True), run, carried=False)
    if unplaced := np.flatnonzero(np.isnan(xy).any(axis=1)).tolist():
        raise table.fault(unplaced[0], tr("the hint point needs its place on the sheet: a geometry, or 'x' and 'y'."))
    if (pixels := on_scan(scan, xy, table.wkt)) is None:
        raise refusal("hints-off-scan", width=scan.width, height=scan.height)
    return _furthest_first(Hints(_in_survey(run, table, stated, survey), places_of(pixels)), scan)


def _numbers(table: Table, *keys: str) -> Floats:
    return np.column_stack([table.numbers(table.find(key)) for key in keys])


def _in_survey(run: Run, table: Table, stated: Floats, survey: SurveyToPlace) -> Complexes:
    is_stated = np.isfinite(stated).all(axis=1)
    xy = stated[is_stated]
    if is_geographic(survey.given_in) and survey.frame.wkt and len(xy) and within_degrees(xy):
        xy = survey.frame.from_map(reproject(xy, survey.given_in, survey.frame.wkt, run.converter))
    else:
        xy = xy * survey.frame.unit
    places = np.zeros(len(table), dtype=complex)
    known = dict(zip(survey.ids, survey.points.tolist()))
    places[is_stated] = places_of(xy)
    for index, name in enumerate(table.texts(table.find("id"))):
        if is_stated[index]:
            continue
        if name not in known:
            raise table.fault(index, tr("the hint point needs 'east' and 'north', or the id of a point of the survey."))
        places[index] = known[name]
    return places


def _furthest_first(hints: Hints, scan: Scan) -> Hints:
    if len(hints.sheet) < 2:
        return hints
    first = int(np.abs(hints.sheet - hints.sheet.mean()).argmax())
    second = int(np.abs(hints.sheet - hints.sheet[first]).argmax())
    base = abs(hints.sheet[first] - hints.sheet[second])
    if base < _LEAST_BASE * max(scan.width, scan.height) or hints.survey[first] == hints.survey[second]:
        raise refusal("hints-too-close")
    order = list(dict.fromkeys([first, second, *range(len(hints.sheet))]))
    return Hints(hints.survey[order], hints.sheet[order])
