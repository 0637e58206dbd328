"""What cannot be determined is named with its cause, and the rest is adjusted."""

import math
from dataclasses import replace

import numpy as np
import pytest
from simulation import DIRECTION, DISTANCE, OPTIONS, network_of, observe, points_of, sights, simulate, spoil

from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.findings import Severity
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import Observation, Point, Role, adjust, build_network, solution


def undetermined(points, rows):
    monitor = Monitor()
    result = adjust(build_network(points, rows), OPTIONS, monitor)
    return (
        {name for name, role in zip(result.network.ids, result.role) if role == Role.UNDETERMINED},
        "\n".join(monitor.warnings),
        result,
    )


def test_a_point_seen_once_gets_a_suggestion():
    _, points, rows = simulate(0)
    names, warnings, _ = undetermined(points, [*rows, Observation(DIRECTION, "P0", "P1O", 1.0)])
    assert names == {"P1O"}
    assert "did you mean P10?" in warnings


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize(
    ("extra", "lost", "cause"),
    [
        (sights("X: Y Z; Y: X Z", (DIRECTION, DISTANCE)), "XYZ", "datum|do not fix"),
        (sights("P3: X Y; X: Y Z; Y: Z", (DISTANCE,)), "XYZ", "can move|do not fix"),
        (sights("P3: X; X: P3", (DISTANCE,)), "X", "can move|do not fix"),
        (sights("X: P3 P4"), "X", "can move|do not fix"),
    ],
)
def test_a_loose_part_is_left_out_and_the_rest_is_unchanged(given, extra, lost, cause):
    truth, points, rows = simulate(0)
    more = {name: np.add(truth["P3"], offset) for name, offset in zip(lost, [(50, 80), (-90, 20), (10, 170)])}
    names, warnings, result = undetermined(
        points + points_of(more, (), given), rows + observe({**truth, **more}, extra)
    )
    reference = adjust(build_network(points, rows), OPTIONS)
    assert names == set(lost)
    assert any(word in warnings for word in cause.split("|"))
    assert result.dof == reference.dof
    np.testing.assert_allclose(result.xy[: len(points)], reference.xy, atol=1e-6, rtol=0)


def test_separate_parts_each_get_their_own_datum():
    _, points, rows = simulate(0)
    _, others, other_rows = simulate(1, fixed=(), role=Role.DATUM)
    others = [point._replace(id=point.id + "b") for point in others]
    other_rows = [row._replace(station=row.station + "b", target=row.target + "b") for row in other_rows]
    whole = adjust(build_network(points + others, rows + other_rows), OPTIONS)
    parts = [adjust(build_network(*part), OPTIONS) for part in ((points, rows), (others, other_rows))]
    assert whole.dof == sum(part.dof for part in parts)
    np.testing.assert_allclose(whole.xy, np.vstack([part.xy for part in parts]), atol=1e-6, rtol=0)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("fixed", [(), ("P0",)])
def test_no_datum(given, fixed):
    with pytest.raises(InputError, match=r"no datum.*rotation"):
        adjust(build_network(*simulate(0, given, fixed)[1:]), OPTIONS)


def on_circle(radius):
    circle = {name: (500 * math.sin(angle), 500 * math.cos(angle)) for name, angle in zip("ABCD", (0.1, 1.2, 2.1, 2.9))}
    return {**circle, "Q": (radius * math.sin(4.5), radius * math.cos(4.5))}


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("seed", [None, 0, 1, 2, 3])
@pytest.mark.parametrize("targets", ["A B C", "A B C D"])
def test_on_the_danger_circle(given, seed, targets):
    with pytest.raises(InputError, match=r"Q: it lies on or near the danger circle through A, B, C"):
        adjust(network_of(on_circle(500), "ABCD", sights(f"Q: {targets}"), given, seed), OPTIONS)


def test_near_the_danger_circle_is_computed_with_a_warning():
    monitor = Monitor()
    result = adjust(network_of(on_circle(480), "ABCD", sights("Q: A B C")), OPTIONS, monitor)
    assert result.xy[4] == pytest.approx(on_circle(480)["Q"], abs=1e-5)
    assert "danger circle" in monitor.warnings[0]


@pytest.mark.parametrize(
    ("extra_points", "extra_rows", "message"),
    [
        (
            [Point("T", 4e5, 5e6, Role.FIXED), Point("U", 4e5, 5e6, Role.FIXED)],
            [Observation(DIRECTION, "T", "U", 1)],
            "T → U.*coincident",
        ),
        ([], [Observation(DISTANCE, "P1", "P1", 1)], "P1 → P1.*same point twice"),
        ([], [Observation(DISTANCE, "P1", "P4", -3)], "P1 → P4.*greater than zero"),
        ([Point("T", role=Role.FIXED)], [], "T: it is control, but has no coordinates"),
        ([Point("T", 1, 2, Role.WEIGHTED)], [], "T: weighted control needs a sigma_mm"),
    ],
)
def test_nonsense_is_refused_by_name(extra_points, extra_rows, message):
    _, points, rows = simulate(0)
    with pytest.raises(InputError, match=message):
        adjust(build_network(points + extra_points, rows + extra_rows), OPTIONS)


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("count", [15, 200])
@pytest.mark.parametrize(
    ("factor", "message"), [(400 / 360, "fit as gon"), (360 / 400, "fit as degrees"), (-1, "counter-clockwise")]
)
def test_misread_angles(given, count, factor, message):
    _, points, rows = simulate(0, given, [f"P{k}" for k in range(3 + count // 10)], count=count)
    rows = [row._replace(value=row.value * factor) if row.kind == DIRECTION else row for row in rows]
    with pytest.raises(InputError, match=message):
        adjust(build_network(points, rows), OPTIONS)


def test_swapped_coordinates_are_caught_even_with_two_control_points():
    network = build_network(*simulate(0, fixed=("P0", "P1"))[1:])
    with pytest.raises(InputError, match="x and y are swapped"):
        adjust(replace(network, xy=network.xy[:, ::-1]), OPTIONS)


def test_no_convergence_is_an_error_with_a_result(monkeypatch):
    monkeypatch.setattr(solution, "CONVERGED", 0.0)
    _, points, rows = simulate(0, count=8)
    result = adjust(build_network(points, spoil(rows, {7: 0.5})), OPTIONS)
    assert [finding.severity for finding in result.findings if finding.code == "no-convergence"] == [Severity.ERROR]
    assert np.isfinite(result.xy).all()
