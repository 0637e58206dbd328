"""Finds the points that the observations do not determine, and says why."""

from __future__ import annotations

import math
from cmath import phase
from itertools import combinations

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Bools, Floats, Ints, ellipse_axes, length, sum_by, to_complex
from ...names import probably_meant
from ...sparse.factor import Weights
from ..equations import BACKSIGHT, STATION, TARGET, Linearisation, System
from ..model import Network, Role
from ..solution import Solution

HOPELESS, WEAK = 1000.0, 30.0  # how many times the geometry magnifies the error of a line of position


def informative(network: Network, rows: Bools) -> Bools:
    """Without the directions whose set has one target only: its orientation absorbs them."""
    obs = network.observations
    rays = np.flatnonzero(rows & obs.in_set)
    some_target = np.zeros(int(obs.group.max(initial=0)) + 1, dtype=np.int64)
    some_target[obs.group[rays]] = obs.target[rays]
    varied = sum_by(obs.group[rays], obs.target[rays] != some_target[obs.group[rays]], len(some_target)) > 0
    result = rows.copy()
    result[rays] = varied[obs.group[rays]]
    return result


def underobserved(network: Network, rows: Bools) -> Ints:
    """New points that fewer than two of these observations reach, but for those that only a height is asked of."""
    obs, size = network.observations, len(network.ids)
    useful = obs.take(informative(network, rows) & obs.planar)
    named = np.concatenate([useful.station, useful.target, useful.backsight[useful.backsight >= 0]])
    lacking = np.bincount(named, minlength=size) < np.where(network.role == Role.DATUM, 1, 2)
    return np.flatnonzero(lacking & (network.role != Role.FIXED) & ~only_levelled(network))


def only_levelled(network: Network) -> Bools:
    """The points that take part by their height alone, and the benchmarks that take no part."""
    obs, size = network.observations, len(network.ids)
    if network.heights is None:
        return np.zeros(size, dtype=bool)
    in_plane = np.bincount(obs.ends[obs.planar | obs.is_sighted].ravel(), minlength=size) > 0
    levelled = np.bincount(obs.ends[~obs.planar].ravel(), minlength=size) > 0
    return ~in_plane & (levelled | (network.heights.role[:size] == Role.FIXED))


def movable_points(system: System, lines: Linearisation, anchors: Ints) -> tuple[Ints, Ints]:
    """Positions and heights that can move without changing an observation, judged on geometry alone."""
    factor = system.factorise(lines.coefficients, Weights(lines.lever**2), anchors)
    if not factor.held:
        return system.points[:0], system.heights[:0]
    # With its spring, a held unknown responds to a push by exactly the motion that was free.
    push = np.zeros(system.count)
    stiffness = system.stiffness(lines.coefficients, factor.weights)[factor.held]
    push[factor.held] = np.sqrt(stiffness) * np.random.default_rng(0).uniform(1, 2, len(factor.held))
    motion = np.abs(factor.solve(push))
    sideways, upwards = motion[: system.coordinates].reshape(-1, 2).max(axis=1), motion[system.height_slice]
    least = 1e-6 * max(sideways.max(initial=0), upwards.max(initial=0))
    return system.points[sideways > least], system.heights[upwards > least]


def poor_geometry(system: System, lines: Linearisation, sigma: Floats) -> tuple[Ints, Ints]:
    """Points whose own lines of position barely cross: the hopeless ones, and the weak ones."""
    obs, count = system.network.observations, len(system.network.ids)
    weight = sigma**-2
    roles = [(obs.station, STATION), (obs.target, TARGET), (obs.backsight, BACKSIGHT)]
    roles = roles if obs.has_backsight.any() else roles[:2]
    rays = np.flatnonzero(obs.in_set)

    def normal_blocks(weight: Floats) -> Floats:
        blocks = np.zeros((count, 2, 2))
        for i, j in ((0, 0), (0, 1), (1, 1)):
            for points, slots in roles:
                a = lines.coefficients[:, slots]
                blocks[:, i, j] += sum_by(points + 1, weight * a[:, i] * a[:, j], count + 1)[1:]
            # A station's own orientations are unknown too.
            sums = [sum_by(obs.group[rays], (weight * lines.coefficients[:, k])[rays], 0)[system.sets] for k in (i, j)]
            total = sum_by(obs.group[rays], weight[rays], 0)[system.sets]
            blocks[:, i, j] -= sum_by(system.set_station, sums[0] * sums[1] / total, count)
        return blocks[system.points]

    weakest, weakest_weighted = (ellipse_axes(normal_blocks(w))[1] for w in (lines.lever**2, weight))
    seen = np.bincount(obs.plane_ends.ravel(), minlength=count)[system.points]
    sight = sum_by(obs.plane_ends.ravel(), np.repeat(lines.sight[obs.planar], 3), count)[system.points] / seen
    ordinary = system.network.role[system.points] == Role.NEW
    hopeless = ordinary & (weakest * HOPELESS < 1) & (weakest_weighted * sight < 300)
    return system.points[hopeless], system.points[ordinary & ~hopeless & (weakest * WEAK < 1)]


def runaway_points(solution: Solution) -> Ints:
    """Of a solution that does not converge: the points in poor geometry that the next step would move most."""
    system = solution.system
    moves = length(system.step(solution.factor, solution.residual)[: system.coordinates].reshape(-1, 2))
    poor = np.concatenate(poor_geometry(system, solution.lines, solution.sigma))
    return np.intersect1d(poor, system.points[moves > moves.max(initial=0) / 10])


def few_observations_reason(network: Network, point: int, suggest: bool) -> Phrase:
    obs = network.observations
    rows = np.flatnonzero((obs.ends == point).any(axis=1) & (obs.planar | obs.is_sighted))
    if not obs.enabled[rows].any():
        return phrase("never-observed")
    if obs.is_chainage[rows].all():
        return phrase("chainage-only")
    if obs.is_sighted[rows].all() and len(np.unique(obs.ends[rows])) == 2:
        return phrase("no-direction")
    if len(rows) > 1:
        return phrase("too-few-observations")
    meant = probably_meant(network.ids[point], network.ids) if suggest else None
    return phrase("seen-once-meant" if meant else "seen-once", observation=network.describe(int(rows[0])), id=meant)


def grouped(network: Network, reasons: dict[int, Phrase]) -> list[Phrase]:
    """One sentence for each reason, with the points that share it."""
    sharing: dict[str, list[int]] = {}
    for point, reason in reasons.items():
        sharing.setdefault(repr(reason), []).append(point)
    sentences = []
    for points in sharing.values():
        code = "undetermined-asking" if reasons[points[0]].code == "seen-once-meant" else "undetermined"
        sentences.append(phrase(code, names=network.names(np.array(points)), reason=reasons[points[0]]))
    return sentences


def geometry_reason(network: Network, xy: Floats, point: int) -> Phrase | None:
    """Names the danger circle, from the observed angles alone, if that is the trouble."""
    obs = network.observations
    own = obs.take((obs.station == point) & obs.enabled & np.isfinite(xy[obs.ends[:, 1:], 0]).all(axis=1))
    rays, angles = own.take(own.in_set), own.take(own.has_backsight & own.angular)
    seen = list(zip(angles.backsight.tolist(), angles.target.tolist(), angles.value.tolist()))
    for i, j in combinations(range(min(len(rays), 12)), 2):
        if rays.group[i] == rays.group[j] and rays.target[i] != rays.target[j]:
            seen.append((int(rays.target[i]), int(rays.target[j]), float(rays.value[j] - rays.value[i])))
    targets = sorted({target for a, b, _ in seen for target in (a, b)})
    z = {target: complex(to_complex(xy[target])) for target in targets}
    if len(set(z.values())) < max(len(targets), 3):
        return None
    # On the circle through three targets, two of them subtend the same angle as they do at the third.
    for a, b, angle in seen:
        for c in set(targets) - {a, b}:
            if abs(math.sin(phase((z[b] - z[c]) / (z[a] - z[c])) - angle)) > 0.1:
                return None
    return phrase("danger-circle", points=[network.ids[target] for target in targets])


def bare_slope_reason(network: Network, point: int) -> Phrase | None:
    obs = network.observations
    own = obs.enabled & (obs.ends == point).any(axis=1)
    if not (own & obs.is_slope).any() or (own & obs.vertical & ~obs.is_slope).any():
        return None
    return phrase("bare-slope")


def line_end_reason(network: Network, point: int) -> Phrase | None:
    """For a point that only gives chain lines their direction."""
    obs = network.observations.take(network.observations.enabled)
    if (obs.ends[:, :2] == point).any() or not (obs.is_chainage & (obs.backsight == point)).any():
        return None
    return phrase("line-end")
