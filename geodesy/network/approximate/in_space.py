"""Approximate positions where heights take part: by the plane's constructions, and by spheres."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...monitor import Monitor
from ..heights.start import Start, start_heights
from ..model import Network, Options
from .plane_form import in_the_plane
from .search import Approximation, approximate

_SAME_SOLUTION, _CLEARLY_WORSE = 0.05, 5.0  # metres, and a ratio of misfits


def approximate_in_space(
    network: Network, known: Floats, options: Options, monitor: Monitor
) -> tuple[Approximation, Network]:
    """The network comes back with rough heights for the points that only slope distances reach."""
    found = Approximation(known, {}, [])
    wanted = np.unique(network.observations.plane_ends)
    while (missing := int(np.isnan(found.xy[wanted, 0]).sum())) or _lacks_heights(network):
        monitor.check()
        start = start_heights(network, found.xy)
        rise = start.rises(network.observations)
        # Distances from heights are rough, so they serve only where the rest has failed.
        flat = in_the_plane(network.with_levels(start=np.where(start.frame < 0, start.z, np.nan)))[0]
        more = approximate(flat, found.xy, options, monitor)
        if np.isnan(more.xy[wanted, 0]).sum() == missing:
            more = approximate(in_the_plane(network, rise)[0], found.xy, options, monitor)
        found = replace(more, by_trial=found.by_trial + more.by_trial)
        before = network
        found, network = _by_spheres(network, found, start_heights(network, found.xy))
        if np.isnan(found.xy[wanted, 0]).sum() >= missing and network is before:
            break
    return found, network


def _lacks_heights(network: Network) -> bool:
    """Whether some point has slope distances, and nothing else that tells its height."""
    obs = network.observations
    told = np.isfinite(network.levels.z)
    told[obs.nodes[obs.vertical & ~obs.is_slope]] = True
    return not told[obs.nodes[obs.is_slope]].all()


def _by_spheres(network: Network, found: Approximation, start: Start) -> tuple[Approximation, Network]:
    obs = network.observations
    slopes = np.flatnonzero(obs.is_slope & (obs.heights.loose < 0).all(axis=1))
    xy = found.xy.copy()
    z = network.levels.z.copy()
    two_ways = dict(found.two_ways)
    placed = np.isfinite(xy[:, 0]) & (start.frame[: len(xy)] < 0)
    open_: dict[int, list[tuple[int, int]]] = {}
    for end in (0, 1):
        for row in slopes[~placed[obs.ends[slopes, end]] & placed[obs.ends[slopes, 1 - end]]].tolist():
            open_.setdefault(int(obs.ends[row, end]), []).append((row, end))
    for point, sights in open_.items():
        rows, own = np.array(sights).T
        others: Ints = obs.ends[rows, 1 - own]
        level = start.z[others] + obs.heights.above[rows, 1 - own] - obs.heights.above[rows, own]
        solutions = _intersections(np.column_stack([xy[others], level]), obs.value[rows])
        if len(solutions) == 2 and np.isfinite(z[point]):
            solutions = [min(solutions, key=lambda place: abs(place[2] - z[point]))]
        if len(solutions) == 1:
            xy[point] = solutions[0][:2]
            z[point] = np.nan_to_num(z[point], nan=solutions[0][2])
            two_ways.pop(point, None)
        elif solutions and np.isnan(xy[point, 0]):
            two_ways[point] = np.array(solutions)
    changed = not np.array_equal(z, network.levels.z, equal_nan=True)
    return replace(found, xy=xy, two_ways=two_ways), network.with_levels(z=z) if changed else network


def _intersections(centres: Floats, radii: Floats) -> list[Floats]:
    """One place, or two that mirror each other in the plane of the centres. None if those lie on a line."""
    middle = centres.mean(axis=0)
    arms = centres - middle
    sizes, axes = np.linalg.svd(arms)[1:]
    if len(sizes) < 3 or sizes[1] < 1e-3 * sizes[0] or not sizes[0] > 0:
        return []
    squares = radii**2 - (arms**2).sum(axis=1)
    flat = np.linalg.lstsq(-2 * arms @ axes[:2].T, squares - squares.mean(), rcond=None)[0] @ axes[:2]
    across = np.sqrt(max(float(squares.mean() - flat @ flat), 0))
    fits = []
    for place in (flat + across * axes[2], flat - across * axes[2]):
        for _ in range(10):
            reach = np.maximum(np.linalg.norm(place - arms, axis=1), 1e-6)
            place = place + np.linalg.lstsq((place - arms) / reach[:, None], radii - reach, rcond=1e-3)[0]
        fits.append((float(np.abs(np.linalg.norm(place - arms, axis=1) - radii).max()), place + middle))
    (least, best), (most, other) = sorted(fits, key=lambda fit: fit[0])
    is_one = np.linalg.norm(best - other) < _SAME_SOLUTION or most > _CLEARLY_WORSE * least + _SAME_SOLUTION
    return [best] if is_one else [best, other]
