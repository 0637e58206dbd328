"""The report says what the result is good for, and lists the checks that a surveyor makes by hand."""

import math
import re

import numpy as np
import pytest
from days import compute, simulate_day, simulate_traverse
from running import CASES

from planquadrat.geodesy.arrays import GON
from planquadrat.geodesy.network.diagnosis.traverses import traverses
from planquadrat.geodesy.network.fieldbook.means import setup_means

BOOKS = CASES / "field-books"
STATED = {"ANGLE_UNIT": 1, "DIRECTION_SIGMA": 1, "DISTANCE_SIGMA": 2}


@pytest.fixture
def adjust(run):
    def adjusted(case, **more):
        files = {"POINTS": BOOKS / case / "points.csv", "OBSERVATIONS": BOOKS / case / "observations.csv"}
        outcome = run("adjustnetwork", **{**files, **STATED, **more})
        outcome["level"], outcome["verdict"] = re.search(r'"verdict (\w+)"><p>(.*?)</p>', outcome.report).groups()
        return outcome

    return adjusted


def test_it_counts_the_points_that_nothing_checks(adjust):
    outcome = adjust("polar-after-two-faces")
    assert (outcome["level"], outcome.warnings) == ("good", "")
    assert "Points that nothing checks: 3 of 4." in outcome["verdict"]


@pytest.mark.parametrize(
    "case", ["second-setup-oriented-last", "check-shot-misread", "two-targets-swapped", "prism-constant"]
)
@pytest.mark.parametrize("blunders", [0, 1])
def test_a_guess_or_a_mistake_is_never_called_sound(adjust, case, blunders):
    outcome = adjust(case, BLUNDERS=blunders)
    assert outcome["level"] != "good"
    assert "sound" not in outcome["verdict"]


def test_data_better_than_assumed_is_no_alarm_and_promises_no_more_than_the_sigmas(adjust):
    outcome = adjust("zero-for-no-distance", DIRECTION_SIGMA=8, DISTANCE_SIGMA=20)
    a_priori = adjust("zero-for-no-distance", DIRECTION_SIGMA=8, DISTANCE_SIGMA=20, PRECISION=1)
    assert (outcome["GLOBAL_TEST"], outcome["SIGMA0"] < 0.2, "failed" in outcome.report) == (1, True, False)
    r95 = max(row["r95_mm"] for row in outcome.rows("ADJUSTED") if row["role"] == "new")
    a_priori_axis = max(row["a_mm"] for row in a_priori.rows("ADJUSTED"))
    assert r95 > 1.9 * a_priori_axis and f"good to {r95:.0f} mm" in outcome["verdict"]


def test_a_value_stands_beside_its_own_unit(adjust):
    report = adjust("collimation").report
    assert re.search(r"149.1018</td><td>gon</td>.*?<td>mgon</td>", report)
    assert re.search(r"120.415</td><td>m</td>.*?<td>mm</td>", report)


def test_means_instrument_errors_and_the_spread_of_iso_17123_3():
    random, day = np.random.default_rng(0), simulate_day(0, setups=1)
    day.control = {"A": np.zeros(2), **{f"K{k}": 200 * np.array([math.sin(k), math.cos(k)]) for k in range(5)}}
    errors = random.normal(0, 0.001, (3, 2, 5))
    readings = np.arange(5) / GON + np.array([0, 66.6, 133.3])[:, None, None] + np.array([[0.004], [199.996]]) + errors
    day.rows = [
        ["A", f"K{k}", readings[n, face, k] % 400, 200.0, None, (97.003, 303.003)[face]]
        for n in range(3)
        for face in (0, 1)
        for k in range(5)
    ]
    computed = compute(day, columns=6)
    (means,) = setup_means(computed.result)
    reduced = errors.mean(axis=1) - errors.mean(axis=1)[:, :1]
    differences = reduced.mean(axis=0) - reduced
    residuals = differences - differences.mean(axis=1, keepdims=True)
    assert (means.spread / GON, means.dof) == (pytest.approx(math.sqrt((residuals**2).sum() / 8)), 8)
    assert means.mean / GON == pytest.approx(np.arange(5) / GON + reduced.mean(axis=0), abs=1e-9)
    assert means.collimation / GON == pytest.approx(0.004 + (errors[:, 0] - errors[:, 1]).mean() / 2, abs=1e-5)
    assert means.index_error / GON == pytest.approx(0.003)


@pytest.mark.parametrize(("turn", "stretch"), [(0.05, 0), (0, 0.2)])
def test_traverse_misclosures(turn, stretch):
    sound, day = (simulate_traverse(0) for _ in range(2))
    for row in day.rows:
        row[2] += turn * (row[:2] == ["T2", "T3"])
        row[3] += stretch * (set(row[:2]) == {"T2", "T3"})
    (before,), (after,) = (traverses(compute(one).result) for one in (sound, day))
    legs = [
        math.dist(day.truth[a], day.truth[b])
        for a, b in zip(["A", "T1", "T2", "T3", "T4"], ["T1", "T2", "T3", "T4", "B"])
    ]
    assert (before.length, len(before.points)) == (pytest.approx(sum(legs), abs=0.01), 6)
    assert abs(before.angular) < 0.01 * GON and before.linear < 0.02
    assert after.angular - before.angular == pytest.approx(turn * GON, abs=1e-12)
    if stretch:
        assert math.hypot(after.along - before.along, after.across - before.across) == pytest.approx(stretch)
        assert after.along > before.along


def test_a_ring_without_control_sights_closes_in_itself(run, tmp_path):
    (tmp_path / "p.csv").write_text("id,east,north,role\nA,0,0,datum\nB,0,100,datum\n")
    rows = [f"{a},{b},angle,{100.003},{c}\n{a},{b},distance,100," for a, b, c in ("ADB", "BAC", "CBD", "DCA")]
    (tmp_path / "o.csv").write_text("station,target,type,value,backsight\n" + "\n".join(rows))
    report = run("adjustnetwork", POINTS=tmp_path / "p.csv", OBSERVATIONS=tmp_path / "o.csv", ANGLE_UNIT=1).report
    assert re.search(r'A – . – C – . – A</td><td class="n">400.0</td><td class="n">-?12.0<', report)


@pytest.mark.parametrize(("tolerance", "exceeds"), [(10, True), (30, False), (None, False)])
def test_points_measured_twice(run, tmp_path, tolerance, exceeds):
    (tmp_path / "p.csv").write_text("id,east,north\nA,0,0\nB,0,200\n")
    (tmp_path / "o.csv").write_text("station,target,hz,hd\nA,B,0,\nA,P,0,100.02\nB,A,0,\nB,P,0,100\n")
    files = {"POINTS": tmp_path / "p.csv", "OBSERVATIONS": tmp_path / "o.csv"}
    outcome = run("adjustnetwork", **files, ANGLE_UNIT=1, DISTANCE_SIGMA=10, POINT_TOLERANCE=tolerance)
    assert re.search(r'<td>P</td><td class="n">2</td><td>A, B</td><td class="n">20.0<', outcome.report)
    assert ("tolerance of 10 mm: P (20 mm)" in outcome.warnings) == exceeds == ("verdict bad" in outcome.report)


@pytest.mark.parametrize(
    ("rows", "factor", "verdict", "suspect"),
    [
        (slice(0, 3), 1, "faulty", "A"),
        (slice(1, 4), 1, "sound", ""),
        (slice(1, 5), 1.0004, "sound", ""),
        (slice(0, 5), 1.0004, "faulty", "A"),
    ],
)
def test_the_resection_check_uses_distances_and_allows_for_their_scale(run, tmp_path, rows, factor, verdict, suspect):
    header, *lines = (BOOKS / "resection-ignores-distances" / "observations.csv").read_text().splitlines()
    lines = [f"{start},{float(side) * factor}" for start, _, side in (line.rpartition(",") for line in lines[rows])]
    (tmp_path / "o.csv").write_text("\n".join([header, *lines]))
    points = BOOKS / "resection-ignores-distances" / "points.csv"
    outcome = run("checkresection", POINTS=points, OBSERVATIONS=tmp_path / "o.csv", POINT="S1", **STATED)
    assert (outcome["VERDICT"], outcome["SUSPECT"], "one scale" in outcome.warnings) == (verdict, suspect, factor != 1)
    assert (outcome["X"], outcome["Y"]) == pytest.approx((32590, 5210080), abs=0.006)
