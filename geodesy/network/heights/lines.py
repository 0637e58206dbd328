"""The lines of a levelling network between its junctions, and the misclosures of its loops."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..model import Network, Role

_MOST_LINES = 5000  # beyond, nobody reads through the loops
_CONTROL = -1  # the one junction that stands for all known heights


class Line(NamedTuple):
    points: list[int]
    rows: Ints
    signs: Floats  # -1 for a row that was levelled the other way


class Loop(NamedTuple):
    """It closes on itself, or runs from one known height to another."""

    points: list[int]  # the junctions, and the first turning point of each line
    rows: Ints
    misclosure: float  # measured − known


def level_lines(network: Network, usable: Bools) -> list[Line]:
    """A turning point has two height differences and no other tie. Lines run as their first row does."""
    obs = network.observations
    if not (levelled := usable & obs.is_levelled).any():
        return []
    ties = np.bincount(obs.nodes[usable & obs.vertical].ravel(), minlength=len(network.levels.z))
    rows_at: defaultdict[int, list[int]] = defaultdict(list)
    ends = obs.ends[:, :2].tolist()
    for row in np.flatnonzero(levelled).tolist():
        for point in ends[row]:
            rows_at[point].append(row)
    turning = {
        point
        for point, rows in rows_at.items()
        if len(rows) == ties[point] == 2 and network.levels.role[point] != Role.FIXED
    }
    lines, done = [], set[int]()
    for row in (row for row in np.flatnonzero(levelled).tolist() if row not in done):
        points, rows = list(ends[row]), [row]
        for _ in range(2):
            while points[-1] in turning and points[-1] != points[0]:
                rows.append(next(other for other in rows_at[points[-1]] if other != rows[-1]))
                points.append(sum(ends[rows[-1]]) - points[-1])
            points.reverse()
            rows.reverse()
        done.update(rows)
        lines.append(Line(points, np.array(rows), np.where(obs.station[rows] == points[:-1], 1.0, -1.0)))
    return lines


def level_loops(network: Network, usable: Bools, sigma: Floats) -> list[Loop]:
    """Independent ones: each line, the best first, closes the shortest way through those before it."""
    lines = level_lines(network, usable)
    if len(lines) > _MOST_LINES:
        return []
    known = np.isin(network.levels.role, (Role.FIXED, Role.WEIGHTED)) & np.isfinite(network.levels.z)
    ways: defaultdict[int, list[tuple[int, float, Line]]] = defaultdict(list)
    part: dict[int, int] = {}

    def root(node: int) -> int:
        while (above := part.setdefault(node, node)) != node:
            part[node], node = part[above], above
        return node

    loops = []
    variances = [float(sigma[line.rows] @ sigma[line.rows]) for line in lines]
    for cost, line in sorted(zip(variances, lines), key=lambda pair: pair[0]):
        start, end = (_CONTROL if known[point] else point for point in (line.points[0], line.points[-1]))
        if root(start) == root(end):
            loops.append(_closed(network, [line, *_shortest_way(ways, end, start)]))
        part[root(start)] = root(end)
        ways[start].append((end, cost, line))
        ways[end].append((start, cost, Line(line.points[::-1], line.rows[::-1], -line.signs[::-1])))
    return loops


def _shortest_way(ways: dict[int, list[tuple[int, float, Line]]], start: int, end: int) -> list[Line]:
    best: dict[int, float] = {start: 0.0}
    came: dict[int, tuple[int, Line]] = {}
    queue = [(0.0, start)]
    while (entry := heapq.heappop(queue))[1] != end:
        for other, cost, line in ways[entry[1]] if entry[0] == best[entry[1]] else ():
            if entry[0] + cost < best.get(other, math.inf):
                best[other], came[other] = entry[0] + cost, (entry[1], line)
                heapq.heappush(queue, (best[other], other))
    way: list[Line] = []
    while end != start:
        end, line = came[end]
        way.append(line)
    return way[::-1]


def _closed(network: Network, lines: list[Line]) -> Loop:
    gaps = [k for k, line in enumerate(lines) if line.points[0] != lines[k - 1].points[-1]]
    lines = lines[gaps[0] :] + lines[: gaps[0]] if gaps else lines
    points, z = lines[0].points[:1], network.levels.z
    points += [point for line in lines for point in (*line.points[1:-1][:1], line.points[-1])]
    rows, signs = (np.concatenate(parts) for parts in zip(*((line.rows, line.signs) for line in lines)))
    known = float(z[points[-1]] - z[points[0]]) if gaps else 0.0
    return Loop(points, rows, float(network.observations.value[rows] @ signs) - known)
