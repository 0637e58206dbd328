"""Schelling's chains of measured distances: their three errors, exactly and by his convergence formula."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, length
from ...choices import MOST_FIGURES, Shape
from ...errors import refusal
from ...monitor import Monitor, Silent
from ..adjustment import plan
from ..building import build_network
from ..kinds import Kind
from ..kinds.base import bearing_gradient
from ..model import Network, Observation, Options, Point, Role
from ..relative import relative_precision

TOLERANCE = 0.05  # of 1/P, as Schelling accepts it


@dataclass(frozen=True)
class Estimate:
    """One of the three errors, in metres or radians."""

    exact: float  # from the adjustment's own equations
    by_terms: float  # from all of Schelling's terms B²/A
    by_limit: float  # from the first `terms` of them, and the limit for the rest
    terms: int


@dataclass(frozen=True)
class Chain:
    shape: Shape
    network: Network
    edge: Ints  # the points along the edge whose errors are given
    a1: float
    k: float
    b0: float
    along: Estimate
    across: Estimate
    transfer: Estimate
    growth: Floats  # rows of figures, along, across and transfer, for shorter chains

    @property
    def limit(self) -> float:
        """B²/A for the length."""
        return self.b0**2 / (self.a1 + 2 * self.k)


def plan_chain(shape: Shape, count: int, side: float, sigma: float, monitor: Monitor) -> Chain:
    if not 1 <= count <= MOST_FIGURES:
        raise refusal("chain-too-long", limit=MOST_FIGURES)
    if not (side >= 0.01 and sigma > 0):
        raise refusal("chain-side-too-short")
    network, edge, figures = _build(shape, count, side, sigma)
    pairs = np.array([[edge[0], edge[-1], *edge[:2]], [*edge[-2:], *edge[:2]]])
    exact = relative_precision(plan(network, Options(), Silent(monitor)), pairs)
    a1, k, b0 = _constants(shape)
    errors = zip((exact.along[0], exact.across[0], exact.bearing[1]), _functions(network, edge, figures))
    along, across, transfer = (_estimate(error, sigma, *sums, a1, k) for error, sums in errors)
    growth = []
    for size in np.unique(np.linspace(1, count, 16).round().astype(int)).tolist():
        monitor.check()
        sums = _functions(*_build(shape, size, side, sigma))
        growth.append([size, *(_estimate(0, sigma, squares, products, a1, k).by_terms for squares, products in sums)])
    return Chain(shape, network, edge, a1, k, b0, along, across, transfer, np.array(growth))


def _build(shape: Shape, count: int, side: float, sigma: float) -> tuple[Network, Ints, list[list[int]]]:
    """The chain runs east. Returns it, its southern edge, and the sides of each figure."""
    places: dict[str, tuple[float, float]] = {}
    sides: dict[tuple[str, str], int] = {}
    figures = []
    for j in range(count):
        a, b, c, d = f"A{j}", f"A{j + 1}", f"B{j + 1}", f"B{j}"
        top = 1 if shape == Shape.BRACED_SQUARES else math.sqrt(3)
        places.update({a: (j, 0), b: (j + 1, 0), c: (j + 1, top), d: (j, top)})
        lines = [(a, b), (b, c), (c, d), (d, a), (a, c), (b, d)]
        if shape == Shape.CENTRED_HEXAGONS:
            # Neighbouring hexagons overlap: each one's centre is a corner of the next.
            left, centre, right = (f"M{j + step}" for step in range(3))
            places.update({name: (j - 0.5 + step, top / 2) for step, name in enumerate((left, centre, right))})
            rim = [a, b, right, c, d, left]
            lines = [*zip(rim, rim[1:] + rim[:1]), *((centre, corner) for corner in rim)]
        figures.append([sides.setdefault((min(line), max(line)), len(sides)) for line in lines])
    points = [Point(name, x * side, y * side, Role.DATUM) for name, (x, y) in places.items()]
    rows = [Observation(Kind.DISTANCE, a, b, math.dist(places[a], places[b]) * side, sigma) for a, b in sides]
    network = build_network(points, rows)
    return network, np.array([network.ids.index(f"A{j}") for j in range(count + 1)]), figures


def _figure(network: Network, rows: list[int]) -> tuple[Floats, Floats, dict[int, int]]:
    """A figure's condition (1 on its edge, the first row), the inverse of its equations, and its points' columns."""
    obs = network.observations
    column = {point: 2 * k for k, point in enumerate(np.unique(obs.ends[rows]).tolist())}
    design = np.zeros((len(rows), 2 * len(column)))
    for k, (station, target) in enumerate(obs.ends[rows, :2].tolist()):
        line = network.xy[target] - network.xy[station]
        design[k, column[target] : column[target] + 2] = line / length(line)
        design[k, column[station] : column[station] + 2] = -line / length(line)
    condition = np.linalg.svd(design)[0][:, -1]
    return condition / condition[0], np.linalg.pinv(design, 1e-9), column


def _constants(shape: Shape) -> tuple[float, float, float]:
    """A1 = [aa], K = [ab] and B0 = [af] for the length."""
    network, _, figures = _build(shape, 2, 1.0, 1.0)
    conditions = np.zeros((2, len(network.observations)))
    for condition, rows in zip(conditions, figures):
        condition[rows] = _figure(network, rows)[0]
    first, second = conditions
    return float(first @ first), float(first @ second), float(first[figures[0][0]])


def _functions(network: Network, edge: Ints, figures: list[list[int]]) -> list[tuple[float, Floats]]:
    """[ff] and each figure's [af], for the length, the offset of the end, and the bearing carried through."""
    along, across, transfer = np.zeros((3, len(network.observations)))
    along[[rows[0] for rows in figures]] = 1
    side = float(length(network.xy[edge[1]] - network.xy[edge[0]]))
    for j in range(1, len(figures)):
        # The bend of the edge at one point is the sum of two angles, each inside one figure.
        bend, middle = np.zeros(len(along)), int(edge[j])
        shared = set(figures[j - 1]) & set(figures[j])
        ends = network.observations.ends
        pivot = next(int(sum(ends[row, :2])) - middle for row in sorted(shared) if middle in ends[row])
        for rows, first, second in ((figures[j - 1], int(edge[j - 1]), pivot), (figures[j], pivot, int(edge[j + 1]))):
            _, inverse, column = _figure(network, rows)
            for point, sign in ((second, 1), (first, -1)):
                change = inverse[column[point] : column[point] + 2] - inverse[column[middle] : column[middle] + 2]
                bend[rows] += sign * bearing_gradient(network.xy[point] - network.xy[middle]) @ change
        transfer += bend
        across += bend * side * (len(figures) - j)
    condition = _figure(network, figures[0])[0]
    return [(float(f @ f), f[np.array(figures)] @ condition) for f in (along, across, transfer)]


def _estimate(exact: float, sigma: float, squares: float, products: Floats, a1: float, k: float) -> Estimate:
    """1/P = [ff] - Σ B²/A, where A and B are reduced from figure to figure."""
    terms, a, b = [], a1, 0.0
    for j, product in enumerate(products.tolist()):
        a, b = (a1 - k**2 / a, product - k * b / a) if j else (a1, product)
        terms.append(b**2 / a)
    whole = max(squares - sum(terms), 0)
    limits = products**2 / (a1 + 2 * k)
    guesses = squares - np.cumsum(terms) - (limits.sum() - np.cumsum(limits))
    needed = int(np.argmax(np.abs(guesses - whole) <= TOLERANCE * whole + 1e-12 * squares))
    return Estimate(float(exact), sigma * math.sqrt(whole), sigma * math.sqrt(max(guesses[needed], 0)), needed + 1)
