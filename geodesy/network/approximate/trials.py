"""The last resort for points that no construction reaches: fit them from many starts and see which agree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Complexes, Ints, from_complex, mask_of, to_complex
from ...monitor import Monitor
from ..model import Network, Options, Role
from .blocks import Block
from .links import Links
from .robust import robust_fit

_TRIALS, _TURNS = 64, 16
_MOST_LOOSE_POINTS = 12
_CORES = ((4, 3), (4, 5), (4, 8))  # stations and targets


def place_by_trials(
    network: Network, z: Complexes, cluster: Ints, block: Block | None, options: Options, monitor: Monitor
) -> tuple[dict[int, complex], dict[int, tuple[complex, complex]]]:
    """Points of a cluster with one solution, and those with two. `z` is NaN for points that are not placed."""
    obs, placed = network.observations, np.isfinite(z)
    inside = mask_of(cluster, len(z))
    usable = (placed | inside)[obs.ends].all(axis=1)
    touching = usable & inside[obs.ends].any(axis=1)
    rows = touching | (usable & obs.in_set & np.isin(obs.group, obs.group[touching & obs.in_set]))
    anchors = z[np.intersect1d(obs.ends[touching], np.flatnonzero(placed))]
    shape = block.z if block else {}
    conditions = rows.sum() - len(np.unique(obs.group[rows & obs.in_set]))
    loose = sum(point not in shape for point in cluster.tolist())
    if not len(anchors) or conditions < 2 * len(cluster) or loose > _MOST_LOOSE_POINTS:
        return {}, {}

    part = replace(network.restricted(rows), role=np.where(inside, Role.NEW, Role.FIXED))
    sides = np.abs(obs.value[touching & obs.gives_size])
    centre = anchors.mean()
    radius = max(float(np.abs(anchors - centre).max()), float(sides.max(initial=0))) or 1.0
    random = np.random.default_rng(0)

    def attempt(start: Complexes) -> tuple[float, Complexes]:
        trial = np.nan_to_num(z)
        trial[cluster] = start
        fit = robust_fit(part, from_complex(trial), options, monitor, trust=1, iterations=40)
        return fit.cost, to_complex(fit.xy)[cluster]

    arms = [_arms(each, z, cluster, radius, block.true_scale) for each in (shape, block.rival) if each] if block else []
    results: list[tuple[float, Complexes]] = []
    for trial in range(_TRIALS if len(cluster) <= _MOST_LOOSE_POINTS else _TURNS):
        # More trials only serve to find a second solution, so they stop once every point has several.
        if trial == _TURNS and _scatter(_best(results), radius).any(axis=0).all():
            break
        start = centre + radius * (0.7, 2)[trial // _TURNS % 2] * to_complex(random.normal(size=(len(cluster), 2)))
        if arms and trial < 2 * _TURNS:
            hinge, reach = arms[trial % len(arms)]
            pivot = (centre + start[0]) / 2 if hinge is None else hinge
            start = np.where(np.isfinite(reach), pivot + reach * np.exp(2j * np.pi * trial / _TURNS), start)
        results.append(attempt(start))
    # A second solution is most often the mirror image in the line of the known points.
    axis = np.exp(1j * np.angle(((anchors - centre) ** 2).sum()))
    results.append(attempt(centre + axis * (min(results, key=lambda r: r[0])[1] - centre).conj()))

    best = _best(results)
    if len(best) < 2 or np.abs(best[0] - centre).max() > 100 * radius:
        return {}, {}
    differs = _scatter(best, radius)
    single, double = {}, {}
    for column, point in enumerate(cluster.tolist()):
        others = best[differs[:, column], column]
        if not len(others):
            single[point] = complex(best[0, column])
        elif np.abs(others - others[0]).max() < 1e-3 * radius:
            double[point] = complex(best[0, column]), complex(others[0])
    return single, double


def cores_of(links: Links, cluster: Ints, placed: Bools) -> Iterator[Ints]:
    """Small parts of a cluster with many targets: the stations that see most placed points, and a few common targets.

    Once these stand, constructions reach the rest.
    """
    stations = [point for point in cluster.tolist() if links.own[point]]
    stations.sort(key=lambda station: -int(placed[list(links.neighbours[station])].sum()))
    passive = [point for point in cluster.tolist() if not links.own[point]]
    for count, most in _CORES:
        known = {*stations[:count], *np.flatnonzero(placed).tolist()}
        ties = {point: len(links.neighbours[point] & known) for point in passive}
        targets = [point for point in passive if ties[point] == max(ties.values()) > 1]
        if stations and len(targets) > most:
            # Spread over the book, as neighbours in it often lie close together.
            yield np.array(stations[:count] + [targets[k] for k in np.linspace(0, len(targets) - 1, most).astype(int)])


def _arms(
    shape: dict[int, complex], z: Complexes, cluster: Ints, radius: float, true_scale: bool
) -> tuple[complex | None, Complexes]:
    """The placed point about which a block can turn, if any, and the cluster from there. NaN outside the block."""
    local = np.array([shape.get(point, np.nan) for point in cluster.tolist()], dtype=complex)
    hinge = next((point for point in shape if np.isfinite(z[point])), None)
    if not np.isfinite(local).any():
        return None, local
    arms = local - (np.nanmean(local) if hinge is None else shape[hinge])
    stretch = 1 if true_scale else radius / 2 / (np.nanmax(np.abs(arms)) or 1)
    return None if hinge is None else z[hinge], arms * stretch


def _best(results: list[tuple[float, Complexes]]) -> Complexes:
    """The outcomes that fit about as well as the best, that one first."""
    ranked = sorted(results, key=lambda result: result[0])
    return np.array([places for cost, places in ranked if cost < ranked[0][0] + 1])


def _scatter(best: Complexes, radius: float) -> Bools:
    """For each of the best outcomes and each point, whether it differs from the very best."""
    return np.abs(best - best[0]) > 1e-3 * radius
