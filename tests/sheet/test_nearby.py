"""The searches for near places, against scipy's tree."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from planquadrat.geodesy.arrays import places_of
from planquadrat.geodesy.nearby import nearest, nearest_others, pairs_within

FEW, MANY = (np.random.default_rng(count).uniform(-500, 500, (count, 2)) for count in (400, 900))


@pytest.mark.parametrize("count", [1, 6])
def test_the_nearest_come_first(count):
    distance, index = cKDTree(MANY).query(FEW, list(range(1, count + 1)))
    found = nearest(places_of(FEW), places_of(MANY), count)
    assert np.array_equal(found[0], index) and np.allclose(found[1], distance)


@pytest.mark.parametrize("count", [1, 6])
def test_no_place_is_its_own_neighbour(count):
    expected = cKDTree(MANY).query(MANY, list(range(2, count + 2)))[1]
    assert np.array_equal(nearest_others(places_of(MANY), count), expected)


def test_pairs_within_a_reach():
    expected = [(k, other) for k, near in enumerate(cKDTree(MANY).query_ball_point(FEW, 30)) for other in sorted(near)]
    assert sorted(zip(*pairs_within(places_of(FEW), places_of(MANY), 30))) == expected
