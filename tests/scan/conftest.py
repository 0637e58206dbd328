import numpy as np
import pytest
from running import memory_layer, write_table

from planquadrat.formats.sheet.saved_fit import read_fit


@pytest.fixture
def place(run, tmp_path):
    """Places a drawn sheet. The outcome's "miss" is the largest at its check points, in pixels."""

    def placed(drawn, hints=(), knows_scale=True, **more):
        drawn.image.save(str(tmp_path / "sheet.bmp"))
        if drawn.points is None:
            rows = [(f"LineString({a.real} {a.imag}, {b.real} {b.imag})",) for a, b in drawn.segments.tolist()]
            survey = memory_layer("LineString", "", rows, "EPSG:25832")
        else:
            rows = [(f"P{k}", point.real, point.imag) for k, point in enumerate(drawn.points.tolist())]
            survey = write_table(tmp_path / "survey.csv", "id,east,north", rows)
        given = {"SHEET": tmp_path / "sheet.bmp", "SURVEY": survey}
        if knows_scale:
            given |= {"DPI": 254, "NOMINAL_SCALE": drawn.metres_per_pixel * 10_000}
        if len(hints):
            rows = [(z.real + 4, z.imag - 3, h.real, h.imag) for h, z in zip(hints, drawn.to_sheet(np.array(hints)))]
            given["HINT_POINTS"] = write_table(tmp_path / "hints.csv", "x,y,east,north", rows)
        outcome = run("placesheet", **{**given, **more})
        with open(outcome["TRANSFORMATION"], encoding="utf-8") as file:
            systems = read_fit(file.read(), "")
        checks = np.column_stack([drawn.checks.real, drawn.checks.imag])
        found = systems.transformation.forward(systems.survey.from_map(checks)) @ (1, 1j)
        outcome["miss"] = float(np.abs(found - drawn.to_sheet(drawn.checks)).max())
        return outcome

    return placed
