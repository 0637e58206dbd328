"""Centring and the control's accuracy are estimated where the data demand it, and the 95% radius is honest."""

import math
from dataclasses import replace

import numpy as np
import pytest
from simulation import DIRECTION, DISTANCE, OPTIONS, observe, points_of, sights, simulate
from working_days import working_day

from planquadrat.geodesy.network import Options, Role, adjust, build_network
from planquadrat.geodesy.network.control import covariance_from_control
from planquadrat.geodesy.network.model import Accuracy
from planquadrat.geodesy.network.radius import radius_of
from planquadrat.workflows import adjust_survey

CONTROL = [f"P{k}" for k in range(25)]


def on_poor_control(sigma, seed=0):
    _, points, rows = simulate(seed, fixed=CONTROL, count=40)
    errors = np.random.default_rng(seed).normal(0, sigma, (len(points), 2))
    return [p._replace(east=p.east + e, north=p.north + n) for p, (e, n) in zip(points, errors)], rows


@pytest.mark.parametrize("sigma", [0.008, 0.04])
def test_the_control_is_judged_at_the_accuracy_it_shows_and_keeps_its_coordinates(sigma):
    network = build_network(*on_poor_control(sigma))
    result = adjust(network, OPTIONS)
    assert result.accuracy.control == pytest.approx(sigma, rel=0.25)
    assert result.control.misfit == pytest.approx(sigma * math.sqrt(2), rel=0.3)
    assert np.array_equal(result.xy[network.fixed], network.xy[network.fixed])
    assert result.global_test.passed and not result.residuals.flagged.any()
    assert [finding.code for finding in result.findings] == ["accuracy-estimated"]


def test_a_point_is_displaced_only_if_it_stands_out_from_the_others():
    found = []
    for sigma in (0.004, 0.04):
        points, rows = on_poor_control(sigma)
        points[3] = points[3]._replace(east=points[3].east + 0.07)
        found.append(np.flatnonzero(adjust(build_network(points, rows), OPTIONS).flagged_points).tolist())
    assert found == [[3], []]


def test_control_beyond_all_sane_limits_is_an_error_that_accuses_no_point():
    result = adjust(build_network(*on_poor_control(0.3)), OPTIONS)
    assert [(f.code, f.severity.word) for f in result.findings if f.severity] == [("control-misfit", "error")]


@pytest.mark.parametrize(("stated", "codes"), [(0.02, []), (0.002, ["control-misfit"])])
def test_a_stated_accuracy_of_the_control_is_the_measure(stated, codes):
    result = adjust(build_network(*on_poor_control(0.02)), replace(OPTIONS, control_sigma=stated))
    assert [finding.code for finding in result.findings if finding.severity] == codes


@pytest.mark.parametrize("options", [OPTIONS, Options()])
def test_a_job_that_passes_keeps_its_weights(options):
    network = build_network(*simulate(2)[1:])
    result, as_stated = (adjust(network, replace(options, estimate_accuracy=flag)) for flag in (True, False))
    assert as_stated.global_test.passed and result.accuracy == Accuracy()
    assert np.array_equal(result.xy, as_stated.xy) and np.array_equal(result.covariance, as_stated.covariance)


def test_nothing_is_estimated_if_the_user_says_so():
    result = adjust(build_network(*on_poor_control(0.02)), replace(OPTIONS, estimate_accuracy=False))
    assert result.accuracy == Accuracy() and not result.global_test.passed


@pytest.mark.parametrize("shared", [True, False])
def test_the_pole_is_found_whether_or_not_both_faces_share_its_error(shared):
    random, rows = np.random.default_rng(0), []
    truth = {f"K{k}": tuple(random.uniform(-40, 40, 2)) for k in range(12)}
    stations = {f"S{k}": tuple(random.uniform(-40, 40, 2)) for k in range(6)}
    for station, place in stations.items():
        for face in range(2):
            if face == 0 or not shared:
                poles = {name: xy + random.normal(0, 0.004, 2) for name, xy in truth.items()}
            rows += observe(
                {**poles, station: place}, sights(f"{station}: {' '.join(truth)}", (DIRECTION, DISTANCE)), random
            )
    result = adjust(build_network(points_of(truth, list(truth)), rows), OPTIONS)
    assert math.hypot(result.accuracy.centring, result.accuracy.sway) == pytest.approx(0.004 / math.sqrt(2), rel=0.2)
    assert (result.accuracy.centring > result.accuracy.sway) == shared
    assert not result.residuals.flagged.any()


def test_the_errors_of_the_control_move_the_points_as_computed():
    _, points, rows = simulate(0, count=10)
    network = build_network(points, rows)
    result, expected = adjust(network, OPTIONS), np.zeros((len(points), 2, 2))
    for point, axis in np.argwhere(network.fixed[:, None] & (True, True)):
        xy = network.xy.copy()
        xy[point, axis] += 0.001
        shift = adjust(replace(network, xy=xy), replace(OPTIONS, estimate_accuracy=False)).xy - result.xy
        expected += shift[:, :, None] * shift[:, None, :]
    found = covariance_from_control(result.solution, np.full((len(points), 3), 0.001))[0]
    np.testing.assert_allclose(found[network.role == Role.NEW], expected[network.role == Role.NEW], atol=2e-9)


@pytest.mark.parametrize("minor", [0, 0.3, 0.6, 1])
def test_the_radius_holds_95_per_cent_of_any_ellipse(minor):
    errors = np.hypot(*(np.random.default_rng(0).normal(size=(400_000, 2)) * (1, minor)).T)
    assert (errors < radius_of(np.diag([1, minor**2])[None])).mean() == pytest.approx(0.95, abs=0.002)


def test_the_tolerance_decides_between_good_and_bad(tmp_path):
    files = working_day(3).write(tmp_path)
    reached = np.nanmax((job := adjust_survey(*files)).adjustment.r95[job.adjustment.determined]) * 1000
    met, missed = (adjust_survey(*files, position_tolerance=reached + more) for more in (1, -1))
    assert (met.verdict.status, missed.verdict.status) == ("good", "bad")
    assert missed.findings[0].code == "tolerance-missed" and "is met" in met.verdict.text
