"""Map units are not always ground metres: web maps, the map's own projection, feet, degrees and site grids."""

import json
import re
from pathlib import Path

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingException
from running import CASES, memory_layer, position, write_table
from sheets import converted, pairs, point_files, points_file, write_scan

WEB, GEOD = "EPSG:3857", pyproj.Geod(ellps="WGS84")
COUNTRY = CASES / "sheets" / "country-map-forced-into-utm"


def site(latitude):
    """A plane that is true to scale there."""
    return f"+proj=tmerc +lat_0={latitude} +lon_0=16 +datum=WGS84"


def true_length(a, b, crs=WEB):
    return GEOD.inv(*converted([a, b], crs, 4326).ravel())[2]


@pytest.mark.parametrize("latitude", [5, 48, -70])
def test_gaps_and_the_tolerance_are_true_lengths_on_a_web_map(run, tmp_path, latitude):
    sheet = pairs()[1]
    ground = sheet * 2
    ground[3, 1] += 10
    file = points_file(tmp_path / "s.points", converted(ground, site(latitude), WEB), sheet, WEB)
    outcomes = [run("fitsurvey", GCP_FILE=file, MODEL=4, BLUNDERS=1, TOLERANCE=limit) for limit in (9.5, 14)]
    assert outcomes[0].by_id("RESIDUALS")["4"]["v_ground"] == pytest.approx(10, abs=0.03)
    assert [sum(row["flagged"] for row in outcome.rows("RESIDUALS")) for outcome in outcomes] == [1, 0]


def test_shrinkage_and_klafter_squares_on_a_web_map(run, tmp_path):
    sheet, metres_per_pixel = pairs()[1], 2880 * 0.0254 / 50
    on_map = converted(sheet / (0.99, 0.995) * metres_per_pixel, site(48), WEB)
    file = points_file(tmp_path / "s.points", on_map, sheet, WEB)
    report = run("fitsurvey", GCP_FILE=file, DPI=50, NOMINAL_SCALE=2880).report
    assert [float(value) for value in re.findall(r"(\d\.\d\d) %", report)] == pytest.approx([1, 0.5], abs=0.011)
    outcome = run("drawgrid", GCP_FILE=file, MODEL=4, UNIT=2, SPACING=100)
    corners = np.array([position(row) for row in outcome.rows("CROSSES")]) / (0.99, 0.995) * metres_per_pixel
    assert [np.diff(np.unique(side.round(0))).max() for side in corners.T] == pytest.approx([189.65] * 2, abs=1)
    assert np.hypot(*(corners[1] - corners[0])) == pytest.approx(189.648, abs=0.03)
    assert "no true lengths" in run("drawgrid", GCP_FILE=file).warnings


@pytest.mark.parametrize("flip", [1, -1])
@pytest.mark.parametrize(("metres", "crs"), [(1, WEB), (0.3048, WEB), (0.001, "EPSG:32633"), (1.896484, "EPSG:32633")])
def test_a_rigid_drawing_keeps_its_true_size(run, tmp_path, metres, crs, flip):
    ground = pairs()[1] / 2
    drawing = ground @ np.array([[0.6, 0.8], [-0.8, 0.6]]) * (1, flip) / metres
    on_map = converted(ground, site(48), crs)
    table = write_table(tmp_path / "drawing.csv", "id,x,y", [(k, *xy) for k, xy in enumerate(drawing.tolist())])
    file = points_file(tmp_path / "s.points", on_map, drawing, crs)
    carried = [
        position(row) for row in run("transformlayer", GCP_FILE=file, INPUT=table, INVERSE=True, MODEL=1).rows("OUTPUT")
    ]
    # A survey grid's metres count as true.
    size = true_length(*carried[:2]) if crs == WEB else np.hypot(*np.subtract(*carried[:2]))
    assert size == pytest.approx(np.hypot(*(ground[0] - ground[1])), abs=0.005)
    np.testing.assert_allclose(carried, on_map, atol=0.05, rtol=0)


def test_the_unit_of_a_drawing_can_be_set_and_an_odd_size_is_named(run, tmp_path):
    survey, _ = pairs()
    files = point_files(tmp_path, survey, (survey - survey[0]) / 0.3048)
    assert run("fitsurvey", **files, MODEL=1)["SCALE"] == pytest.approx(1 / 0.3048)
    outcome = run("fitsurvey", **files, MODEL=1, SHEET_UNIT=1)
    assert outcome["SCALE"] == pytest.approx(1)
    assert "3.2808 times as large" in outcome.warnings


def test_a_projection_is_saved_and_layers_return_to_the_surveys_crs(run, tmp_path):
    sheet, own = pairs()[1], "EPSG:3035"
    on_map = converted(sheet * 2000 + (4e6, 3.2e6), own, WEB)
    fitted = run("fitsurvey", **point_files(tmp_path, on_map, sheet), CRS=WEB, PROJECTION=own)
    saved = fitted["TRANSFORMATION"]
    assert (fitted["SIGMA0"], json.loads(Path(saved).read_text())["version"]) == (pytest.approx(0, abs=1e-5), 2)
    there = run("transformlayer", TRANSFORMATION=saved, INPUT=tmp_path / "survey.csv")
    assert position(there.by_id("OUTPUT")["P2"]) == pytest.approx(sheet[2], abs=1e-4)
    back = run("transformlayer", TRANSFORMATION=saved, INPUT=there["OUTPUT"], INVERSE=True)
    assert back["OUTPUT"].crs().authid() == WEB
    assert position(back.by_id("OUTPUT")["P2"]) == pytest.approx(on_map[2], abs=0.01, rel=0)
    cross = run("drawgrid", TRANSFORMATION=saved, SHEET=write_scan(tmp_path / "scan.tif")).rows("CROSSES")[0]
    assert np.array(position(cross)) * 2000 + (4e6, 3.2e6) == pytest.approx((cross["grid_x"], cross["grid_y"]), abs=0.1)


@pytest.mark.parametrize(("name", "suggested"), [("country", "equal-area conic"), ("world", "EPSG:3857")])
def test_a_better_projection_is_suggested(run, name, suggested):
    assert re.search(
        f"smaller in .*{suggested}.*PROJECTION", run("fitsurvey", GCP_FILE=COUNTRY / f"{name}.points").warnings
    )


@pytest.mark.parametrize(("kilometres", "noise", "suggests"), [(20, 0.02, True), (20, 2, False)])
def test_a_projection_is_suggested_only_where_it_would_help(run, tmp_path, kilometres, noise, suggests):
    on_map = converted(pairs(20)[1] * kilometres * 2.5, site(48), WEB)
    outcome = run("fitsurvey", GCP_FILE=points_file(tmp_path / "s.points", on_map, pairs(20, noise)[1], WEB))
    assert ("PROJECTION" in outcome.warnings) == suggests


@pytest.mark.parametrize("west", [10, 170])
def test_a_map_in_plain_degrees(run, tmp_path, west):
    sheet = pairs()[1]
    lonlat = (sheet / 20 + (west + 180, 60)) % (360, 1000) - (180, 0)
    file = points_file(tmp_path / "s.points", lonlat, sheet, "EPSG:4326")
    assert run("fitsurvey", GCP_FILE=file, PROJECTION="EPSG:4326")["SIGMA0"] == pytest.approx(0, abs=1e-6)


def test_a_projection_needs_the_surveys_crs(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="needs to know the survey's CRS"):
        run("fitsurvey", **point_files(tmp_path, *pairs()), PROJECTION=WEB)


@pytest.mark.parametrize(("crs", "model"), [("EPSG:4258", 0), ("EPSG:4258", 1), (WEB, 1)])
@pytest.mark.parametrize("told_by", ["layer", "parameter"])
def test_source_points_in_the_crs_of_their_layer(run, tmp_path, crs, model, told_by):
    survey = pairs()[0]
    source = converted(survey + (3, -2), 25833, crs)
    file = points_file(tmp_path / "s.points", survey[1:], source[1:], "EPSG:25833")
    given = {"INPUT": memory_layer("Point", "id:int", [(1, "Point({} {})".format(*source[0]))], crs)}
    if told_by == "parameter":
        given = {"INPUT": write_table(tmp_path / "list.csv", "id,x,y", [(1, *source[0])]), "SHEET_CRS": crs}
    outcome = run("transformlayer", GCP_FILE=file, INVERSE=True, MODEL=model, **given)
    # The rigid fit from the web map keeps true lengths, which are 0.4‰ longer than UTM's.
    assert position(outcome.rows("OUTPUT")[0]) == pytest.approx(survey[0], abs=0.2 if crs == WEB else 1e-4, rel=0)


def test_source_points_in_degrees_are_recognised_without_their_layer(run):
    outcome = run("fitsurvey", GCP_FILE=CASES / "sheets" / "points-file-source-in-degrees" / "layer.points")
    assert (outcome["SCALE"], "EPSG:4326" in outcome.warnings) == (pytest.approx(1, abs=1e-5), True)


@pytest.mark.parametrize(("scale", "origin"), [(0.1, (20, 50)), (0.004, (20, 50)), (0.02, (0, 6)), (0.1, (100, 0))])
def test_a_site_grid_is_no_degrees(run, tmp_path, scale, origin):
    ground, sheet = pairs()[1] * scale + origin, pairs(noise=0.01)[1]
    for given in (
        {"GCP_FILE": points_file(tmp_path / "s.points", ground, sheet)},
        point_files(tmp_path, ground, sheet),
    ):
        assert run("fitsurvey", **given)["SCALE"] == pytest.approx(1 / scale, rel=1e-3)


def test_the_user_can_insist_on_a_site_grid(run, tmp_path):
    ground, sheet = np.array([(20.5, 50), (21.5, 50)]), np.array([(0, 0), (100, 0)])
    with pytest.raises(QgsProcessingException, match="look like degrees.*local grid"):
        run("fitsurvey", GCP_FILE=points_file(tmp_path / "s.points", ground, sheet))
    file = points_file(tmp_path / "s.points", ground, sheet, "EPSG:4326")
    assert run("fitsurvey", GCP_FILE=file, LOCAL_GRID=True)["SCALE"] == pytest.approx(100)


def test_degrees_of_a_whole_country_without_a_crs_are_noticed(run, tmp_path):
    sheet = pairs()[1]
    lonlat = converted(sheet * 2000 + (4e6, 3.2e6), 3035, 4326)
    assert "look like degrees" in run("fitsurvey", **point_files(tmp_path, lonlat, sheet)).warnings
    with pytest.raises(QgsProcessingException, match="look like degrees"):
        run("fitsurvey", GCP_FILE=points_file(tmp_path / "s.points", lonlat, sheet))


def corner_fit(run, tmp_path, cells, header="id;lon;lat", crs="EPSG:4326"):
    (tmp_path / "corners.csv").write_text(f"{header}\n1;{cells}\n2;-70.25;-33.25\n", encoding="utf-8")
    sheet = write_table(tmp_path / "sheet.csv", "id,x,y", [(1, 0, 0), (2, 1000, 0)])
    return run("fitsurvey", SURVEY=tmp_path / "corners.csv", SHEET_POINTS=sheet, CRS=crs)


@pytest.mark.parametrize("header", ["id;lon;lat", "id;x;y"])
@pytest.mark.parametrize(
    "cells",
    [
        "-70°30′;-33°15′36″",
        "70°30'W;33°15.6'S",
        "W 70°30′00″;S 33°15′36″",
        "70 30 00 W;33 15 36 S",
        "70 30.0 w;33 15,6 s",
        "70.5° W;33.26 S",
        "-70d30m00s;-33d15m36s",
        "70:30:00W;33:15:36S",
    ],
)
def test_corners_in_degrees_and_minutes(run, tmp_path, cells, header):
    distance = np.hypot(*np.subtract(*converted([(-70.5, -33.26), (-70.25, -33.25)], 4326, 32719)))
    assert corner_fit(run, tmp_path, cells, header)["SCALE"] == pytest.approx(1000 / distance, rel=1e-9)


@pytest.mark.parametrize(
    ("cells", "crs", "message"),
    [
        ("33°15′S;70°30′W", "EPSG:4326", "row 2.*hemisphere contradicts"),
        ("-70°30′W;33°15′S", "EPSG:4326", "hemisphere contradicts"),
        ("70°30′O;33°15′S", "EPSG:4326", "O is east in some languages"),
        ("70°75′W;33°15′S", "EPSG:4326", "less than 60"),
        ("70°30′W;33°15′S", None, "look like degrees"),
    ],
)
def test_corners_that_could_be_misread_are_refused(run, tmp_path, cells, crs, message):
    with pytest.raises(QgsProcessingException, match=message):
        corner_fit(run, tmp_path, cells, crs=crs)
