"""Finds how each separate part of a network can move without changing an observation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...messages.phrases import Phrase, phrase
from ..arrays import Bools, Floats, Ints, components, groups_of, indices_by, length, sum_by
from .equations import FOOT, GROUP, HEAD, Linearisation, State, System
from .model import Network, Observations, Role

_ZERO = 1e-13
# The motions after the two shifts. A plane network has no rise and no tilts.
TURN, STRETCH, RISE, TILTS = 2, 3, 4, slice(5, 7)


@dataclass(frozen=True)
class Defect:
    """A connected part of the network that can move as a whole."""

    points: Ints
    motions: Floats  # (4 or 7, d): the mixtures that change no observation
    centre: Floats  # east, north and height
    radius: float
    extras: Ints  # columns of the orientations and scales that move along
    carriers: Ints  # the datum points
    heights: Ints  # the nodes that move along
    held: Ints  # those of them that are tied to a known height

    @property
    def size(self) -> int:
        return int(self.motions.shape[1])

    @property
    def tilts(self) -> int:
        return int(np.linalg.matrix_rank(self.motions[TILTS], 1e-6)) if len(self.motions) > RISE else 0

    @property
    def freedoms(self) -> list[Phrase]:
        turns, stretches = (np.linalg.norm(self.motions[[TURN, STRETCH]], axis=1) > 1e-6).tolist()
        freedoms = (
            (self.size > turns + stretches + self.tilts, "position"),
            (turns, "rotation"),
            (stretches, "scale"),
            (self.tilts, "tilt"),
        )
        return [phrase(f"free-{name}") for free, name in freedoms if free]

    def at(self, xy: Floats, z: Floats, points: Ints) -> Floats:
        """(n, 2, d): how these positions change under each motion."""
        up = z[points] - self.centre[2] if len(z) else np.zeros(len(points))
        reduced = (xy[points] - self.centre[:2]) / self.radius
        return _sideways(reduced, up / self.radius)[:, :, : len(self.motions)] @ self.motions

    def rise_at(self, network: Network, xy: Floats, z: Floats, nodes: Ints) -> Floats:
        """(n, d): how these heights change."""
        if not len(nodes):
            return np.zeros((0, self.size))
        reduced = (xy[network.levels.point[nodes]] - self.centre[:2]) / self.radius
        return _upwards(reduced, (z[nodes] - self.centre[2]) / self.radius, np.isin(nodes, self.held)) @ self.motions

    def height_carriers(self, network: Network) -> Ints:
        return self.heights[network.levels.role[self.heights] == Role.DATUM] if len(self.heights) else self.heights

    def is_carried(self, network: Network, state: State) -> bool:
        """Whether the datum points suffice to stop every motion. One height is spent on the level."""
        sideways = self.at(state.xy, state.z, self.carriers).reshape(-1, self.size)
        upwards = self.rise_at(network, state.xy, state.z, self.height_carriers(network))
        return len(self.carriers) > 0 and rank(np.vstack([sideways, upwards - upwards[:1]])) == self.size


@dataclass(frozen=True)
class Level:
    """Heights that are tied to each other, and to no known one."""

    nodes: Ints
    carriers: Ints


def height_parts(network: Network, obs: Observations) -> tuple[Ints, Bools]:
    """For each node the lowest one that these rows tie it to, and whether a fixed or observed height holds it."""
    count, nodes = len(network.levels.z), obs.nodes[obs.vertical]
    part, known = components(count, *nodes.T), network.levels.role == Role.FIXED
    known[nodes[obs.is_given_height[obs.vertical], 0]] = True
    return part, sum_by(part, known, count)[part] > 0


def find_levels(system: System) -> list[Level]:
    network = system.network
    if not len(system.heights):
        return []
    part, held = height_parts(network, network.observations)
    loose = system.heights[~held[system.heights]]
    levels = []
    for nodes in (loose[members] for members in groups_of(part[loose])):
        chosen = nodes[network.levels.role[nodes] == Role.DATUM]
        given = chosen[np.isfinite(network.levels.z[chosen])]
        levels.append(Level(nodes, given if len(given) else chosen if len(chosen) else nodes[:1]))
    return levels


def find_defects(system: System, state: State, lines: Linearisation) -> tuple[list[Defect], int]:
    """The parts whose positions lack a datum, and the number of all parts."""
    if not len(system.points):
        return [], 0
    parts = _Parts(system, state)
    system.monitor.check()
    values, vectors = np.linalg.eigh(parts.gram(lines))
    free = values < _ZERO * np.maximum(values[:, -1:], 1)

    members = indices_by(parts.of_points, parts.count)
    extras = indices_by(parts.of_column[system.coordinates : system.first_height], parts.count)
    heights = indices_by(parts.of_column[system.height_slice], parts.count)
    defects = []
    for number in np.flatnonzero(free.any(axis=1) & (parts.size > 0)).tolist():
        points, nodes = system.points[members[number]], system.heights[heights[number]]
        defect = Defect(
            points,
            vectors[number][:, free[number]],
            parts.centre[number],
            float(parts.radius[number]),
            extras[number] + system.coordinates,
            _carriers(system, points),
            nodes,
            nodes[parts.held[nodes]],
        )
        defects.append(defect)
    return defects, int(np.count_nonzero(parts.size))


def _carriers(system: System, points: Ints) -> Ints:
    """Datum points with given coordinates. Computed ones only stand in where there are too few."""
    chosen = points[system.network.role[points] == Role.DATUM]
    given = chosen[np.isfinite(system.network.xy[chosen, 0])]
    return given if len(given) > 1 else chosen


class _Parts:
    """Levelling joins no parts. A scale that several parts share belongs to none, and nor does the constant."""

    def __init__(self, system: System, state: State) -> None:
        self.system, self.state, obs = system, state, system.network.observations
        nodes = np.append(system.node, -1)[system.columns]
        nodes[obs.scalable, GROUP] = nodes[~obs.planar & ~obs.is_tripod] = -1
        if system.network.has_constant:
            nodes[:, -1] = -1
        lead = nodes.max(axis=1)
        rows, slots = np.nonzero((nodes >= 0) & (nodes != lead[:, None]))
        label = components(int(system.node.max()) + 1, lead[rows], nodes[rows, slots])
        names, label = np.unique(label, return_inverse=True)
        self.count = len(names)
        self.of_column = label[system.node]
        self.of_row = np.append(label, -1)[lead]
        for column in range(system.first_scale, system.first_height):
            users = np.unique(self.of_row[system.columns[:, GROUP] == column])
            self.of_column[column] = users[0] if len(users) == 1 else -1

        self.of_points = part = self.of_column[: system.coordinates : 2]
        self.size = np.bincount(part, minlength=self.count)
        xy = state.xy[system.points]
        z = np.nan_to_num(state.z[system.points]) if len(state.z) else np.zeros(len(xy))
        self.centre = np.column_stack([self._mean(values) for values in (*xy.T, z)])
        self.radius = np.sqrt(self._mean(length(xy - self.centre[part, :2]) ** 2))
        self.radius[self.radius < 1e-3] = 1.0
        self.held = height_parts(system.network, obs)[1] if len(system.heights) else np.zeros(0, dtype=bool)

    def _mean(self, values: Floats) -> Floats:
        return sum_by(self.of_points, values, self.count) / np.maximum(self.size, 1)

    def _motions(self) -> Floats:
        """(unknowns, 4 or 7)"""
        system, state, part, radius = self.system, self.state, self.of_column, self.radius
        motions, own = np.zeros((system.count, 7)), self.of_points
        up = state.z[system.points] - self.centre[own, 2] if len(state.z) else np.zeros(len(own))
        reduced = (state.xy[system.points] - self.centre[own, :2]) / radius[own, None]
        motions[: system.coordinates] = _sideways(reduced, up / radius[own]).reshape(-1, 7)
        sets, scales = slice(system.coordinates, system.first_scale), slice(system.first_scale, system.first_height)
        motions[sets, TURN] = 1 / radius[part[sets]]
        stretch = 1 + state.scale[system.scales]
        motions[scales, STRETCH] = np.where(part[scales] >= 0, -stretch / radius[part[scales]], 0)
        if not len(system.heights):
            return motions[:, :RISE]
        own, nodes = part[system.height_slice], system.heights
        reduced = (state.xy[system.network.levels.point[nodes]] - self.centre[own, :2]) / radius[own, None]
        up = (state.z[nodes] - self.centre[own, 2]) / radius[own]
        motions[system.height_slice] = _upwards(reduced, up, self.held[nodes])
        return motions

    def gram(self, lines: Linearisation) -> Floats:
        """For each part: how much each mixture of motions changes the observations."""
        system = self.system
        obs = self.system.network.observations
        motions = self._motions()
        rows = np.flatnonzero(self.of_row >= 0)
        owner = self.of_row[rows]
        effect = np.array([(system.times(lines.coefficients, motion) * lines.lever)[rows] for motion in motions.T])
        if len(levelled := np.flatnonzero(~obs.planar & ~obs.is_tripod)) and len(system.heights):
            columns = system.columns[levelled][:, [FOOT, HEAD]]
            ends = np.append(self.of_column, -1)[columns]
            pulls = lines.coefficients[levelled][:, [FOOT, HEAD]] * lines.lever[levelled, None]
            shares = np.vstack([motions, np.zeros(7)])[columns] * pulls[..., None]
            together = ends[:, 0] == ends[:, 1]
            shares[together, 0], ends[together, 1] = shares[together].sum(axis=1), -1
            owner = np.append(owner, ends[ends >= 0])
            effect = np.hstack([effect, shares[ends >= 0].T])
        gram = _products(owner, effect, self.count)
        # A lone point has no turn or stretch of its own: only its shifts count, and its orientations with the turn.
        lone = self.size <= 1
        absent = np.zeros(gram.shape[:2], dtype=bool)
        absent[:, STRETCH], absent[:, TURN] = lone, lone & (gram[:, TURN, TURN] == 0)
        if len(system.heights):
            tilting = self._tilting() & ~lone
            absent[:, TILTS] = ~tilting[:, None]
            absent[:, RISE] = sum_by(self.of_column[system.height_slice], self.held[system.heights], self.count) == 0
            if tilting.any():
                gram[tilting] += self._idle_mixtures(motions, tilting)
        return np.where(absent[:, :, None] | absent[:, None, :], np.eye(gram.shape[1]), gram)

    def _tilting(self) -> Bools:
        """Only slope distances let a part tilt."""
        obs = self.system.network.observations
        plumbed = self.of_row[obs.vertical & obs.planar & ~obs.is_slope]
        return np.isin(np.arange(self.count), np.setdiff1d(self.of_row[obs.is_slope], plumbed))

    def _idle_mixtures(self, motions: Floats, parts: Bools) -> Floats:
        """Projectors onto the mixtures that move nothing, such as a tilt about the line that holds all points."""
        moving = self.of_column >= 0
        values, vectors = np.linalg.eigh(_products(self.of_column[moving], motions[moving].T, self.count)[parts])
        return (vectors * (values < 1e-10)[:, None]) @ vectors.transpose(0, 2, 1)


def _products(owner: Ints, vectors: Floats, count: int) -> Floats:
    gram = np.zeros((count, len(vectors), len(vectors)))
    for i, j in zip(*np.triu_indices(len(vectors))):
        gram[:, i, j] = gram[:, j, i] = sum_by(owner, vectors[i] * vectors[j], count)
    return gram


def _sideways(reduced: Floats, up: Floats) -> Floats:
    east, north = reduced.T
    one = np.ones(len(reduced))
    zero = np.zeros(len(reduced))
    down = -np.nan_to_num(up)
    parts = [one, zero, north, east, zero, down, zero], [zero, one, -east, north, zero, zero, down]
    return np.stack([np.column_stack(part) for part in parts], axis=1)


def _upwards(reduced: Floats, up: Floats, held: Bools) -> Floats:
    """Heights that nothing holds rise with a `Level` of their own."""
    return np.column_stack([np.zeros((len(up), STRETCH)), up, held, np.nan_to_num(reduced)])


def rank(motions: Floats) -> int:
    return int(np.linalg.matrix_rank(motions.reshape(-1, motions.shape[-1]), tol=1e-7))
