"""Removes the datum defect of a network by a minimum norm."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, filled
from .defects import STRETCH, TURN, Defect, find_levels, rank
from .equations import State, System


class Datum:
    """The minimum norm over the datum points, as the S-transformation S = I - G·Kᵀ of a provisional solution."""

    def __init__(self, system: System, defects: list[Defect], start: State) -> None:
        self.system, self.defects, self.levels = system, defects, find_levels(system)
        self.size = sum(defect.size for defect in defects) + len(self.levels)
        network = system.network
        self._wanted = filled(network.xy, start.xy)
        self._wanted_z = filled(network.levels.z, start.z) if len(start.z) else start.z
        seen = np.bincount(network.observations.plane_ends.ravel(), minlength=len(start.xy))
        self._level_anchor = np.full(len(start.z), -1)
        ties = np.bincount(network.observations.nodes.ravel()) if self.levels else seen
        firm = [level.nodes[np.argmax(ties[level.nodes])] for level in self.levels]
        for level, node in zip(self.levels, firm):
            self._level_anchor[level.nodes] = node
        anchors = [column for defect in defects for column in self._anchors(defect, start, seen)]
        self.anchors = np.array(anchors + [system.height_columns[node] for node in firm], np.int64)

    def _anchors(self, defect: Defect, state: State, seen: Ints) -> list[int]:
        """Coordinates of well-observed points, far apart, that just stop every motion."""
        system, (xy, z) = self.system, (state.xy, state.z)
        points = defect.points[seen[defect.points] >= np.median(seen[defect.points])]
        if rank(defect.at(xy, z, points)) < defect.size:
            points = defect.points
        motions = defect.at(xy, z, points).reshape(-1, defect.size)
        columns = system.point_columns[points].ravel()
        if defect.tilts:
            nodes, anchor = defect.heights, self._level_anchor[defect.heights]
            rises, of_anchor = (defect.rise_at(system.network, xy, z, some) for some in (nodes, anchor))
            motions = np.vstack([motions, rises - of_anchor * (anchor >= 0)[:, None]])
            columns = np.append(columns, system.height_columns[nodes])
        chosen = []
        for _ in range(defect.size):
            best = int(np.argmax((motions**2).sum(axis=1)))
            chosen.append(int(columns[best]))
            unit = motions[best] / (np.linalg.norm(motions[best]) or 1)
            motions = motions - np.outer(motions @ unit, unit)
        return chosen

    def matrices(self, state: State) -> tuple[Floats, Floats]:
        """G and K, each (unknowns + 1, defect)."""
        system, network = self.system, self.system.network
        g, k = np.zeros((2, system.count + 1, self.size))
        first = 0
        for defect in self.defects:
            own = slice(first, first + defect.size)
            first += defect.size
            g[system.point_columns[defect.points], own] = defect.at(state.xy, state.z, defect.points)
            g[system.height_columns[defect.heights], own] = defect.rise_at(network, state.xy, state.z, defect.heights)
            sets, scales = (defect.extras[(defect.extras < system.first_scale) == side] for side in (True, False))
            stretch = 1 + state.scale[system.scales[scales - system.first_scale]]
            g[sets, own] = defect.motions[TURN] / defect.radius
            g[scales, own] = -stretch[:, None] * defect.motions[STRETCH] / defect.radius
            # Taken at the given positions, the condition is linear and keeps their centroid, bearing and size.
            wanted = (self._wanted, self._wanted_z)
            nodes = defect.height_carriers(network)
            sideways = defect.at(*wanted, defect.carriers).reshape(-1, defect.size)
            carried = np.vstack([sideways, defect.rise_at(network, *wanted, nodes)])
            columns = np.append(system.point_columns[defect.carriers].ravel(), system.height_columns[nodes])
            k[columns, own] = carried @ np.linalg.inv(g[columns, own].T @ carried)
        for number, level in enumerate(self.levels, first):
            g[system.height_columns[level.nodes], number] = 1
            k[system.height_columns[level.carriers], number] = 1 / len(level.carriers)
        # A stretch or a tilt moves the heights too.
        return g, k @ np.linalg.inv(g.T @ k) if self.defects and self.levels else k

    def constrained(self, state: State, step: Floats) -> Floats:
        """Add the motion that brings the datum points closest to their given positions."""
        if not self.size:
            return step
        g, k = self.matrices(state)
        system, total = self.system, step.copy()
        total[: system.coordinates] += (state.xy - self._wanted)[system.points].ravel()
        total[system.height_slice] += (state.z - self._wanted_z)[system.heights]
        return step - g[:-1] @ (k[:-1].T @ total)
