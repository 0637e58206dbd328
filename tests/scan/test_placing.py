"""A drawn and spoilt sheet places itself, or is refused. It is never placed wrongly."""

import re
from dataclasses import replace

import numpy as np
import pytest
from drawn_sheets import ORIGIN, blank_paper, line_sheet, lots, mark_sheet, parcels, segments_of
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingException,
    QgsProject,
)
from running import EXAMPLES, Cancelling, memory_layer, position, write_table

EXAMPLE = {"SHEET": EXAMPLES / "sheet.png", "SURVEY": EXAMPLES / "survey.csv"}
LATTICE = ORIGIN + (np.add.outer(np.arange(-12, 13) * 7, np.arange(-9, 10) * 11j)).ravel()
SMALL = {"size": (1400, 1000), "words": 120}


def places(rows):
    return np.array([position(row) for row in rows]) @ (1, 1j)


@pytest.fixture(scope="module")
def village(qgis):
    return line_sheet(1)


def test_the_example_is_placed_and_its_pairs_give_the_same_fit(run, tmp_path):
    outcome = run("placesheet", **EXAMPLE, CRS="EPSG:31255", OUTPUT=tmp_path / "placed.tif")
    assert set(outcome.by_id("PAIRS")) == {str(number) for number in range(101, 125)} - {"109"}
    again = run("fitsurvey", SURVEY=outcome["CONTROL"], SHEET_POINTS=outcome["PAIRS"])
    assert (outcome.warnings, again.warnings, again["ROTATION"]) == ("", "", pytest.approx(3.2, abs=0.05))
    x, a, b, y, d, e = gdal.Open(outcome["OUTPUT"]).GetGeoTransform()
    assert (x + 750 * a + 550 * b, y + 750 * d + 550 * e) == pytest.approx((4350, 312760), abs=0.4)
    assert 1 / np.hypot(a, d) == pytest.approx(again["SCALE"])
    assert re.search(r"1 : 29\d\d \(150 dpi\)", outcome.report)


def test_the_pairs_are_true_corners_and_leave_moved_boundaries_out(place, village):
    outcome = place(village, knows_scale=False, MODEL=4)
    ground, sheet = places(outcome.rows("CONTROL")), places(outcome.rows("PAIRS"))
    misses = np.abs(village.to_sheet(ground) - sheet)
    assert np.isin(ground.round(6), village.segments.round(6)).all()
    assert (len(ground) > 30, np.median(misses) < 0.4, misses.max() < 4, outcome["miss"] < 2) == (True,) * 4
    assert len(np.unique(sheet.real // 500 * 10 + sheet.imag // 550)) == 6
    assert re.search(r"margin over the best rival is \d\.\d\d.*<image", outcome.report, re.DOTALL)


def test_polygons_in_feet_that_cover_a_part(place, village):
    rings = [ring / 0.3048 for ring in parcels(np.random.default_rng(1)) if abs(ring.mean() - ORIGIN - 100) < 200]
    rows = [("Polygon((" + ",".join(f"{z.real} {z.imag}" for z in [*ring, ring[0]]) + "))",) for ring in rings]
    survey = memory_layer("Polygon", "", rows, "EPSG:2913")
    ground = places((outcome := place(village, SURVEY=survey)).rows("CONTROL")) * 0.3048
    assert np.abs(village.to_sheet(ground) - places(outcome.rows("PAIRS"))).max() < 1.5


@pytest.mark.real
@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4326"])
def test_a_survey_from_a_web_map_has_its_true_size(place, village, crs):
    source = QgsCoordinateReferenceSystem("EPSG:25832")
    to_map, rows = QgsCoordinateTransform(source, QgsCoordinateReferenceSystem(crs), QgsProject.instance()), []
    for ends in village.segments.tolist():
        rows.append((QgsGeometry.fromPolylineXY([to_map.transform(z.real, z.imag) for z in ends]).asWkt(),))
    outcome = place(village, SURVEY=memory_layer("LineString", "", rows, crs))
    assert float(re.search(r"1 : (\d+) \(254 dpi", outcome.report)[1]) == pytest.approx(6000, rel=0.006)


@pytest.mark.parametrize("ground", ["other", pytest.param("mirrored", marks=pytest.mark.real)])
def test_foreign_ground_is_refused(place, ground):
    drawn = line_sheet(2)
    other = segments_of(parcels(np.random.default_rng(99)))
    drawn.segments = other if ground == "other" else ORIGIN + (drawn.segments - ORIGIN).conj()
    with pytest.raises(QgsProcessingException, match=r"No placement (fits|stands out).*hint points would settle"):
        place(drawn)


def test_regular_lots_need_hints(place):
    drawn = line_sheet(3, lots(np.random.default_rng(3), 4), metres_per_pixel=0.3, changed=0.1)
    with pytest.raises(QgsProcessingException, match=r"No placement stands out.*m away.*lots are regular"):
        place(drawn)
    outcome = place(drawn, drawn.checks[[0, 2]], knows_scale=False)
    assert (outcome["miss"] < 3, "only as right as the hint points" in outcome.warnings) == (True, True)


def test_hints_that_are_one_block_off_are_refused(place):
    drawn = line_sheet(3, lots(np.random.default_rng(3), 4, odd=0.7), metres_per_pixel=0.3, changed=0.1)
    drawn.segments += 80
    with pytest.raises(QgsProcessingException, match="fit clearly better 80 m from"):
        place(drawn, drawn.checks[[0, 2]])


def test_one_hint_is_enough_and_a_mistaken_one_is_refused(place, village, tmp_path):
    outcome = place(village, village.checks[:1], knows_scale=False)
    assert (outcome["miss"] < 3, outcome.warnings) == (True, "")
    wrong = write_table(tmp_path / "wrong.csv", "x,y,east,north", [(750, -550, ORIGIN.real + 150, ORIGIN.imag)])
    with pytest.raises(QgsProcessingException, match="No placement"):
        place(village, HINT_POINTS=wrong)


def test_only_the_ink_within_the_frame_counts(place, village):
    frame = memory_layer("Polygon", "", [("Polygon((0 0, 800 0, 800 -1100, 0 -1100, 0 0))",)])
    assert 700 < places(place(village, FRAME=frame).rows("PAIRS")).real.max() < 805


@pytest.mark.parametrize(("shape", "radius"), [("ring", 4), ("ring", 10), ("dot", 4), ("cross", 7)])
def test_a_plan_with_marks_among_far_more_lettering(place, shape, radius):
    drawn = mark_sheet(radius, shape, radius, **SMALL)
    outcome = place(drawn, knows_scale=False)
    ground = drawn.points[[int(row["id"][1:]) for row in outcome.rows("PAIRS")]]
    assert np.abs(drawn.to_sheet(ground) - places(outcome.rows("PAIRS"))).max() < 2.5
    assert (len(ground) > 30, outcome["miss"] < 1) == (True, True)


def test_marks_on_a_lattice_need_hints_which_may_be_ids(place, tmp_path):
    drawn = mark_sheet(1, points=LATTICE, **SMALL)
    with pytest.raises(QgsProcessingException, match=r"No placement.*hint points would settle"):
        place(drawn)
    chosen = [len(LATTICE) // 2 + step for step in (-39, 39)]
    spots = drawn.to_sheet(LATTICE[chosen])
    rows = [(f"P{k}", f"Point({z.real + 3} {z.imag - 2})") for k, z in zip(chosen, spots)]
    assert place(drawn, HINT_POINTS=memory_layer("Point", "id:string", rows))["miss"] < 1


def test_foreign_points_are_refused(place):
    drawn = mark_sheet(1, **SMALL)
    drawn.points = mark_sheet(2, **SMALL).points
    with pytest.raises(QgsProcessingException, match="No placement fits"):
        place(drawn)


def test_swapped_axes_and_a_wrong_scale_are_named(run, tmp_path):
    (tmp_path / "s.csv").write_text(EXAMPLE["SURVEY"].read_text().replace("east,north", "north,east"))
    with pytest.raises(QgsProcessingException, match="mirror image"):
        run("placesheet", **{**EXAMPLE, "SURVEY": tmp_path / "s.csv"})
    assert "match at 0.50 times the size" in run("placesheet", **EXAMPLE, NOMINAL_SCALE=1440).warnings
    assert run("placesheet", **EXAMPLE, NOMINAL_SCALE=2880).warnings == ""


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("id,x,y|999,300,-300", "row 2.*needs 'east' and 'north', or the id"),
        ("id,x,y|101,4100,312600", "do not lie on the scan"),
        ("id,east,north|101,4100,312600", "needs its place on the sheet"),
        ("id,x,y|101,300,-300|102,302,-300", "too close together"),
        ("id,x,y|101,300,-300|102,900,-300", "Check that each hint point"),
    ],
)
def test_bad_hints(run, tmp_path, lines, message):
    (tmp_path / "hints.csv").write_text(lines.replace("|", "\n"))
    with pytest.raises(QgsProcessingException, match=message):
        run("placesheet", **EXAMPLE, HINT_POINTS=tmp_path / "hints.csv")


def test_blank_paper_and_too_little_survey(place, village, tmp_path):
    blank = blank_paper(tmp_path / "blank.bmp", 400, 300)
    for given, message in [
        ({"SHEET": blank}, "No lines were found"),
        ({"SHEET": blank, "SURVEY": EXAMPLE["SURVEY"]}, "Only 0 marks"),
        ({"SURVEY": memory_layer("LineString", "", [("LineString(0 0, 500 500)",)])}, "too few lines"),
        ({"SURVEY": memory_layer("Polygon", "", [])}, "has no rows"),
        ({"MODEL": 1}, "needs a model with a scale"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            place(village, **given)


def test_cancel_writes_nothing(place, village, out):
    with pytest.raises(QgsProcessingException, match="cancelled"):
        place(village, feedback=Cancelling(30), OUTPUT=out / "placed.tif")
    assert list(out.iterdir()) == []


def test_a_scan_with_an_earlier_georeference_is_placed_by_its_pixels(run, tmp_path):
    options = "-a_srs EPSG:31255 -a_ullr 4000 313000 4700 312400"
    gdal.Translate(str(tmp_path / "scan.tif"), str(EXAMPLE["SHEET"]), options=options)
    hint = memory_layer("Point", "id:string", [("101", "Point(4056.5 312469.5)")], "EPSG:31255")
    given = {**EXAMPLE, "SHEET": tmp_path / "scan.tif", "CRS": "EPSG:31255"}
    outcome = run("placesheet", **given, HINT_POINTS=hint, OUTPUT=tmp_path / "placed.tif")
    again = {"SHEET": given["SHEET"], "TRANSFORMATION": outcome["TRANSFORMATION"], "OUTPUT": tmp_path / "again.tif"}
    for placed in (outcome, run("georeferencesheet", **again)):
        x, a, b, y, d, e = gdal.Open(placed["OUTPUT"]).GetGeoTransform()
        assert (x + 750 * a + 550 * b, y + 750 * d + 550 * e) == pytest.approx((4350, 312760), abs=0.4)
    assert position(outcome.by_id("PAIRS")["101"]) == pytest.approx((4056.5, 312469.5), abs=1)


def test_curves_in_tiny_rounded_steps_crowd_out_no_corners(place, village):
    curve = (ORIGIN + 150 * np.exp(1j * np.linspace(0, 6, 20_000))).round(2)
    survey = replace(village, segments=np.vstack([village.segments, np.column_stack([curve[:-1], curve[1:]])]))
    crowded, plain = (len(place(drawn, village.checks[:2]).rows("PAIRS")) for drawn in (survey, village))
    assert crowded > 0.8 * plain


def test_a_stray_feature_at_the_origin_does_no_harm(place, village):
    part = village.segments[np.abs(village.segments[:, 0] - ORIGIN) < 250]
    assert place(replace(village, segments=np.vstack([part, [[0, 20 + 5j]]])))["miss"] < 4


@pytest.mark.parametrize("others", [-1, 4000])
def test_few_survey_points_or_a_whole_town(place, others):
    drawn, random = mark_sheet(5, **SMALL), np.random.default_rng(0)
    town = ORIGIN + random.uniform(-250, 250, (max(others, 0), 2)) @ (1, 1j)
    near = drawn.points[np.argsort(np.abs(drawn.points - ORIGIN))]
    drawn.points = near[:24:2] if others < 0 else np.concatenate([near, town[np.abs(town - ORIGIN) > 60]])
    assert place(drawn)["miss"] < 2
