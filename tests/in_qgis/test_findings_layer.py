"""The findings as a layer."""

from dataclasses import replace

import numpy as np
from qgis.core import QgsVectorLayer
from running import position, rows_of

from planquadrat.formats.frame import Frame
from planquadrat.geodesy.findings import error, note, warning
from planquadrat.layers.findings import findings_layer


def test_findings_are_ordered_placed_and_styled(qgis):
    figures = {"table": "day.csv", "row": 3, "cause": "Why."}
    findings = [
        note("faulty-row", **figures),
        warning("faulty-row", ["lost", "B"], **figures).at("day.csv", np.int64(3)),
        replace(error("faulty-row", ["B"], **figures), place=(10.0, 20.0)),
    ]
    ground = np.array([[np.nan, np.nan], [1.0, 2.0]])
    output = findings_layer(findings, Frame(unit=0.5), ["lost", "B"], ground)
    layer = QgsVectorLayer("Point", "", "memory")
    layer.dataProvider().addAttributes(output.fields)
    layer.updateFields()
    assert all(layer.dataProvider().addFeature(feature) for feature in output.features())
    first, second, third = rows_of(layer)
    assert (first["severity"], position(first)) == ("error", (20, 40))
    assert (second["points"], second["file"], second["line"], position(second)) == ("lost, B", "day.csv", 3, (2, 4))
    assert (third["text"], third["line"], third["shape"].isNull()) == (findings[0].text, None, True)
    output.style(layer)
    assert [rule.label() for rule in layer.renderer().rootRule().children()] == ["note", "warning", "error"]
