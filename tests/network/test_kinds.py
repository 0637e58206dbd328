"""What must hold for every declared kind of observation, also for one that is added later."""

import numpy as np
import pytest

from planquadrat.geodesy.network import Kind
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
