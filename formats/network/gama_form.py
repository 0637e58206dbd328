"""An adjusted network in the terms that gama-local knows: a flat earth, no scales, and no chain and offset."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Floats, indices_by, numbered_rows
from ...geodesy.network import Adjustment, Kind
from ...geodesy.network.equations import FOOT, HEAD, evaluate
from ...geodesy.network.model import Correlation, Observations

_LARGEST_BLOCK = 400  # sights of a set-up; beyond, their covariances would swamp the file


class GamaForm(NamedTuple):
    """Each value has the residual that it has in the result."""

    observations: Observations  # with their sigmas; enabled are those that were used and can be written
    correlations: tuple[Correlation, ...]
    z: Floats  # of each point, NaN if it has none
    above: Floats  # (m, 2)
    has_found_heights: bool  # some of those were unknowns


def gama_form(result: Adjustment) -> GamaForm:
    network, state, used = result.network, result.solution.state, result.residuals.used
    obs = replace(network.observations, sigma=result.residuals.sigma.copy(), enabled=used.copy())
    blocks, is_found = list[Correlation](), np.zeros((len(obs), 2), dtype=bool)
    plain, z, above = obs, np.full(len(network.ids), np.nan), np.zeros((len(obs), 2))
    if network.is_spatial:
        plain = network.with_verticals(curvature=np.zeros(len(obs)), ratio=np.ones(len(obs))).observations
        # A mark that no row reaches is put where the first of its loose ends is.
        nodes = np.flatnonzero(result.solution.system.levelled)[::-1]
        z[network.levels.point[nodes]] = state.z[nodes]
        blocks, obs.sigma[:], is_shared = _tripod_covariances(result)
        is_found = (obs.heights.loose >= 0) & obs.enabled[:, None] & ~is_shared
        above = obs.heights.above + np.nan_to_num(state.z[obs.nodes] - z[obs.ends[:, :2]]) * is_found
    else:
        z[obs.ends[used & obs.is_baseline]] = 0.0  # A vector needs heights, which its weightless dz leaves idle.
    value, rows = obs.value.copy(), used & ~obs.is_horizontal_angle
    flat = evaluate(plain.take(rows), replace(state, scale=0 * state.scale, constant=None))
    value[rows] += flat.residual - evaluate(obs.take(rows), state).residual
    alone = used & obs.is_zenith & ~obs.planar
    if alone.any():
        lever = (obs.heights.length * np.sin(obs.value))[alone]
        heights = np.where(is_found, z[obs.ends[:, :2]], state.z[obs.nodes])
        value[alone] = np.diff(heights[alone])[:, 0] + result.residuals.residual[alone] * lever
        obs.sigma[alone] *= lever
    obs, more = _without_chainage(replace(obs, kind=np.where(alone, Kind.HEIGHT_DIFFERENCE, obs.kind), value=value))
    return GamaForm(obs, (*network.correlations, *blocks, *more), z, above, bool(is_found.any()))


def _tripod_covariances(result: Adjustment) -> tuple[list[Correlation], Floats, Bools]:
    """Shared heights as correlations of a set-up's sights. With the sigmas, and the ends (m, 2) that share one."""
    obs, sigma, blocks = result.network.observations, result.residuals.sigma.copy(), []
    solved = result.solution.system.network.observations
    shared = np.isin(obs.heights.loose, solved.heights.loose[solved.is_tripod]) & (obs.heights.loose >= 0)
    rows = np.flatnonzero(result.residuals.used & obs.is_sighted & shared.any(axis=1))
    if not len(rows):
        return [], sigma, shared
    pulls = evaluate(obs.take(rows), result.solution.state).coefficients[:, [FOOT, HEAD]] * shared[rows]
    of_a_height = np.hypot(result.options.height_sigma, result.accuracy.tripod)
    names, setup = np.unique(2 * obs.heights.setup[rows] + obs.planar[rows], return_inverse=True)
    for members in indices_by(setup, len(names)):
        own, covariance = rows[members], 0.0
        if len(own) > _LARGEST_BLOCK:
            shared[own] = False
            continue
        for pull, node in zip(pulls[members].T * of_a_height, obs.nodes[own].T):
            covariance += np.outer(pull, pull) * (node[:, None] == node)
        matrix = covariance + np.diag(sigma[own] ** 2)
        sigma[own] = np.sqrt(matrix.diagonal())
        blocks += [Correlation(own, matrix / np.outer(sigma[own], sigma[own]))] * (len(own) > 1)
    return blocks, sigma, shared


def _without_chainage(obs: Observations) -> tuple[Observations, list[Correlation]]:
    """A chainage and its offset become a distance and an angle. One without the other cannot be written."""
    chained: Bools = obs.has_backsight & ~obs.angular
    if not chained.any():
        return obs, []
    kind = obs.kind.copy()
    value = obs.value.copy()
    sigma = obs.sigma.copy()
    enabled = obs.enabled & ~chained
    ends = obs.enabled & obs.is_chainage & (obs.target == obs.backsight)
    kind[ends], enabled[ends] = Kind.DISTANCE, True
    line, offsets, correlations = numbered_rows(*obs.ends.T), dict[int, list[int]](), []
    for row in np.flatnonzero(obs.enabled & chained & ~obs.is_chainage).tolist():
        offsets.setdefault(line[row], []).append(row)
    for row in np.flatnonzero(obs.enabled & obs.is_chainage & ~ends).tolist():
        if not offsets.get(line[row]):
            continue
        pair = np.array([row, offsets[line[row]].pop(0)])
        (along, offset), side = value[pair], np.hypot(*value[pair])
        slopes = np.array([[along, offset], [-offset / side, along / side]]) / side * sigma[pair]
        covariance = slopes @ slopes.T
        kind[pair], value[pair] = (Kind.DISTANCE, Kind.ANGLE), (side, np.arctan2(offset, along))
        sigma[pair], enabled[pair] = np.sqrt(covariance.diagonal()), True
        if abs((matrix := covariance / np.outer(sigma[pair], sigma[pair]))[0, 1]) > 1e-9:
            correlations.append(Correlation(pair, matrix))
    return replace(obs, kind=kind, value=value, sigma=sigma, enabled=enabled), correlations
