"""What must hold for any network with heights."""

from dataclasses import replace

import numpy as np
import pytest
from spatial import GNSS, IN_SPACE, TOTAL_STATION, dense_statistics, flat, hills, observe, places, points_of

from planquadrat.geodesy.network import Kind, Role, adjust, plan

A_PRIORI = replace(IN_SPACE, a_priori=True)
LEVELLING = (Kind.HEIGHT_DIFFERENCE,)
FIXED = {"P0": Role.FIXED, "P1": Role.FIXED, "P2": (Role.FIXED, Role.NEW), "P3": (Role.NEW, Role.FIXED)}
FREE = {f"P{k}": Role.DATUM for k in range(10, 16)}
WEIGHTED = dict.fromkeys(("P0", "P1", "P2"), Role.WEIGHTED)
KINDS = [TOTAL_STATION, LEVELLING, GNSS, (Kind.DIRECTION, Kind.ZENITH), (*TOTAL_STATION, *LEVELLING, *GNSS)]


def figures(result, name=str):
    order = np.argsort([name(id_) for id_ in result.network.ids])
    return np.column_stack([places(result), result.covariance.reshape(-1, 4) * 1e4, result.sigma_z])[order]


@pytest.mark.parametrize("kinds", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_order_names_and_approximations_do_not_matter(seed, kinds):
    truth, sights = hills(seed, kinds, count=30)
    random = np.random.default_rng(seed)
    rows = observe(truth, sights, random)
    first = adjust(flat(points_of(truth, FIXED, given=kinds != LEVELLING), rows), IN_SPACE)
    points = [point._replace(id=point.id[::-1]) for point in points_of(truth, FIXED)]
    rows = [row._replace(station=row.station[::-1], target=row.target[::-1]) for row in rows]
    second = adjust(flat(*([some[k] for k in random.permutation(len(some))] for some in (points, rows))), IN_SPACE)
    assert np.isfinite(first.z).all() and first.sigma0 == pytest.approx(second.sigma0, rel=1e-6)
    np.testing.assert_allclose(figures(first), figures(second, lambda name: name[::-1]), atol=2e-6, rtol=0)


@pytest.mark.parametrize(
    ("kinds", "roles", "defect"),
    [
        (TOTAL_STATION, FIXED, 0),
        (TOTAL_STATION, WEIGHTED, 0),
        (TOTAL_STATION, FREE, 4),
        (TOTAL_STATION, {**FREE, "P0": Role.FIXED}, 1),
        (TOTAL_STATION, {**FREE, "P0": (Role.NEW, Role.FIXED)}, 3),
        (TOTAL_STATION, {**FREE, **dict.fromkeys(("P0", "P1"), (Role.FIXED, Role.NEW))}, 1),
        ((Kind.DIRECTION, Kind.ZENITH), FREE, 5),
        ((Kind.SLOPE,), FREE, 6),
        ((Kind.SLOPE, *LEVELLING), FREE, 4),
        ((Kind.DISTANCE, *LEVELLING), FREE, 4),
        (LEVELLING, {"P3": (Role.NEW, Role.FIXED)}, 0),
        (LEVELLING, dict.fromkeys(FREE, (Role.NEW, Role.DATUM)), 1),
        (GNSS, FREE, 3),
        (KINDS[-1], WEIGHTED, 0),
    ],
)
def test_sparse_equals_dense(kinds, roles, defect):
    truth, sights = hills(1, kinds, count=30, neighbours=8, relief=300)
    points = points_of(truth, roles, given=kinds != LEVELLING)
    # The heights of tripods would tell the scale and the tilt, however weakly.
    rows = observe(truth, sights, np.random.default_rng(1), on_tripods=defect < 5)
    result = adjust(flat(points, rows), A_PRIORI)
    variances, redundancy, step = dense_statistics(result)
    ours = np.nan_to_num(np.column_stack([result.covariance[:, [0, 1], [0, 1]], result.sigma_z**2]))
    assert (result.solution.datum.size, result.causes) == (defect, ())
    assert np.abs(step).max() < 1e-6
    np.testing.assert_allclose(ours, variances, atol=1e-5 * variances.max())
    np.testing.assert_allclose(result.residuals.redundancy, redundancy, atol=1e-5)
    assert result.residuals.redundancy.sum() == pytest.approx(result.dof, abs=1e-6)


@pytest.mark.parametrize("kinds", [TOTAL_STATION, GNSS])
def test_the_shortcuts_for_large_networks_change_nothing_that_matters(monkeypatch, kinds):
    truth, sights = hills(1, kinds, count=30, neighbours=8, relief=300)
    points = [
        point._replace(east=point.east + 0.3) if point.role == Role.NEW else point
        for point in points_of(truth, FIXED, given=True)
    ]
    network, options = (
        flat(points, observe(truth, sights, np.random.default_rng(1))),
        replace(A_PRIORI, height_sigma=0.001),
    )
    small = adjust(network, options)
    for module in ("solution", "solving"):
        monkeypatch.setattr(f"planquadrat.geodesy.network.{module}.LARGE", 0)
    large = adjust(network, options)
    np.testing.assert_allclose(places(large), places(small), atol=1e-6, rtol=0)
    np.testing.assert_allclose(large.sigma_z, small.sigma_z, rtol=1e-4)
    np.testing.assert_allclose(large.residuals.redundancy, small.residuals.redundancy, atol=1e-4)


def test_sparse_equals_dense_with_a_constant_and_chainages():
    truth, sights = hills(2, count=20)
    sights += [(kind, "P4", f"P{k}", "P5") for k in range(6, 12) for kind in (Kind.ALONG, Kind.OFFSET)]
    network = flat(points_of(truth, FIXED), observe(truth, sights, np.random.default_rng(2)))
    result = adjust(network, replace(A_PRIORI, estimate_constant=True))
    variances, redundancy, step = dense_statistics(result)
    assert abs(result.constant) < 3 * result.constant_sigma and np.abs(step).max() < 1e-6
    np.testing.assert_allclose(result.sigma_z**2, variances[:, 2], atol=1e-5 * variances.max())
    np.testing.assert_allclose(result.residuals.redundancy, redundancy, atol=1e-5)


def test_a_free_network_keeps_the_mean_height_of_its_datum_points():
    truth, sights = hills(3)
    points = [p._replace(height=p.height + 0.01 * k) for k, p in enumerate(points_of(truth, FREE, given=True))]
    result = adjust(flat(points, observe(truth, sights)), IN_SPACE)
    np.testing.assert_allclose(result.z - [z for *_, z in truth.values()], 0.125, atol=1e-6)


@pytest.mark.parametrize("kinds", [TOTAL_STATION, LEVELLING, GNSS])
def test_intervals_hold_the_truth_and_planning_predicts_the_scatter(kinds):
    truth, sights = hills(3, kinds, count=6, neighbours=3)
    points, true = points_of(truth, dict.fromkeys(("P0", "P1"), Role.FIXED), True), np.array(list(truth.values()))
    random, inside, errors, alarms = np.random.default_rng(0), [], [], []
    for _ in range(200):
        result = adjust(flat(points, observe(truth, sights, random)), A_PRIORI)
        errors.append(error := (result.z - true[:, 2])[2:])
        inside.append(np.abs(error) < 1.96 * result.sigma_z[2:])
        alarms.append(result.residuals.flagged.any() or bool(result.causes))
    assert np.mean(inside) == pytest.approx(0.95, abs=0.03)
    assert np.mean(alarms) < 0.1
    planned = plan(flat(points, observe(truth, sights)), IN_SPACE)
    np.testing.assert_allclose(np.std(errors, axis=0), planned.sigma_z[2:], rtol=0.15)


def test_variance_components_find_the_true_sigmas():
    truth, sights = hills(0, KINDS[-1], count=100)
    network = flat(points_of(truth, FIXED), observe(truth, sights, np.random.default_rng(0)))
    wrong = replace(IN_SPACE, zenith_sigma=2 * IN_SPACE.zenith_sigma, levelling_sigma=0.005, distance_sigma=0.006)
    found = {part.kind: part.sigma * part.factor for part in adjust(network, wrong).components}
    wanted = {Kind.ZENITH: IN_SPACE.zenith_sigma, Kind.HEIGHT_DIFFERENCE: 0.002, Kind.SLOPE: 0.003, GNSS[0]: 0.01}
    assert {kind: found[kind] for kind in wanted} == pytest.approx(wanted, rel=0.12)


@pytest.mark.parametrize("rounds", [1, 6])
def test_intervals_hold_the_truth_when_tripods_are_measured_once_and_read_often(rounds):
    truth, sights = hills(3, count=6, neighbours=3)
    truth = {name: tuple(np.divide(place, 10)) for name, place in truth.items()}
    points, true = points_of(truth, dict.fromkeys(("P0", "P1"), Role.FIXED), True), np.array(list(truth.values()))
    random, ratios, alarms = np.random.default_rng(0), [], []
    for _ in range(120):
        tapes = {key: random.normal(0, 0.001) for key in [*truth, *(sight[1:] for sight in sights)]}
        rows = [
            row._replace(
                instrument_height=row.instrument_height + tapes[row.station],
                target_height=row.target_height + tapes[row[1:3]],
            )
            for row in observe(truth, sights * rounds, random)
        ]
        result = adjust(flat(points, rows), replace(IN_SPACE, height_sigma=0.001))
        ratios.append((result.z - true[:, 2])[2:] / result.sigma_z[2:])
        alarms.append(result.residuals.flagged.any() or bool(result.causes))
    assert np.mean(np.abs(ratios) < 1.96) == pytest.approx(0.95, abs=0.03) and np.mean(alarms) < 0.12
