"""A fit that gross errors cannot bend, and that needs no datum. It judges starting values and hypotheses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...monitor import Monitor
from ...sparse.factor import Weights
from ..equations import Linearisation, System, evaluate, initial_state
from ..model import Network, Observations, Options
from ..weights import sigmas

GROSS = 20.0  # in units of `slack`
_POLE_AND_CONTROL = 0.01  # metres by which any line may miss on an ordinary day


@dataclass(frozen=True)
class RobustFit:
    xy: Floats
    misfit: Floats  # residuals in units of `slack`

    @property
    def cost(self) -> float:
        return cauchy_cost(self.misfit)

    @property
    def gross(self) -> Bools:
        return np.abs(self.misfit) > GROSS


def slack(obs: Observations, lines: Linearisation, options: Options) -> Floats:
    """The residual that is no cause for alarm, even if the stated accuracy is too hopeful."""
    floor = np.zeros(len(obs))
    for kind, rows in obs.by_kind:
        floor[rows] = np.maximum(kind.tolerance, kind.relative_tolerance * np.abs(obs.value[rows]))
    return np.maximum(3 * sigmas(obs, lines, options), np.maximum(floor, _POLE_AND_CONTROL / lines.lever))


def cauchy_cost(misfit: Floats) -> float:
    return float(np.log1p(misfit**2).sum())


def misfit_at(network: Network, xy: Floats, options: Options) -> Floats:
    lines = evaluate(network.observations, initial_state(network, xy))
    return lines.residual / slack(network.observations, lines, options)


def robust_fit(
    network: Network, xy: Floats, options: Options, monitor: Monitor, trust: float = 0.75, iterations: int = 30
) -> RobustFit:
    """Reweighted least squares with a Cauchy loss that narrows step by step.

    The first step gives full weight to the share `trust` of the observations: 1 starts as plain least squares.
    """
    system = System(network, xy, monitor)
    state = initial_state(network, xy)
    lines = system.linearise(state)
    unit = slack(network.observations, lines, options)
    width = max(1.0, 2 * float(np.quantile(np.abs(lines.residual / unit), trust)))
    for _ in range(iterations if system.count else 0):
        scaled = lines.residual / (unit * width)
        factor = system.factorise(lines.coefficients, Weights(1 / (unit**2 * (1 + scaled**2))))
        step, before = system.step(factor, lines.residual), cauchy_cost(scaled)
        for share in (1, 0.3, 0.1, 0.01):
            trial = system.moved(state, share * step)
            trial_lines = system.linearise(trial)
            if (gain := before - cauchy_cost(trial_lines.residual / (unit * width))) > 0:
                state, lines = trial, trial_lines
                break
        if width == 1 and gain < 0.01 + 1e-3 * before:
            break
        width = max(1.0, min(width / 2, float(np.abs(lines.residual / unit).max())))
    return RobustFit(state.xy, lines.residual / unit)
