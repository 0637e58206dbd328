import math
from dataclasses import replace

import numpy as np
import pytest
from simulation import DIRECTION, DISABLING, DISTANCE, OPTIONS, observe, points_of, sights, simulate, spoil, worst_error

from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import Options, Role, adjust, build_network


def marked(mask):
    return set(np.flatnonzero(mask).tolist())


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize(
    "errors",
    [
        {4: 1e-4},
        {7: 0.05, 30: 0.002},
        {10: math.pi, 51: 100.0, 77: 0.04},
        {k: 0.002 if k % 2 == 0 else 0.3 for k in range(3, 200, 19)},
    ],
)
def test_exactly_the_blunders_are_disabled(given, errors):
    _, points, rows = simulate(1, given)
    result = adjust(build_network(points, spoil(rows, errors)), DISABLING)
    without = adjust(build_network(points, [row for k, row in enumerate(rows) if k not in errors]), OPTIONS)
    assert marked(~result.residuals.enabled) == marked(result.residuals.flagged) == set(errors)
    np.testing.assert_allclose(result.xy, without.xy, atol=1e-6, rtol=0)
    assert result.residuals.residual[max(errors)] == pytest.approx(-errors[max(errors)], rel=0.3)


@pytest.mark.parametrize("error", [0.1, 50.0])
def test_flag_only_keeps_the_blunder_and_flags_nothing_else(error):
    _, points, rows = simulate(1)
    monitor = Monitor()
    result = adjust(build_network(points, spoil(rows, {7: error})), OPTIONS, monitor)
    assert marked(result.residuals.flagged) == {7}
    assert result.residuals.enabled.all()
    assert not result.global_test.passed
    assert "(row 8)" in monitor.warnings[0]


def test_two_blunders_that_make_an_innocent_look_worst():
    angles = {"A": 0, "B": 15, "C": 180, "D": 40, "E": -25, "F": 100, "G": 140, "H": 260}
    truth = {
        "P": (0, 0),
        **{name: (500 * math.sin(math.radians(a)), 500 * math.cos(math.radians(a))) for name, a in angles.items()},
    }
    rows = spoil(observe(truth, sights("P: " + " ".join(angles), (DISTANCE,))), {0: 0.1, 1: 0.1})
    network = build_network(points_of(truth, angles), rows)
    result = adjust(network, DISABLING)
    assert marked(~result.residuals.enabled) == {0, 1}
    assert worst_error(result, truth) < 1e-6


def test_observations_that_cannot_be_told_apart_are_both_named():
    truth = {"A": (0, 0), "B": (0, 500), "P": (300, 100)}
    rows = observe(truth, sights("A: B P") + sights("A: P; P: A", (DISTANCE,)))
    monitor = Monitor()
    result = adjust(build_network(points_of(truth, "AB"), spoil(rows, {2: 0.2})), OPTIONS, monitor)
    assert marked(result.residuals.flagged) == {2, 3}
    assert "cannot be told apart" in "".join(monitor.warnings)


def test_without_stated_accuracies_the_test_is_popes():
    _, points, rows = simulate(1)
    network = build_network(points, spoil(rows, {7: 0.06, 30: 0.002}))
    assert marked(~adjust(network, Options(disable_blunders=True)).residuals.enabled) == {7, 30}
    result = adjust(network)
    figures = result.residuals
    np.testing.assert_allclose(
        figures.w, figures.residual / (result.sigma0 * figures.sigma * np.sqrt(figures.redundancy))
    )


def test_too_hopeful_sigmas_do_not_disable_half_the_network():
    _, points, rows = simulate(1)
    options, monitor = replace(DISABLING, direction_sigma=OPTIONS.direction_sigma / 5, distance_sigma=0.0006), Monitor()
    result = adjust(build_network(points, spoil(rows, {7: 0.1})), replace(options, estimate_accuracy=False), monitor)
    assert marked(~result.residuals.enabled) == {7}
    assert "too hopeful" in "".join(monitor.warnings)


@pytest.mark.parametrize("options", [OPTIONS, Options()])
def test_sound_networks_are_rarely_flagged(options):
    flagged = [
        adjust(build_network(*simulate(seed, count=12)[1:]), options).residuals.flagged.any() for seed in range(60)
    ]
    assert sum(flagged) <= 7


def test_a_wrong_control_point_is_named():
    _, points, rows = simulate(1, fixed=[f"P{k}" for k in range(8)])
    moved = points[3]._replace(east=points[3].east + 0.3)
    monitor = Monitor()
    adjust(build_network([*points[:3], moved, *points[4:]], rows), OPTIONS, monitor)
    assert "fixed point P3" in "".join(monitor.warnings)
    points = [point._replace(role=Role.WEIGHTED, sigma=0.01) for point in [*points[:3], moved, *points[4:8]]] + points[
        8:
    ]
    result = adjust(build_network(points, rows), DISABLING)
    assert [result.network.describe(row) for row in marked(result.residuals.flagged)] == ["easting of control point P3"]
    assert result.role[3] == Role.NEW


def test_a_second_setup_without_a_common_target_is_named():
    truth = {
        "A": (0, 0),
        "B": (0, 500),
        "C": (400, 400),
        "D": (500, -100),
        "E": (-300, 200),
        "F": (-200, -400),
        "P": (100, 100),
    }
    rows = observe(truth, sights("P: A B C D", (DIRECTION, DISTANCE)) + sights("A: B P; P: E F"))
    monitor = Monitor()
    adjust(build_network(points_of(truth, "ABCDEF"), spoil(rows, {10: 1.0, 11: 1.0})), DISABLING, monitor)
    assert "rows 11, 12 have another zero" in monitor.warnings[0]


def test_a_large_network_tries_only_the_exchanges_that_its_blunders_suggest():
    _, points, rows = simulate(0, count=480)
    exchanged = {rows[0].target: rows[2].target, rows[2].target: rows[0].target}
    swapped = [row._replace(target=exchanged[row.target]) for row in rows[:4]] + rows[4:]
    result = adjust(build_network(points, swapped), DISABLING)
    assert result.dof > 3000 and "exchanged at station P0" in result.causes[0].text
