"""What must hold for any network."""

import math
from dataclasses import replace

import numpy as np
import pytest
from dense import dense_statistics
from simulation import ANGLE, BEARING, DIRECTION, DISTANCE, OPTIONS, observe, points_of, scattered, simulate

from planquadrat.geodesy.network import Kind, Role, adjust, build_network, plan, relative_precision
from planquadrat.geodesy.network.model import Correlation

A_PRIORI = replace(OPTIONS, a_priori=True)
SEEDS = range(4)


def by_name(result):
    order = np.argsort(result.network.ids)
    return result.xy[order], result.covariance[order]


def assert_same(first, second):
    assert first.sigma0 == pytest.approx(second.sigma0, rel=1e-6)
    for ours, theirs, within in zip(by_name(first), by_name(second), (1e-6, 1e-10)):
        np.testing.assert_allclose(ours, theirs, atol=within, rtol=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_row_order_and_approximations_do_not_matter(seed):
    truth, points, rows = simulate(seed, count=40)
    shuffle = np.random.default_rng(seed).permutation
    blank = points_of(truth, ("P0", "P1", "P2"))
    shuffled = build_network([blank[k] for k in shuffle(len(blank))], [rows[k] for k in shuffle(len(rows))])
    assert_same(adjust(build_network(points, rows), OPTIONS), adjust(shuffled, OPTIONS))


@pytest.mark.parametrize("seed", SEEDS)
def test_names_and_the_zero_of_a_set_do_not_matter(seed):
    _, points, rows = simulate(seed, given=False)
    turned = [row._replace(value=row.value + (row.kind == DIRECTION) * 0.9 * int(row.station[1:])) for row in rows]
    renamed = [row._replace(station=row.station[::-1], target=row.target[::-1]) for row in turned]
    other = adjust(build_network([point._replace(id=point.id[::-1]) for point in points], renamed), OPTIONS)
    np.testing.assert_allclose(other.xy, adjust(build_network(points, rows), OPTIONS).xy, atol=1e-6, rtol=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_shift_and_turn_carries_the_result_along(seed):
    _, points, rows = simulate(seed, given=False)
    network, angle = build_network(points, rows), 0.4 + 1.3 * seed
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    first, second = adjust(network, OPTIONS), adjust(replace(network, xy=network.xy @ turn.T + 3e7), OPTIONS)
    np.testing.assert_allclose(second.xy, first.xy @ turn.T + 3e7, atol=1e-6, rtol=0)
    np.testing.assert_allclose(second.covariance, turn @ first.covariance @ turn.T, atol=1e-10)


def mixed_network(seed, variant):
    """Large enough for several fronts."""
    kinds = {"free directions": (DIRECTION,), "free distances": (DISTANCE,)}.get(variant, (DIRECTION, DISTANCE))
    truth, sights = scattered(seed, count=60, neighbours=6, kinds=kinds)
    if variant in ("fixed", "weighted", "correlated", "free with bearing"):
        sights += [(BEARING, "P5", "P9"), (ANGLE, "P7", "P30", "P41")]
    rows = observe(truth, sights, np.random.default_rng(seed))
    if "scales" in variant:
        rows = [row._replace(group="ab"[k % 4 // 2]) if row.kind == DISTANCE else row for k, row in enumerate(rows)]
    points = points_of(
        truth, ("P0",) if variant == "one fixed" else () if "free" in variant else ("P0", "P1", "P2"), True
    )
    if variant == "weighted":
        points[:3] = [point._replace(role=Role.WEIGHTED, sigma=0.01) for point in points[:3]]
    points[10:15] = [point._replace(role=Role.DATUM) for point in points[10:15]]
    network = build_network(points, rows)
    matrix = 0.7 * np.eye(4) + 0.3
    blocks = (Correlation(np.array([0, 1, 2, 3]), matrix), Correlation(np.array([10, 200, 400, 600]), matrix))
    return replace(network, correlations=blocks) if variant == "correlated" else network


@pytest.mark.parametrize(
    ("variant", "defect"),
    [
        ("fixed", 0),
        ("weighted", 0),
        ("correlated", 0),
        ("scales", 0),
        ("one fixed", 1),
        ("free with bearing", 2),
        ("free", 3),
        ("free distances", 3),
        ("free directions", 4),
        ("free scales", 4),
    ],
)
def test_sparse_equals_dense(variant, defect):
    result = adjust(mixed_network(1, variant), A_PRIORI)
    covariance, redundancy, step = dense_statistics(result)
    assert result.solution.datum.size == defect
    assert np.abs(step).max() < 1e-6
    np.testing.assert_allclose(result.covariance, covariance, atol=1e-5 * covariance.max())
    np.testing.assert_allclose(result.residuals.redundancy, redundancy, atol=1e-5)
    assert result.residuals.redundancy.sum() == pytest.approx(result.dof, abs=1e-6)


def test_a_free_network_keeps_the_centroid_and_bearing_of_its_datum_points():
    network = mixed_network(2, "free")
    network = replace(network, xy=network.xy + np.random.default_rng(0).normal(0, 0.2, network.xy.shape))
    given, shift = network.xy[10:15], (adjust(network, OPTIONS).xy - network.xy)[10:15]
    arms = given - given.mean(axis=0)
    assert np.abs(shift.sum(axis=0)).max() < 1e-7
    assert abs((arms[:, 0] * shift[:, 1] - arms[:, 1] * shift[:, 0]).sum() / (arms**2).sum()) < 1e-10


def test_ellipses_hold_the_truth_and_planning_predicts_the_scatter():
    truth, sights = scattered(3, count=6, neighbours=3)
    points, true_xy = points_of(truth, ("P0", "P1"), given=True), np.array(list(truth.values()))
    random, inside, errors, passed = np.random.default_rng(0), [], [], []
    for _ in range(300):
        result = adjust(build_network(points, observe(truth, sights, random)), OPTIONS)
        errors.append(error := (result.xy - true_xy)[2:])
        squares = np.einsum("ni,nij,nj->n", error, np.linalg.inv(result.covariance[2:]), error)
        inside.append(squares < result.confidence_factor**2)
        passed.append(result.global_test.passed and result.sigma0 > result.global_test.lower)
    planned = plan(build_network(points, observe(truth, sights)), OPTIONS)
    assert np.mean(inside) == pytest.approx(0.95, abs=0.025)
    assert np.mean(passed) == pytest.approx(0.95, abs=0.035)
    np.testing.assert_allclose(np.std(errors, axis=0), np.sqrt(planned.covariance[2:, [0, 1], [0, 1]]), rtol=0.12)
    line = true_xy[5] - true_xy[2]
    along, across = ((np.array(errors)[:, 3] - np.array(errors)[:, 0]) @ np.array([line, line[::-1] * (1, -1)]).T).std(
        axis=0
    ) / np.hypot(*line)
    relative = relative_precision(planned, np.array([[2, 5, -1, -1]]))
    assert (relative.along[0], relative.across[0]) == pytest.approx((along, across), rel=0.12)


@pytest.mark.parametrize("kinds", [(DIRECTION,), (DIRECTION, DISTANCE)])
def test_precision_against_a_reference_side_does_not_depend_on_the_datum(kinds):
    truth, sights = scattered(5, kinds=kinds)
    rows, figures = observe(truth, sights), []
    for chosen in (slice(0, 3), slice(8, 20)):
        points = points_of(truth, (), given=True)
        points[chosen] = [point._replace(role=Role.DATUM) for point in points[chosen]]
        relative = relative_precision(
            plan(build_network(points, rows), OPTIONS), np.array([[4, 17, 2, 9], [4, 17, -1, -1]])
        )
        figures.append(np.array([relative.along, relative.across, relative.bearing]))
    np.testing.assert_allclose(figures[0][:, 0], figures[1][:, 0], rtol=1e-6)
    assert figures[0][2, 1] != pytest.approx(figures[1][2, 1], rel=0.01)


@pytest.mark.parametrize("variant", ["fixed", "free"])
def test_the_detectable_blunder_has_the_stated_w_and_effect(variant):
    network = mixed_network(0, variant)
    first, row = adjust(network, OPTIONS), 25
    value = network.observations.value.copy()
    value[row] -= first.residuals.mdb[row]
    second = adjust(network.with_observations(value=value), OPTIONS)
    assert second.residuals.w[row] - first.residuals.w[row] == pytest.approx(4.1321, abs=1e-3)
    moved = np.linalg.norm((second.xy - first.xy)[network.observations.ends[row]], axis=1).max()
    assert moved == pytest.approx(first.residuals.effect[row], rel=1e-3)


def test_variance_components_find_the_true_sigmas():
    _, points, rows = simulate(0, count=100)
    wrong = replace(OPTIONS, direction_sigma=4 * OPTIONS.direction_sigma, distance_sigma=0.001, estimate_accuracy=False)
    suggested = {part.kind: part.sigma * part.factor for part in adjust(build_network(points, rows), wrong).components}
    assert suggested == pytest.approx({Kind.DIRECTION: OPTIONS.direction_sigma, Kind.DISTANCE: 0.003}, rel=0.1)


def test_sigmas_follow_ppm_and_centring():
    truth = {"A": (0, 0), "B": (0, 200), "N": (500, 0)}
    rows = observe(truth, [(DIRECTION, "A", "B"), (DIRECTION, "A", "N"), (DISTANCE, "A", "N"), (ANGLE, "A", "N", "B")])
    options = replace(OPTIONS, direction_sigma=1e-5, distance_ppm=2, centring=0.001)
    sigma = adjust(build_network(points_of(truth, "AB"), rows), options).residuals.sigma
    angle = math.sqrt(2e-10 + 1e-6 * (2 / 200**2 + 2 / 500**2))
    assert sigma[1:] == pytest.approx([math.sqrt(1e-10 + 2e-6 / 500**2), math.sqrt(0.004**2 + 2e-6), angle])
