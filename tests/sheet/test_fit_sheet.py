"""`fit_sheet` gives without QGIS what `fitsurvey` gives with it."""

import doctest
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from headless import ROOT
from running import EXAMPLES

from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.monitor import Monitor
from planquadrat.workflows import fit_sheet

SURVEY, SHEET = EXAMPLES / "survey.csv", EXAMPLES / "sheet_points.csv"
POINTS = ROOT / "tests" / "released" / "points"
SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)]


def assert_same(result, outcome):
    saved = json.loads(Path(outcome["TRANSFORMATION"]).read_text(encoding="utf-8"))
    np.testing.assert_allclose(result.fit.linear.matrix, saved["matrix"], rtol=1e-11)
    np.testing.assert_allclose(result.fit.points.survey, [p["survey"] for p in saved["points"]], rtol=0, atol=1e-7)
    assert result.fit.used.tolist() == [point["enabled"] for point in saved["points"]]
    assert [(f.code, f.severity.word, f.text) for f in result.findings] == [
        (row["code"], row["severity"], row["text"]) for row in outcome.rows("FINDINGS")
    ]
    assert result.verdict.status == outcome["STATUS"] and result.verdict.text in outcome.report


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"model": 1},
        {"model": 4, "gaps": 3, "blunders": 1},
        {"tolerance": 0.6, "blunders": 1},
        {"axes": 1, "sheet_axes": 1},
        {"crs": "EPSG:31255", "projection": "EPSG:31258"},
        {"sheet_unit": 6, "local_grid": True},
    ],
    ids=str,
)
def test_it_equals_the_algorithm_on_tables(run, settings):
    outcome = run("fitsurvey", SURVEY=SURVEY, SHEET_POINTS=SHEET, **{k.upper(): v for k, v in settings.items()})
    assert_same(fit_sheet(SURVEY, str(SHEET), **settings), outcome)


@pytest.mark.parametrize("name", ["A1.png.points", "C2.tif.points"])
def test_it_equals_the_algorithm_on_a_file_of_control_points(run, name):
    assert_same(fit_sheet(POINTS / name), run("fitsurvey", GCP_FILE=POINTS / name))


def test_arrays_give_what_their_tables_give():
    expected = fit_sheet(SURVEY, SHEET, blunders="disable")
    points = expected.fit.points
    for survey in (points.survey, SURVEY):
        result = fit_sheet(survey, points.sheet.tolist(), ids=points.ids, blunders="disable")
        assert np.array_equal(result.fit.gaps, expected.fit.gaps) and result.verdict == expected.verdict


def test_a_survey_in_degrees_is_fitted_in_metres():
    survey = np.array(SQUARE) * (1.339e-5, 0.9e-5) + (15, 48)
    result = fit_sheet(survey, np.array(SQUARE) * (2, 2) + 500, crs=4326)
    assert result.systems.survey.name.startswith("EPSG:32633") and result.findings[0].code == "in-degrees"
    assert result.fit.linear.figures.scale == pytest.approx(2, abs=0.005)


def test_a_false_point_is_an_error_with_its_line_and_place():
    result = fit_sheet(SURVEY, SHEET)
    finding, points = result.findings[0], result.fit.points
    assert (finding.code, finding.points, finding.file) == ("false-points", ("109",), SHEET.name)
    assert SHEET.read_text().splitlines()[finding.line - 1].startswith("109,")
    assert finding.rows == (points.ids.index("109"),) and finding.place == tuple(points.survey[finding.rows[0]])
    assert result.fit.findings == (finding,) and result.verdict.status == "bad"


def test_a_monitor_does_not_bring_the_findings_of_an_earlier_fit():
    monitor = Monitor()
    verdicts = [fit_sheet(SURVEY, SHEET, tolerance=limit, monitor=monitor).verdict.status for limit in (None, 100)]
    assert verdicts == ["bad", "good"] and len(monitor.warnings) == 1


def test_points_that_nothing_checks_make_the_verdict_doubtful():
    result = fit_sheet(SQUARE[:2], [(5, 5), (105.01, 5)], model="rigid")
    assert result.findings[0].code == "unchecked-identical-points" and result.verdict.status == "doubtful"


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"survey": None}, "survey"),
        ({"survey": "missing.csv"}, "missing.csv"),
        ({"survey": [1, 2, 3, 4]}, "survey"),
        ({"survey": [(0, 0, 0)] * 4}, "survey"),
        ({"survey": [(0, 0), (1,), (2, 2), (3, 0)]}, "survey"),
        ({"survey": {"A": (0, 0)}}, "survey"),
        ({"survey": np.zeros((0, 2)), "sheet_points": np.zeros((0, 2))}, "survey"),
        ({"sheet_points": None}, "survey"),
        ({"sheet_points": [*SQUARE[:3], (np.nan, 0)]}, "sheet_points"),
        ({"sheet_points": SQUARE[:3]}, "sheet_points"),
        ({"ids": "ABCD"}, "ids"),
        ({"ids": [1, 2]}, "ids"),
        ({"ids": [1, 2, 3, 3]}, "duplicate"),
        ({"model": "helmert"}, "model"),
        ({"gaps": 4}, "gaps"),
        ({"blunders": None}, "blunders"),
        ({"tolerance": -1}, "tolerance"),
        ({"crs": "somewhere"}, "crs"),
        ({"local_grid": "no"}, "local_grid"),
        ({"columns": {"sheet": {}}}, "sheet"),
        ({"monitor": print}, "monitor"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_argument_is_named(arguments, named):
    with pytest.raises(InputError, match=named):
        fit_sheet(**{"survey": SQUARE, "sheet_points": np.array(SQUARE) * 2, **arguments})


def test_the_example_in_its_docstring():
    (example,) = doctest.DocTestFinder().find(fit_sheet)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


def test_it_needs_neither_qgis_nor_gdal():
    script = (
        "import sys; sys.modules.update(qgis=None, osgeo=None); import headless; headless.load_package();"
        "from planquadrat.workflows import fit_sheet; print(fit_sheet(sys.argv[1]).verdict.status.value)"
    )
    command = [sys.executable, "-c", script, str(POINTS / "C2.tif.points")]
    done = subprocess.run(command, cwd=ROOT / "scripts", capture_output=True, text=True)
    assert done.stdout == f"{fit_sheet(command[-1]).verdict.status.value}\n", done.stderr
