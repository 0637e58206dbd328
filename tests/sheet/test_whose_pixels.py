"""Scans that bring a georeference or control points, and points that belong to another image."""

import re

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from running import CASES, memory_layer, position, write_table
from sheets import (
    HEIGHT,
    WIDTH,
    converted,
    pairs,
    placed_scan,
    point_files,
    points_file,
    to_ground,
    to_sheet,
    worst_miss,
    write_scan,
)

UTM = "EPSG:25833"
ROUGH = (500_000, 5_299_200, 500_800, 5_300_000)  # pixels of 2 m × 2.67 m
RELEASED = CASES.parent / "released"


def shown(sheet, box):
    """Where QGIS shows these sheet positions."""
    return np.array(sheet) * ((box[2] - box[0]) / WIDTH, (box[3] - box[1]) / HEIGHT) + (box[0], box[3])


def georeferenced(run, tmp_path, scan, **given):
    outcome = run("georeferencesheet", SHEET=scan, OUTPUT=tmp_path / "out.tif", **given)
    return worst_miss(outcome["OUTPUT"], to_sheet), outcome


@pytest.mark.parametrize("points", ["pixels", "coordinates"])
@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize(
    ("crs", "box"),
    [
        ("", (0, 0, 86_000, 64_500)),
        ("", (0, -64_500, 86_000, 0)),
        ("", (0, 0, 0.086, 0.0645)),
        (UTM, ROUGH),
        ("EPSG:4326", (15, 47.8, 15.01, 47.81)),
        ("EPSG:4326", ROUGH),
    ],
)
def test_an_earlier_georeference_neither_swallows_nor_bends(run, tmp_path, crs, box, points, saved):
    scan, (survey, sheet) = placed_scan(tmp_path / "scan.tif", crs, box, "ramp"), pairs()
    given = {**point_files(tmp_path, survey, sheet if points == "pixels" else shown(sheet, box)), "CRS": UTM}
    if saved:
        given = {"TRANSFORMATION": run("fitsurvey", SHEET=scan, **given)["TRANSFORMATION"]}
    assert georeferenced(run, tmp_path, scan, **given)[0] < 0.01


def test_a_transformation_in_pixels_is_not_swallowed(run, tmp_path):
    saved = run("fitsurvey", **point_files(tmp_path, *pairs()))["TRANSFORMATION"]
    scan = placed_scan(tmp_path / "scan.tif", "", (0, -64_500, 86_000, 0), "ramp")
    assert georeferenced(run, tmp_path, scan, TRANSFORMATION=saved)[0] < 0.01


def test_layers_lie_on_the_scan_as_it_is_shown_and_come_back(run, tmp_path):
    scan, (survey, sheet) = placed_scan(tmp_path / "scan.tif", UTM, ROUGH), pairs()
    outcome = run("fitsurvey", SHEET=scan, CRS=UTM, **point_files(tmp_path, survey, sheet))
    point, saved = outcome.by_id("FITTED")["P1"], outcome["TRANSFORMATION"]
    assert (point["x"], point["y"], outcome["SCALE"]) == pytest.approx((*sheet[1], 0.5))
    assert position(point) == pytest.approx(shown(sheet[1], ROUGH), abs=1e-6, rel=0)
    assert "already georeferenced" in outcome.warnings
    for layer in (outcome["FITTED"], tmp_path / "sheet.csv"):
        back = run("transformlayer", INPUT=layer, TRANSFORMATION=saved, INVERSE=True).by_id("OUTPUT")["P1"]
        assert position(back) == pytest.approx(survey[1], abs=1e-6, rel=0)
    assert georeferenced(run, tmp_path, write_scan(tmp_path / "bare.tif", "ramp"), TRANSFORMATION=saved)[0] < 0.01


def test_a_layer_of_points_in_degrees_on_a_scan_in_degrees(run, tmp_path):
    box, (survey, sheet) = (15, 47.8, 15.01, 47.81), pairs()
    rows = [(f"P{k}", f"Point({x} {y})") for k, (x, y) in enumerate(shown(sheet, box).tolist())]
    given = {
        **point_files(tmp_path, survey, sheet),
        "SHEET_POINTS": memory_layer("Point", "id:string", rows, "EPSG:4326"),
    }
    assert georeferenced(run, tmp_path, placed_scan(tmp_path / "scan.tif", "EPSG:4326", box, "ramp"), **given)[0] < 0.01


def test_format_version_2_still_opens(run, tmp_path):
    table = write_table(
        tmp_path / "list.csv", "id,east,north", [("A", *converted([(500_300, 5_299_700)], UTM, 3857)[0])]
    )
    point = run("transformlayer", INPUT=table, TRANSFORMATION=RELEASED / "transformation-2.json").by_id("OUTPUT")["A"]
    assert (point["x"], point["y"]) == pytest.approx(to_sheet((500_300, 5_299_700)), abs=1e-5)
    assert position(point) == pytest.approx(shown(to_sheet((500_300, 5_299_700)), ROUGH), abs=1e-4, rel=0)


def test_a_georeference_that_is_right_about_oblong_pixels_is_kept(run, tmp_path):
    scan, sheet = placed_scan(tmp_path / "scan.tif", UTM, ROUGH), pairs()[1]
    files = point_files(tmp_path, shown(sheet, ROUGH) + 30, sheet)
    outcome = run("fitsurvey", SHEET=scan, **files)
    assert (outcome["SIGMA0"], "so it was kept" in outcome.notes) == (pytest.approx(0, abs=1e-6), True)
    assert run("fitsurvey", SHEET=scan, SHEET_READING=1, **files)["SIGMA0"] > 5


def test_two_readings_that_both_hold_are_a_guess_that_the_user_can_override(run, tmp_path):
    scan, files = placed_scan(tmp_path / "scan.tif", "", (0, -600, 800, 0), "ramp"), point_files(tmp_path, *pairs())
    miss, outcome = georeferenced(run, tmp_path, scan, **files)
    assert (miss < 0.01, "would lie on the scan too" in outcome.warnings) == (True, True)
    output = run("georeferencesheet", SHEET=scan, SHEET_READING=2, OUTPUT=tmp_path / "other.tif", **files)["OUTPUT"]
    assert worst_miss(output, lambda xy: to_sheet(xy) / 2) < 0.01


@pytest.mark.parametrize("turn", [0.03, 0.785, -1.2, 2.9])
@pytest.mark.parametrize("saved", [False, True])
def test_a_warped_scan_is_not_turned_again(run, tmp_path, turn, saved):
    matrix, sheet = 2 * np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]), pairs()[1]
    ground = sheet @ matrix + (500_000, 5_300_000)
    points = [gdal.GCP(*xy, 0, column, -y) for xy, (column, y) in zip(ground.tolist(), sheet.tolist())]
    tied = gdal.Translate("", str(write_scan(tmp_path / "scan.tif", "ramp")), format="MEM", GCPs=points, outputSRS=UTM)
    gdal.Warp(str(tmp_path / "warped.tif"), tied, polynomialOrder=1)
    given = {"GCP_FILE": points_file(tmp_path / "s.points", ground, sheet, UTM)}
    given = {"TRANSFORMATION": run("fitsurvey", **given)["TRANSFORMATION"]} if saved else given
    outcome = run("georeferencesheet", SHEET=tmp_path / "warped.tif", OUTPUT=tmp_path / "out.tif", **given)
    before, after = (gdal.Open(str(tmp_path / name)).GetGeoTransform() for name in ("warped.tif", "out.tif"))
    assert after == pytest.approx(before, abs=1e-6, rel=0)
    assert "by these very points" in outcome.warnings


def test_a_scan_that_was_only_stretched_over_its_footprint_is_fitted(run, tmp_path):
    corners = to_ground([(0, 0), (WIDTH, 0), (0, -HEIGHT), (WIDTH, -HEIGHT)])
    scan = placed_scan(tmp_path / "scan.tif", UTM, (*corners.min(axis=0), *corners.max(axis=0)), "ramp")
    assert georeferenced(run, tmp_path, scan, CRS=UTM, **point_files(tmp_path, *pairs()))[0] < 0.01


@pytest.mark.parametrize(("factor", "message"), [(1.15, "off the scan.*P"), (0.45, "only a small part")])
@pytest.mark.parametrize("saved", [False, True])
def test_points_of_a_copy_of_another_size(run, tmp_path, factor, message, saved):
    given = point_files(tmp_path, pairs()[0], pairs()[1] * factor)
    given = {"TRANSFORMATION": run("fitsurvey", **given)["TRANSFORMATION"]} if saved else given
    assert re.search(message, run("drawgrid", SHEET=write_scan(tmp_path / "scan.tif"), **given).warnings)


def test_points_off_the_scan_are_named_with_file_and_line(run, tmp_path):
    given = point_files(tmp_path, pairs()[0], pairs()[1] * 1.15)
    findings = run("fitsurvey", SHEET=write_scan(tmp_path / "scan.tif"), **given).rows("FINDINGS")
    (off,) = (row for row in findings if row["code"] == "points-off-scan")
    first = int(off["points"].split(",")[0].removeprefix("P"))
    assert (off["file"], off["line"]) == ("sheet.csv", first + 2)


@pytest.mark.parametrize(("header", "crs"), [("east,north", UTM), ("lon,lat", "EPSG:4258")])
def test_one_table_with_both_positions(run, tmp_path, header, crs):
    survey, sheet = pairs()
    rows = [(k, *row) for k, row in enumerate(np.hstack([sheet, converted(survey, UTM, crs)]).tolist())]
    table = write_table(tmp_path / "both.csv", f"id,x,y,{header}", rows)
    outcome = run("fitsurvey", SURVEY=table, SHEET_POINTS=table, CRS=crs)
    assert (outcome["SCALE"], "same table" in outcome.warnings) == (pytest.approx(0.5), True)


def test_one_layer_with_pixels_in_its_fields(run):
    rows = [(str(k), x, y, f"Point({e} {n})") for k, (e, n, x, y) in enumerate(np.hstack(pairs()).tolist())]
    layer = memory_layer("Point", "id:string x:double y:double", rows, UTM)
    assert run("fitsurvey", SURVEY=layer, SHEET_POINTS=layer)["SCALE"] == pytest.approx(0.5)


def test_one_position_for_both_sides_is_no_fit(run, tmp_path):
    files = point_files(tmp_path, pairs()[0], pairs()[0])
    assert "same coordinates" in run("fitsurvey", **files).warnings
    with pytest.raises(QgsProcessingException, match="same coordinates.*two tables"):
        run("fitsurvey", SURVEY=files["SURVEY"], SHEET_POINTS=files["SURVEY"])


@pytest.mark.parametrize("crs", [UTM, "EPSG:4258"])
def test_the_control_points_embedded_in_a_scan(run, tmp_path, crs):
    survey, sheet = pairs()
    points = [gdal.GCP(*xy, 0, x, -y) for xy, (x, y) in zip(converted(survey, UTM, crs).tolist(), sheet.tolist())]
    gdal.Translate(
        str(tmp_path / "tied.tif"), str(write_scan(tmp_path / "scan.tif", "ramp")), GCPs=points, outputSRS=crs
    )
    assert georeferenced(run, tmp_path, tmp_path / "tied.tif")[0] < 0.01
    assert (
        "ignored here"
        in georeferenced(run, tmp_path, tmp_path / "tied.tif", **point_files(tmp_path, survey, sheet))[1].warnings
    )


@pytest.mark.parametrize(
    ("crs", "grid_crs"), [(UTM, None), (UTM, "EPSG:4258"), ("EPSG:4258", None), ("EPSG:4258", UTM), ("", None)]
)
def test_a_grid_on_a_georeferenced_scan_needs_no_points(run, tmp_path, crs, grid_crs):
    box = (15, 47.8, 15.01, 47.81) if crs == "EPSG:4258" else ROUGH
    outcome = run(
        "drawgrid", SHEET=placed_scan(tmp_path / "scan.tif", crs, box), GRID_CRS=grid_crs, IMAGE=tmp_path / "o.tif"
    )
    crosses = outcome.rows("CROSSES")
    values = np.array([(row["grid_x"], row["grid_y"]) for row in crosses])
    assert (outcome["GRID"].crs().authid(), len(crosses) > 8) == (crs, True)
    np.testing.assert_allclose(
        [position(row) for row in crosses], converted(values, grid_crs, crs) if grid_crs else values, atol=1e-7, rtol=0
    )
    assert "No identical points check it" in outcome.report
