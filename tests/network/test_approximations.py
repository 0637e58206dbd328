"""New points with no coordinates are found from exact observations, or it is said why not."""

import math
from contextlib import suppress

import numpy as np
import pytest
from simulation import (
    ANGLE,
    BEARING,
    DIRECTION,
    DISABLING,
    DISTANCE,
    OPTIONS,
    network_of,
    observe,
    points_of,
    scattered,
    sights,
    simulate,
    spoil,
    worst_error,
)

from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import Point, Role, adjust, build_network

CONTROL = {"A": (0, 0), "B": (900, 100), "C": (1000, 950), "D": (-100, 800)}
NEW = {"P": (300, 350), "Q": (620, 480), "R": (480, 700), "S": (210, 610)}
BOTH = (DIRECTION, DISTANCE)
FIGURES = {
    "polar": sights("A: B") + sights("A: P", BOTH),
    "polar by bearing": sights("P: A", (BEARING, DISTANCE)),
    "intersection": sights("A: B P; B: A P"),
    "side intersection": sights("A: B P; P: A C"),
    "resection": sights("P: A B C"),
    "resection by angles": [(ANGLE, "P", "B", "A"), (ANGLE, "P", "C", "B")],
    "two separate angles": [(ANGLE, "P", "B", "A"), (ANGLE, "P", "D", "C"), (DISTANCE, "P", "A")],
    "arc section": sights("P: A B C", (DISTANCE,)),
    "free station": sights("P: A B", BOTH),
    "unoriented traverse": sights("P: A Q; Q: P R; R: Q C") + sights("A: P; P: Q; Q: R; R: C", (DISTANCE,)),
    "traverse with one bearing": sights("P: A Q; Q: P R")
    + sights("A: P; P: Q; Q: R", (DISTANCE,))
    + [(BEARING, "Q", "R")],
    "Hansen": sights("P: A B Q; Q: A B P"),
    "Marek": sights("P: A D Q; Q: B C P"),
    "block on rays to spires": sights("P: Q R S; Q: R S; R: P S Q", BOTH) + sights("P: A D; Q: B; R: C"),
    "block of distances": sights("P: Q R S A B D; Q: R S A B C; R: S C D B; S: A D C", (DISTANCE,)),
    "distances that decide each other": sights("P: A B Q; Q: C D", (DISTANCE,)),
}


def named_in(plan):
    return {name: xy for name, xy in {**CONTROL, **NEW}.items() if any(name in sight[1:] for sight in plan)}


@pytest.mark.parametrize("figure", FIGURES)
def test_figure_is_solved(figure):
    truth = named_in(FIGURES[figure])
    assert worst_error(adjust(network_of(truth, CONTROL, FIGURES[figure]), OPTIONS), truth) < 1e-6


@pytest.mark.parametrize("plan", [sights("P: A B", (DISTANCE,)), sights("P: A B Q; Q: A B", (DISTANCE,))])
def test_two_solutions_are_named_and_a_rough_position_chooses(plan):
    truth = named_in(plan)
    with pytest.raises(InputError, match=r"P: it has two solutions.*\(300\.00, 350\.00\)"):
        adjust(network_of(truth, CONTROL, plan), OPTIONS)
    points = [Point("P", 340, 300) if point.id == "P" else point for point in points_of(truth, CONTROL)]
    assert worst_error(adjust(build_network(points, observe(truth, plan)), OPTIONS), truth) < 1e-6


@pytest.mark.parametrize("kinds", [BOTH, (DIRECTION,), (DISTANCE,)])
def test_a_large_network_with_far_apart_control(kinds):
    truth, plan = scattered(1, count=400, neighbours=8, kinds=kinds)
    fixed = ("P0", "P1", "P2", "P3")
    result, reference = (adjust(network_of(truth, fixed, plan, given, seed=1), OPTIONS) for given in (False, True))
    np.testing.assert_allclose(result.xy, reference.xy, atol=1e-5, rtol=0)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("error", [0.02, math.pi / 2])
def test_a_blunder_in_an_orienting_ray_does_not_derail_them(seed, error):
    truth, points, rows = simulate(seed, given=False)
    row = next(k for k, r in enumerate(rows) if r.station == "P0" and r.kind == DIRECTION)
    result = adjust(build_network(points, spoil(rows, {row: error})), DISABLING)
    assert not result.residuals.enabled[row]
    assert worst_error(result, truth) < 0.03


@pytest.mark.parametrize("position", [(0, 0), (400_600, 5_300_100)])
def test_wrong_approximations_are_replaced(position):
    truth, points, rows = simulate(2)
    points[5:9] = [point._replace(east=position[0], north=position[1]) for point in points[5:9]]
    result = adjust(build_network(points, rows), OPTIONS)
    assert worst_error(result, truth) < 0.03
    assert not result.residuals.flagged.any()


def test_a_free_network_without_any_coordinates_gets_a_local_frame():
    truth, points, rows = simulate(0, given=False, fixed=(), role=Role.DATUM)
    monitor = Monitor()
    xy = adjust(build_network(points, rows), OPTIONS, monitor).xy
    assert math.dist(xy[0], xy[7]) == pytest.approx(math.dist(truth["P0"], truth["P7"]), abs=0.02)
    assert "arbitrary local frame" in "".join(monitor.notes)


def test_no_point_is_put_on_one_of_two_solutions():
    """Sparse random networks, exactly observed: whatever is called determined must be true."""
    determined = 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        truth = {name: tuple(random.uniform(0, 1000, 2)) for name in "ABPQR"}
        lines = [(a, b) for a in truth for b in truth if a != b]
        plan = [
            (kind, *line)
            for kind, share in ((DIRECTION, 0.3), (DISTANCE, 0.25))
            for line in lines
            if random.random() < share
        ]
        with suppress(InputError):
            result = adjust(network_of(truth, "AB", plan), OPTIONS)
            determined += result.determined.sum()
            assert np.abs(result.xy - list(truth.values()))[result.determined].max(initial=0) < 1e-3, seed
    assert determined > 150


@pytest.mark.parametrize("error", [math.pi / 2, math.pi])
@pytest.mark.parametrize("station", range(7))
def test_a_gross_angle_in_a_traverse_is_located(station, error):
    truth = {f"T{k}": (120.0 * k, 60.0 * math.sin(1.7 * k)) for k in range(9)}
    plan = [(DIRECTION, f"T{k}", f"T{k + step}") for k in range(1, 8) for step in (-1, 1)]
    rows = observe(truth, plan + [(DISTANCE, f"T{k}", f"T{k + 1}") for k in range(1, 7)], np.random.default_rng(0))
    result = adjust(
        build_network(points_of(truth, ("T0", "T1", "T7", "T8")), spoil(rows, {2 * station: error})), DISABLING
    )
    assert np.flatnonzero(result.residuals.flagged).tolist() == [2 * station, 2 * station + 1]
    assert worst_error(result, truth) < 0.02
