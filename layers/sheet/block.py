"""The layers of a block of sheets. They lie in the plane of the fit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from ...formats import wkb
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats, sum_by
from ...geodesy.sheet.block import BlockFit
from ...messages.language import tr
from ...reports.palette import BLUE, GREEN, GREY, INK, ORANGE, RED
from .. import styles
from ..output import POLYGON, OutputLayer, attribute, common, layer_of, point_layer, segment_layer, x_and_y
from .fit import gap_columns, gap_style

_TRIANGLE = 4  # vertices of the smallest closed ring


def block_points(fit: BlockFit, systems: Georeference) -> OutputLayer:
    block, frame = fit.block, systems.survey
    counts = block.sheet_counts(np.isin(block.sheet, list(fit.sheets)))
    rows = np.flatnonzero(np.isfinite(fit.ground[:, 0]) & (counts > 0))
    sigma = frame.in_field_order(np.sqrt(fit.covariance[rows][:, [0, 1], [0, 1]])) / frame.unit
    kind = np.where(block.is_control, "control", np.where(fit.is_tie, "tie", "single"))
    attributes = [
        common("id", [block.ids[k] for k in rows.tolist()]),
        *x_and_y(frame, fit.ground[rows]),
        attribute("sx", "σx", sigma[:, 0]),
        attribute("sy", "σy", sigma[:, 1]),
        attribute("s_ground", tr("Point error on the ground"), fit.point_errors[rows] / systems.home.unit),
        attribute("kind", tr("Kind"), kind[rows].tolist()),
        attribute("sheets", tr("Sheets"), counts[rows]),
        common("flagged", block.sheet_counts(fit.flagged)[rows] > 0),
    ]
    sound = '"kind" = \'{}\' AND "flagged" = 0'
    rules = [
        (tr("Control point"), sound.format("control"), styles.marker("triangle", GREEN, 3.2)),
        (tr("Tie point"), sound.format("tie"), styles.marker("circle", BLUE, 1.8)),
        (tr("On one sheet only"), sound.format("single"), styles.marker("circle", GREY, 1.6)),
        (tr("flagged"), styles.FLAGGED, styles.marker("diamond", RED, 3.2)),
    ]
    style = styles.by_rules(rules, styles.labels("id", only=sound.format("control")))
    return point_layer(tr("Points of the block"), frame, fit.ground[rows], attributes, style)


def block_gaps(fit: BlockFit, systems: Georeference, factor: float) -> OutputLayer:
    block = fit.block
    frame = systems.survey
    rows = np.flatnonzero(np.isfinite(fit.gaps[:, 0]))
    attributes = [
        common("sheet", [block.sheets[k] for k in block.sheet[rows].tolist()]),
        common("id", [block.ids[k] for k in block.point[rows].tolist()]),
        *gap_columns(fit.gaps[rows], fit.gaps_on_ground[rows], systems),
        common("redundancy", fit.redundancy[rows]),
        common("w", fit.w[rows]),
        common("flagged", fit.flagged[rows]),
        attribute("undecided", tr("Undecidable between its sheets"), fit.undecided[rows]),
        common("enabled", fit.used[rows]),
    ]
    start = fit.ground[block.point[rows]]
    title, style = gap_style(fit.options.gaps.are_closed, factor)
    return segment_layer(title, frame, (start, start + fit.gaps_in_survey[rows]), attributes, style)


def block_sheets(
    fit: BlockFit, systems: Georeference, shrinkage: Mapping[int, Floats], files: Mapping[int, str]
) -> OutputLayer:
    """A sheet that was not computed has a row without figures."""
    block = fit.block
    frame = systems.survey
    numbers = range(len(fit.block.sheets))

    def column(width: int, value: Callable[[int], object]) -> Floats:
        return np.array([value(k) if k in fit.sheets else [math.nan] * width for k in numbers], dtype=float).T

    figures = column(5, lambda k: fit.sheets[k].linear.figures)
    ratio = systems.unit_ratio
    scale_x, scale_y = systems.sheet.in_field_order(figures[1:3].T).T * ratio
    shrink_x, shrink_y = column(2, lambda k: shrinkage.get(k, [math.nan] * 2))
    gap, mirrored = column(2, lambda k: [fit.usual_gap(k), fit.sheets[k].linear.mirrored])
    counted = block.binding(block.enabled) & (fit.used | ~fit.flagged)
    is_control = block.is_control[block.point]

    def count(marks: np.ndarray) -> np.ndarray:
        return sum_by(block.sheet, marks, len(numbers)).astype(int)

    attributes = [
        common("sheet", block.sheets),
        attribute("computed", tr("Computed"), np.isfinite(gap)),
        attribute("control", tr("Control points"), count(counted & is_control)),
        attribute("ties", tr("Tie points"), count(counted & ~is_control)),
        attribute("scale", tr("Scale k"), figures[0] * ratio),
        attribute("scale_x", tr("Scale along {axis}", axis="x"), scale_x),
        attribute("scale_y", tr("Scale along {axis}", axis="y"), scale_y),
        attribute("rotation", tr("Rotation α [°]"), np.degrees(figures[3])),
        attribute("shear", tr("Shear [°]"), np.degrees(figures[4])),
        attribute("mirrored", tr("The sheet is mirrored"), mirrored == 1),
        attribute("shrink_x", tr("Shrinkage along {axis} [%]", axis="x"), shrink_x),
        attribute("shrink_y", tr("Shrinkage along {axis} [%]", axis="y"), shrink_y),
        attribute("v_ground", tr("Root mean square gap"), gap / systems.home.unit),
        common("flagged", count(fit.flagged) > 0),
        attribute("file", tr("Transformation"), [files.get(k) for k in numbers]),
    ]
    rules = [
        (tr("With control points"), '"control" > 0', styles.outline(GREEN, 0.4, 35)),
        (tr("Held by ties alone"), '"control" = 0', styles.outline(ORANGE, 0.4, 35)),
    ]
    style = styles.by_rules(rules, styles.labels("sheet", INK, "inside", 11))
    rings = (fit.sheets[k].outline if k in fit.sheets else np.zeros((0, 2)) for k in numbers)
    geometries = [wkb.polygons(frame.to_map(r)[None])[0] if len(r) >= _TRIANGLE else None for r in rings]
    return layer_of(tr("Sheets"), POLYGON, frame.wkt, geometries, attributes, style)
