"""`adjust_survey` equals the plugin, and names its bad arguments."""

import html
from dataclasses import fields

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingException
from running import EXAMPLES, PUBLIC_CASES, position

from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.monitor import Monitor
from planquadrat.workflows import adjust_survey
from planquadrat.workflows.survey.settings import CHOICES, Settings

POINTS, OBSERVATIONS, DAY = (EXAMPLES / name for name in ("points.csv", "observations.csv", "day.gsi"))
REAL_FILES = [path for path in sorted(PUBLIC_CASES.glob("instruments/*/*")) if path.name != "expected.json"]


def assert_equals_the_plugin(run, observations, points, **settings):
    parameters = {name.upper(): value for name, value in settings.items()}
    try:
        outcome = run("adjustnetwork", OBSERVATIONS=observations, POINTS=points, GAMA=None, **parameters)
    except QgsProcessingException as refusal:
        with pytest.raises(InputError) as error:
            adjust_survey(observations, points, **settings)
        assert str(error.value).partition("Rename one")[0] == str(refusal).strip().partition("Rename one")[0]
        return
    result, rows = adjust_survey(observations, points, **settings), outcome.rows("ADJUSTED")
    assert list(result.adjustment.network.ids) == [row["id"] for row in rows]
    places = [(np.nan, np.nan) if row["shape"].isNull() else position(row) for row in rows]
    np.testing.assert_array_equal(result.survey.frame.to_map(result.adjustment.xy), places)
    assert (result.adjustment.dof, result.adjustment.sigma0) == (outcome["DOF"], outcome["SIGMA0"])
    found = [(finding.code, finding.severity.word, finding.text) for finding in result.findings]
    assert found == [(row["code"], row["severity"], row["text"]) for row in outcome.rows("FINDINGS")]
    assert result.verdict.status == outcome["STATUS"] and html.escape(result.verdict.text) in outcome.report
    assert {finding.code for finding in result.adjustment.findings} <= {finding.code for finding in result.findings}


@pytest.mark.parametrize(
    ("observations", "points", "settings"),
    [
        (OBSERVATIONS, POINTS, {}),
        (OBSERVATIONS, POINTS, {"crs": "EPSG:31255", "reduce": True, "height": 300, "precision": 1}),
        (OBSERVATIONS, POINTS, {"direction_sigma": 0.2, "distance_sigma": 1, "centring": 1, "blunders": 1}),
        (DAY, None, {"plane_only": True}),
        (DAY, DAY, {"point_tolerance": 1, "height_sigma": 2}),
        (POINTS, POINTS, {}),
    ],
)
def test_the_example_equals_the_plugin(run, observations, points, settings):
    assert_equals_the_plugin(run, observations, points, **settings)


@pytest.mark.real
@pytest.mark.parametrize("path", REAL_FILES, ids=lambda path: path.parent.name)
def test_a_real_file_equals_the_plugin(run, path):
    assert_equals_the_plugin(run, path, path)


def test_the_settings_are_the_parameters_of_the_algorithm(qgis):
    algorithm = QgsApplication.processingRegistry().algorithmById("planquadrat:adjustnetwork")
    parameters = {
        each.name().lower(): each
        for each in algorithm.parameterDefinitions()
        if each.type() in ("enum", "number", "boolean", "crs") and each.name() not in ("ENLARGE", "ALL_ROWS")
    }
    defaults = {name: each.defaultValue() for name, each in parameters.items()}
    assert {field.name: field.default for field in fields(Settings)} == {**defaults, "crs": ""}
    choices = {name: len(each.options()) for name, each in parameters.items() if each.type() == "enum"}
    assert {name: len(words) for name, words in CHOICES.items()} == choices


def test_a_monitor_may_follow_several_jobs():
    monitor, strict = Monitor(), {"position_tolerance": 0.1}
    results = [adjust_survey(OBSERVATIONS, POINTS, monitor=monitor, **more) for more in (strict, {}, strict)]
    assert [result.verdict.status for result in results] == ["bad", "good", "bad"]
    assert results[0].adjustment.findings and results[0].findings == results[2].findings


def test_choices_take_words_and_columns_can_be_picked(tmp_path):
    (tmp_path / "marks.csv").write_text(POINTS.read_text().replace("id,", "Whatsit,", 1))
    with pytest.raises(InputError, match=r"no column 'id'.*columns\['points'\]"):
        adjust_survey(OBSERVATIONS, tmp_path / "marks.csv")
    picked = adjust_survey(
        str(OBSERVATIONS), tmp_path / "marks.csv", columns={"points": {"id": "Whatsit"}}, precision="a_priori"
    )
    plain = adjust_survey(OBSERVATIONS, POINTS, precision=1)
    np.testing.assert_array_equal(picked.adjustment.covariance, plain.adjustment.covariance)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"observations": None}, "Give the observations"),
        ({"observations": 7}, "'observations' must be the path of a file, not 7"),
        ({"observations": "nowhere.gsi"}, "nowhere.gsi cannot be read"),
        ({"observations": EXAMPLES}, "cannot be read"),
        ({"points": [("A", 0, 0)]}, "'points' must be the path"),
        ({"points": "points.xlsx"}, "only in QGIS"),
        ({"distance_sigma": -1}, "'distance_sigma' must be a number greater than zero"),
        ({"distance_sigma": "3"}, "'distance_sigma' must be a number"),
        ({"centring": float("nan")}, "'centring' must be a number of at least 0, not nan"),
        ({"reduce": "no"}, "'reduce' must be one of True, False"),
        ({"angle_unit": "mil"}, "0 'automatic', 1 'gon'"),
        ({"blunders": -1}, "'blunders' must be one of"),
        ({"crs": "Vienna"}, "'crs' must be WKT"),
        ({"crs": 1}, "'crs' must be WKT"),
        ({"sigma": 3}, "no setting 'sigma'.*distance_sigma"),
        ({"columns": {"id": "Mark"}}, "no setting 'id'.*points"),
        ({"columns": {"points": {"id": 0}}}, "type str"),
        ({"monitor": print}, "'monitor' must be of the type Monitor"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        adjust_survey(**{"observations": OBSERVATIONS, "points": POINTS, **arguments})
