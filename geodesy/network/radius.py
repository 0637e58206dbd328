"""The radius within which a point's true position lies with 95%, whatever went into the weights."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, ellipse_axes
from .accuracy import IS_FACTOR, Estimate
from .control import control_sigmas, covariance_from_control
from .model import Accuracy, Role
from .result import Adjustment
from .statistics import confidence_factor
from .weights import sigmas

_IN_A_LINE = 1.96  # sigmas


def radii(result: Adjustment, estimate: Estimate | None) -> tuple[Floats, Floats]:
    """For positions and for heights.

    Few residuals may be small by luck. So they rest on the likeliest accuracy, even where none was demanded.
    """
    solution, options, obs = result.solution, result.options, result.solution.system.network.observations
    likeliest, ratio = Accuracy(), np.full(len(obs), max(result.sigma0 or 1, 1))
    if estimate is not None:
        likeliest = estimate.accuracy
        # What the weights lack is added below. Only the instrument's factors act on the cofactors.
        factors = Accuracy(*np.where(IS_FACTOR, likeliest, options.estimated).tolist())
        ratio = sigmas(obs, solution.lines, options.at(factors)) / solution.sigma
    lacking = Accuracy(*np.where(np.array(options.estimated) > 0, 0, likeliest).tolist())
    sideways, pole = lacking.centring**2 + lacking.sway**2, np.zeros(3)
    if result.network.observations.is_ray.any():
        pole[:] = 2 * sideways, 2 * sideways, 2 * lacking.tripod**2
    control = control_sigmas(result.network, options, Accuracy() if estimate is None else _cautious(estimate))
    # A pole beside a control point acts like an error of that point.
    covariance, variance = covariance_from_control(solution, np.sqrt(control**2 + pole))
    covariance += solution.point_cofactors() * _mean_square(ratio[obs.measured & obs.planar & ~obs.is_zenith])
    covariance += pole[0] * np.eye(2)
    if result.network.is_spatial:
        own = solution.height_cofactors()[: len(variance)]
        variance += own * _mean_square(ratio[obs.measured & obs.vertical & ~obs.is_slope]) + pole[2]
    fixed = result.role == Role.FIXED
    covariance[fixed] = control[fixed, :2, None] ** 2 * np.eye(2)
    # They never promise more than the standard errors beside them, which a mistake in the result may have inflated.
    r95, z95 = np.fmax(radius_of(covariance), radius_of(result.covariance)), np.fmax(np.sqrt(variance), result.sigma_z)
    r95[~fixed & ~result.determined] = z95[~result.height_determined] = np.nan
    return r95, _IN_A_LINE * z95


def _cautious(estimate: Estimate) -> Accuracy:
    """A sigma that is itself uncertain has heavier tails, the more so if it is small: few points may agree by luck.

    The exponents make the radius hold on simulated days, for two control points as for many.
    """
    exponent = np.interp(estimate.accuracy, [0.008, 0.016], [2.0, 0.75]) * np.array(estimate.uncertainty) ** 1.5
    return Accuracy(*np.multiply(estimate.accuracy, np.exp(exponent)).tolist())


def _mean_square(values: Floats) -> float:
    return float(np.mean(values**2)) if len(values) else 1.0


def radius_of(covariance: Floats) -> Floats:
    """From 1.96 half axes for a line to 2.45 for a circle. The curve between is within 0.3% of the true one."""
    major, minor, _ = ellipse_axes(covariance)
    return major * (_IN_A_LINE + (confidence_factor(None) - _IN_A_LINE) * (minor / np.maximum(major, 1e-12)) ** 2.75)
