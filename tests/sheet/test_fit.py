"""The mathematics of a fit."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from sheets import ORIGIN, pairs

from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.sheet import FitOptions, Gaps, IdenticalPoints, Model, fit_survey
from planquadrat.geodesy.sheet.comparison import candidates, justified_model

LEAST_SQUARES = [Model.SIMILARITY, Model.RIGID, Model.AXIS_SCALES, Model.AFFINE]


def fitted(survey, sheet, sigma=None, enabled=None, monitor=None, **options):
    points = IdenticalPoints(tuple(f"P{k}" for k in range(len(survey))), survey, sheet, None, sigma, enabled)
    return fit_survey(points, FitOptions(**options), monitor)


def matrix_of(model, p):
    turn = np.array([[np.cos(p[0]), np.sin(p[0])], [-np.sin(p[0]), np.cos(p[0])]])
    if model == Model.AFFINE:
        return np.array([[p[1], p[3]], [0, p[2]]]) @ turn
    return np.diag({Model.RIGID: [1, 1], Model.SIMILARITY: [p[-1]] * 2, Model.AXIS_SCALES: p[-2:]}[model]) @ turn


@pytest.mark.parametrize("model", LEAST_SQUARES)
@pytest.mark.parametrize("flip", [1, -1])
def test_weighted_fit_and_its_errors_equal_scipy(model, flip):
    survey, sheet = pairs(noise=0.4)
    sheet, sigma = sheet * (2.01, 1.99 * flip), np.random.default_rng(0).uniform(0.5, 2, len(sheet))

    def predicted(p):
        return p[:2] + (survey - ORIGIN) @ matrix_of(model, p[2:]).T * (1, flip)

    start = [0, 0, 0.3, 1, 1, 0][: model.parameters]
    reference = least_squares(
        lambda p: ((predicted(p) - sheet) / sigma[:, None]).ravel(),
        start,
        "3-point",
        xtol=1e-14,
        ftol=1e-14,
        gtol=1e-14,
    )
    covariance = np.linalg.inv(reference.jac.T @ reference.jac) * 2 * reference.cost / (24 - model.parameters)
    fit = fitted(survey, sheet, sigma, model=model)
    assert fit.linear.mirrored == (flip < 0)
    np.testing.assert_allclose(fit.linear.forward(survey), predicted(reference.x), atol=1e-5)
    design = reference.jac[:2] * sigma[0]
    np.testing.assert_allclose(fit.point_covariance(survey)[0], design @ covariance @ design.T, rtol=1e-4, atol=1e-7)
    assert 2 * fit.redundancy.sum() == pytest.approx(fit.dof)
    if model != Model.AFFINE:
        assert fit.linear.figures.rotation == pytest.approx(reference.x[2], abs=1e-8)
        assert fit.figure_sigmas.rotation == pytest.approx(np.sqrt(covariance[2, 2]), rel=1e-4)


def test_weighted_means_across_half_a_turn():
    survey, sheet = pairs(noise=0.5)
    sheet = sheet @ np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]]) * -1
    assert abs(fitted(survey, sheet, model=Model.WEIGHTED_MEANS).linear.figures.rotation) == pytest.approx(
        np.pi, abs=0.003
    )


@pytest.mark.parametrize("count", [9, 130])
@pytest.mark.parametrize("gaps", list(Gaps))
def test_leave_one_out_errors_are_those_of_a_refit(count, gaps):
    survey, sheet = pairs(count, noise=0.5)
    without = fitted(survey, sheet, enabled=np.arange(count) != 4, gaps=gaps).transformation
    # Among many points the linear part is not refitted under a spread, which changes little.
    within = 0.02 if count > 100 and not without.is_linear else 1e-7
    assert fitted(survey, sheet, gaps=gaps).left_out[4] == pytest.approx(
        sheet[4] - without.forward(survey[[4]])[0], abs=within
    )


@pytest.mark.parametrize("model", [Model.SIMILARITY, Model.WEIGHTED_MEANS, Model.AXIS_SCALES, Model.AFFINE])
@pytest.mark.parametrize(("count", "false"), [(6, 1), (14, 5), (40, 17), (500, 200)])
@pytest.mark.parametrize("flip", [1, -1])
def test_false_points_are_found_when_many_are_false(model, count, false, flip):
    survey, sheet = pairs(count, noise=0.2, seed=1)
    random = np.random.default_rng(2)
    sheet[:false] += random.uniform(15, 200, (false, 2)) * random.choice([-1, 1], (false, 2))
    fit = fitted(survey, sheet * (1, flip), model=model, disable_blunders=True)
    assert np.flatnonzero(~fit.used).tolist() == list(range(false))
    assert fit.linear.mirrored == (flip < 0)


def test_a_tolerance_replaces_the_test():
    survey, sheet = pairs(noise=0.05)
    sheet[2, 0] += 1.5  # 3 m on the ground
    assert [np.flatnonzero(fitted(survey, sheet, tolerance=t).flagged).tolist() for t in (None, 2, 4)] == [[2], [2], []]
    assert not fitted(*pairs()).flagged.any()


@pytest.mark.parametrize("gaps", [Gaps.SNAP, Gaps.INVERSE_DISTANCE, Gaps.MULTIQUADRIC])
def test_closed_gaps_hit_the_points_and_come_back(gaps):
    survey, sheet = pairs(20, noise=1.5)
    transformation, others = (
        fitted(survey, sheet, gaps=gaps).transformation,
        np.vstack([pairs(300, seed=5)[0], survey, ORIGIN + 9000]),
    )
    np.testing.assert_allclose(transformation.carry(survey), sheet, atol=1e-8)
    np.testing.assert_allclose(
        transformation.carry(transformation.carry(others), inverse=True), others, atol=1e-6, rtol=0
    )


def test_a_fold_is_pointed_out():
    survey, sheet = pairs()
    survey[1], sheet[1], monitor = survey[0] + (4, 0), sheet[0] - (3, 0), Monitor()
    fitted(survey, sheet, gaps=Gaps.INVERSE_DISTANCE, monitor=monitor)
    assert "fold the sheet over near P0, P1" in "".join(monitor.warnings)


@pytest.mark.parametrize(
    ("distortion", "model"),
    [
        ([[1, 0], [0, 1]], Model.SIMILARITY),
        ([[1, 0], [0, 0.99]], Model.AXIS_SCALES),
        ([[1, 0.01], [0, 0.99]], Model.AFFINE),
    ],
)
def test_the_justified_model(distortion, model):
    survey, sheet = pairs(30, noise=0.1)
    assert justified_model(candidates(fitted(survey, sheet @ distortion)), 400) == model


@pytest.mark.parametrize(
    ("survey", "model", "message"),
    [
        ([(0, 0), (9, 1)], Model.AFFINE, "at least 3"),
        ([(5, 5), (5, 5), (5, 5)], Model.SIMILARITY, "coincident"),
        ([(0, 0), (10, 10), (30, 30)], Model.AFFINE, "collinear"),
        ([(0, 0), (10, 10), (30, 30)], Model.AXIS_SCALES, "collinear"),
    ],
)
def test_degenerate_points_are_refused(survey, model, message):
    with pytest.raises(InputError, match=message):
        fitted(np.array(survey, dtype=float), pairs(len(survey))[1], model=model)


@pytest.mark.parametrize("seed", range(5))
def test_two_swapped_ids_among_five_points(seed):
    survey, sheet = pairs(5, noise=0.2, seed=seed)
    assert fitted(survey, sheet[[1, 0, 2, 3, 4]], disable_blunders=True).used.tolist() == [
        False,
        False,
        True,
        True,
        True,
    ]
