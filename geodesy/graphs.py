"""Walks through graphs that are given as the two ends of each edge."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, components


class Forest(NamedTuple):
    """For each node the seed that it was reached from, or -1, and the sum of the steps on the way."""

    seed: Ints
    total: Floats


class Graph:
    """Of parallel edges the first counts."""

    def __init__(self, count: int, first: Ints, second: Ints) -> None:
        self.count = count
        self._edges = np.unique(np.minimum(first, second) * count + np.maximum(first, second), return_index=True)[1]
        start, end = first[self._edges], second[self._edges]
        self._order = np.argsort(np.concatenate([start, end]), kind="stable")
        self._bounds = np.searchsorted(np.concatenate([start, end])[self._order], np.arange(count + 1)).tolist()
        self._others = np.concatenate([end, start])[self._order].tolist()

    def spread(self, rounds: Iterable[Ints], steps: Floats | None = None, singly: Ints | None = None) -> Forest:
        """Breadth first from all seeds of a round at once, and at last from each of `singly` that is still free.

        A step counts from an edge's first end to its second, and backwards with the other sign. Without steps, each
        edge counts 1 both ways.
        """
        own = np.ones(len(self._edges)) if steps is None else steps[self._edges]
        sizes = np.concatenate([own, own if steps is None else -own])[self._order].tolist()
        seed, total, bounds, others = [-1] * self.count, [0.0] * self.count, self._bounds, self._others
        alone = [] if singly is None else [[node] for node in singly.tolist()]
        for seeds in [*(some.tolist() for some in rounds), *alone]:
            queue = [node for node in seeds if seed[node] < 0]
            for node in queue:
                seed[node] = node
            for node in queue:
                for k in range(bounds[node], bounds[node + 1]):
                    if seed[other := others[k]] < 0:
                        seed[other], total[other] = seed[node], total[node] + sizes[k]
                        queue.append(other)
        return Forest(np.array(seed, dtype=np.int64), np.array(total))


def laid_out(xy: Floats, first: Ints, second: Ints) -> Floats:
    """Places for the nodes that have none, such that neighbours lie near each other: enough to order unknowns by."""
    count, graph = len(xy), Graph(len(xy), first, second)
    placed = np.flatnonzero(np.isfinite(xy[:, 0]))
    if 2 * len(placed) > count:
        nearest = graph.spread([placed]).seed
        return xy[np.where(nearest < 0, placed[0], nearest)]
    part = components(count, first, second)

    def from_farthest(distance: Floats) -> Floats:
        order = np.lexsort((-distance, part))
        return graph.spread([order[np.unique(part[order], return_index=True)[1]]]).total

    one_end = from_farthest(from_farthest(np.zeros(count)))
    other_end = from_farthest(one_end)
    aside = from_farthest(np.minimum(one_end, other_end))
    sizes = np.bincount(part, minlength=count)
    return np.column_stack([one_end - other_end + 2 * (2 * np.cumsum(sizes) - sizes)[part], 2 * aside])
