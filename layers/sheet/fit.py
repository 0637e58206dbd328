"""The layers of a fit and of a match."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...formats.frame import Frame
from ...formats.sheet.saved_fit import Georeference
from ...formats.tables.positions import PlacedTable, other_columns
from ...formats.tables.table import Column
from ...geodesy.arrays import Floats, length
from ...geodesy.findings import Finding
from ...geodesy.sheet import Fit, Match
from ...messages.language import tr
from ...reports.palette import BLUE, GREEN, GREY, RED
from ...workflows.sheet.projections import metric_at
from .. import styles
from ..findings import findings_layer
from ..output import (
    Attribute,
    OutputLayer,
    Style,
    attribute,
    common,
    point_layer,
    segment_layer,
    with_input_columns,
    x_and_y,
)


def fitted_points(
    fit: Fit, systems: Georeference, ids: Sequence[str], ground: Floats, columns: Sequence[Column]
) -> OutputLayer:
    sheet = systems.sheet
    real = np.isfinite(ground[:, 0])
    fitted = np.full_like(ground, np.nan)
    fitted[real] = fit.transformation.carry(ground[real])
    covariance = fit.point_covariance(ground)
    sigma = sheet.in_field_order(np.sqrt(covariance[:, [0, 1], [0, 1]])) / sheet.unit
    back = np.linalg.inv(fit.linear.matrix)
    if fit.points.survey_metric is not None:
        back = metric_at(systems.survey, ground) @ back
    on_ground = np.sqrt((back @ covariance @ back.swapaxes(-1, -2)).trace(axis1=1, axis2=2)) / systems.home.unit
    identical, flagged = ({name for name, on in zip(fit.points.ids, mask) if on} for mask in (fit.used, fit.flagged))
    own = [
        common("id", ids),
        *x_and_y(sheet, fitted),
        attribute("sx", tr("σx on the sheet"), sigma[:, 0]),
        attribute("sy", tr("σy on the sheet"), sigma[:, 1]),
        attribute("s_ground", tr("Point error on the ground"), on_ground),
        attribute("identical", tr("Identical point"), np.array([name in identical for name in ids], dtype=bool)),
        common("flagged", np.array([name in flagged for name in ids], dtype=bool)),
    ]
    rules = [
        (tr("Identical point"), '"identical" = 1 AND "flagged" = 0', styles.marker("square", GREEN, 2.2)),
        (tr("Survey point"), '"identical" = 0 AND "flagged" = 0', styles.marker("circle", BLUE, 2.2)),
        (tr("flagged"), styles.FLAGGED, styles.marker("diamond", RED, 3.2)),
    ]
    style = styles.by_rules(rules, styles.labels("id"))
    attributes = with_input_columns(own, columns, ("sx", "sy", "s_ground", "identical"))
    return point_layer(tr("Fitted points"), sheet, fitted, attributes, style)


def gap_vectors(fit: Fit, systems: Georeference, factor: float) -> OutputLayer:
    sheet, points = systems.sheet, fit.points
    left_out = fit.on_ground(fit.left_out) / systems.home.unit
    attributes = [
        common("id", points.ids),
        *gap_columns(fit.gaps, fit.on_ground(fit.gaps), systems),
        attribute("loo_ground", tr("Leave-one-out error on the ground"), left_out),
        common("redundancy", fit.redundancy),
        common("w", fit.w),
        common("flagged", fit.flagged),
        common("enabled", fit.used),
    ]
    title, style = gap_style(fit.options.gaps.are_closed, factor)
    return segment_layer(title, sheet, (points.sheet - fit.gaps, points.sheet), attributes, style)


def gap_columns(gaps: Floats, on_ground: Floats, systems: Georeference) -> list[Attribute]:
    vx, vy = systems.sheet.to_fields(gaps).T
    return [
        attribute("vx", tr("Gap in x"), vx),
        attribute("vy", tr("Gap in y"), vy),
        attribute("v", tr("Gap"), length(gaps) / systems.sheet.unit),
        common("v_ground", on_ground / systems.home.unit),
    ]


def gap_style(closed: bool, factor: float) -> tuple[str, Style]:
    """The title and style of a layer of gaps."""
    title = tr("Gaps before closing × {factor:g}", factor=factor) if closed else tr("Gaps × {factor:g}", factor=factor)
    rules = [
        (title, '"flagged" = 0 AND "enabled" = 1', styles.arrow(BLUE, factor)),
        (tr("disabled"), '"flagged" = 0 AND "enabled" = 0', styles.arrow(GREY, factor)),
        (tr("flagged"), styles.FLAGGED, styles.arrow(RED, factor, 0.8)),
    ]
    style = styles.by_rules(rules, styles.labels_at_start(styles.labels("id", RED, size=9, only=styles.FLAGGED)))
    return title, style


def findings_on_sheet(findings: Sequence[Finding], fit: Fit, systems: Georeference) -> OutputLayer:
    """Beside the other layers of a fit, where their points were marked."""
    unplaced = [replace(finding, place=None) for finding in findings]
    return findings_layer(unplaced, systems.sheet, fit.points.ids, fit.points.sheet)


def matched_marks(match: Match, fit: Fit, survey: PlacedTable, sheet: PlacedTable) -> OutputLayer:
    """`match` counts the rows of the two tables."""
    marks = sheet.table.take(match.sheet.tolist())
    own = [
        common("id", fit.points.ids),
        attribute("sheet_id", tr("Id on the sheet"), [sheet.ids[k] for k in match.sheet.tolist()]),
        *x_and_y(sheet.frame, fit.points.sheet),
        common("v_ground", fit.on_ground(fit.gaps) / survey.frame.unit),
    ]
    attributes = with_input_columns(own, other_columns(marks, marks.find("id")), ("sheet_id", "v_ground"))
    return identical_points(tr("Matched marks"), sheet.frame, fit.points.sheet, attributes)


def identical_points(title: str, frame: Frame, ground: Floats, attributes: list[Attribute]) -> OutputLayer:
    style = styles.uniform(styles.marker("square", GREEN), title, styles.labels("id"))
    return point_layer(title, frame, ground, attributes, style)
