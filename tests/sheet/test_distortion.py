"""Distorted sheets: false points among their neighbours, folds, T-junctions, and the choice of a spread."""

import re

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry
from running import CASES, PUBLIC_CASES, memory_layer
from sheets import WIDTH, pairs, point_files, worst_miss, write_scan

from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.sheet import FitOptions, Gaps, IdenticalPoints, Model, fit_survey
from planquadrat.geodesy.sheet.comparison import cross_validation
from planquadrat.geodesy.sheet.junctions import Junctions

JUNCTION = CASES / "sheets" / "t-junction-opens"
public = pytest.mark.skipif(not PUBLIC_CASES.is_dir(), reason="the public cases are absent")


def fitted(survey, sheet, sigma=None, enabled=None, **options):
    return fit_survey(
        IdenticalPoints(tuple(map(str, range(len(survey)))), survey, sheet, None, sigma, enabled), FitOptions(**options)
    )


def distorted(count, seed=0):
    survey, sheet = pairs(count, noise=0.3, seed=seed)
    bulge = 25 * np.exp(-((sheet - (WIDTH, 0)) ** 2).sum(axis=1, keepdims=True) / 120**2)
    return survey, sheet + bulge + 3 * np.sin(sheet[:, ::-1] / 70)


@pytest.mark.parametrize("gaps", [Gaps.INVERSE_DISTANCE, Gaps.MULTIQUADRIC])
@pytest.mark.parametrize(("count", "seed"), [(80, 0), (80, 1), (150, 2), (600, 3)])
def test_false_points_are_judged_by_their_neighbours(gaps, count, seed):
    survey, sheet = distorted(count, seed)
    false = np.argsort(np.hypot(*(sheet - (150, -170)).T))[[0, 9, 25]]
    sheet[false] += [(6, 0), (0, -6), (-40, 30)]
    assert np.flatnonzero(fitted(survey, sheet, gaps=gaps).flagged).tolist() == sorted(false)
    assert fitted(survey, sheet).flagged.sum() > 3


@pytest.mark.parametrize("count", [10, 40])
def test_many_false_points_do_not_hide_each_other_from_their_neighbours(count):
    (survey, sheet), false = pairs(count, noise=0.2), count // 3
    sheet[:false] += np.random.default_rng(1).uniform(-60, 60, (false, 2))
    assert np.flatnonzero(fitted(survey, sheet, gaps=Gaps.MULTIQUADRIC).flagged).tolist() == list(range(false))


def test_a_tolerance_and_stated_sigmas_hold_among_neighbours_too():
    survey, sheet = distorted(150)
    middle = int(np.hypot(*(sheet - (150, -170)).T).argmin())
    sheet[middle, 0] += 6  # 12 m on the ground
    runs = [{"tolerance": 9}, {"tolerance": 16}, {"sigma": np.full(150, 3.0)}]
    assert [
        np.flatnonzero(fitted(survey, sheet, gaps=Gaps.MULTIQUADRIC, **more).flagged).tolist() for more in runs
    ] == [[middle], [], []]


def test_faultless_points_on_a_lattice_or_a_line_are_not_flagged():
    lattice = np.mgrid[:6, :5].reshape(2, -1).T * 100.0
    for survey in (lattice, np.outer(np.arange(12.0), (30, 40))):
        assert not fitted(survey, survey * 0.37 + 5, gaps=Gaps.MULTIQUADRIC).flagged.any()


def folded():
    survey, sheet = pairs(20, noise=0.5)
    survey[1], sheet[1] = survey[0] + (24, 0), sheet[0] - (12, 0)
    return survey, sheet


@pytest.mark.parametrize("gaps", [Gaps.INVERSE_DISTANCE, Gaps.MULTIQUADRIC])
def test_a_fold_is_warped_and_carried_back(run, tmp_path, gaps):
    survey, sheet = folded()
    transformation = fitted(survey, sheet, gaps=gaps).transformation
    around = sheet[0] + np.mgrid[-25:25:0.5, -25:25:0.5].reshape(2, -1).T
    np.testing.assert_allclose(transformation.forward(transformation.inverse(around)), around, atol=1e-6)
    saved = run("fitsurvey", **point_files(tmp_path, survey, sheet), GAPS=int(gaps))["TRANSFORMATION"]
    outcome = run("georeferencesheet", SHEET=write_scan(tmp_path / "scan.tif", "ramp"), TRANSFORMATION=saved)
    assert worst_miss(outcome["OUTPUT"], transformation.forward) < 0.05
    assert "fold the sheet over near P0, P1" in outcome.warnings


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("gaps", [2, 3])
def test_parcels_stay_joined_at_a_t_junction(run, gaps, inverse):
    given = {"SURVEY": JUNCTION / "survey.csv", "SHEET_POINTS": JUNCTION / "sheet.csv", "CRS": "EPSG:2056"}
    outcome = run("transformlayer", INPUT=JUNCTION / "parcels.geojson", GAPS=gaps, INVERSE=inverse, **given)
    a, b, c = (row["shape"] for row in outcome.rows("OUTPUT"))
    whole = QgsGeometry.unaryUnion([a, b, c])
    assert (len(whole.asPolygon()), whole.area()) == (1, pytest.approx(a.area() + b.area() + c.area(), abs=1e-6))
    assert a.intersection(b.combine(c)).length() == pytest.approx(200, abs=1)


@pytest.mark.parametrize(("gaps", "count"), [(0, 2), (1, 5), (3, 5)])
def test_junctions_of_lines_get_their_heights_and_near_ones_their_offset(run, tmp_path, gaps, count):
    survey, sheet = pairs(noise=0.5)
    x, y = survey[0]
    stems = [(x + along, y + across) for along, across in ((50, 0.008), (0, 0), (-60, 0), (20, 0.5))]
    lines = [
        f"LineStringZ({x - 100} {y} 0,{x + 100} {y} 20)",
        *(f"LineStringZ({e} {n} 7,{e} {n + 30} 7)" for e, n in stems),
    ]
    layer = memory_layer("LineStringZ", "id:int", [*enumerate(lines), (9, None)])
    main, *others = (
        row["shape"]
        for row in run("transformlayer", INPUT=layer, GAPS=gaps, **point_files(tmp_path, survey, sheet)).rows("OUTPUT")
    )
    assert [v.z() for v in main.vertices()] == pytest.approx([0, 4, 10, 15, 20] if count == 5 else [0, 20])
    feet = [QgsGeometry(other.vertexAt(0)) for other in others[:3]]
    assert [main.distance(foot) for foot in feet] == pytest.approx([0.004, 0, 0], abs=2e-4)


def test_the_search_for_junctions_equals_trying_every_pair():
    random = np.random.default_rng(0)
    start, end = random.uniform(0, 500, (2, 300, 2))
    vertices = np.vstack([start, end, start + random.uniform(0, 1, (300, 1)) * (end - start)])
    edges, shares, _ = Junctions(vertices, 1, 7).on_edges(start, end)
    ratio = ((vertices @ (1, 1j))[None] - (start @ (1, 1j))[:, None]) / ((end - start) @ (1, 1j))[:, None]
    across = np.abs(ratio.imag) * np.hypot(*(end - start).T)[:, None]
    near = (across <= 0.02) & (ratio.real > 1e-6) & (ratio.real < 1 - 1e-6)
    np.testing.assert_allclose(
        np.column_stack([edges, shares]), sorted(zip(np.nonzero(near)[0], ratio.real[near])), atol=1e-9
    )


@pytest.mark.parametrize("model", [Model.SIMILARITY, Model.AXIS_SCALES, Model.AFFINE])
@pytest.mark.parametrize("gaps", [Gaps.KEEP_SHAPE, Gaps.INVERSE_DISTANCE, Gaps.MULTIQUADRIC])
def test_the_compared_errors_are_those_of_real_refits(model, gaps):
    survey, sheet = pairs(30, noise=0.2)
    sheet += 3 * np.sin(sheet[:, ::-1] / 70)
    compared, refitted = (
        cross_validation(fitted(survey, sheet), Monitor()),
        fitted(survey, sheet, model=model, gaps=gaps).left_out,
    )
    assert compared.errors[model, gaps] == pytest.approx(np.sqrt((refitted**2).sum(axis=1).mean()), rel=0.003)


def test_the_report_names_the_best_way(run, tmp_path):
    assert re.search(
        "Best by leave-one-out error: .*multiquadric.*agree with their neighbours, so",
        run("fitsurvey", **point_files(tmp_path, *distorted(80))).report,
    )
    assert re.search(
        "Best by leave-one-out error: .*keeps its shape",
        run("fitsurvey", **point_files(tmp_path, *pairs(40, 0.5))).report,
    )


@public
@pytest.mark.real
def test_the_grid_of_new_south_wales_needs_its_gaps_spread(run):
    report = run(
        "fitsurvey",
        GCP_FILE=PUBLIC_CASES / "georeferencer-files" / "nsw_grid.points",
        CRS="EPSG:4326",
        PROJECTION="EPSG:4326",
    ).report
    assert "multiquadric. Points left out then miss by 3.6 sheet units." in report and "they miss by 92." in report
    table = re.search(r"they miss by 92\..*?</table>", report, re.DOTALL)[0]
    errors = [float(cell) for cell in re.findall(r'"n">(?:<\w+>)?([\d.]+)<', table)]
    assert (min(errors), errors[0]) == (pytest.approx(3.65, abs=0.01), pytest.approx(92.2, abs=0.1))


@public
@pytest.mark.real
def test_basel_is_warped_with_its_distorted_region(run):
    folder = PUBLIC_CASES / "sheet-basel-1798"
    files = {"SURVEY": folder / "survey.csv", "SHEET_POINTS": folder / "sheet.csv", "SHEET": folder / "scan.jpg"}
    outcome = run("georeferencesheet", **files, CRS="EPSG:21781", GAPS=3, BLUNDERS=1)
    assert outcome.warnings == "The spread gaps fold the sheet over near 35, 36, 223, 226. Check these points."
    assert (gdal.Open(outcome["OUTPUT"]).ReadAsArray()[3] > 0).sum() == pytest.approx(1600 * 1018, rel=0.1)
