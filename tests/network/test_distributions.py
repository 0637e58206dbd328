import pytest
from scipy import stats

from planquadrat.geodesy import distributions as ours
from planquadrat.geodesy.network.statistics import DETECTION

DOFS = [1, 2, 3, 10, 137, 1868, 600_000]
TAILS = [0.975, 0.5, 0.05, 0.001, 1e-8]


@pytest.mark.parametrize("tail", TAILS)
@pytest.mark.parametrize("dof", DOFS)
def test_quantiles_equal_scipy(tail, dof):
    assert ours.chi2_quantile(tail, dof) == pytest.approx(stats.chi2.isf(tail, dof), rel=1e-7)
    assert stats.f.sf(ours.f_quantile(tail, 2, dof), 2, dof) == pytest.approx(tail, rel=1e-6)
    assert ours.f_quantile(tail, 1, dof) == pytest.approx(stats.t.isf(tail / 2, dof) ** 2, rel=1e-6)
    assert ours.normal_quantile(tail) == pytest.approx(stats.norm.isf(tail), abs=1e-9)


def test_baardas_shift_for_one_in_a_thousand_and_eighty_per_cent():
    assert pytest.approx(stats.norm.isf(0.0005) + stats.norm.isf(0.2), abs=1e-4) == DETECTION
