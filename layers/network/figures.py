"""The layers of the error figure, the resection check and the chain."""

from __future__ import annotations

import numpy as np

from ...formats import wkb
from ...formats.frame import Frame, axis_matrix
from ...formats.network.survey import Survey
from ...geodesy.arrays import Floats, Ints, ellipse_rings, length
from ...geodesy.network import Adjustment, Network
from ...geodesy.network.classic.error_figure import ErrorFigure
from ...geodesy.network.classic.resection import ResectionCheck
from ...messages.language import tr
from ...reports.palette import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED
from .. import styles
from ..output import POLYGON, Attribute, OutputLayer, attribute, common, layer_of, point_layer, segment_layer, x_and_y
from .adjustment import ROLE_WORDS, ellipse_style, names, point_style, sight_columns

MOST_TRIANGLES = 20


def _ends(figure: ErrorFigure, through: Floats, headings: Floats) -> list[Floats]:
    """Of lines that are true to scale, and centred where each passes the crossing."""
    middle = figure.origin + through + headings * ((figure.crossing - through) * headings).sum(axis=1, keepdims=True)
    return [middle - figure.reach * headings, middle + figure.reach * headings]


def rays(survey: Survey, result: Adjustment, figure: ErrorFigure) -> OutputLayer:
    network, frame = result.network, survey.frame
    xi, eta = (figure.intercepts(axis) / frame.unit for axis in axis_matrix(frame.field_axes))
    attributes = [
        *sight_columns(network, network.observations.take(figure.rows)),
        attribute("label", tr("Ray"), figure.labels),
        attribute("xi", tr("Intercept on the x axis"), xi),
        attribute("eta", tr("Intercept on the y axis"), eta),
        attribute("weight", tr("Weight"), figure.weights),
        attribute("miss_mm", tr("Distance from the point [mm]"), figure.misses * 1000),
        common("flagged", result.residuals.flagged[figure.rows]),
    ]
    rules = [(tr("Ray"), '"flagged" = 0', styles.line(BLUE)), (tr("flagged"), styles.FLAGGED, styles.line(RED, 0.8))]
    style = styles.by_rules(rules, styles.labels("label", BLUE, "line"))
    ends = _ends(figure, figure.normals * figure.offsets[:, None], figure.headings)
    return segment_layer(tr("Rays"), frame, ends, attributes, style)


def resultants(survey: Survey, figure: ErrorFigure) -> OutputLayer:
    points = np.array([r.point for r in figure.resultants])
    headings = np.array([r.heading for r in figure.resultants])
    attributes = [
        attribute("name", tr("Resultant"), ["R1", "R2", "R3"]),
        attribute("check", tr("Check"), np.arange(3) == 2),
    ]
    rules = [
        (tr("Resultant"), '"check" = 0', styles.line(INK, 0.6)),
        (tr("Check"), '"check" = 1', styles.line(INK, 0.3, dashed=True)),
    ]
    style = styles.by_rules(rules, styles.labels("name", INK, "line"))
    return segment_layer(tr("Resultants"), survey.frame, _ends(figure, points, headings), attributes, style)


def crossing_points(survey: Survey, result: Adjustment, figure: ErrorFigure) -> OutputLayer:
    places = figure.origin + np.array([figure.crossing, (0, 0)])
    attributes = [
        common("id", [result.network.ids[figure.point], "N"]),
        common("role", ["new", "origin"]),
        *x_and_y(survey.frame, places),
    ]
    rules = [
        (tr("Crossing"), "\"role\" = 'new'", styles.marker("circle", GREEN, 3)),
        (tr("Approximate point"), "\"role\" = 'origin'", styles.marker("cross", INK, 3)),
    ]
    style = styles.by_rules(rules, styles.labels("id"))
    return point_layer(tr("Crossing"), survey.frame, places, attributes, style)


def standard_ellipse(survey: Survey, result: Adjustment, figure: ErrorFigure) -> OutputLayer:
    ring = survey.frame.to_map(ellipse_rings(result.xy[[figure.point]], result.covariance[[figure.point]], 1, 72))
    attributes = [common("id", [result.network.ids[figure.point]])]
    return layer_of(tr("Standard ellipse"), POLYGON, survey.frame.wkt, wkb.polygons(ring), attributes, ellipse_style())


def _triple_columns(survey: Survey, check: ResectionCheck, triples: Ints) -> list[Attribute]:
    columns = [attribute("rank", tr("Rank"), np.arange(1, len(triples) + 1))]
    for number, points in enumerate(check.rays.targets[triples].T, 1):
        columns.append(attribute(f"point{number}", f"{tr('Point')} {number}", names(survey.network, points)))
    return columns


def combinations(survey: Survey, check: ResectionCheck) -> OutputLayer:
    triples, frame = check.triples, survey.frame
    attributes = [
        *_triple_columns(survey, check, triples.rays),
        *x_and_y(frame, triples.xy),
        attribute("error_mm", tr("Point error [mm]"), triples.error * 1000),
        attribute("offset_mm", tr("Distance from the point [mm]"), length(triples.xy - check.xy) * 1000),
        attribute("danger", tr("Near the danger circle"), triples.near_circle),
        common("flagged", np.isin(triples.rays, check.culprits).any(axis=1)),
    ]
    rules = [
        (tr("Three-point solutions"), '"flagged" = 0 AND "danger" = 0', styles.marker("circle", BLUE)),
        (tr("Near the danger circle"), '"flagged" = 0 AND "danger" = 1', styles.marker("diamond", ORANGE)),
        (tr("With the suspect"), styles.FLAGGED, styles.marker("square", RED)),
    ]
    style = styles.by_rules(rules, styles.labels("rank"))
    return point_layer(tr("Three-point solutions"), frame, triples.xy, attributes, style)


def reciprocal_triangles(survey: Survey, check: ResectionCheck) -> OutputLayer:
    best = check.triples.rays[:MOST_TRIANGLES]
    attributes = [
        *_triple_columns(survey, check, best),
        attribute("error_mm", tr("Point error [mm]"), check.triples.error[: len(best)] * 1000),
    ]
    rules = [
        (tr("The best three"), '"rank" <= 3', styles.outline(PURPLE, 0.6)),
        (tr("Others"), '"rank" > 3', styles.outline(GREY, 0.1)),
    ]
    style = styles.by_rules(rules)
    rings = survey.frame.to_map(check.corners[best[:, [0, 1, 2, 0]]])
    return layer_of(tr("Reciprocal triangles"), POLYGON, survey.frame.wkt, wkb.polygons(rings), attributes, style)


def suspects(survey: Survey, check: ResectionCheck) -> OutputLayer:
    x, y = survey.frame.to_fields(check.stations_without).T
    attributes = [
        common("id", names(survey.network, check.rays.targets)),
        attribute("across_mm", tr("Off its ray, to the right [mm]"), check.across_without * 1000),
        common("w", check.w),
        attribute("mdb_mm", tr("Smallest detectable blunder"), check.detectable * 1000),
        attribute("parallel", tr("Angle to Smetana's sides [°]"), np.degrees(check.parallel_misfit)),
        attribute("station_x", tr("Station without it: x"), x),
        attribute("station_y", tr("Station without it: y"), y),
        common("flagged", np.isin(np.arange(len(x)), check.suspects)),
        attribute("along_mm", tr("Beyond its distance [mm]"), check.along_without * 1000),
    ]
    rules = [
        (tr("fixed"), '"flagged" = 0', styles.marker("triangle", INK, 3.6)),
        (tr("flagged"), styles.FLAGGED, styles.marker("triangle", RED, 5)),
    ]
    style = styles.by_rules(rules, styles.labels("id"))
    return point_layer(tr("Control points tested"), survey.frame, check.rays.xy, attributes, style)


def chain_points(network: Network) -> OutputLayer:
    attributes = [
        common("id", network.ids),
        common("role", [ROLE_WORDS[role] for role in network.role.tolist()]),
        common("east", network.xy[:, 0]),
        common("north", network.xy[:, 1]),
    ]
    return point_layer(tr("Chain points"), Frame(), network.xy, attributes, point_style())


def chain_sides(network: Network) -> OutputLayer:
    obs = network.observations
    attributes = [
        *sight_columns(network, obs),
        attribute("value", tr("Value"), obs.value),
        attribute("sigma", tr("Stated sigma"), obs.sigma * 1000),
    ]
    sides = network.xy[obs.station], network.xy[obs.target]
    return segment_layer(tr("Chain sides"), Frame(), sides, attributes, styles.uniform(styles.line(BLUE)))
