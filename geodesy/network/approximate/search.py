"""Finds approximate coordinates for a whole network, by the cheapest method that works."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Complexes, Floats, Ints, components, from_complex, groups_of, mask_of, to_complex
from ...monitor import Monitor
from ..model import Network, Options, Role
from .blocks import Block, build_block, fit_block
from .growth import Growth
from .links import Links
from .plane_form import in_polar_form
from .robust import robust_fit
from .trials import cores_of, place_by_trials

_MOST_TRIAL_CLUSTERS = 30


@dataclass(frozen=True)
class Approximation:
    xy: Floats  # NaN where a point could not be placed
    two_ways: dict[int, Floats]  # such points that have two solutions, with both
    by_trial: list[int]  # points for which a second solution was not found, but cannot be ruled out


def approximate(
    network: Network, known: Floats, options: Options, monitor: Monitor, first_block: int | None = None
) -> Approximation:
    """Fill the NaN rows of `known`. The network's given positions decide between two solutions.

    With `first_block`, start from a local block at that point, which no orientation on the control can mislead.
    """
    wanted = np.unique(network.observations.ends)
    if np.isfinite(known[wanted]).all():
        return Approximation(known, {}, [])
    search = _Search(network, known, options, monitor)
    search.run(wanted.tolist(), first_block)
    two_ways = {point: from_complex(np.array(places)) for point, places in search.two_ways.items()}
    return Approximation(from_complex(search.positions(search.growth)), two_ways, search.by_trial)


class _Search:
    def __init__(self, network: Network, known: Floats, options: Options, monitor: Monitor) -> None:
        self.network, self.options, self.monitor = network, options, monitor
        self._polar = in_polar_form(network)
        self.links = Links(self._polar)
        self.hints = _as_places(network.xy)
        self.known: Bools = np.isfinite(known[:, 0])
        self.growth = Growth(self.links, monitor)
        self.growth.add(_as_places(known))
        self.two_ways: dict[int, tuple[complex, complex]] = {}
        self.by_trial: list[int] = []
        self._blocks: dict[int, Block] = {}  # the block that each point was last built into
        self._tried: set[tuple[int, ...]] = set()

    def run(self, wanted: list[int], first_block: int | None) -> None:
        if first_block is not None and self.links.neighbours[first_block]:
            self._attach([first_block])
        while True:
            self.growth.grow(self.hints, self._tidy)
            missing = [point for point in wanted if point not in self.growth.z]
            missing.sort(key=lambda point: (not self.links.sides[point], -len(self.links.neighbours[point])))
            if not (self._attach(missing) or self._try_clusters(missing) or self._adopt_free_block(missing)):
                break
        self.two_ways = {p: z for p, z in {**self.growth.two_ways, **self.two_ways}.items() if p not in self.growth.z}

    def positions(self, growth: Growth) -> Complexes:
        z = np.full(len(self.known), complex(np.nan, np.nan))
        z[list(growth.z)] = list(growth.z.values())
        return z

    def _take(self, places: dict[int, complex]) -> bool:
        new = {point: z for point, z in places.items() if point not in self.growth.z}
        self.growth.add(new)
        return bool(new)

    def _attach(self, seeds: list[int]) -> bool:
        fitted, placed = set(), dict(self.growth.z)
        for seed in seeds:
            if len(self.links.neighbours[seed]) < 2:
                continue
            block = self._blocks.get(seed) or build_block(self.links, seed, self._tidy, self.monitor)
            if seed not in self._blocks:
                self._blocks.update(dict.fromkeys(block.z if len(block.z) > 2 else [seed], block))
            if id(block) not in fitted and self._take(fit_block(block, placed, self.hints)):
                return True
            fitted.add(id(block))
        return False

    def _clusters(self, missing: list[int]) -> list[Ints]:
        ends = self.network.observations.ends
        open_ = mask_of(missing, len(self.known))
        pairs = np.concatenate([ends[:, :2], ends[:, ::2], ends[:, 1:]])
        label = components(len(open_), *pairs[open_[pairs].all(axis=1)].T)
        return [np.array(missing)[members] for members in groups_of(label[missing])]

    def _largest_block(self, cluster: Ints) -> Block | None:
        blocks = [self._blocks[point] for point in cluster.tolist() if point in self._blocks]
        return max(blocks, key=lambda block: len(block.z)) if blocks else None

    def _try_clusters(self, missing: list[int]) -> bool:
        for cluster in self._clusters(missing):
            key = tuple(sorted(cluster.tolist()))
            has_two_ways = len(key) == 1 and key[0] in self.growth.two_ways
            if has_two_ways or key in self._tried or len(self._tried) >= _MOST_TRIAL_CLUSTERS:
                continue
            z, block = self.positions(self.growth), self._largest_block(cluster)
            single, double = place_by_trials(self.network, z, cluster, block, self.options, self.monitor)
            self.two_ways.update(double)
            for part in () if single else cores_of(self.links, cluster, np.isfinite(z)):
                if single := place_by_trials(self.network, z, part, None, self.options, self.monitor)[0]:
                    break
            self.by_trial += single
            if self._take(single):
                return True
            self._tried.add(key)
        return False

    def _adopt_free_block(self, missing: list[int]) -> bool:
        """A free network with fewer than two given positions keeps the local frame."""
        for cluster in self._clusters(missing):
            block = self._largest_block(cluster)
            if block is None and (self.network.role[cluster] == Role.DATUM).any() and self.links.sides[cluster[0]]:
                block = build_block(self.links, int(cluster[0]), self._tidy, self.monitor)  # a lone station's points
            if block is None or (len(block.z) < 3 and not block.true_scale):
                continue  # A single ray has no shape to keep.
            common = [point for point in block.z if point in self.growth.z]
            if not self.known[common].all():
                continue  # It could turn about the one point that it shares with an earlier block.
            if len(common) < 2 and (self.network.role[list(block.z)] == Role.DATUM).any():
                size = self._size_of(block)
                shift = self.growth.z[common[0]] - size * block.z[common[0]] if common else 0
                return self._take({point: size * z + shift for point, z in block.z.items()})
        return False

    def _size_of(self, block: Block) -> float:
        """A block that grew from angles alone may still hold distances."""
        ratios = [
            side[0] / abs(block.z[point] - block.z[other])
            for point in (() if block.true_scale else block.z)
            for other, side in self.links.sides[point].items()
            if other in block.z and block.z[other] != block.z[point]
        ]
        return float(np.median(ratios)) if ratios else 1.0

    def _tidy(self, growth: Growth) -> dict[int, complex]:
        z, obs = self.positions(growth), self._polar.observations
        rows = np.isfinite(z)[obs.ends].all(axis=1) & obs.measured
        rows &= (growth.true_north | ~obs.from_north) & (growth.true_scale | ~obs.is_side)
        role = np.where(self.known & (growth is self.growth), Role.FIXED, Role.NEW)
        part = replace(self._polar.restricted(rows), role=role)
        return _as_places(robust_fit(part, from_complex(z), self.options, self.monitor, trust=0.95, iterations=4).xy)


def _as_places(xy: Floats) -> dict[int, complex]:
    points = np.flatnonzero(np.isfinite(xy[:, 0]))
    return dict(zip(points.tolist(), to_complex(xy[points]).tolist()))
