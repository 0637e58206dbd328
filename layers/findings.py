"""The findings of a run as a layer, so that each can be found on the map."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from qgis.core import QgsVectorLayer

from ..formats.frame import Frame
from ..geodesy.arrays import Floats
from ..geodesy.findings import Finding, by_importance
from ..messages.language import tr
from ..reports.palette import GREY, ORANGE, RED
from . import styles
from .output import OutputLayer, attribute, point_layer


def findings_layer(findings: Iterable[Finding], frame: Frame, ids: Sequence[str], ground: Floats) -> OutputLayer:
    """A finding lies at its own place, else at the first of its points that has a position in `ground`."""
    findings = by_importance(findings)
    placed = {name: k for k, (name, known) in enumerate(zip(ids, np.isfinite(ground[:, 0]).tolist())) if known}
    places = np.full((len(findings), 2), np.nan)
    for k, finding in enumerate(findings):
        points = [placed[name] for name in finding.points if name in placed]
        if finding.place or points:
            places[k] = finding.place or ground[points[0]]
    attributes = [
        attribute("code", tr("Code"), [finding.code for finding in findings]),
        attribute("severity", tr("Severity"), [finding.severity.word for finding in findings]),
        attribute("text", tr("Finding"), [finding.text for finding in findings]),
        attribute("points", tr("Points"), [", ".join(finding.points) or None for finding in findings]),
        attribute("file", tr("File"), [finding.file or None for finding in findings]),
        attribute("line", tr("Line"), [finding.line and int(finding.line) for finding in findings], int),
    ]
    return point_layer(tr("Findings"), frame, places, attributes, _style)


def _style(layer: QgsVectorLayer) -> None:
    rules = [
        (tr("note"), "\"severity\" = 'note'", styles.marker("circle", GREY, 2)),
        (tr("warning"), "\"severity\" = 'warning'", styles.marker("diamond", ORANGE, 4.2)),
        (tr("error"), "\"severity\" = 'error'", styles.marker("star", RED, 5.5)),
    ]
    styles.by_rules(rules)(layer)
    layer.setDisplayExpression('"text"')
