"""Finds the vertices that lie on other edges, so that they stay there when a layer is bent."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, counting, length, places_of, xy_of
from ..nearby import CellIndex
from .models import extent_of

ON_EDGE = 0.001  # metres; a vertex this near becomes part of the edge
NEAR_EDGE = 0.02  # up to here the edge gets a vertex opposite it, which changes neither
_PIECES = 100_000  # searched at a time


class Junctions:
    """`metre` is the length of a metre on the ground in the units of the vertices, and `edge` that of a usual edge."""

    def __init__(self, vertices: Floats, metre: float, edge: float) -> None:
        self._xy = xy_of(np.unique(places_of(vertices[np.isfinite(vertices).all(axis=1)])))
        self._on = ON_EDGE * metre
        self._near = NEAR_EDGE * metre
        self._low = self._xy.min(axis=0)
        self._cell = max(edge, 8 * self._near, extent_of(self._xy) / 2**30)
        self._index = CellIndex(places_of(self._xy - self._low), self._cell)

    def on_edges(self, start: Floats, end: Floats) -> tuple[Ints, Floats, Floats]:
        """For each junction its edge, its share of the way along it, and the new vertex; in that order."""
        way = end - start
        size = np.nan_to_num(length(way))
        pieces = np.where(size > 2 * self._on, np.ceil(size / (self._cell - 2 * self._near)), 0).astype(np.int64)
        edges = np.repeat(np.arange(len(start)), pieces)
        steps = counting(pieces)
        pairs = [np.zeros((0, 2), dtype=np.int64)]
        for first in range(0, len(edges), _PIECES):
            edge, step = edges[first : first + _PIECES], steps[first : first + _PIECES, None]
            ends = [start[edge] + way[edge] * (step + k) / pieces[edge, None] for k in (0, 1)]
            piece, vertex = self._index.around(places_of(np.minimum(*ends) - self._near - self._low), 0, 1)
            edge = edge[piece]
            along, across = _along_and_across(self._xy[vertex] - start[edge], way[edge])
            # Just beside an end, it is that corner drawn twice and no junction.
            margin = np.maximum(self._on, 2 * across)
            is_junction = (across <= self._near) & (along > margin) & (along < size[edge] - margin)
            pairs.append(np.column_stack([edge, vertex])[is_junction])
        edge, vertex = np.unique(np.concatenate(pairs), axis=0).T
        along, across = _along_and_across(self._xy[vertex] - start[edge], way[edge])
        share = along / size[edge]
        place = np.where(across[:, None] <= self._on, self._xy[vertex], start[edge] + share[:, None] * way[edge])
        order = np.lexsort((share, edge))
        edge, share, place = edge[order], share[order], place[order]
        is_new = np.ones(len(edge), dtype=bool)
        is_new[1:] = (edge[1:] != edge[:-1]) | (length(np.diff(place, axis=0)) > self._on / 1000)
        return edge[is_new], share[is_new], place[is_new]


def _along_and_across(arm: Floats, way: Floats) -> tuple[Floats, Floats]:
    size = length(way)
    return (arm * way).sum(axis=1) / size, np.abs(arm[:, 0] * way[:, 1] - arm[:, 1] * way[:, 0]) / size
