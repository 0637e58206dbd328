"""Maps the distortion of a sheet, and the error to expect at each place."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle

from ..formats.sheet.block_folder import STITCH, precision_in, sheet_in
from ..formats.sheet.pixel_frame import PixelFrame
from ..formats.sheet.resolution import INCH
from ..formats.sheet.saved_fit import Georeference
from ..geodesy.arrays import Bools
from ..geodesy.choices import Gaps, Model
from ..geodesy.findings import Severity, error, note, warning
from ..geodesy.monitor import Silent, Stage
from ..geodesy.sheet import Fit, IdenticalPoints
from ..geodesy.sheet.distortion import (
    FEWEST_CALIBRATING,
    FEWEST_FOR_ERRORS,
    MOST_IN_SURFACE,
    Distortion,
    Errors,
    Observed,
    Trial,
)
from ..geodesy.sheet.fit import FitOptions, false_points, located
from ..layers.sheet.cells import Cells, area_on_ground, ground_scale
from ..layers.sheet.distortion import Display, distortion_cells, distortion_isolines
from ..messages.language import tr
from ..messages.phrases import phrase
from ..reports.sheet.distortion import DistortionMap, Isoline, distortion_report, distortion_verdict
from ..reports.sheet.themes import Theme, angle_theme, error_theme, scale_theme
from .run import Run
from .sheet_input import SheetInput, read_sheet_input

_MARGIN = 0.05  # of the points' extent, that is mapped around them where there is no scan
_LARGEST_PAPER, _LARGEST_SCALE = 3.0, 0.01  # metres, and 1:100
_FIELDS = ("error95", "scale", "rotation", "shear")  # in the order of SHOW


def compute(run: Run) -> dict[str, object]:
    given = read_sheet_input(run)
    systems = given.systems
    distortion, ids = _distortion(run, given)
    area = area_on_ground(distortion, _area(run, given, distortion))
    fine = Cells(distortion, systems, area, run.number("RADIUS") * systems.survey.unit)
    if fine.radius:
        run.report(note("distortion-averaged", radius=run.number("RADIUS")))
    size = run.positive("CELL_SIZE", systems.survey.unit)
    cells = replace(fine, chosen_size=size) if size else fine
    trial = _trial(run, given, distortion)
    if trial is None:
        for part in (fine, cells):
            part.values["error"][:] = part.values["error95"][:] = np.nan
    run.progress(0.6)
    middle = systems.transformation.linear.survey_centre[None]
    mean_scale = systems.transformation.linear.figures.scale / systems.sheet.unit / ground_scale(systems, middle)[0]
    at_full_size = _scale_at_full_size(run, given, mean_scale)
    themes = _themes(fine, mean_scale, at_full_size)
    isolines = [Isoline(theme, *line) for theme in themes for line in fine.isolines(theme.field, theme.levels, run)]
    rows = fine.clipped[0]
    found = DistortionMap(
        distortion=distortion,
        ids=ids,
        centres=fine.centres[rows],
        size=fine.size,
        values=fine.values_in_area,
        inside=fine.inside[rows],
        hull=fine.hull.edges,
        themes=themes,
        isolines=isolines,
        trial=trial,
    )
    run.conclude(verdict := distortion_verdict(run.findings, found, systems.home.unit_word))
    run.write_text("REPORT", lambda: distortion_report(verdict, found, systems, given.sources, run))
    shown = sorted(themes, key=lambda theme: theme.field != _FIELDS[run.choice("SHOW")])
    display = (
        Display(systems.survey, lambda ground: ground, shown)
        if run.choice("PLACE")
        else Display(systems.sheet, distortion.to_sheet, shown)
    )
    run.write_layers(
        0.8,
        CELLS=lambda: distortion_cells(cells, display, mean_scale, at_full_size),
        ISOLINES=lambda: distortion_isolines(isolines, display),
    )
    return {
        "ERROR95": float(np.median(found.between_the_points("error95"))) if trial else None,
        "COVERAGE": 100 * (1 - len(trial.beyond) / len(trial.judged)) if trial and len(trial.judged) else None,
    }


def _distortion(run: Run, given: SheetInput) -> tuple[Distortion, list[str]]:
    """With the ids of its points."""
    fit, transformation = given.fit, given.systems.transformation
    if fit is None:
        return _of_saved(run, given.systems)
    sound = _explained_by_distortion(run, fit)
    rows = np.flatnonzero(fit.used | sound)
    observed = Observed(fit.points.survey[rows], fit.points.sheet[rows], (fit.weight * fit.used)[rows])
    ids = [fit.points.ids[k] for k in rows.tolist()]
    return Distortion(transformation, observed), ids


def _of_saved(run: Run, systems: Georeference) -> tuple[Distortion, list[str]]:
    transformation = systems.transformation
    is_of_block = sheet_in(run.path("TRANSFORMATION")) is not None
    if in_block := precision_in(run.path("TRANSFORMATION")):
        run.report(note("error-includes-block"))
    elif is_of_block:
        run.report(warning("error-within-block"))
    rows = [k for k, name in enumerate(systems.ids) if not (is_of_block and name.startswith(STITCH))]
    ids = [systems.ids[k] for k in rows]
    survey = transformation.survey[rows]
    sheet = transformation.sheet[rows]
    distortion = Distortion(transformation, Observed(survey, sheet, np.ones(len(rows))), in_block)
    linear = transformation.linear
    options = FitOptions(Model.SIMILARITY if linear.model.declared.keeps_size else linear.model, Gaps.MULTIQUADRIC)
    false = false_points(IdenticalPoints(tuple(ids), survey, sheet), options, linear.mirrored, Silent(run))
    if false.any():
        run.report(located(error("points-against-neighbours"), np.flatnonzero(false), ids, survey))
    return distortion, ids


def _explained_by_distortion(run: Run, fit: Fit) -> Bools:
    """A linear fit flags the points of a distorted region. A map without them would hide its worst errors."""
    if not (fit.flagged.any() and fit.transformation.is_linear):
        return np.zeros(len(fit.used), dtype=bool)
    options = replace(fit.options, gaps=Gaps.MULTIQUADRIC, tolerance=None)
    sound = fit.flagged & ~false_points(fit.points, options, fit.linear.mirrored, Silent(run))
    if sound.any():
        run.report(located(warning("flags-are-distortion"), np.flatnonzero(sound), fit.points.ids, fit.points.survey))
    if np.array_equal(sound, fit.flagged):
        run.findings = [replace(f, severity=Severity.WARNING) if f.code == "false-points" else f for f in run.findings]
    return sound


def _area(run: Run, given: SheetInput, distortion: Distortion) -> QgsGeometry:
    """On the sheet."""
    if (frame := given.frame(run)) is not None:
        return frame
    if given.scan:
        return given.scan.outline()
    low, high = distortion.points.sheet.min(axis=0), distortion.points.sheet.max(axis=0)
    margin = _MARGIN * float((high - low).max())
    return QgsGeometry.fromRect(QgsRectangle(*(low - margin).tolist(), *(high + margin).tolist()))


def _trial(run: Run, given: SheetInput, distortion: Distortion) -> Trial | None:
    """In the survey's unit. None where no error can be given."""
    count = len(distortion.points.survey)
    if not given.systems.is_fitted:
        run.report(warning("distortion-of-georeference"))
        return None
    if not distortion.has_errors:
        run.report(warning("too-few-for-errors", needed=FEWEST_FOR_ERRORS))
        return None
    if not distortion.is_calibrated:
        run.report(warning("bounds-uncalibrated", count=count, needed=FEWEST_CALIBRATING))
    if count > MOST_IN_SURFACE:
        run.report(note("distortion-from-sample", some=MOST_IN_SURFACE, count=count))
    trial = distortion.trial(Stage(run, 0.1, 0.5))
    lengths = ground_scale(given.systems, distortion.points.survey)
    if judged := len(trial.judged):
        make = note if trial.is_passed else warning
        run.report(make("bounds-validated", within=judged - len(trial.beyond), count=judged))
    return Trial(trial.miss * lengths, Errors(*(column * lengths for column in trial.errors)))


def _scale_at_full_size(run: Run, given: SheetInput, mean_scale: float) -> float | None:
    """The sheet units that a survey unit would take at 1:1, if they are pixels of known size or lengths on paper."""
    scan, sheet, unit = given.scan, given.systems.sheet, given.systems.home.unit
    if sheet.wkt and not isinstance(sheet, PixelFrame):
        return None
    dpi = run.positive("DPI") or (scan and scan.trusted_dpi)
    is_paper = np.ptp(given.systems.transformation.sheet, axis=0).max() < _LARGEST_PAPER
    if not scan and is_paper and mean_scale * sheet.unit / unit < _LARGEST_SCALE:
        full_size = unit / sheet.unit
        basis = note("positions-on-paper")
    elif dpi and (not scan or not scan.georeferenced or isinstance(sheet, PixelFrame)):
        full_size = unit * dpi / INCH
        basis = note("positions-in-pixels", dpi=dpi)
    else:
        return None
    run.report(basis.followed_by(phrase("mean-scale", scale=full_size / mean_scale)))
    return full_size


def _themes(cells: Cells, mean_scale: float, at_full_size: float | None) -> list[Theme]:
    values = cells.values_in_area
    rotation = math.degrees(cells.systems.transformation.linear.figures.rotation)
    themes = [
        scale_theme(values["scale"], mean_scale, at_full_size),
        angle_theme("rotation", tr("Local rotation"), values["rotation"], rotation),
        angle_theme("shear", tr("Local shear"), values["shear"], 0.0),
    ]
    has_errors = np.isfinite(values["error95"]).all()
    return [error_theme(values["error95"], cells.systems.home.unit_word), *themes] if has_errors else themes
