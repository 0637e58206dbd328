"""Finds the datum defect of each separate part of a network, and removes it by a minimum norm."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, components, indices_by, length, sum_by
from ..language import tr
from .equations import GROUP, Linearisation, State, System
from .model import Role

_ZERO = 1e-13


@dataclass(frozen=True)
class Defect:
    """A connected part of the network that can move as a whole."""

    points: Ints
    motions: Floats  # (4, d): mixtures of shift east, shift north, turn and stretch that change no observation
    centre: Floats
    radius: float
    extras: Ints  # columns of the orientations and scales that move along
    carriers: Ints  # the datum points

    @property
    def size(self) -> int:
        return int(self.motions.shape[1])

    def describe(self) -> str:
        turns, stretches = (np.linalg.norm(self.motions[2:], axis=1) > 1e-6).tolist()
        freedoms = ((self.size > turns + stretches, tr("position")), (turns, tr("rotation")), (stretches, tr("scale")))
        return ", ".join(name for free, name in freedoms if free)

    def at(self, xy: Floats) -> Floats:
        """(n, 2, d): how positions change under each motion."""
        return _similarity_motions((xy - self.centre) / self.radius) @ self.motions

    def is_carried(self, xy: Floats) -> bool:
        """Whether the datum points suffice to stop every motion."""
        return len(self.carriers) > 0 and _rank(self.at(xy[self.carriers])) == self.size


def find_defects(system: System, state: State, lines: Linearisation) -> tuple[list[Defect], int]:
    """The parts that lack a datum, and the number of all parts."""
    if not len(system.points):
        return [], 0
    part, row_part, count = _parts(system)
    system.monitor.check()
    point_part = part[: system.coordinates : 2]
    xy, size = state.xy[system.points], np.maximum(np.bincount(point_part, minlength=count), 1)
    centre = np.column_stack([sum_by(point_part, xy[:, axis], count) / size for axis in (0, 1)])
    radius = np.sqrt(sum_by(point_part, length(xy - centre[point_part]) ** 2, count) / size)
    radius[radius < 1e-3] = 1.0

    motions = np.zeros((system.count, 4))
    reduced = (xy - centre[point_part]) / radius[point_part, None]
    motions[: system.coordinates] = _similarity_motions(reduced).reshape(-1, 4)
    sets, scales = np.arange(system.coordinates, system.first_scale), np.arange(system.first_scale, system.count)
    motions[sets, 2] = 1 / radius[part[sets]]
    motions[scales, 3] = np.where(part[scales] >= 0, -(1 + state.scale[system.scales]) / radius[part[scales]], 0)
    rows = np.flatnonzero(row_part >= 0)
    system.monitor.check()
    effect = [(system.times(lines.coefficients, motion) * lines.lever)[rows] for motion in motions.T]
    gram = np.stack([sum_by(row_part[rows], a * b, count) for a in effect for b in effect], axis=1).reshape(-1, 4, 4)
    # A lone point has no turn or stretch of its own: only its shifts count, and its orientations with the turn.
    lone = np.bincount(point_part, minlength=count) <= 1
    gram[lone, 3, 3] += 1
    gram[lone & (gram[:, 2, 2] == 0), 2, 2] = 1
    values, vectors = np.linalg.eigh(gram)
    free = values < _ZERO * np.maximum(values[:, -1:], 1)

    members, extras = indices_by(point_part, count), indices_by(part[system.coordinates :], count)
    defects = []
    for number in np.flatnonzero(free.any(axis=1)).tolist():
        points = system.points[members[number]]
        if len(points):
            defect = Defect(
                points,
                vectors[number][:, free[number]],
                centre[number],
                float(radius[number]),
                extras[number] + system.coordinates,
                _carriers(system, points),
            )
            defects.append(defect)
    return defects, len(np.unique(point_part))


def _carriers(system: System, points: Ints) -> Ints:
    """Datum points with given coordinates. Computed ones only stand in where there are too few."""
    chosen = points[system.network.role[points] == Role.DATUM]
    given = chosen[np.isfinite(system.network.xy[chosen, 0])]
    return given if len(given) > 1 else chosen


def _parts(system: System) -> tuple[Ints, Ints, int]:
    """The part of each unknown and of each equation. A scale that several parts share belongs to none."""
    nodes = np.append(system.node, -1)[system.columns]
    nodes[system.network.observations.scalable, GROUP] = -1
    lead = nodes.max(axis=1)
    rows, slots = np.nonzero((nodes >= 0) & (nodes != lead[:, None]))
    label = components(int(system.node.max()) + 1, lead[rows], nodes[rows, slots])
    names, label = np.unique(label, return_inverse=True)
    part, row_part = label[system.node], np.append(label, -1)[lead]
    for column in range(system.first_scale, system.count):
        users = np.unique(row_part[system.columns[:, GROUP] == column])
        part[column] = users[0] if len(users) == 1 else -1
    return part, row_part, len(names)


def _similarity_motions(reduced: Floats) -> Floats:
    east, north, one, zero = reduced[:, 0], reduced[:, 1], np.ones(len(reduced)), np.zeros(len(reduced))
    return np.stack([np.column_stack([one, zero, north, east]), np.column_stack([zero, one, -east, north])], axis=1)


def _rank(motions: Floats) -> int:
    return int(np.linalg.matrix_rank(motions.reshape(-1, motions.shape[-1]), tol=1e-7))


class Datum:
    """The minimum norm over the datum points, as the S-transformation S = I - G·Kᵀ of a provisional solution."""

    def __init__(self, system: System, defects: list[Defect], start: Floats) -> None:
        self.system, self.defects = system, defects
        self.size = sum(defect.size for defect in defects)
        given: Bools = system.network.positioned
        self._wanted = np.where(given[:, None], system.network.xy, start)
        seen = np.bincount(system.network.observations.ends.ravel(), minlength=len(start))
        self.anchors = np.array([c for defect in defects for c in self._anchors(defect, start, seen)], dtype=np.int64)

    def _anchors(self, defect: Defect, xy: Floats, seen: Ints) -> list[int]:
        """Coordinates of well-observed points, far apart, that just stop every motion."""
        points = defect.points[seen[defect.points] >= np.median(seen[defect.points])]
        if _rank(defect.at(xy[points])) < defect.size:
            points = defect.points
        motions = defect.at(xy[points]).reshape(-1, defect.size)
        columns = []
        for _ in range(defect.size):
            best = int(np.argmax((motions**2).sum(axis=1)))
            columns.append(int(self.system.point_columns[points[best // 2], best % 2]))
            unit = motions[best] / (np.linalg.norm(motions[best]) or 1)
            motions = motions - np.outer(motions @ unit, unit)
        return columns

    def matrices(self, state: State) -> tuple[Floats, Floats]:
        """G and K, each (unknowns + 1, defect)."""
        system = self.system
        g, k = np.zeros((2, system.count + 1, self.size))
        first = 0
        for defect in self.defects:
            own = slice(first, first + defect.size)
            first += defect.size
            g[system.point_columns[defect.points], own] = defect.at(state.xy[defect.points])
            sets, scales = (defect.extras[(defect.extras < system.first_scale) == side] for side in (True, False))
            stretch = 1 + state.scale[system.scales[scales - system.first_scale]]
            g[sets, own] = defect.motions[2] / defect.radius
            g[scales, own] = -stretch[:, None] * defect.motions[3] / defect.radius
            # Taken at the given positions, the condition is linear and keeps their centroid, bearing and size.
            carried = defect.at(self._wanted[defect.carriers]).reshape(-1, defect.size)
            columns = system.point_columns[defect.carriers].ravel()
            k[columns, own] = carried @ np.linalg.inv(g[columns, own].T @ carried)
        return g, k

    def settle(self, state: State, step: Floats) -> Floats:
        """Add the motion that brings the datum points closest to their given positions."""
        if not self.size:
            return step
        g, k = self.matrices(state)
        total = step.copy()
        total[: self.system.coordinates] += (state.xy - self._wanted)[self.system.points].ravel()
        return step - g[:-1] @ (k[:-1].T @ total)
