"""The order of elimination for the sparse solver: nested dissection on the coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import Floats, Ints, indices_by
from ..monitor import Monitor

LEAF_NODES = 48


@dataclass(frozen=True)
class Front:
    """Unknowns that are eliminated together. Unknowns are numbered in the order of elimination here."""

    start: int
    end: int
    boundary: Ints  # the later unknowns that they are tied to
    children: list[tuple[int, Ints]]  # earlier fronts, and the slots that their boundaries have in this one
    rows: Ints  # the equations that first appear here
    slots: Ints  # the slots of those equations' columns; `size` stands for none
    cliques: list[tuple[int, Ints]]  # correlated blocks that first appear here, and their slots

    @property
    def own(self) -> int:
        return self.end - self.start

    @property
    def size(self) -> int:
        return self.own + len(self.boundary)


@dataclass(frozen=True)
class Ordering:
    fronts: list[Front]  # children before their parents
    position: Ints  # of each unknown in the order of elimination

    @property
    def count(self) -> int:
        return len(self.position)


def order_unknowns(columns: Ints, node: Ints, node_xy: Floats, cliques: Sequence[Ints], monitor: Monitor) -> Ordering:
    """Plan the elimination.

    `columns` (m, w) holds the unknowns of each equation, with len(node) for none. `node` gives each unknown its
    node; the unknowns of a node stay neighbours. `cliques` are groups of equations that are correlated.
    """
    count = len(node)
    row_nodes = np.append(node, -1)[columns]
    tree = _Dissection(node_xy, monitor)
    tree.divide(np.arange(len(node_xy)), *_edges(row_nodes, cliques, len(node_xy)))
    rank = np.empty(len(node_xy), dtype=np.int64)
    rank[np.concatenate([np.zeros(0, dtype=np.int64), *(nodes for nodes, _ in tree.parts)])] = np.arange(len(node_xy))
    order = np.argsort(rank[node], kind="stable")
    position = np.empty(count, dtype=np.int64)
    position[order] = np.arange(count)
    bounds = np.searchsorted(rank[node][order], np.cumsum([0, *(len(nodes) for nodes, _ in tree.parts)]))

    placed = np.append(position, count)[columns]
    home = np.searchsorted(bounds, placed.min(axis=1), side="right") - 1
    clique_home = np.array([home[rows].min() for rows in cliques], dtype=np.int64)
    for rows, number in zip(cliques, clique_home):
        home[rows] = number
    rows_at, cliques_at = indices_by(home, len(tree.parts)), indices_by(clique_home, len(tree.parts))

    fronts: list[Front] = []
    slot = np.zeros(count + 1, dtype=np.int64)
    for number, (_, children) in enumerate(tree.parts):
        monitor.check()
        start, end, rows = int(bounds[number]), int(bounds[number + 1]), rows_at[number]
        tied = np.concatenate([placed[rows].ravel(), *(fronts[child].boundary for child in children)])
        boundary = np.unique(tied[(tied >= end) & (tied < count)])
        members = np.concatenate([np.arange(start, end), boundary, [count]])
        slot[members] = np.arange(len(members))
        links = [(child, slot[fronts[child].boundary]) for child in children]
        blocks = [(clique, slot[placed[cliques[clique]]]) for clique in cliques_at[number].tolist()]
        fronts.append(Front(start, end, boundary, links, rows, slot[placed[rows]], blocks))
    return Ordering(fronts, position)


def _edges(row_nodes: Ints, cliques: Sequence[Ints], count: int) -> tuple[Ints, Ints]:
    distinct = [row_nodes[:, 0]] + [
        row_nodes[:, k] for k in range(1, row_nodes.shape[1]) if (row_nodes[:, k] != row_nodes[:, k - 1]).any()
    ]
    pairs = list(combinations(distinct, 2))
    for rows in cliques:
        nodes = np.unique(row_nodes[rows])
        first, second = np.triu_indices(len(nodes), 1)
        pairs.append((nodes[first], nodes[second]))
    keys = [(np.minimum(a, b) * count + np.maximum(a, b))[(a >= 0) & (b >= 0) & (a != b)] for a, b in pairs]
    return np.divmod(np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *keys])), max(count, 1))


class _Dissection:
    """Halves the nodes along their longer extent, and keeps back a separator that covers the cut edges."""

    def __init__(self, xy: Floats, monitor: Monitor) -> None:
        self.xy = xy
        self.monitor = monitor
        self.parts: list[tuple[Ints, list[int]]] = []
        self.side = np.zeros(len(xy), dtype=np.int8)

    def divide(self, nodes: Ints, first: Ints, second: Ints) -> list[int]:
        """Append the parts of these nodes, and return those at the top."""
        children: list[int] = []
        if len(nodes) > LEAF_NODES:
            self.monitor.check()
            xy, side = self.xy[nodes], self.side
            along = xy[:, (axis := int(np.argmax(np.ptp(xy, axis=0))))]
            side[nodes] = 0
            side[nodes[np.argpartition(along, len(nodes) // 2)[len(nodes) // 2 :]]] = 1
            cut = side[first] != side[second]
            flip = side[first[cut]] == 1
            separator = _cover(np.where(flip, second[cut], first[cut]), np.where(flip, first[cut], second[cut]))
            side[separator] = 2
            node_side, first_side, second_side = side[nodes], side[first], side[second]
            for half in (0, 1):
                inside = (first_side == half) & (second_side == half)
                children += self.divide(nodes[node_side == half], first[inside], second[inside])
            # In their order along the cut, so that each front below finds its part of them in a few runs.
            nodes = separator[np.argsort(self.xy[separator, 1 - axis], kind="stable")]
        if not len(nodes):
            return children
        self.parts.append((nodes, children))
        return [len(self.parts) - 1]


def _cover(left: Ints, right: Ints) -> Ints:
    """Few nodes that touch every edge. Taking each edge's busier end lifts spires and scales to the top."""
    left_nodes, left_index, left_degree = np.unique(left, return_inverse=True, return_counts=True)
    right_nodes, right_index, right_degree = np.unique(right, return_inverse=True, return_counts=True)
    a, b = left_degree[left_index], right_degree[right_index]
    mixed = [np.unique(np.where(prefer_left, left, right)) for prefer_left in (3 * a >= b, a > 3 * b)]
    return min([left_nodes, right_nodes, *mixed], key=len)
