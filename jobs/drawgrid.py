"""Draws a coordinate grid on a sheet that has none."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsGeometry

from ..formats.frame import FOOT, KLAFTER, Axes, Frame
from ..formats.tables.geographic import parse_degrees
from ..formats.tables.numbers import parse_number
from ..geodesy.arrays import Floats
from ..geodesy.choices import GridUnit
from ..geodesy.errors import InputError, refusal
from ..geodesy.findings import Verdict, note, warning
from ..geodesy.sheet.grid import meant_bounds, meant_spacing, value_label
from ..layers.scan.features import neat_line_on_sheet
from ..layers.sheet import grid_layers as layers
from ..layers.sheet.extent import View
from ..layers.sheet.grid import Grid, GridSystem
from ..layers.sheet.grid_image import draw_grid_image
from ..messages.language import tr
from ..messages.phrases import phrase
from ..reports.sheet.fit import gap_decimals
from ..reports.sheet.jobs import add_corners, add_graduation, job_page
from ..workflows.crs import degrees_per_unit, differ, frame_of, is_geographic
from ..workflows.sheet.projections import stretch_of, true_metric
from .run import Run
from .sheet_input import SheetInput, read_sheet_input

_NO_SURVEY_GRID = 0.03  # Even the grids of whole continents keep their scale within this.


def compute(run: Run) -> dict[str, object]:
    given = read_sheet_input(run)
    scan = given.scan
    if run.given("IMAGE") and scan is None:
        raise refusal("scan-needed")
    points = given.survey.ground[given.survey.positioned] if given.survey else given.systems.transformation.survey
    system = _grid_system(run, given)
    grid = Grid(system, _spacing(run, system), _area(run, given), _bounds(run, system), points, run)
    if run.given("IMAGE") and scan is not None:
        if not scan.dpi:
            run.report(note("print-needs-resolution"))
        draw_grid_image(scan, grid, run.raster("IMAGE", tr("Scan with grid"), scan.wkt), run)
    verdict = given.conclude(run)
    run.write_text("REPORT", lambda: _report(run, verdict, given, grid))
    run.write_layers(
        0.4,
        SQUARES=lambda: layers.named_squares(grid),
        GRID=lambda: layers.grid_lines(grid),
        CROSSES=lambda: layers.grid_crosses(grid),
        TICKS=lambda: layers.margin_ticks(grid),
    )
    return {}


def _grid_system(run: Run, given: SheetInput) -> GridSystem:
    systems = given.systems
    wkt = run.wkt("GRID_CRS")
    converter = run.converter
    survey, frame = systems.survey, systems.home
    if wkt and not survey.wkt:
        raise InputError(tr("A grid of another CRS needs to know the survey's. Set the CRS."))
    if differ(wkt, frame.wkt):
        frame = frame_of(wkt).with_axes(Axes.AS_QGIS if is_geographic(wkt) and survey.from_south else survey.axes)
    elif not wkt and systems.survey_as_given and _is_stretched(_metric(View(systems, frame.wkt, converter), frame)):
        frame = survey  # Points that were picked on a web map do not ask for its grid.
    view = View(systems, frame.wkt, converter)
    if is_geographic(frame.wkt):
        if degrees_per_unit(frame.wkt) != 1:
            run.report(note("graticule-in-degrees", crs=frame.name))
        return GridSystem(view, frame, np.full(2, 1 / degrees_per_unit(frame.wkt)), True)
    return GridSystem(view, frame, _unit_ratio(run, frame, _metric(view, frame)), False)


def _metric(view: View, frame: Frame) -> Floats | None:
    """In the middle of the identical points."""
    centre = frame.from_map(view.from_survey(view.systems.transformation.linear.survey_centre[None]))
    return true_metric(frame, centre) if np.isfinite(centre).all() else None


def _is_stretched(metric: Floats | None) -> bool:
    return metric is not None and stretch_of(metric) > _NO_SURVEY_GRID


def _unit_ratio(run: Run, frame: Frame, metric: Floats | None) -> Floats:
    chosen = GridUnit(run.choice("UNIT"))
    foot = frame.unit if frame.unit_word == "ft" else FOOT
    ratio = np.full(2, (frame.unit, 1.0, KLAFTER, foot)[chosen] / frame.unit)
    if metric is None or (ratio[0] == 1 and not _is_stretched(metric)):
        return ratio
    scales = frame.in_field_order(1 / np.hypot(*metric[0]))
    in_its_units = chosen == GridUnit.SURVEY
    finding = warning("grid-scale", crs=frame.name, scale=scales.mean())
    run.report(finding.followed_by(phrase("grid-not-true" if in_its_units else "grid-not-coordinates")))
    return ratio if in_its_units else ratio * scales


def _spacing(run: Run, system: GridSystem) -> float | None:
    typed = run.positive("SPACING")
    if not typed or not system.in_degrees:
        return typed
    if (meant := meant_spacing(typed)) != typed:
        run.report(note("spacing-rounded", typed=typed, meant=value_label(meant, "NS")[:-1]))
    return meant


def _area(run: Run, given: SheetInput) -> QgsGeometry | None:
    if (frame := given.frame(run)) is not None:
        return frame
    if run.switch("NEAT_LINE"):
        if given.scan is None:
            raise refusal("scan-needed")
        if (frame := neat_line_on_sheet(given.scan, run)) is not None:
            return frame
        run.report(warning("grid-without-neat-line"))
    return given.scan.outline() if given.scan else None


def _bounds(run: Run, system: GridSystem) -> Floats | None:
    if not run.given("BOUNDS"):
        return None
    text = re.sub(r"\[.*\]$", "", run.text("BOUNDS"))
    parts = [part.strip() for part in text.split(";" if ";" in text else ",")]
    try:
        numbers = [parse_degrees(part, "nsew") if system.in_degrees else parse_number(part) for part in parts]
        bounds = np.array(numbers).reshape(2, 2).T
        if system.in_degrees:
            bounds, (west, east) = meant_bounds(bounds), bounds[:, system.east]
            if east < 0 < west:  # across the date line
                bounds[1, system.east] += 360
        if (bounds[0] < bounds[1]).all():
            return bounds
    except ValueError:
        pass
    raise refusal("bounds-unreadable", text=text)


def _report(run: Run, verdict: Verdict, given: SheetInput, grid: Grid) -> str:
    system, spacing, on_sheet = grid.system, grid.spacing, given.systems.sheet.to_fields
    chosen = GridUnit(run.choice("UNIT"))
    unit = "°" if system.in_degrees else chosen.label if chosen else system.frame.unit_word
    facts = [
        (tr("Input"), given.sources),
        (tr("Grid"), system.frame.describe()),
        (tr("Spacing"), f"{spacing:.10g} {unit}"),
        (tr("Lines and crosses"), f"{len(grid.lines)}, {len(grid.crosses[0])}"),
    ]
    page = job_page(tr("Grid"), verdict, facts, given.fit, given.systems, run)
    if grid.pole is not None:
        return page.html()
    first, last = np.floor(grid.low / spacing + 1e-6), np.ceil(grid.high / spacing - 1e-6)
    corners = np.array([first, (last[0], first[1]), last, (first[0], last[1])]) * spacing
    add_corners(
        page,
        tr("Corner points of the enclosing rectangle"),
        (tr("Grid"), tr("Sheet")),
        system.named(corners),
        on_sheet(system.to_sheet(corners)),
        is_geographic(given.systems.sheet.wkt),
        decimals=max(gap_decimals(given.fit, given.systems)[0], 2),  # as fine as the graduation that starts there
    )
    edges = [(first + np.outer(np.arange(last[axis] - first[axis] + 1), np.eye(2)[axis])) * spacing for axis in (0, 1)]
    add_graduation(page, spacing, *(on_sheet(system.to_sheet(edge)) for edge in edges))
    return page.html()
