"""`fitsurvey` and `matchpoints` through Processing: systems, files and messages."""

import json
import re

import numpy as np
import pyproj
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException
from running import EXAMPLES, memory_layer, position, write_table
from sheets import pairs, point_files, to_ground, to_sheet

UTM = "EPSG:25833"


def layer(xy, crs):
    return memory_layer(
        "Point", "id:string", [(f"P{k}", f"Point({x} {y})") for k, (x, y) in enumerate(xy.tolist())], crs
    )


def converted(xy, crs):
    return np.column_stack(pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform(*xy.T))


@pytest.mark.parametrize("survey_crs", [UTM, "EPSG:4258", "EPSG:5513"])
@pytest.mark.parametrize("sheet_crs", ["EPSG:25832", "EPSG:4258", "EPSG:5513"])
def test_layers_in_different_systems(run, survey_crs, sheet_crs):
    ground = pairs()[0] + (0, 2e5)
    outcome = run(
        "fitsurvey",
        SURVEY=layer(converted(ground, survey_crs), survey_crs),
        SHEET_POINTS=layer(converted(ground, sheet_crs), sheet_crs),
    )
    target = outcome["FITTED"].crs().authid()
    assert target == (UTM if sheet_crs == "EPSG:4258" else sheet_crs)
    assert position(outcome.by_id("FITTED")["P3"]) == pytest.approx(converted(ground, target)[3], abs=0.01, rel=0)
    assert not outcome["MIRRORED"]


@pytest.mark.parametrize(("crs", "axes"), [("EPSG:2263", 0), ("EPSG:5513", 1), ("", 2)])
def test_the_proj_string_does_what_the_fit_does(run, crs, axes):
    survey, sheet = pairs(noise=0.3)
    outcome = run("fitsurvey", SURVEY=layer(survey, crs), SHEET_POINTS=layer(sheet, ""), AXES=axes, MODEL=4)
    with open(outcome["TRANSFORMATION"]) as file:
        pipeline = pyproj.Transformer.from_pipeline(json.load(file)["proj"])
    assert pipeline.transform(*survey[5]) == pytest.approx(position(outcome.by_id("FITTED")["P5"]), abs=1e-6)
    gap = outcome.by_id("RESIDUALS")["P5"]
    assert outcome["SCALE"] == pytest.approx(0.5, rel=0.01)
    assert (gap["shape"].length(), gap["v_ground"]) == pytest.approx((gap["v"], 2 * gap["v"]), rel=0.01)


def test_marks_drawn_on_a_scan_in_a_scratch_layer_have_no_crs(run):
    survey, sheet = pairs()
    outcome = run("fitsurvey", SURVEY=layer(survey, UTM), SHEET_POINTS=layer(sheet, "EPSG:4326"))
    assert not outcome["FITTED"].crs().isValid()
    assert position(outcome.by_id("FITTED")["P0"]) == pytest.approx(sheet[0])


def gcp_file(tmp_path, xy, crs="", header="mapX,mapY,sourceX,sourceY,enable"):
    sheet = pairs()[1]
    sheet[2] += 50
    wkt = QgsCoordinateReferenceSystem(crs).toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    path = write_table(
        tmp_path / "s.points",
        f"#CRS: {wkt}\n" * bool(crs) + header,
        [(*a, *b, int(k != 2)) for k, (a, b) in enumerate(zip(xy.tolist(), sheet.tolist()))],
    )
    path.write_bytes(path.read_text(encoding="utf-8").replace("Europe", "Európa").encode("cp1250", "replace"))
    return path


@pytest.mark.parametrize(
    ("values", "stated", "parameter"),
    [
        (UTM, UTM, None),
        (UTM, "", None),
        ("EPSG:4258", "EPSG:4258", None),
        ("EPSG:4258", "", "EPSG:4258"),
        (UTM, "EPSG:4326", UTM),
        ("EPSG:4258", UTM, "EPSG:4258"),
    ],
)
def test_georeferencer_files(run, tmp_path, values, stated, parameter):
    outcome = run("fitsurvey", GCP_FILE=gcp_file(tmp_path, converted(pairs()[0], values), stated), CRS=parameter)
    disabled = outcome.by_id("RESIDUALS")["3"]
    assert outcome["SCALE"] == pytest.approx(0.5)
    assert (disabled["enabled"], disabled["vx"]) == pytest.approx((0, 50))


@pytest.mark.parametrize(("values", "stated"), [("EPSG:4258", ""), ("EPSG:4258", "EPSG:3857"), (UTM, "EPSG:4326")])
def test_degrees_without_their_crs_and_the_reverse_are_refused(run, tmp_path, values, stated):
    xy = converted(pairs()[0], values)
    for given in (
        {"GCP_FILE": gcp_file(tmp_path, xy, stated)},
        {**point_files(tmp_path, xy, pairs()[1]), "CRS": stated or None},
    ):
        with pytest.raises(QgsProcessingException, match="(?s)degrees.*CRS"):
            run("fitsurvey", **given)


def test_ids_that_nearly_match_are_pointed_out(run, tmp_path):
    survey, sheet = pairs(5)
    files = [
        write_table(tmp_path / name, "id,x,y", [(n, *p) for n, p in zip(ids.split(), xy.tolist())])
        for name, ids, xy in (("a.csv", "A B 67.150 007 Kt1", survey), ("b.csv", "A B 67.15 7 KT1", sheet))
    ]
    assert "67.15 ≠ 67.150, 7 ≠ 007, KT1 ≠ Kt1" in run("fitsurvey", SURVEY=files[0], SHEET_POINTS=files[1]).warnings


def test_sigma_enabled_and_attributes(run, tmp_path):
    survey, sheet = pairs(6)
    sheet[:2] += 30
    files = point_files(tmp_path, survey, sheet)
    write_table(
        files["SHEET_POINTS"],
        "id,x,y,sigma,enabled",
        [(f"P{k}", *xy, 1e4 if k == 0 else 1, int(k != 1)) for k, xy in enumerate(sheet.tolist())],
    )
    write_table(
        files["SURVEY"],
        "id,east,north,sx",
        [*((f"P{k}", *xy, "stone") for k, xy in enumerate(survey.tolist())), ("lost", None, None, "")],
    )
    outcome = run("fitsurvey", **files)
    fitted = outcome.by_id("FITTED")
    assert position(fitted["P0"]) == pytest.approx(to_sheet(survey[0]), abs=1e-4)
    assert (fitted["P0"]["sx_1"], fitted["lost"]["x"], fitted["P1"]["identical"]) == ("stone", None, 0)


def test_the_report_finds_the_examples_shrinkage_and_false_mark(run):
    outcome = run(
        "fitsurvey",
        SURVEY=EXAMPLES / "survey.csv",
        SHEET_POINTS=EXAMPLES / "sheet_points.csv",
        DPI=150,
        NOMINAL_SCALE=2880,
    )
    assert [float(value) for value in re.findall(r"(\d\.\d\d) %", outcome.report)] == pytest.approx([0.9, 0.6], abs=0.1)
    assert [name for name, row in outcome.by_id("RESIDUALS").items() if row["flagged"]] == ["109"]
    assert "Yes: the model &#x27;rotation and a scale" in outcome.report
    assert "[vx] = 0</th><td>0.000000" in outcome.report


def match(run, tmp_path, survey, marks):
    files = point_files(tmp_path, survey, marks)
    write_table(files["SHEET_POINTS"], "id,x,y", [(f"s{k}", *xy) for k, xy in enumerate(marks.tolist())])
    return run("matchpoints", **files), files


@pytest.mark.parametrize("flip", [1, -1])
@pytest.mark.parametrize(("marks", "points"), [(40, 200), (200, 40)])
def test_matching_with_strays_on_both_sides(run, tmp_path, flip, marks, points):
    survey, sheet = pairs(30, noise=0.05)
    survey, sheet = np.vstack([survey, pairs(points - 30, seed=1)[0]]), np.vstack([sheet, pairs(marks - 30, seed=2)[1]])
    outcome, files = match(run, tmp_path, survey, sheet * (1, flip))
    assert {row["sheet_id"]: row["id"] for row in outcome.rows("PAIRS")} == {f"s{k}": f"P{k}" for k in range(30)}
    assert run("fitsurvey", SURVEY=files["SURVEY"], SHEET_POINTS=outcome["PAIRS"])["SCALE"] == pytest.approx(
        0.5, rel=1e-3
    )


def test_matching_refuses_chance_and_regular_patterns(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="stands out from chance"):
        match(run, tmp_path, pairs(80)[0], pairs(30, seed=1)[1])
    lattice = np.array([(i, j) for i in range(9) for j in range(7)]) * 30.0
    with pytest.raises(QgsProcessingException, match="ambiguous"):
        match(run, tmp_path, to_ground(lattice), lattice[:35] + np.random.default_rng(0).normal(0, 0.1, (35, 2)))


def test_matching_a_survey_that_lists_every_point_twice(run, tmp_path):
    survey, sheet = pairs(20, noise=0.05)
    outcome, _ = match(run, tmp_path, np.vstack([survey, survey]), sheet)
    assert [row["id"] for row in outcome.rows("PAIRS")] == [f"P{k}" for k in range(20)]
    assert "repeat an earlier position" in outcome.notes
