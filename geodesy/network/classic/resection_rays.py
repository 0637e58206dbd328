"""Merges what was read at a station into one direction and one distance to each control point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, length, sum_by, wrap
from ...errors import refusal
from ..approximate.links import Links
from ..diagnosis.blunders import critical_w
from ..equations import evaluate, initial_state
from ..model import Network, Options
from ..weights import sigmas


@dataclass(frozen=True)
class Rays:
    """One mean direction to each control point, and one mean distance where there is any."""

    targets: Ints
    xy: Floats
    reading: Floats
    sigma: Floats
    distance: Floats
    distance_sigma: Floats  # infinite where there is none
    free_scale: bool = False  # the distances share an unknown scale
    free_constant: bool = False  # or else an unknown constant

    @property
    def ranged(self) -> Bools:
        return np.isfinite(self.distance_sigma)

    def dof(self, without: int | None = None) -> int:
        kept = np.arange(len(self.targets)) != without
        return int(kept.sum()) - 3 + max(int((kept & self.ranged).sum()) - self.free_scale - self.free_constant, 0)


def rays_at(network: Network, station: int, options: Options, position: Floats | None) -> Rays:
    obs = network.observations
    control = network.positioned & network.is_control
    rows = obs.enabled & (obs.station == station) & obs.angular & ~obs.from_north
    part = network.restricted(rows & control[obs.ends[:, 1:]].all(axis=1))
    bundle = max(Links(part).bundles, key=lambda bundle: len(bundle.rays), default=None)
    if bundle is None or len(bundle.rays) < 3:
        raise refusal("resection-needs-three", id=network.ids[station])
    targets = np.array(list(bundle.rays))
    part = part.restricted(np.isin(part.observations.target, targets))
    obs, xy = part.observations, network.xy.copy()
    xy[station] = xy[targets].mean(axis=0) + 1 if position is None else position
    sigma = sigmas(obs, evaluate(obs, initial_state(part, xy)), options)

    # A station adjustment merges rounds, sets and angles. Its unknowns are the readings and each set's zero.
    column = np.zeros(len(xy), dtype=np.int64)
    column[targets] = np.arange(len(targets))
    is_angle, every = obs.has_backsight, np.arange(len(obs))
    sets = np.unique(obs.group[~is_angle], return_inverse=True)[1]
    design = np.zeros((len(obs), len(targets) + int(sets.max(initial=-1)) + 1))
    design[every, column[obs.target]] = 1
    design[every[is_angle], column[obs.backsight[is_angle]]] = -1
    design[every[~is_angle], len(targets) + sets] = -1
    first = np.array([readings[0] for readings in bundle.rays.values()])
    misclosure = obs.value - design[:, : len(targets)] @ first
    misclosure[~is_angle] -= misclosure[~is_angle][np.unique(sets, return_index=True)[1]][sets]
    change = np.linalg.lstsq(design / sigma[:, None], wrap(misclosure) / sigma, rcond=None)[0]
    left = np.abs(design @ change - wrap(misclosure)) / sigma
    if position is not None and left.max() > critical_w(len(obs)):
        raise refusal("readings-contradict", id=network.ids[station], observation=part.describe(int(np.argmax(left))))
    # A ray of an angle has half its variance. A chain of angles names each ray twice without repeating it.
    ray_weight = sum_by(column[obs.target[~is_angle]], sigma[~is_angle] ** -2, len(targets))
    for ends in (obs.target, obs.backsight):
        np.maximum.at(ray_weight, column[ends[is_angle]], 2 * sigma[is_angle] ** -2)
    whole = network.observations
    given = np.zeros(len(xy))  # the variance of each coordinate of weighted control
    given[whole.station[~whole.measured]] = whole.sigma[~whole.measured] ** 2
    variance = 1 / ray_weight + given[targets] / length(xy[targets] - xy[station]) ** 2
    distance, distance_variance, scaled = _distances(network, station, targets, xy, options)
    return Rays(
        targets,
        network.xy[targets],
        first + change[: len(targets)],
        np.sqrt(variance),
        distance,
        np.sqrt(distance_variance + given[targets]),
        scaled,
    )


def _distances(
    network: Network, station: int, targets: Ints, xy: Floats, options: Options
) -> tuple[Floats, Floats, bool]:
    """The mean to each target, in either direction, with its variance; and whether a scale is unknown."""
    obs, column = network.observations, np.full(len(xy), -1)
    column[targets] = np.arange(len(targets))
    far_end = column[np.where(obs.station == station, obs.target, obs.station)]
    rows = obs.enabled & obs.is_side & (obs.ends == station).any(axis=1) & (far_end >= 0)
    part = network.restricted(rows)
    sides = part.observations
    weight = sigmas(sides, evaluate(sides, initial_state(part, xy)), options) ** -2
    total = sum_by(far_end[rows], weight, len(targets))
    mean = sum_by(far_end[rows], weight * sides.value, len(targets)) / np.where(total > 0, total, np.nan)
    return mean, np.divide(1, total, out=np.full(len(total), np.inf), where=total > 0), bool(sides.scaled.any())
