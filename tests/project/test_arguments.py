"""The public Python functions name their bad arguments, and have docstrings."""

from math import inf, nan

import numpy as np
import pytest

from planquadrat import workflows
from planquadrat.geodesy import network, sheet
from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.network import (
    Kind,
    Observation,
    Options,
    Point,
    Role,
    adjust,
    build_network,
    plan,
    relative_precision,
)
from planquadrat.geodesy.sheet import FitOptions, IdenticalPoints, fit_survey, match_points

POINTS = [Point("A", 0, 0, Role.FIXED), Point("B", 0, 400, Role.FIXED), Point("N", 300, 1)]
SIDE = Observation(Kind.DISTANCE, "A", "N", 300.0)
ROWS = [SIDE, Observation(Kind.DISTANCE, "B", "N", 500.0)]
SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100)]
PAIRS = {"ids": tuple("ABCD"), "survey": SQUARE, "sheet": np.multiply(SQUARE, 2)}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"points": None}, "'points' must be a list of Point"),
        ({"observations": [1, 2]}, "'observations' must be a list of Observation"),
        ({"points": ROWS}, "'points' must be a list of Point"),
        ({"points": [Point("", 0, 0)]}, "'Point.id' must be a text"),
        ({"points": [Point("A", "east", 0)]}, "'Point.east' must be numbers"),
        ({"points": [Point("A", 0, inf)]}, "'Point.north' must be numbers"),
        ({"points": [Point("A", 0, 0, "fixed")]}, "'Point.role' must be of the type Role, not 'fixed'"),
        ({"points": [Point("A", 0, 0, Role.FIXED, -0.01)]}, "'Point.sigma' must be a number of at least 0"),
        ({"observations": [SIDE._replace(kind=99)]}, "'Observation.kind' must be of the type Kind"),
        ({"observations": [SIDE._replace(target=None)]}, "'Observation.target' must be a text"),
        ({"observations": [SIDE._replace(value=[1, 2])]}, "'Observation.value' must be numbers"),
        ({"observations": [SIDE._replace(value=nan)]}, "no usable value"),
        ({"observations": [SIDE._replace(sigma=-1)]}, "'Observation.sigma' must be a number of at least 0"),
        ({"observations": [SIDE._replace(sigma=0)]}, "sigma must be greater than zero"),
        ({"observations": []}, "no observations"),
        ({"refraction": nan}, "'refraction' must be a number"),
        ({"earth_radius": 0}, "'earth_radius' must be a number"),
    ],
)
def test_rows_of_a_network(arguments, cause):
    with pytest.raises(InputError, match=cause):
        adjust(build_network(**{"points": POINTS, "observations": ROWS, **arguments}))


@pytest.mark.parametrize("function", [adjust, plan])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"network": POINTS}, "'network' must be of the type Network"),
        ({"options": {"centring": 0.001}}, "'options' must be of the type Options"),
        ({"monitor": print}, "'monitor' must be of the type Monitor"),
        ({"options": Options(centring=-0.001)}, "'Options.centring' must be a number of at least 0"),
        ({"options": Options(distance_ppm=nan)}, "'Options.distance_ppm' must be a number"),
        ({"options": Options(distance_sigma="3")}, "'Options.distance_sigma' must be a number greater than zero"),
        ({"options": Options(assumed_distance_sigma=0)}, "greater than zero"),
        ({"options": Options(weighting="engel")}, "type Weighting"),
        ({"options": Options(a_priori="no")}, "'Options.a_priori' must be one of True, False"),
    ],
)
def test_an_adjustment(function, arguments, cause):
    with pytest.raises(InputError, match=cause):
        function(**{"network": build_network(POINTS, ROWS), **arguments})


def test_plain_tuples_and_lists_will_do():
    result = adjust(build_network(map(tuple, POINTS), [(3, "A", "N", 300), (3, "B", "N", 500)]))
    assert result.xy[2] == pytest.approx((300, 0), abs=1e-6)
    assert relative_precision(result, [(0, 2, -1, -1)]).along == pytest.approx([0.003])
    fit = fit_survey(IdenticalPoints(**PAIRS, enabled=[1, 1, 1, 0]), FitOptions(model=4))
    assert fit.transformation.forward([(1, 2)]) == pytest.approx(np.array([(2, 4)])) and fit.used.sum() == 3


@pytest.mark.parametrize("pairs", [[(0, 2)], [(0, 3, -1, -1)], [(-1, 2, -1, -1)], [(0, 2, 1, -1)], [("A", "N")], None])
def test_pairs(pairs):
    with pytest.raises(InputError, match="'pairs' must be"):
        relative_precision(adjust(build_network(POINTS, ROWS)), pairs)


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        ({"sheet": SQUARE[:3]}, {}, r"'sheet' must be numbers in an array of the shape \(4, 2\)"),
        ({"survey": np.zeros((4, 3))}, {}, "'survey' must be numbers"),
        ({"survey": None}, {}, "'survey' must be numbers"),
        ({"survey": [*SQUARE[:3], (nan, 0)]}, {}, "has no coordinates"),
        ({"ids": 4}, {}, "'ids' must be"),
        ({"sheet_sigma": [1, 1, -1, 1]}, {}, "'sheet_sigma' must be a number of at least 0, not -1"),
        ({"enabled": [True]}, {}, "'enabled' must be"),
        ({}, {"model": "affine"}, "'model' must be of the type Model"),
        ({}, {"tolerance": -1}, "'tolerance' must be a number greater than zero"),
    ],
)
def test_a_fit(points, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_survey(IdenticalPoints(**{**PAIRS, **points}), FitOptions(**options))


@pytest.mark.parametrize("positions", ["A", np.zeros((8, 3)), [(1, 2), (3,)]])
def test_positions(positions):
    transformation = fit_survey(IdenticalPoints(**PAIRS)).transformation
    for function in (transformation.forward, transformation.inverse, lambda xy: match_points(xy, SQUARE * 2)):
        with pytest.raises(InputError, match=r"shape \(n, 2\)"):
            function(positions)
    with pytest.raises(InputError, match="NaN"):
        match_points(SQUARE * 2, [(nan, 0)] * 8)


@pytest.mark.parametrize("package", [workflows, network, sheet])
def test_public_names_have_docstrings(package):
    """A dataclass or a named tuple without one gets its signature."""
    docs = {name: getattr(package, name).__doc__ for name in package.__all__}
    assert [name for name, doc in docs.items() if not doc or doc.startswith((f"{name}(", "An enumeration"))] == []
