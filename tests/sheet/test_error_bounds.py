"""The smooth surface, and whether points that it never saw keep within their bounds."""

import numpy as np
import pytest
from bent_sheets import BASEL, KINDS, basel_points, bent_sheet, coverage, fitted, held_out, misses
from scipy.stats import rice

from planquadrat.geodesy.choices import Gaps
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.sheet.distortion import MOST_IN_SURFACE, Distortion, Errors, Trial, _bound, _sigma_needed
from planquadrat.geodesy.sheet.surface import Surface

SPREADS = [Gaps.KEEP_SHAPE, Gaps.INVERSE_DISTANCE, Gaps.MULTIQUADRIC]


def test_the_bound_is_the_quantile_of_rice():
    offsets = np.linspace(0, 20, 81)
    bounds = _bound(offsets, np.ones(81))
    assert bounds == pytest.approx(rice.ppf(0.95, offsets), rel=0.01)
    assert _sigma_needed(offsets, bounds) == pytest.approx(1)


def test_leaving_out_by_formula_equals_doing_it():
    (survey, sheet), _ = bent_sheet(0, "waves", 25)
    gaps = sheet - fitted(survey, sheet).forward(survey)
    by_formula = Surface(survey, gaps).left_out()
    for k in np.argsort(np.abs(survey - survey.mean(axis=0)).sum(axis=1))[:8]:  # the rest keep their extent
        value, variance = Surface(np.delete(survey, k, axis=0), np.delete(gaps, k, axis=0)).estimate(survey[[k]])
        assert gaps[k] - value[0] == pytest.approx(by_formula.value[k], rel=1e-6)
        assert variance[0] == pytest.approx(by_formula.variance[k], rel=1e-6)


@pytest.mark.parametrize("gaps", [Gaps.KEEP_SHAPE, Gaps.MULTIQUADRIC])
@pytest.mark.parametrize("kind", KINDS)
def test_new_points_keep_within_their_bounds(kind, gaps):
    inside, outside = coverage(kind, 40, gaps, 20)
    assert 0.93 < inside < 0.99 and outside > 0.9


@pytest.mark.parametrize("count", [4, 6, 12])
def test_few_points_give_wide_bounds_and_not_false_ones(count):
    assert min(coverage("waves", count, Gaps.MULTIQUADRIC, 60)) > 0.9


def test_the_error_is_as_large_as_the_noise_where_it_is():
    given, _ = bent_sheet(1, "patchy", 400)
    expected = Distortion(fitted(*given, Gaps.MULTIQUADRIC)).errors(np.array([(550.0, 750), (1450, 750)])).expected
    assert expected[1] > 2 * expected[0]
    given, (ground, drawn) = bent_sheet(1, "noise", 400)
    assert np.median(Distortion(fitted(*given)).errors(ground).expected) == pytest.approx(0.5 * np.sqrt(2), rel=0.1)


def test_the_error_grows_beyond_the_points():
    given, _ = bent_sheet(2, "waves", 60)
    bounds = Distortion(fitted(*given, Gaps.MULTIQUADRIC)).errors(np.array([(x, 750.0) for x in (1000, 2000, 3000)]))
    assert (bounds.bound[1:] > 1.5 * bounds.bound[:-1]).all()


def test_noise_is_not_mapped_as_distortion():
    given, (ground, _) = bent_sheet(3, "noise", 100)
    assert np.ptp(Distortion(fitted(*given)).shape(ground).scale) / 4 < 0.5 / 1000


def test_a_point_has_no_part_in_its_own_bound():
    (survey, sheet), _ = bent_sheet(4, "waves", 40)
    moved = sheet + 200 * (np.arange(40) == 7)[:, None]
    before, after = (Distortion(fitted(survey, xy, Gaps.MULTIQUADRIC)).trial(Monitor()) for xy in (sheet, moved))
    assert after.errors.bound[7] == before.errors.bound[7] and 7 in after.beyond


def test_a_trial_fails_when_far_too_many_exceed_their_bound():
    trials = [Trial(2.0 * (np.arange(100) < beyond), Errors(np.ones(100), np.ones(100))) for beyond in (8, 15)]
    assert [trial.is_passed for trial in trials] == [True, False]


@pytest.mark.real
def test_more_points_than_the_surface_takes():
    given, (ground, drawn) = bent_sheet(5, "waves", 2 * MOST_IN_SURFACE, 4000)
    transformation, middle = fitted(*given, Gaps.MULTIQUADRIC), (np.abs(ground / (2000, 1500) - 0.5) < 0.35).all(axis=1)
    within = misses(transformation, ground, drawn) <= Distortion(transformation).errors(ground).bound
    assert 0.93 < within[middle].mean() < 0.98


@pytest.mark.skipif(not BASEL.exists(), reason="needs the public cases")
@pytest.mark.parametrize("gaps", SPREADS)
def test_basel(gaps):
    survey, sheet = basel_points()
    miss, bound = held_out(survey, sheet, gaps, [np.arange(k, len(survey), 12) for k in range(12)])
    assert 0.925 < np.mean(miss <= bound) < 0.975  # two sigmas of 343 points
    small, _, large = np.array_split(np.argsort(bound), 3)
    assert miss[large].mean() > 2 * miss[small].mean()
