"""The result of an adjustment."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, empty_field, mask_of
from ..findings import Finding
from .control import ControlFit, control_sigmas, covariance_from_control
from .equations import evaluate
from .model import Accuracy, Network, Options, Role
from .preparation import Prepared
from .solution import Solution
from .solving import Solved
from .statistics import (
    GlobalTest,
    VarianceComponent,
    confidence_factor,
    detectable_blunders,
    global_test,
    standardised,
    variance_components,
)
from .weights import accuracies_stated


@dataclass(frozen=True)
class Residuals:
    """One entry for each observation of the network, in radians or metres. NaN where there is no such figure."""

    residual: Floats  # adjusted - observed
    lateral: Floats  # an angular residual as a length at the target
    sigma: Floats
    redundancy: Floats
    w: Floats  # Baarda's w, or Pope's tau where accuracies were not stated
    mdb: Floats  # smallest detectable blunder
    effect: Floats  # how far that would move a point of the observation
    flagged: Bools
    enabled: Bools
    used: Bools  # enabled, and between determined points


class Cause(NamedTuple):
    """A mistake that explains the misfit better than single blunders do, or as well."""

    text: str
    rows: Ints  # that are flagged for it
    points: tuple[int, ...]  # displaced control
    mended: bool  # the result is free of it
    keeps_the_zero: bool  # it is no sign that a set has changed its zero


@dataclass(frozen=True)
class Adjustment:
    """Metres and radians. Arrays follow the points or the observations of its own `network`."""

    network: Network
    options: Options
    xy: Floats  # an undetermined point keeps its given position, or NaN
    role: Ints
    covariance: Floats  # (n, 2, 2) in m²; zero for fixed points, NaN for undetermined ones
    residuals: Residuals
    scale_ppm: Floats
    scale_sigma_ppm: Floats
    dof: int
    sigma0: float | None  # a posteriori ÷ a priori; None without redundancy
    global_test: GlobalTest | None
    components: list[VarianceComponent]
    a_posteriori: bool  # whether the covariances are scaled by sigma0
    stated: bool  # Baarda's test, as opposed to Pope's
    parts: int
    planned: bool
    solution: Solution  # over the observations `rows`, and after them the ties of shared tripod heights
    rows: Ints
    causes: tuple[Cause, ...] = ()
    z: Floats = empty_field()  # NaN where a height is neither fixed nor determined
    sigma_z: Floats = empty_field()
    role_z: Ints = empty_field(int)
    constant: float | None = None  # to be added to the distances, if it was estimated
    constant_sigma: float | None = None
    findings: tuple[Finding, ...] = ()  # the most important first
    r95: Floats = empty_field()  # holds the true position with 95%; NaN if there is none
    z95: Floats = empty_field()  # likewise for the height
    unchecked: Bools = empty_field(bool)  # points that a wrong sight would move unnoticed
    unchecked_z: Bools = empty_field(bool)
    flagged_points: Bools = empty_field(bool)  # control that does not fit
    control: ControlFit = field(default_factory=ControlFit)

    @property
    def accuracy(self) -> Accuracy:
        """What was estimated, and went into the weights."""
        return self.options.estimated

    @property
    def variance_factor(self) -> float:
        return self.sigma0**2 if self.a_posteriori and self.sigma0 is not None else 1.0

    @property
    def confidence_factor(self) -> float:
        """Turns the standard ellipses into 95% ones."""
        return confidence_factor(self.dof if self.a_posteriori else None)

    @property
    def determined(self) -> Bools:
        """The points whose position the adjustment computed."""
        return (self.role != Role.FIXED) & np.isfinite(self.covariance[:, 0, 0])

    @property
    def lacks_only_height(self) -> Bools:
        return (self.role_z == Role.UNDETERMINED) & (self.role != Role.UNDETERMINED)

    @property
    def height_determined(self) -> Bools:
        return (self.role_z != Role.FIXED) & np.isfinite(self.z)


def shown_roles(result: Adjustment) -> Ints:
    """A point that has only a height shows the role of that."""
    levelled = np.isnan(result.xy[:, 0]) & (result.role != Role.UNDETERMINED)
    return np.where(levelled, result.role_z, result.role)


def summarise(
    start: Prepared, final: Solved, tested: Solution, options: Options, flagged: Ints, planned: bool = False
) -> Adjustment:
    """Spreads a solution over the whole network. The tests are those of `tested`, in which the control may give way."""
    network = final.network
    solution = final.solution
    lost = list(start.reasons)
    dof = final.solution.dof
    system, obs = solution.system, solution.system.network.observations
    sigma0 = float(np.sqrt(max(tested.sum_pvv, 0) / dof)) if dof > 0 and not planned else None
    # Estimated sigmas already suit the residuals, and allow for errors that repeats do not show.
    is_estimated = options.estimated != Accuracy()
    a_posteriori = sigma0 is not None and not options.a_priori and not (is_estimated and sigma0 < 1)
    variance = sigma0**2 if sigma0 is not None and a_posteriori else 1.0
    xy = solution.state.xy.copy()
    role = network.role.copy()
    covariance = solution.point_cofactors() * variance
    xy[lost], role[lost], covariance[lost] = network.xy[lost], Role.UNDETERMINED, np.nan
    levelled = ~system.observed & (role != Role.FIXED)
    xy[levelled], covariance[levelled] = network.xy[levelled], np.nan
    # Control that was disabled is control no more.
    role[obs.station[~solution.used & ~obs.measured & obs.planar]] = Role.NEW
    z, sigma_z, role_z = _heights(network, solution, variance)
    if tested is not solution:
        plane, height = covariance_from_control(solution, control_sigmas(network, options, options.estimated))
        covariance, sigma_z = covariance + plane, np.sqrt(sigma_z**2 + height)

    ppm, sigma_ppm = np.full((2, len(network.scale_names)), np.nan)
    columns = np.arange(system.first_scale, system.first_height)[:, None]
    ppm[system.scales] = solution.state.scale[system.scales] * 1e6
    sigma_ppm[system.scales] = np.sqrt(solution.variances(columns, np.ones(columns.shape)) * variance) * 1e6
    stated = planned or accuracies_stated(obs, options)
    # Error-free data would turn Pope's tau into noise divided by noise.
    w_scale = np.nan if planned else 1.0 if stated or not sigma0 else max(sigma0, 1 if is_estimated else 1e-3)
    constant_sigma = (solution.constant_cofactor() * variance) ** 0.5 if system.network.has_constant else None
    flagged_rows = network.observations.take(flagged)
    return Adjustment(
        network=network,
        options=options,
        xy=xy,
        role=role,
        covariance=covariance,
        residuals=_residuals(start, final, tested, flagged, w_scale),
        scale_ppm=ppm,
        scale_sigma_ppm=sigma_ppm,
        dof=dof,
        sigma0=sigma0,
        global_test=None if sigma0 is None else global_test(sigma0, dof),
        components=[] if sigma0 is None else variance_components(tested),
        a_posteriori=a_posteriori,
        stated=stated,
        parts=start.parts,
        planned=planned,
        solution=solution,
        rows=np.flatnonzero(start.rows),
        z=z,
        sigma_z=sigma_z,
        role_z=role_z,
        constant=solution.state.constant,
        constant_sigma=constant_sigma,
        flagged_points=mask_of(flagged_rows.station[~flagged_rows.measured], len(xy)),
    )


def _heights(network: Network, solution: Solution, variance: float) -> tuple[Floats, Floats, Ints]:
    """The heights of the points, their sigmas, and their roles."""
    count, system = len(network.ids), solution.system
    z, sigma = np.full((2, count), np.nan)
    if network.heights is None:
        return z, sigma, np.full(count, int(Role.NEW))
    role = network.heights.role[:count].copy()
    if network.is_spatial:
        obs, floating = system.network.observations, network.heights.floating[:count]
        found = system.levelled[:count] & ~floating
        z[found] = solution.state.z[:count][found]
        sigma[found] = np.sqrt(solution.height_cofactors()[:count][found] * variance)
        role[floating] = Role.UNDETERMINED
        asked = mask_of(network.observations.ends[network.observations.vertical, :2], count)
        role[asked & ~found & (role != Role.FIXED)] = Role.UNDETERMINED
        role[obs.station[~solution.used & ~obs.measured & obs.vertical]] = Role.NEW
    z[role == Role.FIXED], sigma[role == Role.FIXED] = network.heights.z[:count][role == Role.FIXED], 0
    return z, sigma, role


def _residuals(start: Prepared, final: Solved, tested: Solution, flagged: Ints, w_scale: float) -> Residuals:
    obs = final.network.observations
    solution = final.solution
    rows = np.flatnonzero(start.rows)

    def spread(values: Floats) -> Floats:
        whole = np.full(len(obs), np.nan)
        whole[rows] = values[: len(rows)]
        return whole

    residual, lever = spread(solution.residual), spread(solution.lines.lever)
    # Rows that the user switched off are still compared with the result.
    idle = np.isnan(residual) & ~(obs.planar & np.isin(obs.ends, list(start.reasons)).any(axis=1))
    if idle.any():
        orientation = np.full(int(obs.group.max()) + 1, np.nan)
        orientation[solution.system.sets] = solution.state.orientation[solution.system.sets]
        lines = evaluate(obs.take(idle), replace(solution.state, orientation=orientation))
        residual[idle], lever[idle] = lines.residual, lines.lever
    if np.isnan(w_scale):
        residual[:] = np.nan
    enabled, used = obs.enabled.copy(), np.zeros(len(obs), dtype=bool)
    enabled[rows] = used[rows] = solution.used[: len(rows)]
    mdb, effect = detectable_blunders(tested)
    redundancy = np.where(solution.used, solution.reliability[0], np.nan)
    return Residuals(
        residual,
        np.where(obs.angular, residual * lever, np.nan),
        spread(solution.sigma),
        spread(np.where(np.abs(redundancy) < 1e-9, 0, redundancy)),
        spread(standardised(tested) / w_scale),
        spread(mdb),
        spread(effect),
        mask_of(flagged, len(obs)),
        enabled,
        used,
    )
