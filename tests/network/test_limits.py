"""Each limit of the verdict, with a job on either side of it."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from bench_days import score
from running import write_table
from simulation import OPTIONS, network_of, observe, points_of, sights, simulate, spoil
from working_days import GON, working_day

from planquadrat.geodesy.network import Kind, Observation, Options, Point, Role, adjust, build_network, plan
from planquadrat.workflows import adjust_survey

RING = {f"K{k}": 150 * np.array([math.sin(k), math.cos(k)]) for k in range(6)}


def from_the_middle(tmp_path, turns=(0,) * 6, more=(), control=RING, **settings):
    """A known station reads the ring, each ray off by its turn in gon, and then `more`."""
    rows = [("S", name, k / GON + turn, 150) for (k, name), turn in zip(enumerate(RING), turns)]
    points = write_table(tmp_path / "p.csv", "id,east,north", [("S", 0, 0), *((n, *at) for n, at in control.items())])
    book = write_table(tmp_path / "o.csv", "station,target,hz [gon],hd", [*rows, *more])
    return adjust_survey(book, points, **settings)


def codes(job):
    return [finding.code for finding in job.findings if finding.severity]


@pytest.mark.parametrize(("turn", "is_named"), [(0.008, False), (0.03, True)])
def test_a_tripod_may_twist_a_little(tmp_path, turn, is_named):
    job = from_the_middle(tmp_path, (0, 0, 0, turn, turn, turn), direction_sigma=0.3, accuracy=1)
    assert ("changed-zero" in [finding.code for finding in job.findings]) == is_named


@pytest.mark.parametrize(("turn", "is_mended"), [(0.2, False), (2, True)])
def test_a_zero_that_changes_grossly_gets_its_own_orientation(turn, is_mended):
    truth = {"S": (0, 0), **RING, "P": (40, 30)}
    network = network_of(truth, ["S", *RING], sights(f"S: {' '.join(RING)} P", (Kind.DIRECTION, Kind.DISTANCE)))
    obs = network.observations
    turned = network.with_observations(value=obs.value + turn * GON * (obs.in_set & (obs.target > 3)))
    assert [cause.mended for cause in adjust(turned, OPTIONS).causes] == [is_mended]


@pytest.mark.parametrize(("shift", "role"), [(1, Role.FIXED), (60, Role.NEW)])
def test_control_that_is_far_off_is_computed_as_a_new_point(tmp_path, shift, role):
    job = from_the_middle(tmp_path, more=[("S", "P", 50, 20)], control={**RING, "K2": np.add(RING["K2"], shift)})
    assert job.adjustment.role[job.adjustment.network.ids.index("K2")] == role


@pytest.mark.parametrize(("error", "is_asked"), [(0.034, True), (0.3, False)])
def test_only_an_error_of_the_size_of_a_prism_constant_suggests_one(tmp_path, error, is_asked):
    job = from_the_middle(tmp_path, more=[("S", "K1", 1 / GON, 150.001), ("S", "K1", 1 / GON, 150 + error)])
    assert ("another prism" in job.findings[0].text) == is_asked


def test_the_ten_largest_mistakes_get_a_finding_each():
    _, points, rows = simulate(0, count=60)
    result = adjust(build_network(points, spoil(rows, dict.fromkeys(range(1, 600, 46), 0.3))), OPTIONS)
    assert codes(result)[10:] == ["more-blunders"]


@pytest.mark.parametrize(("scatter", "severity"), [(1.4, "note"), (2.2, "warning")])
def test_a_global_test_that_fails_narrowly_is_only_a_note(scatter, severity):
    stated = Options(direction_sigma=OPTIONS.direction_sigma / scatter, distance_sigma=OPTIONS.distance_sigma / scatter)
    result = adjust(build_network(*simulate(2, count=40)[1:]), replace(stated, estimate_accuracy=False))
    assert [f.severity.word for f in result.findings if f.code == "global-test-fails"] == [severity]


def test_a_plan_counts_the_observations_that_would_be_barely_checked():
    network = network_of({"S": (0, 0), **RING, "P": (40, 30)}, ["S", *RING], sights("S: K0 K1 P; K0: S P"), given=True)
    assert [f.figures["count"] for f in plan(network, OPTIONS).findings if f.code == "barely-checked"] == [3]


@pytest.mark.parametrize(("reach", "is_named"), [(25, False), (3000, True)])
def test_the_verdict_names_a_point_that_is_much_weaker_than_most(tmp_path, reach, is_named):
    more = [*(("S", f"P{k}", 30 * k, 20) for k in range(9)), ("S", "far", 77, reach)]
    assert ("the weakest, far," in from_the_middle(tmp_path, more=more).verdict.text) == is_named


@pytest.mark.parametrize(("gap", "codes"), [(0.008, []), (0.05, ["control-misfit-z"])])
def test_benchmarks_of_a_levelling_are_held_to_millimetres(gap, codes):
    listed = np.random.default_rng(0).normal(0, gap, 12)
    points = [Point(f"B{k}", role=Role.FIXED, height=100 + error) for k, error in enumerate(listed)]
    lines = [(name, end) for k in range(12) for name in ("N", "M") for end in [f"B{k}"]]
    rows = [Observation(Kind.HEIGHT_DIFFERENCE, *line, 0.0, length=500) for line in lines]
    assert [f.code for f in adjust(build_network(points, rows)).findings if f.severity] == codes


def test_two_sights_with_wrong_numbers_are_no_restart_of_the_numbers(tmp_path):
    first = [("S", "1", 10, 40), ("S", "2", 110, 70)]
    job = from_the_middle(tmp_path, more=[*first, ("K0", "S", 200, 150), ("K0", "1", 30, 20), ("K0", "2", 330, 33)])
    assert job.verdict.status == "bad" and "numbers-reused" not in codes(job)


def test_the_scatter_of_a_compass_is_no_restart_of_the_numbers():
    truth = {"A": (0, 0), "B": (0, 300), "C": (300, 0), "1": (90, 60), "2": (200, 250), "3": (-120, 140)}
    rows = observe(truth, sights("A: B 1 2 3; C: B 1 2 3", (Kind.DIRECTION, Kind.DISTANCE)))
    turned = spoil(rows, {10: 0.9 * GON, 12: -0.7 * GON, 14: -0.8 * GON})
    result = adjust(build_network(points_of(truth, "ABC"), turned), Options(direction_sigma=0.8 * GON))
    assert codes(result) == []


@pytest.mark.parametrize(("miss", "is_doubted"), [(0.012, False), (0.03, True)])
def test_a_last_check_may_miss_by_a_pole(tmp_path, miss, is_doubted):
    more = [("S", "P", 50, 20), ("S", "K0", 0, 150 + miss)]
    job = from_the_middle(tmp_path, more=more, distance_sigma=1, accuracy=1)
    (finding,) = (finding for finding in job.findings if finding.code == "blunder")
    assert ("knocked" in finding.text) == is_doubted


def test_a_tie_and_a_polar_point_are_exchanged(tmp_path):
    control = {**RING, "K9": (0, -40)}
    job = from_the_middle(tmp_path, more=[("S", "P", 200, 40), ("S", "K9", 50, 70)], control=control)
    assert codes(job) == ["exchanged-ids"]


def test_of_two_sights_under_one_number_the_one_that_ends_on_another_point_is_wrong(tmp_path):
    more = [("S", "P", 200, 40), ("K0", "S", 200, 150), ("K0", "P", 150, 30)]
    job = from_the_middle(tmp_path, more=more, control={**RING, "K9": (0, -40)})
    assert (codes(job), job.findings[0].line) == (["other-point"], 8)


@pytest.mark.parametrize(("error", "code"), [(0.5, "wrong-target-height"), (10, "wrong-fixed-height")])
def test_no_pole_is_off_by_ten_metres(tmp_path, error, code):
    control = [("S", 0, 0, 9), *((name, *at, 9 + error * (name == "K2")) for name, at in RING.items())]
    rows = [("S", name, k / GON, 100.0007, 150, 1.5, 1.5) for k, name in enumerate(RING)]
    book = write_table(tmp_path / "o.csv", "station,target,hz [gon],v [gon],slope,instr_h,target_h", rows)
    assert codes(adjust_survey(book, write_table(tmp_path / "p.csv", "id,east,north,height", control))) == [code]


@pytest.mark.parametrize(("alike", "is_asked"), [(1, True), (3, False)])
def test_a_levelled_line_that_fits_another_point_names_it_unless_many_do(alike, is_asked):
    heights = {"A": 0.0, "B": 1.0, "C": 2.5, **{f"D{k}": 4.0 for k in range(alike)}}
    rows = [Observation(Kind.HEIGHT_DIFFERENCE, a, b, heights[b] - heights[a]) for a, b in permutations(heights, 2)]
    rows.append(Observation(Kind.HEIGHT_DIFFERENCE, "A", "B", 4.0))
    result = adjust(build_network([Point("A", role=Role.FIXED, height=0)], rows))
    assert ("It fits if it ends at D0" in result.findings[0].text) == is_asked


def test_a_table_that_is_sorted_by_target_has_one_set_up_at_each_station(tmp_path):
    stations = {"S": (0, 0), "T": (30, 20), "U": (-20, 40)}
    lines = [(station, name, at - place) for name, at in RING.items() for station, place in stations.items()]
    rows = [(station, name, math.atan2(*line) / GON % 400, math.hypot(*line)) for station, name, line in lines]
    points = write_table(tmp_path / "p.csv", "id,east,north", [(name, *at) for name, at in RING.items()])
    job = adjust_survey(write_table(tmp_path / "o.csv", "station,target,hz [gon],hd", rows), points)
    assert (job.adjustment.dof, codes(job)) == (27, [])


def test_a_resection_half_a_metre_from_the_danger_circle_is_undetermined():
    truth = {**RING, "Q": 150.6 * np.array([math.sin(4.5), math.cos(4.5)]), "P": (0, 0)}
    result = adjust(network_of(truth, RING, sights("Q: K0 K1 K2; P: K0 K2 K4"), given=True), OPTIONS)
    assert result.network.names(np.flatnonzero(result.role == Role.UNDETERMINED)) == ["Q"]


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(20186, id="a misread face takes no part in the collimation"),
        pytest.param(20187, id="a grid's scale is to be expected on its coordinates"),
        pytest.param(20238, id="ordinary control hides no mistake"),
        pytest.param(30085, id="three control points that agree by luck do not narrow the radius too far"),
        pytest.param(50219, id="a station is one of the exchanged points"),
        pytest.param(20655, id="a small mistake that poor control might hide is not worth a doubt"),
    ],
)
def test_days_that_need_a_limit(tmp_path, seed):
    outcome = score(day := working_day(seed), tmp_path)
    assert not outcome.fault and outcome.accusations <= 1
    assert day.mistake or day.traits["utm"] or outcome.status == "good"


def test_two_faces_that_the_book_leaves_open_in_a_traverse(tmp_path):
    """The foresight is read second face first at T2 and T4 alone. Neither turn by itself closes the traverse."""
    places = dict(zip(["A", "B", "T1", "T2", "T3", "T4", "C", "D"], (90 * k + 35j * (k**2 % 3) for k in range(8))))
    names, rows = list(places), []
    for back, station, fore in zip(names, names[1:], names[2:]):
        order = [
            (back, 0),
            (back, 200),
            *((fore, turn) for turn in ((200, 0) if station in ("T2", "T4") else (0, 200))),
        ]
        for target, turn in order:
            line = places[target] - places[station]
            rows.append((station, target, (math.atan2(line.real, line.imag) / GON + turn) % 400, abs(line)))
    points = write_table(tmp_path / "p.csv", "id,east,north", [(n, places[n].real, places[n].imag) for n in "ABCD"])
    job = adjust_survey(write_table(tmp_path / "o.csv", "station,target,hz [gon],hd", rows), points)
    assert job.verdict.status == "good"


def test_a_rival_must_explain_a_blunder_by_itself():
    _, points, rows = simulate(444, count=14, neighbours=3)
    network = build_network(points, spoil(rows, {9: 6.0, 17: 0.06, 46: 0.004 * GON}))
    result = adjust(network, replace(OPTIONS, estimate_accuracy=False))
    assert np.flatnonzero(result.residuals.flagged).tolist() == [9, 17, 46]
