"""On both sides of a count at which a search is cut short: the same answer, or a finding that says what is missing."""

import math

import numpy as np
import pytest
import spatial
from simulation import (
    BEARING,
    DIRECTION,
    DISABLING,
    DISTANCE,
    OPTIONS,
    network_of,
    observe,
    points_of,
    sights,
    simulate,
    spoil,
    worst_error,
)

from planquadrat.geodesy.arrays import DEGREE, GON, heading
from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.findings import Status, status_of
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import Kind, Role, adjust, build_network
from planquadrat.geodesy.network.classic.error_figure import error_figure
from planquadrat.geodesy.network.classic.resection import Outcome, check_resection


@pytest.mark.parametrize("gate", [119, 120])
def test_a_wrong_unit_is_refused(gate, monkeypatch):
    monkeypatch.setattr("planquadrat.geodesy.network.preparation._LARGE", gate)
    _, points, rows = simulate(0, given=False, count=12)
    assert len(rows) == 120
    rows = [row._replace(value=row.value * DEGREE / GON) if row.kind == DIRECTION else row for row in rows]
    with pytest.raises(InputError, match="as gon"):
        adjust(build_network(points, rows), OPTIONS)


@pytest.mark.parametrize("gate", [599, 600])
def test_a_wrong_orienting_ray_does_not_derail_the_start(gate, monkeypatch):
    monkeypatch.setattr("planquadrat.geodesy.network.approximate.rescue._SMALL", gate)
    truth, points, rows = simulate(1, given=False, count=60)
    assert len(rows) == 600
    result = adjust(build_network(points, spoil(rows, {0: math.pi / 2})), DISABLING)
    assert np.flatnonzero(~result.residuals.enabled).tolist() == [0]
    assert worst_error(result, truth) < 0.1


@pytest.mark.parametrize("stations", [83, 84], ids=["248 lines", "251 lines"])
def test_a_gross_angle_in_a_long_traverse_is_located(stations):
    truth = {f"T{k}": (120.0 * k, 60.0 * math.sin(1.7 * k)) for k in range(stations + 2)}
    plan = [(DIRECTION, f"T{k}", f"T{k + step}") for k in range(1, stations + 1) for step in (-1, 1)]
    plan += [(DISTANCE, f"T{k}", f"T{k + 1}") for k in range(1, stations)]
    points = points_of(truth, ("T0", "T1", f"T{stations}", f"T{stations + 1}"))
    rows = spoil(observe(truth, plan, np.random.default_rng(0)), {60: math.pi / 2})
    result = adjust(build_network(points, rows), DISABLING)
    assert np.flatnonzero(result.residuals.flagged).tolist() == [60, 61]
    assert worst_error(result, truth) < 0.2
    assert status_of(result.findings) != Status.GOOD


def test_spheres_place_a_chain_of_any_length():
    """Each point has slope distances to the four before it."""
    truth = {f"P{k}": (20.0 * k, 60 * math.sin(2.1 * k), 500 + 60 * math.cos(2.1 * k)) for k in range(64)}
    plan = [(Kind.SLOPE, f"P{k}", f"P{k - back}") for k in range(4, 64) for back in range(1, 5)]
    points = spatial.points_of(truth, {f"P{k}": Role.FIXED for k in range(4)})
    result = adjust(spatial.flat(points, spatial.observe(truth, plan)), spatial.IN_SPACE)
    assert result.determined[4:].all()
    assert spatial.worst_error(result, truth) < 1e-4


@pytest.mark.parametrize("gate", ["search._MOST_TRIAL_CLUSTERS", "trials._MOST_LOOSE_POINTS"])
def test_points_that_get_no_trial_are_named_as_undetermined(gate, monkeypatch):
    """No construction reaches the triangle P, Q, R, which is tied by four rays to spires."""
    truth = {"A": (0, 0), "B": (900, 100), "C": (1000, 950), "D": (-100, 800), "E": (100, 90)}
    truth |= {"P": (300, 350), "Q": (620, 480), "R": (480, 700)}
    plan = sights("A: B E; P: Q R; Q: P R; R: P Q", (DIRECTION, DISTANCE)) + sights("P: A D; Q: B; R: C")
    network = network_of(truth, "ABCD", plan)
    assert worst_error(adjust(network, OPTIONS), truth) < 1e-6
    monkeypatch.setattr(f"planquadrat.geodesy.network.approximate.{gate}", -1)
    result = adjust(network, OPTIONS)
    assert result.determined.tolist() == [False] * 4 + [True] + [False] * 3
    assert ["P", "Q", "R"] in [sorted(finding.points) for finding in result.findings if finding.severity]


@pytest.mark.parametrize("rounds", [199, 201])
def test_the_error_figure_finds_the_ray_that_crosses_the_many_others(rounds):
    truth = {"A": (0, 0), "B": (900, 100), "P": (300, 350)}
    plan = sights("A: P", [BEARING] * rounds) + sights("B: P", [BEARING])
    figure = error_figure(adjust(network_of(truth, "AB", plan), OPTIONS), 2)
    assert figure.origin + figure.crossing == pytest.approx(truth["P"], abs=1e-6)


@pytest.mark.parametrize("count", [12, 13, 41])
def test_a_resection_names_two_exchanged_ids(count):
    targets = {f"K{k}": (900 + 130 * k) * heading(2.4 * k) for k in range(count)}
    truth = {"EP": (0, 0), **targets}
    rows = observe(truth, sights("EP: " + " ".join(targets)), np.random.default_rng(0))
    listed, monitor = {**truth, "K3": truth["K8"], "K8": truth["K3"]}, Monitor()
    check = check_resection(build_network(points_of(listed, targets), rows), 0, OPTIONS, monitor)
    assert check.verdict == Outcome.UNDECIDABLE
    assert [finding.points for finding in monitor.findings] == [("K3", "K8")]
