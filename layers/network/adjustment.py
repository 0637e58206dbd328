"""The layers of an adjusted or planned network."""

from __future__ import annotations

import json

import numpy as np
from qgis.core import QgsExpression, QgsWkbTypes

from ...formats import wkb
from ...formats.network.survey import Survey, point_codes
from ...geodesy.arrays import Floats, Ints, ellipse_axes, ellipse_rings, length
from ...geodesy.findings import Severity
from ...geodesy.network import Adjustment, Network, Role
from ...geodesy.network.model import Observations
from ...geodesy.network.relative import RelativePrecision
from ...geodesy.network.result import shown_roles
from ...messages.language import tr
from ...reports.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED
from .. import styles
from ..output import (
    NO_GEOMETRY,
    POLYGON,
    Attribute,
    OutputLayer,
    Style,
    attribute,
    common,
    layer_of,
    point_layer,
    segment_layer,
    with_input_columns,
    x_and_y,
)

_RINGS_AT_ONCE = 5000
ROLE_WORDS = [role.name.lower() for role in Role]
_WARNING, _ERROR = "\"severity\" = 'warning'", "\"severity\" = 'error'"
_BASELINE_RESIDUALS = ("v_east_mm", "v_north_mm", "v_up_mm")


def names(network: Network, points: Ints) -> list[str | None]:
    ids = [*network.ids, None]
    return list(map(ids.__getitem__, points.tolist()))


def sight_columns(network: Network, obs: Observations) -> list[Attribute]:
    return [
        common("station", names(network, obs.station)),
        common("target", names(network, obs.target)),
        attribute("type", tr("Type"), obs.words),
    ]


def ellipse_style() -> Style:
    return styles.uniform(styles.outline(GREEN, 0.4, 40))


def _severity_column(severity: Ints) -> Attribute:
    words = [None, Severity.WARNING.word, Severity.ERROR.word]
    return attribute("severity", tr("Severity"), list(map(words.__getitem__, severity.tolist())))


def point_style(are_adjusted: bool = False, have_heights: bool = False) -> Style:
    rules = [
        (tr("fixed"), "\"role\" = 'fixed'", styles.marker("triangle", INK, 3.6)),
        (tr("weighted"), "\"role\" = 'weighted'", styles.marker("triangle", GREEN, 3.6)),
        (tr("new"), "\"role\" = 'new'", styles.marker("circle", BLUE)),
        (tr("datum"), "\"role\" = 'datum'", styles.marker("square", BLUE)),
        (tr("undetermined"), "\"role\" = 'undetermined'", styles.marker("cross2", INK, 3)),
    ]
    if have_heights:
        benchmark = "\"role_z\" = 'fixed' AND \"role\" <> 'fixed'"
        rules.append((tr("fixed height"), benchmark, styles.marker("diamond", INK, 3.2)))
    if are_adjusted:
        rules = [
            (tr("warning"), _WARNING, styles.marker("circle", ORANGE, 5.5)),
            (tr("error"), _ERROR, styles.marker("circle", RED, 6.5)),
            *rules,
            (tr("unchecked"), '"unchecked" = 1', styles.marker("circle", "white", 1.3)),
        ]
    return styles.by_rules(rules, styles.labels("id"))


def adjusted_points(survey: Survey, result: Adjustment, severity: Ints) -> OutputLayer:
    network, frame = result.network, survey.frame
    shift = frame.to_fields(result.xy - network.xy)
    shift[~result.determined & (result.role != Role.FIXED)] = np.nan
    sigma = frame.in_field_order(np.sqrt(np.maximum(result.covariance[:, [0, 1], [0, 1]], 0))) * 1000
    # The list's own column of codes is filled up, and keeps its spelling.
    code = next((c.header for c in survey.point_attributes if c.header.casefold() == "code"), "code")
    own = [
        common("id", network.ids),
        common("role", [ROLE_WORDS[role] for role in shown_roles(result).tolist()]),
        *x_and_y(frame, result.xy),
        attribute("dx", tr("Shift in x"), shift[:, 0]),
        attribute("dy", tr("Shift in y"), shift[:, 1]),
        attribute("sx_mm", "σx [mm]", sigma[:, 0]),
        attribute("sy_mm", "σy [mm]", sigma[:, 1]),
        *_ellipse_columns(survey, result.covariance),
        common("flagged", result.flagged_points),
        *_height_columns(survey, result),
        attribute("r95_mm", tr("95% radius [mm]"), result.r95 * 1000),
        attribute("z95_mm", tr("95% bound of the height [mm]"), result.z95 * 1000),
        attribute("unchecked", tr("Unchecked"), result.unchecked),
        _severity_column(severity),
        attribute(code, tr("Code"), point_codes(survey, network)),
    ]
    carried = [column for column in survey.point_attributes if column.header != code]
    attributes = with_input_columns(own, carried, ("sx_mm", "sy_mm", "a_mm", "b_mm", "theta"))
    title = tr("Planned points") if result.planned else tr("Adjusted points")
    if network.is_spatial and np.isfinite(result.z).any():
        in_space = wkb.points_z(frame.to_map(result.xy), result.z / frame.unit)
        style = point_style(are_adjusted=True, have_heights=True)
        return layer_of(title, QgsWkbTypes.Type.PointZ, frame.wkt, in_space, attributes, style)
    return point_layer(title, frame, result.xy, attributes, point_style(are_adjusted=True))


def _ellipse_columns(survey: Survey, covariance: Floats) -> list[Attribute]:
    major, minor, theta = ellipse_axes(covariance)
    return [
        attribute("a_mm", tr("Major half axis [mm]"), major * 1000),
        attribute("b_mm", tr("Minor half axis [mm]"), minor * 1000),
        attribute("theta", tr("Bearing of the major axis"), survey.bearings(theta)),
    ]


def _height_columns(survey: Survey, result: Adjustment) -> list[Attribute]:
    unit, given = survey.frame.unit, result.network.given_heights
    takes_part = np.isfinite(result.z) | np.isfinite(given) | (result.role_z == Role.UNDETERMINED)
    roles = [ROLE_WORDS[role] if has else None for role, has in zip(result.role_z.tolist(), takes_part.tolist())]
    columns = [
        common("z", result.z / unit),
        attribute("dz", tr("Shift in z"), (result.z - given) / unit),
        attribute("sz_mm", "σz [mm]", result.sigma_z * 1000),
        attribute("role_z", tr("Role of the height"), roles),
    ]
    if result.network.is_spatial:
        return columns
    # In the plane, the input's own columns of these names stay as they are, and so do heights that it does not compute.
    headers = {column.header.casefold() for column in survey.point_attributes}
    if {"dz", "sz_mm"} <= headers:
        headers = {"z"} & headers if (np.isfinite(given) & np.isnan(result.z)).any() else set()
    return [column for column in columns if column.field.name() not in headers]


def _observation_columns(survey: Survey, network: Network) -> list[Attribute]:
    """What was read, in the spelling that reads back without any option."""
    obs = network.observations.take(survey.measured)
    notation = survey.notation
    scale_names = [*network.scale_names, None]
    scales = [scale_names[k] for k in np.where(obs.scalable, obs.group, -1).tolist()]
    optional: list[tuple[object, str, str, list[str | None] | Floats]] = [
        (obs.has_backsight.any(), "backsight", tr("Backsight"), names(network, obs.backsight)),
        (any(notation.set_name), "set", tr("Set"), [name or None for name in notation.set_name]),
        (obs.scaled.any(), "scale", tr("Scale group"), scales),
        (np.isfinite(obs.sigma).any(), "sigma", tr("Stated sigma"), obs.sigma / notation.small),
    ]
    return [
        *sight_columns(network, obs),
        attribute("value", tr("Value"), notation.cells),
        attribute("value_unit", tr("Unit of the value"), notation.unit_words),
        *(attribute(name, alias, cells) for present, name, alias, cells in optional if present),
    ]


def residual_lines(survey: Survey, result: Adjustment, severity: Ints) -> OutputLayer:
    rows, notation, figures = survey.measured, survey.notation, result.residuals
    obs, small = result.network.observations, notation.small
    sense = survey.senses[rows]
    residual = figures.residual[rows] * sense
    own = [
        *_observation_columns(survey, result.network),
        attribute("adjusted", tr("Adjusted value"), notation.as_written(notation.written + residual)),
        attribute("residual", tr("Residual"), residual / small),
        attribute("unit", tr("Unit of the residual"), notation.small_words),
        attribute("lateral_mm", tr("Residual across the ray [mm]"), figures.lateral[rows] * sense * 1000),
        common("redundancy", figures.redundancy[rows]),
        common("w", figures.w[rows] * sense),
        attribute("mdb", tr("Smallest detectable blunder"), figures.mdb[rows] / small),
        attribute("effect_mm", tr("Its effect on a point [mm]"), figures.effect[rows] * 1000),
        common("flagged", figures.flagged[rows]),
        common("enabled", figures.enabled[rows]),
    ]
    book = survey.network.book
    face = book.face[obs.sight[rows]] if book else np.zeros(len(small), dtype=np.int64)
    own += [
        common("setup", [name or None for name in notation.setup_name or [""] * len(face)]),
        common("face", [number or None for number in face.tolist()], int),
        _severity_column(severity[rows]),
    ]
    attributes = with_input_columns(own, survey.observation_attributes, ("adjusted", "residual", "lateral_mm", "mdb"))
    ends = result.xy[obs.station[rows]], result.xy[obs.target[rows]]
    label = _wrong_kinds(result.network, obs.take(np.flatnonzero(severity[rows] == Severity.ERROR)))
    title = tr("Planned observations") if result.planned else tr("Residuals")
    return segment_layer(title, survey.frame, ends, attributes, _observation_style(label))


def _wrong_kinds(network: Network, wrong: Observations) -> str:
    """An expression for all that is wrong between the two ends of a line, such as "direction, slope"."""
    kinds: dict[str, set[str]] = {}
    for station, target, word in zip(names(network, wrong.station), names(network, wrong.target), wrong.words):
        for line in (f"{station}→{target}", f"{target}→{station}"):
            kinds.setdefault(line, set()).add(word)
    labels = json.dumps({line: ", ".join(sorted(words)) for line, words in kinds.items()}, ensure_ascii=False)
    return f"""map_get(from_json({QgsExpression.quotedString(labels)}), "station" || '→' || "target")"""


def baseline_lines(survey: Survey, result: Adjustment, severity: Ints) -> OutputLayer:
    """A baseline counts as disabled if one of its parts was."""
    vector = np.zeros((0, 3))
    rows = np.zeros((0, 3), dtype=np.int64)
    figures = result.residuals
    if survey.vectors:
        vector = survey.vectors.baselines.vector
        rows = survey.vectors.baselines.rows_from(survey.measured.stop)
    residuals = np.full(vector.shape, np.nan)
    residuals[:, : rows.shape[1]] = figures.residual[rows]
    network, (station, target) = result.network, result.network.observations.ends[rows[:, 0], :2].T
    wanted = network.observations.enabled[rows]
    aliases = tr("Residual east [mm]"), tr("Residual north [mm]"), tr("Residual in height [mm]")
    own = [
        common("station", names(network, station)),
        common("target", names(network, target)),
        *(common(name, part) for name, part in zip(("dx", "dy", "dz"), vector.T)),
        *(attribute(*field) for field in zip(_BASELINE_RESIDUALS, aliases, residuals.T * 1000)),
        common("redundancy", np.fmin.reduce(figures.redundancy[rows], axis=1)),
        common("w", np.fmax.reduce(np.abs(figures.w[rows]), axis=1)),
        common("flagged", figures.flagged[rows].any(axis=1)),
        common("enabled", (figures.enabled[rows] == wanted).all(axis=1) & wanted.any(axis=1)),
        _severity_column(severity[rows].max(axis=1)),
    ]
    attributes = with_input_columns(own, survey.vectors.attributes if survey.vectors else (), _BASELINE_RESIDUALS)
    ends = result.xy[station], result.xy[target]
    return segment_layer(tr("Baselines"), survey.frame, ends, attributes, _observation_style("target"))


def _observation_style(label: str) -> Style:
    sound = '"severity" IS NULL AND "enabled" = 1 AND coalesce("redundancy", 0)'
    rules = [
        (tr("barely checked"), f"{sound} < 0.1", styles.line(GREY, 0.15)),
        (tr("checked"), f"{sound} >= 0.1", styles.line(BLUE, 0.2)),
        (tr("disabled"), '"severity" IS NULL AND "enabled" = 0', styles.line(GREY, 0.3, dashed=True)),
        (tr("warning"), _WARNING, styles.line(ORANGE, 0.5)),
        (tr("error"), _ERROR, styles.line(RED, 0.8)),
    ]
    return styles.by_rules(rules, styles.labels_at_middle(styles.labels(label, RED, "line", only=_ERROR)))


def shift_vectors(survey: Survey, result: Adjustment, factor: float) -> OutputLayer:
    network, frame = result.network, survey.frame
    points = np.flatnonzero(result.determined & network.positioned)
    given, adjusted = network.xy[points], result.xy[points]
    dx, dy = frame.to_fields(adjusted - given).T
    attributes = [
        common("id", names(network, points)),
        attribute("dx", tr("Shift in x"), dx),
        attribute("dy", tr("Shift in y"), dy),
        attribute("shift_mm", tr("Shift [mm]"), length(adjusted - given) * 1000),
    ]
    title = tr("Shifts × {factor:g}", factor=factor)
    return segment_layer(title, frame, (given, adjusted), attributes, styles.uniform(styles.arrow(PURPLE, factor)))


def confidence_ellipses(survey: Survey, result: Adjustment, factor: float) -> OutputLayer:
    points = np.flatnonzero(result.determined)
    confidence = result.confidence_factor
    attributes = [
        common("id", names(result.network, points)),
        *_ellipse_columns(survey, result.covariance[points]),
        attribute("factor95", tr("Factor for 95%"), np.full(len(points), confidence)),
        attribute("enlarge", tr("Enlargement"), np.full(len(points), float(factor))),
    ]
    batches = np.array_split(points, 1 + len(points) // _RINGS_AT_ONCE)
    rings = (ellipse_rings(result.xy[some], result.covariance[some], confidence * factor) for some in batches)
    title = tr("95% ellipses × {factor:g}", factor=factor)
    shapes = (ring for batch in rings for ring in wkb.polygons(survey.frame.to_map(batch)))
    return layer_of(title, POLYGON, survey.frame.wkt, shapes, attributes, ellipse_style())


def scale_factors(result: Adjustment) -> OutputLayer:
    attributes = [
        attribute("scale", tr("Scale group"), result.network.scale_names),
        common("ppm", result.scale_ppm),
        attribute("sigma_ppm", "σ [ppm]", result.scale_sigma_ppm),
    ]
    return layer_of(tr("Scale factors"), NO_GEOMETRY, "", None, attributes)


def relative_lines(survey: Survey, result: Adjustment, relative: RelativePrecision) -> OutputLayer:
    ends = [names(result.network, column) for column in relative.pairs.T]
    attributes = [
        attribute("from", tr("From"), ends[0]),
        attribute("to", tr("To"), ends[1]),
        attribute("ref_from", tr("Reference from"), ends[2]),
        attribute("ref_to", tr("Reference to"), ends[3]),
        attribute("along_mm", tr("Error along [mm]"), relative.along * 1000),
        attribute("across_mm", tr("Error across [mm]"), relative.across * 1000),
        attribute("s_bearing", tr("Error of the bearing"), relative.bearing / survey.angle_unit.small),
        attribute("unit", tr("Unit"), [survey.angle_unit.small_word] * len(relative.pairs)),
    ]
    sides = result.xy[relative.pairs[:, 0]], result.xy[relative.pairs[:, 1]]
    style = styles.uniform(styles.line(PURPLE, 0.5, dashed=True))
    return segment_layer(tr("Relative precision"), survey.frame, sides, attributes, style)
