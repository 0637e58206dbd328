"""Tests other readings of the same numbers against the misclosures: other units, and the mirror image."""

from __future__ import annotations

from collections.abc import Container, Hashable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...arrays import DEGREE, GON, Bools, Floats, length
from ...errors import refusal
from ...monitor import Monitor
from ..approximate.robust import RobustFit, cauchy_cost
from ..approximate.trial_fit import trial_fit
from ..diagnosis.determinacy import underobserved
from ..diagnosis.validation import validate
from ..equations import evaluate, initial_state
from ..kinds import Kind
from ..model import Network, Options, Role
from .price import ALIKE, is_decisive

Key = TypeVar("Key", bound=Hashable)
_SAMPLE_POINTS = 150
_OTHER_LENGTH = 0.005  # more than any projection changes a distance
_STILL_FAULTY = 0.1  # the share of rows beyond which a misreading does not explain the misfit


def proven_reading(
    readings: Mapping[Key, Network], options: Options, monitor: Monitor, likely: Container[Key] = ()
) -> Key | None:
    """Of several readings of the same rows, the one that fits decisively best, if there is one.

    One that is `likely` on other grounds need only fit better, as a mistake may spoil all of them.
    If only a mirror image fits, that reading is returned all the same: the adjustment then names the mistake.
    """
    rows = _sample(next(iter(readings.values())))
    distinct: dict[bytes, Key] = {}
    for key, network in readings.items():
        distinct.setdefault(network.observations.value.round(12).tobytes(), key)
    if len(distinct) == 1:
        return next(iter(readings))
    costs: dict[Key, float] = {}
    for mirror in (False, True):
        for key in distinct.values():
            cost = _misfit((mirrored(readings[key]) if mirror else readings[key]).restricted(rows), options, monitor)
            costs[key] = min(cost, costs.get(key, np.inf))
        best, second = sorted(costs, key=costs.__getitem__)[:2]
        if is_decisive(costs[best], costs[second]) or (best in likely and costs[best] + ALIKE < costs[second]):
            return best
    return None


def mirrored(network: Network) -> Network:
    """The network as it would be with east and north exchanged."""
    swapped = network.observations.kind.copy()
    for kind, rows in network.observations.by_kind:
        if kind.mirror_word:
            swapped[rows] = Kind[kind.mirror_word.upper()]
    return replace(network.with_observations(kind=swapped), xy=network.xy[:, ::-1])


def fits_mirror_image(network: Network, options: Options, monitor: Monitor) -> bool | None:
    """Whether the observations fit decisively better with east and north exchanged. None if they cannot tell."""
    validate(network, options)
    rows = _sample(network)
    straight, mirror = (_misfit(each.restricted(rows), options, monitor) for each in (network, mirrored(network)))
    return True if is_decisive(mirror, straight) else False if is_decisive(straight, mirror) else None


def refuse_mirrored_positions(network: Network) -> None:
    """With two control points a mirror image would adjust perfectly. Only the given positions betray it."""
    obs = network.observations
    part = network.restricted(obs.angular & network.positioned[obs.ends].all(axis=1))

    def misclosures(xy: Floats) -> Floats:
        return np.abs(evaluate(part.observations, initial_state(part, xy, plain_mean=True)).residual)

    sides = obs.take(obs.is_side & network.fixed[obs.ends].all(axis=1))
    given = length(network.xy[sides.target] - network.xy[sides.station])
    if (np.abs(sides.value - given) > _OTHER_LENGTH * given).any():
        return  # A mirror image keeps the distances, and two exchanged ids do not.
    if len(part.observations) > 1 and (straight := float(misclosures(part.xy).mean())) > 0.05:
        off = np.sort(misclosures(part.xy[:, ::-1]))
        if len(off) > len(np.unique(part.observations.group)) + 1 and off.mean() < straight / 10:
            raise refusal("fits-mirror-image")


def refuse_misread(network: Network, options: Options, monitor: Monitor, fit: RobustFit | None = None) -> None:
    """Name the misreading that explains gross misclosures throughout, if there is one. `fit` is the best one known."""
    obs, rows = network.observations, _sample(network)
    if fit is not None and fit.gross[rows].sum() < 0.03 * rows.sum():
        return
    cost = _misfit(network.restricted(rows), options, monitor) if fit is None else cauchy_cost(fit.misfit[rows])
    if fit is None and cost < rows.sum():
        return
    degrees = obs.value / DEGREE
    as_packed = (np.trunc(degrees) + np.trunc(degrees % 1 * 100) / 60 + (degrees * 100 % 1) / 36) * DEGREE

    def with_angles(values: Floats) -> Network:
        return network.with_observations(value=np.where(obs.angular, values, obs.value))

    def with_distances(factor: float) -> Network:
        return network.with_observations(value=np.where(obs.scalable & ~obs.is_baseline, obs.value * factor, obs.value))

    from_south = np.where(obs.from_north, obs.value + np.pi, obs.value)
    readings = [
        (mirrored(network), "fits-mirror-image"),
        (with_angles(-obs.value), "fits-mirror-image"),
        (with_angles(obs.value * GON / DEGREE), "fits-as-gon"),
        (with_angles(obs.value * DEGREE / GON), "fits-as-degrees"),
        (with_angles(as_packed), "fits-as-packed"),
        (with_angles(from_south), "fits-from-south"),
        (with_distances(0.3048), "fits-as-feet"),
        (with_distances(1 / 0.3048), "fits-as-metres"),
    ]
    trials = [
        (trial_fit(variant.restricted(rows), options, monitor, variant.xy), code)
        for variant, code in readings
        if variant.xy is not network.xy or not np.array_equal(variant.observations.value, obs.value)
    ]
    best, code = min(trials, key=lambda trial: trial[0].cost)
    # Two exchanged ids misfit a little less in the mirror image too.
    if is_decisive(best.cost, cost) and best.faulty.mean() < _STILL_FAULTY:
        raise refusal(code)


def _misfit(network: Network, options: Options, monitor: Monitor) -> float:
    return trial_fit(network, options, monitor, network.xy).cost


def _sample(network: Network) -> Bools:
    """The enabled observations of a well-connected piece that is quick to adjust."""
    obs = network.observations
    ends, rows = obs.ends, obs.enabled & np.isfinite(obs.value) & obs.planar
    while (drop := rows & np.isin(ends, underobserved(network, rows)).any(axis=1)).any():
        rows &= ~drop
    seen = np.bincount(ends[rows].ravel(), minlength=len(network.ids))
    if np.count_nonzero(seen) <= _SAMPLE_POINTS:
        return rows
    # Points seen from one place only, such as polar points, prove nothing.
    lines = np.unique(np.sort(ends[rows, :2], axis=1) @ np.array([len(seen), 1]))
    degree = np.bincount(np.concatenate(np.divmod(lines, len(seen))), minlength=len(seen))
    useful = (degree > 1) | (network.role == Role.FIXED)
    inside = np.zeros(len(seen), dtype=bool)
    rays = rows & useful[ends].all(axis=1)
    while inside.sum() < _SAMPLE_POINTS and (waiting := useful & ~inside & (degree > 0)).any():
        reached = np.unique(ends[rays & inside[ends].any(axis=1)])
        reached = reached[~inside[reached]]
        inside[reached[:_SAMPLE_POINTS] if len(reached) else np.argmax(degree * waiting)] = True
    return rows & inside[ends].all(axis=1)
