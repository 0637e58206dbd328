"""Draws a coordinate grid on a sheet that has none."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry

from ..formats import wkb
from ..formats.frame import FOOT, KLAFTER, Axes
from ..formats.tables.numbers import parse_number
from ..geodesy.arrays import Floats
from ..geodesy.choices import GridUnit
from ..geodesy.errors import InputError
from ..geodesy.language import tr
from ..layers.crs import differ, frame_of, is_geographic, reproject, wkt_of
from ..layers.reading.features import UNCHECKED
from ..layers.sheet import grid_layers as layers
from ..layers.sheet.grid import Grid, GridSystem, geometry_of
from ..layers.sheet.grid_image import draw_grid_image
from ..reports.sheet.jobs import add_corners, add_graduation, job_page
from .run import Run
from .sheet_input import SheetInput, read_sheet_input


def compute(run: Run) -> dict[str, object]:
    given = read_sheet_input(run)
    scan = given.scan
    if run.given("IMAGE") and scan is None:
        raise InputError(tr("This needs the scan of the sheet."))
    points = given.survey.ground[given.survey.positioned] if given.survey else given.systems.transformation.survey
    grid = Grid(_grid_system(run, given), run.positive("SPACING"), _area(run, given), _bounds(run), points, run)
    run.write_text("REPORT", lambda: _report(run, given, grid))
    if scan is not None:
        run.write_raster(
            "IMAGE",
            tr("Scan with grid"),
            scan.wkt,
            lambda path, scratch: draw_grid_image(scan, grid, path, scratch, run),
        )
    run.write_layers(
        0.4,
        SQUARES=lambda: layers.named_squares(grid),
        GRID=lambda: layers.grid_lines(grid),
        CROSSES=lambda: layers.grid_crosses(grid),
        TICKS=lambda: layers.margin_ticks(grid),
    )
    return {}


def _grid_system(run: Run, given: SheetInput) -> GridSystem:
    survey, wkt = given.systems.survey, run.wkt("GRID_CRS")
    if wkt and not survey.wkt:
        raise InputError(tr("A grid of another CRS needs to know the survey's. Set the CRS."))
    in_degrees = is_geographic(wkt)
    axes = Axes.AS_QGIS if in_degrees and survey.from_south else survey.axes
    frame = frame_of(wkt).with_axes(axes) if differ(wkt, survey.wkt) else survey
    foot = frame.unit if frame.unit_word == "ft" else FOOT
    unit = frame.unit if in_degrees else (frame.unit, 1.0, KLAFTER, foot)[run.choice("UNIT")]
    return GridSystem(given.systems, frame, unit / frame.unit, in_degrees, run.context.transformContext())


def _area(run: Run, given: SheetInput) -> QgsGeometry | None:
    frame, scan = given.systems.sheet, given.scan
    area = geometry_of(wkb.polygons(scan.to_sheet(scan.border(1 if scan.is_linear else 50))[None])[0]) if scan else None
    if not run.given("FRAME"):
        return area
    source = run.source("FRAME")
    shapes = [
        feature.geometry() for feature in source.getFeatures(QgsFeatureRequest(), UNCHECKED) if feature.hasGeometry()
    ]
    for shape in shapes:
        shape.convertToStraightSegment()
        shape.get().dropZValue()
        shape.get().dropMValue()

    def to_ground(xy: Floats) -> Floats:
        return frame.from_map(reproject(xy, wkt_of(source.sourceCrs()), frame.wkt, run.context.transformContext()))

    moved = wkb.moved([bytes(shape.asWkb()) for shape in shapes], to_ground)
    neat_line = QgsGeometry.unaryUnion([geometry_of(data).makeValid() for data in moved])
    neat_line = neat_line if area is None else neat_line.intersection(area)
    if not neat_line.area() > 0:
        raise InputError(tr("The frame has no polygon that lies on the sheet."))
    return neat_line


def _bounds(run: Run) -> Floats | None:
    if not run.given("BOUNDS"):
        return None
    text = re.sub(r"\[.*\]$", "", run.text("BOUNDS"))
    try:
        bounds = np.array([parse_number(part) for part in text.split(";" if ";" in text else ",")]).reshape(2, 2).T
        if (bounds[0] < bounds[1]).all():
            return bounds
    except ValueError:
        pass
    raise InputError(
        tr("The bounds '{text}' must be four numbers xmin,xmax,ymin,ymax, each minimum below its maximum.", text=text)
    )


def _report(run: Run, given: SheetInput, grid: Grid) -> str:
    system, spacing, on_sheet = grid.system, grid.spacing, given.systems.sheet.to_fields
    unit = (
        "°"
        if system.in_degrees
        else GridUnit(run.choice("UNIT")).label
        if run.choice("UNIT")
        else system.frame.unit_word
    )
    facts = [
        (tr("Input"), given.sources),
        (tr("Grid"), system.frame.describe()),
        (tr("Spacing"), f"{spacing:.10g} {unit}"),
        (tr("Lines and crosses"), f"{len(grid.lines)}, {len(grid.crosses[0])}"),
    ]
    page = job_page(tr("Grid"), facts, given.fit, given.systems, run)
    first, last = np.floor(grid.low / spacing + 1e-6), np.ceil(grid.high / spacing - 1e-6)
    corners = np.array([first, (last[0], first[1]), last, (first[0], last[1])]) * spacing
    add_corners(
        page,
        tr("Corner points of the enclosing rectangle"),
        (tr("Grid"), tr("Sheet")),
        corners,
        on_sheet(system.to_sheet(corners)),
    )
    edges = [(first + np.outer(np.arange(last[axis] - first[axis] + 1), np.eye(2)[axis])) * spacing for axis in (0, 1)]
    add_graduation(page, spacing, *(on_sheet(system.to_sheet(edge)) for edge in edges))
    return page.html()
