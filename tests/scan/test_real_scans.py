"""Other people's scans. scripts/bench_scans.py tries them all."""

import csv

import numpy as np
import pytest
from bench_scans import SCANS, place, truth_of

from planquadrat.geodesy.arrays import places_of
from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.sheet import match_points
from planquadrat.geodesy.sheet.placement import fitted

pytestmark = [pytest.mark.real, pytest.mark.skipif(not SCANS.exists(), reason="the public cases are absent")]


@pytest.mark.parametrize(
    ("name", "knows_scale", "hints"),
    [
        ("rautjarvi-1994", True, 0),
        ("venice-1808-maddalena", False, 0),
        ("vernonia-central-1922", False, 0),
        ("vernonia-park-1922", True, 0),
        ("vernonia-riverside-block4-1924", True, 0),
        ("vernonia-sunrise-1922", False, 2),
        ("vernonia-wests-1921", True, 2),
    ],
)
def test_it_is_placed_on_its_own_ground(qgis, tmp_path, name, knows_scale, hints):
    outcome = place(name, "own", knows_scale, hints, tmp_path)
    assert outcome.get("miss", np.inf) < 1, outcome


@pytest.mark.parametrize(
    ("name", "ground", "knows_scale"),
    [
        ("vernonia-wests-1921", "own", True),
        ("vernonia-riverview-1923", "cut-out", True),
        ("vernonia-sunrise-1922", "foreign", False),
    ],
)
def test_it_is_refused(qgis, tmp_path, name, ground, knows_scale):
    assert "No placement" in place(name, ground, knows_scale, 0, tmp_path).get("refusal", "")


@pytest.mark.parametrize("turn", [0.0, 1.0, 4.46])
def test_junctions_of_regular_lots_never_match_one_lot_off_in_any_unit(turn):
    name = "vernonia-corey-1923"
    survey, sheet = (
        np.array(
            [row[1:3] for row in list(csv.reader((SCANS / name / file).read_text().splitlines()))[1:]], dtype=float
        )
        for file in ("junctions-in-survey.csv", "junctions-on-sheet.csv")
    )
    checks = np.array([(p["east"], p["north"], p["column"], -p["row"]) for p in truth_of(name)["check_points"]])
    true, answers = fitted(places_of(checks[:, :2]), places_of(checks[:, 2:])), set()
    for unit in (1, 4, 0.0254 / 100):
        turned = places_of(sheet) * unit * np.exp(1j * turn)
        try:
            match = match_points(survey, np.column_stack([turned.real, turned.imag]))
        except InputError as error:
            answers.add(str(error))
            continue
        misses = np.abs(true.to_survey(4 * places_of(sheet[match.sheet])) - places_of(survey[match.survey]))
        assert np.median(misses) < 3
        answers.add(str(match.survey))
    assert len(answers) == 1
