"""Compares readings of the same numbers by their rough fits: other units, and the mirror image."""

from __future__ import annotations

from collections.abc import Container, Hashable, Mapping
from typing import TypeVar

import numpy as np

from ...arrays import Bools
from ...errors import refusal
from ...monitor import Monitor
from ..approximate.robust import RobustFit, cauchy_cost
from ..approximate.trial_fit import trial_fit
from ..diagnosis.determinacy import underobserved
from ..diagnosis.validation import validate
from ..model import Network, Options, Role
from .mirror_image import mirrored
from .price import ALIKE, is_decisive
from .wrong_unit import in_other_units

Key = TypeVar("Key", bound=Hashable)
_SAMPLE_POINTS = 150
_WIDESPREAD = 0.03  # the share of gross rows from which a misreading is looked for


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
            cost = _misfit(mirrored(readings[key]) if mirror else readings[key], rows, options, monitor)
            costs[key] = min(cost, costs.get(key, np.inf))
        best, second = sorted(costs, key=costs.__getitem__)[:2]
        if is_decisive(costs[best], costs[second]) or (best in likely and costs[best] + ALIKE < costs[second]):
            return best
    return None


def fits_mirror_image(network: Network, options: Options, monitor: Monitor) -> bool | None:
    """Whether the observations fit decisively better with east and north exchanged. None if they cannot tell."""
    validate(network, options)
    rows = _sample(network)
    straight, mirror = (_misfit(each, rows, options, monitor) for each in (network, mirrored(network)))
    return True if is_decisive(mirror, straight) else False if is_decisive(straight, mirror) else None


def refuse_misread(network: Network, options: Options, monitor: Monitor, fit: RobustFit | None = None) -> None:
    """Name the misreading that explains gross misclosures throughout, if there is one. `fit` is the best one known."""
    rows = _sample(network)
    if fit is not None and fit.gross[rows].sum() < _WIDESPREAD * rows.sum():
        return
    cost = _misfit(network, rows, options, monitor) if fit is None else cauchy_cost(fit.misfit[rows])
    if fit is None and cost < rows.sum():
        return
    readings = [("fits-mirror-image", mirrored(network)), *in_other_units(network)]
    costs = [(code, _misfit(reading, rows, options, monitor)) for code, reading in readings]
    code, least = min(costs, key=lambda trial: trial[1])
    if is_decisive(least, cost):
        raise refusal(code)


def _misfit(network: Network, rows: Bools, options: Options, monitor: Monitor) -> float:
    return trial_fit(network.restricted(rows), options, monitor, network.xy).cost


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
