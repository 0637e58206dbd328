"""Tie points, from the workbench to the block fit."""

import csv

import numpy as np
import pytest
from drawn_block import draw_block
from qgis.core import QgsRasterLayer, QgsVectorLayer
from running import position
from workbench_user import SHIFT, answer, choose, click, with_entry, with_file

TIES = {"T1": "4-0", "T2": "4-2", "T3": "4-4"}


@pytest.fixture
def block(project, tmp_path):
    drawn = draw_block(tmp_path, columns=2, rows=1, warp=0)
    project.addMapLayers([QgsRasterLayer(str(path), path.stem) for path in drawn.scans.iterdir()])
    project.addMapLayer(QgsVectorLayer(str(drawn.survey), "survey"))
    return drawn


def test_ties_picked_on_two_sheets_carry_the_one_without_control(user, block, run, out):
    rows = csv.DictReader(block.marks.read_text().splitlines())
    marks = {(row["sheet"], row["id"]): (float(row["x"]), float(row["y"])) for row in rows}

    def pick(sheet, point):
        user.scan.go_to(marks[sheet, point], 100)
        user.click(user.scan, marks[sheet, point], keys=SHIFT)

    choose(user.tools.scan, "A1")
    choose(user.tools.survey, "survey")
    for point in ("0-0", "0-4", "2-2"):
        click(user.tools.whole)
        user.click(user.survey, user.session.survey.by_id[point])
        pick("A1", point)
    for tie, point in TIES.items():
        answer(user.tools.tie, with_entry(f"New tie point {tie}"))
        pick("A1", point)
    assert [name for name, cells in user.rows.items() if cells[0] == "tie"] == list(TIES)
    answer(user.tools.save, with_file(out / "A1.png.points"))

    choose(user.tools.scan, "A2")
    assert user.rows == {}
    for tie, point in TIES.items():
        answer(user.tools.tie, with_entry(f"{tie} (A1)"))
        neighbour = user.bench.maps.neighbour
        assert neighbour.isVisible() and tuple(neighbour.center()) == pytest.approx(marks["A1", point], abs=0.5)
        pick("A2", point)
    assert user.survey.isVisible()
    answer(user.tools.save, with_file(out / "A2.png.points"))

    result = run("fitsheets", POINTS_FOLDER=out, FOLDER=out / "fits")
    assert result["DOF"] == 4 and max(row["v_ground"] for row in result.rows("RESIDUALS")) < 0.1
    assert {(row["sheet"], row["id"]) for row in result.rows("RESIDUALS")} >= {
        (s, t) for s in ("A1", "A2") for t in TIES
    }
    for tie, north in zip(TIES, (0, 150, 300)):
        truth = block.low + 400 + 1j * north
        assert complex(*position(result.by_id("POINTS")[tie])) == pytest.approx(truth, abs=0.2)
    from planquadrat.formats.sheet.saved_fit import read_fit

    fit = read_fit((out / "fits" / "A2.json").read_text(), "A2")
    far_corner = fit.transformation.inverse(np.array([marks["A2", "8-4"]]))[0]
    assert complex(*far_corner) == pytest.approx(block.high, abs=0.4)
