"""The layers of what was found on a scan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...formats import wkb
from ...formats.frame import Frame
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Complexes, xy_of
from ...geodesy.scan.marks import Marks, Shape
from ...geodesy.sheet import Fit
from ...messages.language import tr
from ...reports.palette import BLUE, GREEN, ORANGE
from .. import styles
from ..output import POLYGON, OutputLayer, attribute, common, layer_of, point_layer, x_and_y
from ..sheet.fit import identical_points

_CLEAR = 0.75  # score


def mark_ids(count: int) -> list[str]:
    return [f"m{number + 1}" for number in range(count)]


def found_marks(marks: Marks, sheet: Frame) -> OutputLayer:
    xy = xy_of(marks.place)
    attributes = [
        attribute("id", tr("Id on the sheet"), mark_ids(len(marks))),
        attribute("kind", tr("Kind"), [Shape(shape).word for shape in marks.shape.tolist()]),
        attribute("score", tr("Score"), marks.score.round(3)),
        attribute("radius", tr("Radius [pixels]"), marks.radius.round(2)),
        *x_and_y(sheet, xy),
    ]
    rules = [
        (tr("clear"), f'"score" >= {_CLEAR}', styles.marker("cross", GREEN, 3)),
        (tr("doubtful"), f'"score" < {_CLEAR}', styles.marker("cross", ORANGE, 2)),
    ]
    style = styles.by_rules(rules)
    return point_layer(tr("Marks"), sheet, xy, attributes, style)


def found_frame(ring: Complexes | None, sheet: Frame) -> OutputLayer:
    title = tr("Neat line")
    rings = np.zeros((0, 5, 2)) if ring is None else sheet.to_map(xy_of(ring))[None]
    style = styles.uniform(styles.outline(BLUE, 0.5), title)
    attributes = [attribute("name", tr("Name"), [title] * len(rings))]
    return layer_of(title, POLYGON, sheet.wkt, wkb.polygons(rings), attributes, style)


def pairs_on_sheet(fit: Fit, systems: Georeference, sheet_ids: Sequence[str]) -> OutputLayer:
    attributes = [
        common("id", fit.points.ids),
        *x_and_y(systems.sheet, fit.points.sheet),
        attribute("sheet_id", tr("Id on the sheet"), sheet_ids),
        common("v_ground", fit.on_ground(fit.gaps) / systems.home.unit),
    ]
    return identical_points(tr("Identical points on the sheet"), systems.sheet, fit.points.sheet, attributes)


def pairs_in_survey(fit: Fit, systems: Georeference) -> OutputLayer:
    attributes = [common("id", fit.points.ids), *x_and_y(systems.survey, fit.points.survey)]
    return identical_points(tr("Identical points in the survey"), systems.survey, fit.points.survey, attributes)
