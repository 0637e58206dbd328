"""Tie points, from the workbench to the block fit."""

import csv

import numpy as np
import pytest
from drawn_block import draw_block
from osgeo import gdal
from qgis.core import QgsRasterLayer, QgsVectorLayer
from running import memory_layer, position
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


@pytest.mark.parametrize(
    ("crs", "shape"),
    [
        ("EPSG:25832", (5e5, 0.5, 0, 53e5, 0, -0.52)),
        ("EPSG:4326", (9, 1e-5, 0, 48, 0, -7e-6)),
        ("", (0, 0.9, 0, 0, 0, -0.8)),
    ],
)
def test_a_rough_georeference_of_the_scans_bends_no_fit(user, project, run, tmp_path, out, crs, shape):
    from planquadrat.formats.sheet.picks import Pair

    drawn = draw_block(tmp_path, columns=2, rows=1, warp=0)
    marks = list(csv.reader(drawn.marks.read_text().splitlines()))[1:]
    survey = {name: (float(x), float(y)) for name, x, y in list(csv.reader(drawn.survey.read_text().splitlines()))[1:]}
    for sheet, control in (("A1", survey), ("A2", {})):
        dataset = gdal.Translate(str(out / f"{sheet}.tif"), str(drawn.scans / f"{sheet}.png"), outputSRS=crs or None)
        dataset.SetGeoTransform(shape)
        del dataset
        user.session.open(project.addMapLayer(QgsRasterLayer(str(out / f"{sheet}.tif"), sheet)))
        pairs = [Pair(name, control.get(name), (float(x), float(y))) for on, name, x, y in marks if on == sheet]
        user.session.change(user.session.picks.with_pairs(pairs))
        answer(user.tools.save, with_file(out / f"{sheet}.tif.points"))
        answer(user.tools.load, with_file(out / f"{sheet}.tif.points"), with_entry("Replace"))
        assert {p.name: p.sheet for p in user.session.picks.pairs} == {
            p.name: pytest.approx(p.sheet, abs=1e-5) for p in pairs
        }
    for scan in (None, out / "A1.tif"):
        alone = run("fitsurvey", GCP_FILE=out / "A1.tif.points", SHEET=scan)
        assert alone["SIGMA0"] < 1e-4 and (scan or not alone.warnings)
    block = run("fitsheets", POINTS_FOLDER=out, FOLDER=out / "fits")
    assert complex(*position(block.by_id("POINTS")["8-4"])) == pytest.approx(drawn.high, abs=1e-3, rel=0)
    mosaic = run("georeferenceblock", FOLDER=out / "fits", SCANS=out)
    box = mosaic.rows("INDEX")[-1]["shape"].boundingBox()
    assert complex(box.xMaximum(), box.yMaximum()) == pytest.approx(drawn.high, abs=1, rel=0) and not mosaic.warnings
    corner = next(pair.sheet for pair in pairs if pair.name == "8-4")
    x, y = gdal.ApplyGeoTransform(shape, corner[0], -corner[1])
    drawing = memory_layer("Point", "id:string", [("8-4", f"POINT({x!r} {y!r})")], crs)
    (back,) = run("transformlayer", INPUT=drawing, INVERSE=True, TRANSFORMATION=out / "fits" / "A2.json").rows("OUTPUT")
    assert complex(*position(back)) == pytest.approx(drawn.high, abs=1e-3, rel=0)
