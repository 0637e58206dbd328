"""What must hold for every declared kind of observation, also for one that is added later."""

from dataclasses import replace

import numpy as np
import pytest
from simulation import spoil
from spatial import IN_SPACE, flat, hills, observe, points_of

from planquadrat.geodesy.network import Kind, Role, adjust
from planquadrat.geodesy.network.kinds.base import Sights, Space


def equation(kind, unknowns):
    station, target, backsight, shared, foot, head = np.split(unknowns[None], [2, 4, 6, 7, 8], axis=1)
    line, flat = target - station, np.zeros(1)
    space = Space(foot[0], head[0], flat, flat + 1, flat, flat + 160)
    return kind.declared.equation(Sights(station, line, np.hypot(*line.T), backsight - station, shared[0], space))


@pytest.mark.parametrize("kind", Kind)
def test_the_derivatives_are_those_of_the_equation(kind):
    unknowns = np.array([10, 20, 140, 90, -60, 130, 0.01, 400, 437])
    parts = zip(equation(kind, unknowns)[1:], (2, 2, 2, 1, 1, 1))
    derivatives = np.concatenate([np.broadcast_to(part, (1, size))[0] for part, size in parts])
    steps = [equation(kind, unknowns + h).value - equation(kind, unknowns - h).value for h in 1e-4 * np.eye(9)]
    np.testing.assert_allclose(derivatives, np.ravel(steps) / 2e-4, atol=1e-8)


@pytest.mark.parametrize("disable", [False, True])
def test_a_row_keeps_its_kind_though_its_point_has_a_height_and_no_position(disable):
    truth, plan = hills(1, count=9)
    truth["mast"] = (truth["P4"][0] + 30, truth["P4"][1], 700)
    rows = observe(truth, [(Kind.ZENITH, "P4", "mast"), (Kind.SLOPE, "P4", "mast"), *plan])
    points = points_of(truth, dict.fromkeys(("P0", "P1", "P2"), Role.FIXED))
    options = replace(IN_SPACE, height_sigma=0.001, disable_blunders=disable)
    result = adjust(flat(points, spoil(rows, {12: 0.3})), options)
    assert result.network.observations.kind.tolist() == [row.kind for row in rows]
    assert (result.role[-1], result.z[-1]) == (Role.UNDETERMINED, pytest.approx(700, abs=0.2))
    assert result.residuals.used[:2].tolist() == [True, False]
    assert np.flatnonzero(result.residuals.flagged).tolist() == [12]
