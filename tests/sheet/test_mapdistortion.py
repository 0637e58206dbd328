"""mapdistortion against a distortion that is known in closed form, and from every source of points."""

import numpy as np
import pytest
from bent_sheets import misses
from block_simulation import district
from qgis.core import QgsGeometry, QgsPointXY, QgsProcessingException
from running import memory_layer
from sheets import HEIGHT, ORIGIN, WIDTH, converted, pairs, placed_scan, point_files, points_file, write_scan

from planquadrat.formats.sheet.saved_fit import read_fit

BEND = 2e-5 * np.exp(0.7j)  # per metre
MIDDLE = (750, 500)  # two points in from the rim, at which a spline runs out straight


def column(rows, name):
    return np.array([row[name] for row in rows], dtype=float)


def centres(rows):
    return np.column_stack([column(rows, "x"), column(rows, "y")])


def lattice():
    return np.mgrid[-1000:1001:125, -750:751:125].reshape(2, -1).T + np.random.default_rng(0).uniform(-40, 40, (221, 2))


def conformal(arms, factor):
    """factor·(z + BEND·z²), whose derivative has the scale as its size, and turns against the clock by its phase."""
    z = arms @ (1, 1j)
    drawn = factor * (z + BEND * z**2)
    return np.column_stack([drawn.real, drawn.imag]), factor * (1 + 2 * BEND * z)


def inner_cells(outcome):
    rows = [row for row in outcome.rows("CELLS") if (np.abs((row["x"], row["y"]) - ORIGIN) < MIDDLE).all()]
    assert len(rows) > 500 and all(row["inside"] for row in rows)
    return rows, centres(rows) - ORIGIN


@pytest.mark.parametrize("turn, mirrored", [(20, False), (180, False), (-70, True)])
def test_scale_and_rotation_of_a_conformal_bend(run, tmp_path, turn, mirrored):
    factor = 3 * np.exp(-1j * np.radians(turn))
    sheet = conformal(lattice(), factor)[0] * (1, -1 if mirrored else 1)
    outcome = run("mapdistortion", **point_files(tmp_path, lattice() + ORIGIN, sheet), PLACE=1)
    rows, arms = inner_cells(outcome)
    slope, rotation = conformal(arms, factor)[1], column(rows, "rotation")
    assert column(rows, "scale") == pytest.approx(np.abs(slope), rel=1e-3)  # It varies by ±4%.
    assert np.abs((rotation + np.degrees(np.angle(slope)) + 180) % 360 - 180).max() < 0.05  # by ±2.4°
    assert np.ptp(rotation) < 6 and np.abs(column(rows, "shear")).max() < 0.05
    for line in outcome.rows("ISOLINES"):
        along = np.array([(v.x(), v.y()) for v in line["shape"].vertices()]) - ORIGIN
        if line["quantity"] == "scale" and len(along := along[(np.abs(along) < MIDDLE).all(axis=1)]):
            assert np.abs(conformal(along, factor)[1]) == pytest.approx(line["value"], rel=1e-3)
    assert {"+2 %", "0 %", "-2 %"} <= {line["label"] for line in outcome.rows("ISOLINES")}


@pytest.mark.parametrize("radius", [None, 100])
def test_a_shear_that_grows_northwards(run, tmp_path, radius):
    sheet = lattice() + np.outer(3e-5 * lattice()[:, 1] ** 2, (1, 0))
    outcome = run("mapdistortion", **point_files(tmp_path, lattice() + ORIGIN, sheet), PLACE=1, RADIUS=radius)
    rows, arms = inner_cells(outcome)
    slope = 6e-5 * arms[:, 1]
    assert column(rows, "shear") == pytest.approx(np.degrees(np.arctan(slope)), abs=0.05)  # It varies by ±2°.
    assert column(rows, "angle_max") == pytest.approx(np.degrees(2 * np.arctan(np.abs(slope) / 2)), abs=0.05)
    assert column(rows, "rotation") == pytest.approx(np.degrees(np.arctan(slope)) / 2, abs=0.05)
    assert column(rows, "scale") == pytest.approx(1, abs=1e-3)


def test_the_error_is_what_the_transformation_leaves(run, tmp_path):
    files = point_files(tmp_path, lattice() + ORIGIN, conformal(lattice(), 3)[0])
    rows, arms = inner_cells(run("mapdistortion", **files, PLACE=1))
    plain = np.polyfit(lattice() @ (1, 1j), conformal(lattice(), 3)[0] @ (1, 1j), 1)
    gaps = np.abs((conformal(arms, 3)[0] @ (1, 1j) - np.polyval(plain, arms @ (1, 1j))) / plain[0])
    assert gaps.max() > 14 and column(rows, "error") == pytest.approx(gaps, abs=0.2)
    spread = inner_cells(run("mapdistortion", **files, PLACE=1, GAPS=3))[0]
    assert column(spread, "error95").max() < 1 and (column(spread, "error95") > column(spread, "error")).all()


def test_every_source_gives_the_same_map(run, tmp_path):
    survey, sheet = pairs(30, 0.5)
    files, common = point_files(tmp_path, survey, sheet), {"CRS": "EPSG:25833", "GAPS": 3}
    sources = [
        {**files, **common},
        {"GCP_FILE": points_file(tmp_path / "a.points", survey, sheet), **common},
        {"TRANSFORMATION": run("fitsurvey", **files, **common)["TRANSFORMATION"]},
    ]
    first, *others = (run("mapdistortion", **source).rows("CELLS") for source in sources)
    for rows in others:
        for name in ("scale", "rotation", "error95"):
            assert column(rows, name) == pytest.approx(column(first, name), rel=1e-6)


def test_the_cells_cover_the_scan_or_the_frame(run, tmp_path):
    given = {**point_files(tmp_path, *pairs(30, 0.5)), "SHEET": write_scan(tmp_path / "scan.tif")}
    outcome = run("mapdistortion", **given, DPI=254, CELL_SIZE=50)
    rows = outcome.rows("CELLS")
    assert sum(row["shape"].area() for row in rows) == pytest.approx(WIDTH * HEIGHT, rel=1e-3)
    assert max(row["shape"].area() for row in rows) == pytest.approx(25**2, rel=0.02)
    assert column(rows, "scale_1to") == pytest.approx(20_000, rel=0.01) and not outcome["CELLS"].crs().isValid()
    hull = QgsGeometry.fromMultiPointXY([QgsPointXY(*xy) for xy in pairs(30, 0.5)[1].tolist()]).convexHull()
    assert np.mean([hull.contains(QgsPointXY(row["x"], row["y"])) == row["inside"] for row in rows]) > 0.98
    frame = memory_layer("Polygon", "", [("POLYGON((50 -50, 250 -50, 250 -150, 50 -50))",)])
    rows = run("mapdistortion", **given, FRAME=frame).rows("CELLS")
    assert sum(row["shape"].area() for row in rows) == pytest.approx(10_000, rel=1e-3)


def test_lengths_on_the_paper_give_the_map_scale(run, tmp_path):
    rows = run("mapdistortion", **point_files(tmp_path, lattice() + ORIGIN, lattice() / 2880)).rows("CELLS")
    assert column(rows, "scale_1to") == pytest.approx(2880)


def test_a_survey_in_web_mercator_or_feet_gives_true_lengths(run, tmp_path):
    survey, sheet = pairs(40, 0.5)

    def figures(crs, ground):
        outcome = run("mapdistortion", **point_files(tmp_path, ground, sheet), CRS=crs, MODEL=4)
        return np.array([np.median(column(outcome.rows("CELLS"), "scale")), outcome["ERROR95"]])

    in_metres, feet = figures("EPSG:25833", survey), "PROJ:+proj=utm +zone=33 +ellps=GRS80 +units=ft"
    assert figures("EPSG:3857", converted(survey, "EPSG:25833", "EPSG:3857")) == pytest.approx(in_metres, rel=0.02)
    assert figures(feet, survey / 0.3048) == pytest.approx(in_metres * (0.3048, 1 / 0.3048), rel=0.02)


def test_too_few_points(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="at least three identical points"):
        run("mapdistortion", **point_files(tmp_path, *pairs(2)))
    three = run("mapdistortion", **point_files(tmp_path, *pairs(3)))
    assert {row["error"] for row in three.rows("CELLS")} == {None} and "nothing tells the error" in three.report
    assert column(three.rows("CELLS"), "scale") == pytest.approx(0.5) and not three.rows("ISOLINES")
    for count in (4, 5, 6):
        few = run("mapdistortion", **point_files(tmp_path, *pairs(count, 0.5)))
        assert "too few to calibrate" in few.warnings and few["ERROR95"] > 2.4


def test_a_georeference_alone_claims_no_error(run, tmp_path):
    outcome = run("mapdistortion", SHEET=placed_scan(tmp_path / "a.tif", "EPSG:25833", (5e5, 53e5, 500400, 5300300)))
    assert {row["error95"] for row in outcome.rows("CELLS")} == {None} and "no error" in outcome.warnings


def test_a_false_point_spoils_the_verdict_until_it_is_disabled(run, tmp_path):
    survey, sheet = pairs(40, 0.3)
    sheet[5] += 20
    files = point_files(tmp_path, survey, sheet)
    saved = run("mapdistortion", TRANSFORMATION=run("fitsurvey", **files)["TRANSFORMATION"])
    assert "P5" in saved.warnings and "verdict bad" in saved.report
    assert "verdict bad" in run("mapdistortion", **files).report
    assert run("mapdistortion", **files, BLUNDERS=1)["ERROR95"] == pytest.approx(0.6 * 2.45, rel=0.3)


@pytest.mark.parametrize("blunders", [0, 1])
def test_a_flagged_region_shows_its_error_and_is_no_mistake(run, tmp_path, blunders):
    bump = 12 * np.exp(-((lattice() - (500, 300)) ** 2).sum(axis=1) / 200**2)
    sheet = lattice() + np.outer(bump, (1, 0)) + np.random.default_rng(1).normal(0, 0.3, (221, 2))
    outcome = run("mapdistortion", **point_files(tmp_path, lattice() + ORIGIN, sheet), BLUNDERS=blunders, PLACE=1)
    assert "agree with their neighbours" in outcome.warnings and outcome["STATUS"] == "doubtful"
    assert column(inner_cells(outcome)[0], "error").max() == pytest.approx(12, rel=0.2)


def test_too_many_cells_are_refused(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="Choose larger cells"):
        run("mapdistortion", **point_files(tmp_path, *pairs(12, 0.5)), CELL_SIZE=0.01)


def test_the_bound_of_a_sheet_far_from_the_control_includes_the_error_of_the_block(run, tmp_path):
    """Only A1 has control, so C2 is metres off while its own gaps are decimetres."""
    within = []
    for seed in range(8):
        made, saved = district((3, 2), ["A1"], seed=seed), tmp_path / "fits" / "C2.json"
        run("fitsheets", **made.write(tmp_path), FOLDER=saved.parent, REPORT=None)
        outcome = run("mapdistortion", TRANSFORMATION=saved, PLACE=1, CELL_SIZE=400, ISOLINES=None, REPORT=None)
        cells = outcome.rows("CELLS")
        truth = np.array([tuple(cell["shape"].centroid().asPoint()) for cell in cells])
        drawn = made.papers["C2"].scanned(truth) + np.random.default_rng(seed).normal(0, 1, truth.shape)
        miss = misses(read_fit(saved.read_text(), "C2").transformation, truth, drawn)
        within.append(miss / column(cells, "error95"))
    assert np.mean(np.concatenate(within) < 1) > 0.9 and np.median(np.concatenate(within)) > 0.3
