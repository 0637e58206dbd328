"""The error figure, the resection check and the chain."""

import math
from dataclasses import replace

import numpy as np
import pytest
from running import CASES, write_table
from simulation import (
    ANGLE,
    BEARING,
    DISABLING,
    OPTIONS,
    network_of,
    observe,
    points_of,
    scattered,
    sights,
    simulate,
    spoil,
)

from planquadrat.geodesy.choices import Shape, Weighting
from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import adjust, build_network
from planquadrat.geodesy.network.classic.chain import plan_chain
from planquadrat.geodesy.network.classic.error_figure import error_figure
from planquadrat.geodesy.network.classic.resection import Outcome, check_resection

FAULTY = CASES / "synthetic" / "faulty-control-point"


@pytest.mark.parametrize("weighting", [Weighting.STATED, Weighting.ENGEL])
def test_the_construction_meets_the_least_squares_point(weighting):
    truth, plan = scattered(0)
    plan += [(BEARING, "P5", "P9"), (ANGLE, "P7", "P3", "P4")]
    result = adjust(network_of(truth, ("P0", "P1"), plan, seed=0), replace(OPTIONS, weighting=weighting))
    for point in range(2, 20):
        figure = error_figure(result, point)
        assert figure.origin + figure.crossing == pytest.approx(result.xy[point], abs=1e-6, rel=0)
        assert figure.check_miss < 1e-9


def test_a_bad_ray_stands_apart():
    _, points, rows = simulate(1)
    row = next(k for k, r in enumerate(rows) if r.target == "P9" and k % 2)
    figure = error_figure(adjust(build_network(points, spoil(rows, {row: 0.2})), DISABLING), 9)
    misses = dict(zip(figure.rows.tolist(), np.abs(figure.misses)))
    assert misses.pop(row) == pytest.approx(0.2, abs=0.01)
    assert max(misses.values()) < 0.015


def ring(count, seed):
    random = np.random.default_rng(seed)
    angles = (np.arange(count) + random.uniform(-0.25, 0.25, count)) * math.tau / count
    return {
        "EP": (0, 0),
        **{
            f"K{k}": (r * math.sin(a), r * math.cos(a))
            for k, (a, r) in enumerate(zip(angles, random.uniform(1500, 3000, count)))
        },
    }


def checked(truth, faults, seed=0):
    """`faults` move control points to the right of their rays."""
    names = list(truth)[1:]
    rows = observe(truth, sights("EP: " + " ".join(names)), np.random.default_rng(seed))
    listed = {
        name: np.add(xy, np.array([xy[1], -xy[0]]) / (math.hypot(*xy) or 1) * faults.get(name, 0))
        for name, xy in truth.items()
    }
    return check_resection(build_network(points_of(listed, names), rows), 0, OPTIONS, Monitor())


@pytest.mark.parametrize("count", [5, 6, 9])
@pytest.mark.parametrize("fault", [0.8, -25.0])
@pytest.mark.parametrize("seed", range(3))
def test_whichever_control_point_is_displaced_is_named(count, fault, seed):
    for ray in range(count):
        check = checked(ring(count, seed), {f"K{ray}": fault}, seed)
        assert (check.verdict, check.suspects) == (Outcome.FAULTY, [ray])
        assert check.across_without[ray] == pytest.approx(fault, abs=0.15)
        assert np.argmin(check.parallel_misfit) == ray
        assert math.hypot(*check.xy) < 0.08


@pytest.mark.parametrize(
    ("count", "faults", "verdict"),
    [
        (3, {}, "undecidable"),
        (4, {}, "sound"),
        (4, {"K1": 1}, "undecidable"),
        (8, {"K1": 1, "K4": -2}, "undecidable"),
        (150, {"K77": 1}, "faulty"),
    ],
)
def test_verdicts(count, faults, verdict):
    check = checked(ring(count, 0), faults)
    assert check.verdict == verdict
    assert len(check.triples.xy) == min(math.comb(count, 3), 200)


def test_the_point_error_of_a_triple_is_that_of_its_adjustment():
    truth = ring(3, 1)
    network = network_of(truth, ("K0", "K1", "K2"), sights("EP: K0 K1 K2"))
    triples = check_resection(network, 0, OPTIONS, Monitor()).triples
    assert triples.xy[0] == pytest.approx((0, 0), abs=1e-8)
    assert triples.error[0] == pytest.approx(math.sqrt(adjust(network, OPTIONS).covariance[0].trace()))


def test_the_danger_circle_is_warned_of_or_refused():
    circle = {
        name: (500 * math.sin(a), 500 * math.cos(a)) for name, a in zip(("EP", "A", "B", "C"), (4.5, 0.1, 1.2, 2.4))
    }
    with pytest.raises(InputError, match="danger circle"):
        checked(circle, {})
    triples = checked({**circle, "D": (-900, 700)}, {}).triples
    assert triples.rays[triples.near_circle].tolist() == [[0, 1, 2]]


def test_an_undecidable_case_names_the_sight_that_would_settle_it(run):
    given = {"OBSERVATIONS": FAULTY / "observations-four.csv", "ANGLE_UNIT": 1, "DIRECTION_SIGMA": 0.5, "POINT": "EP"}
    outcome = run("checkresection", POINTS=FAULTY / "points.csv", **given)
    assert outcome["SUSPECT"] == ""
    assert "further sight to K1" in outcome.warnings or "further sight to K5" in outcome.warnings


def test_with_no_other_control_a_bearing_is_suggested(run, tmp_path):
    points = write_table(tmp_path / "p.csv", "id,east,north", [("A", 0, 900), ("B", 700, -300), ("C", -800, -400)])
    rows = write_table(
        tmp_path / "o.csv", "station,target,Hz [gon]", [("EP", "A", 0), ("EP", "B", 126), ("EP", "C", 270)]
    )
    assert "at a bearing of about" in run("checkresection", POINTS=points, OBSERVATIONS=rows, POINT="EP").warnings


@pytest.mark.parametrize(
    ("shape", "constants"), [(Shape.BRACED_SQUARES, (8, 1, 1)), (Shape.CENTRED_HEXAGONS, (12, -3, 1))]
)
@pytest.mark.parametrize("count", [1, 2, 7, 60])
def test_schellings_terms_equal_the_adjustment(shape, constants, count):
    chain = plan_chain(shape, count, 700, 0.01, Monitor())
    assert (chain.a1, chain.k, chain.b0) == pytest.approx(constants)
    for estimate in (chain.along, chain.across, chain.transfer):
        assert estimate.by_terms == pytest.approx(estimate.exact, rel=1e-6, abs=1e-12)
        assert estimate.by_limit**2 == pytest.approx(estimate.exact**2, rel=0.05)
        assert estimate.terms <= 4


def test_the_chains_layers_serve_for_planning(run, tmp_path):
    chain = run("planchain", SHAPE=1, COUNT=5, SIDE=300, DISTANCE_SIGMA=4)
    pairs = write_table(
        tmp_path / "pairs.csv", "from,to,ref_from,ref_to", [("A0", "A5", "A0", "A1"), ("A4", "A5", "A0", "A1")]
    )
    whole, last = run("planprecision", POINTS=chain["POINTS"], OBSERVATIONS=chain["OBSERVATIONS"], PAIRS=pairs).rows(
        "RELATIVE"
    )
    expected = chain["ALONG_MM"], chain["ACROSS_MM"], chain["TRANSFER_SECONDS"]
    assert (whole["along_mm"], whole["across_mm"], last["s_bearing"]) == pytest.approx(expected)


def test_rounds_that_disagree_blame_no_control_point():
    truth = ring(6, 0)
    rows = observe(truth, sights("EP: " + " ".join(list(truth)[1:])) * 2)
    with pytest.raises(InputError, match="contradict each other.*EP → K2"):
        check_resection(
            build_network(points_of(truth, list(truth)[1:]), spoil(rows, {8: 0.001})), 0, OPTIONS, Monitor()
        )
