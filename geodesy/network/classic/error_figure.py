"""Polzer's error figure of one point, and Klingatsch's construction of the least-squares point in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, bearing, ellipse_axes, heading, length
from ...choices import Weighting
from ...errors import refusal
from ..equations import point_slots
from ..kinds.angular import ENGEL_SIGHT, direction_sigma
from ..result import Adjustment


@dataclass(frozen=True)
class Resultant:
    foot: Floats  # heading of the foot line
    forces: Floats  # (rays, 2): each weight, projected, acting along its ray
    point: Floats  # on its line of action, from the origin

    @property
    def heading(self) -> Floats:
        total = self.forces.sum(axis=0)
        return total / length(total)


@dataclass(frozen=True)
class ErrorFigure:
    """Positions count from `origin`, the approximate point N."""

    point: int
    origin: Floats
    rows: Ints  # the observation behind each ray
    labels: list[str]
    headings: Floats  # (rays, 2)
    offsets: Floats  # of each ray from the origin, towards its right
    weights: Floats  # 1/s² in km for a direction of the usual accuracy; 0 for a disabled ray
    resultants: list[Resultant]  # two, and the check
    crossing: Floats
    check_miss: float  # how far the check resultant passes from the crossing
    reach: float  # a radius about the crossing that shows all rays and the ellipse

    @property
    def normals(self) -> Floats:
        return _right_of(self.headings)

    @property
    def misses(self) -> Floats:
        """How far each ray passes from the crossing."""
        return self.offsets - self.normals @ self.crossing

    def intercepts(self, axis: Floats) -> Floats:
        """Where each ray cuts the axis through the origin with this heading. NaN if it is parallel."""
        slope = self.normals @ axis
        return self.offsets / np.where(np.abs(slope) > 1e-9, slope, np.nan)


def error_figure(result: Adjustment, point: int) -> ErrorFigure:
    """Orientations and neighbours are taken as adjusted, so the construction lands on the adjusted point."""
    network, solution = result.network, result.solution
    if not result.determined[point]:
        raise refusal("figure-needs-new-point", id=network.ids[point])
    if result.options.weighting == Weighting.ENGEL_AS_PRINTED:
        raise refusal("figure-needs-rigour")
    obs = solution.system.network.observations
    rows = np.flatnonzero((obs.ends == point).any(axis=1))
    coefficients = solution.lines.coefficients[rows]
    gradient = np.zeros((len(rows), 2))
    for ends, slots in point_slots(obs):
        here = ends[rows] == point
        gradient[here] += coefficients[here, slots]
    adjusted, given, size = result.xy[point], network.xy[point], length(gradient)
    origin = given if np.isfinite(given).all() else adjusted.round(1)

    residual, is_ray = solution.residual[rows], obs.is_ray[rows]
    touch = adjusted - origin - gradient * (residual / size**2)[:, None]
    line = result.xy[obs.target[rows]] - result.xy[obs.station[rows]]
    headings = heading(np.where(is_ray, bearing(line) - residual, bearing(gradient) - np.pi / 2))
    offsets = (touch * _right_of(headings)).sum(axis=1)
    weights = solution.used[rows] * (direction_sigma(result.options) * ENGEL_SIGHT * size / solution.sigma[rows]) ** 2

    feet = _foot_lines(headings[weights > 0], network.ids[point])
    resultants = [_resultant(foot, headings, offsets, weights) for foot in feet]
    normals = _right_of(np.array([resultant.heading for resultant in resultants]))
    distances = np.array([normal @ resultant.point for normal, resultant in zip(normals, resultants)])
    crossing = np.linalg.solve(normals[:2], distances[:2])
    miss = abs(float(normals[2] @ crossing - distances[2]))
    sizes = [*np.abs(offsets - _right_of(headings) @ crossing), *ellipse_axes(result.covariance[point])[:1], 0.004]
    # N is shown too, unless that would shrink the figure to a dot.
    to_origin = float(length(crossing))
    reach = max(2 * max(sizes), 1.2 * to_origin if to_origin < 8 * max(sizes) else 0)
    labels = [
        (" – " if obs.is_side[row] else " → ").join(network.ids[end] for end in obs.ends[row, :2])
        for row in rows.tolist()
    ]
    return ErrorFigure(
        point, origin, result.rows[rows], labels, headings, offsets, weights, resultants, crossing, miss, reach
    )


def _right_of(headings: Floats) -> Floats:
    return headings[..., ::-1] * (1, -1)


def _foot_lines(headings: Floats, name: str) -> list[Floats]:
    """The two rays that cross most squarely, and for the check the line that halves their angle."""
    normals = _right_of(headings)

    def sines(ray: Floats) -> Floats:
        return np.abs((normals * ray).sum(axis=1))

    best = [sines(ray).max() for ray in headings]
    if max(best, default=0) < 1e-6:
        raise refusal("no-crossing-rays", id=name)
    first = headings[np.argmax(best)]
    second = headings[np.argmax(sines(first))]
    return [first, second, (first + second) / length(first + second)]


def _resultant(foot: Floats, headings: Floats, offsets: Floats, weights: Floats) -> Resultant:
    """Sum the forces, and place the sum where it has the same moment about the origin."""
    sizes = weights * (_right_of(headings) @ foot)
    forces = sizes[:, None] * headings
    total = forces.sum(axis=0)
    return Resultant(foot, forces, _right_of(total) * float(sizes @ offsets) / float(total @ total))
