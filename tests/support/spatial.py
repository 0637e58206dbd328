"""Seeded networks with heights on a flat earth, and an independent dense adjustment of them."""

import math
from dataclasses import replace

import numpy as np
from simulation import OPTIONS, scattered

from planquadrat.geodesy.arrays import GON
from planquadrat.geodesy.network import Kind, Observation, Point, Role, build_network

IN_SPACE = replace(OPTIONS, zenith_sigma=0.7 * GON / 1000, levelling_sigma=0.002, height_sigma=0.0)
TOTAL_STATION = Kind.DIRECTION, Kind.SLOPE, Kind.ZENITH
GNSS = Kind.DELTA_EAST, Kind.DELTA_NORTH, Kind.DELTA_UP
SIGMAS = {Kind.DIRECTION: IN_SPACE.direction_sigma, Kind.ZENITH: IN_SPACE.zenith_sigma, Kind.HEIGHT_DIFFERENCE: 0.002}
SIGMAS |= dict.fromkeys(GNSS, 0.01)


def hills(seed, kinds=TOTAL_STATION, relief=120, **shape):
    """Truth and plan."""
    truth, plan = scattered(seed, kinds=kinds, **shape)
    heights = np.random.default_rng(seed).uniform(500, 500 + relief, len(truth))
    return {name: (*xy, z) for (name, xy), z in zip(truth.items(), heights.tolist())}, plan


def value_of(kind, line, back_line=None, above=0.0):
    east, north, up = line
    level = math.hypot(east, north)
    if kind in (Kind.ALONG, Kind.OFFSET):
        turn = math.atan2(east, north) - math.atan2(*back_line[:2])
        return level * (math.cos(turn) if kind == Kind.ALONG else math.sin(turn))
    return {
        Kind.DIRECTION: math.atan2(east, north),
        Kind.DISTANCE: level,
        Kind.SLOPE: math.hypot(level, up + above),
        Kind.ZENITH: math.atan2(level, up + above),
        Kind.HEIGHT_DIFFERENCE: up,
        **dict(zip(GNSS, line)),
    }[kind]


def observe(truth, plan, random=None, on_tripods=True):
    rows = []
    for kind, station, target, *back in plan:
        foot, head = 1.4 + 0.01 * (sum(map(ord, station)) % 20), 1.3 + 0.35 * (sum(map(ord, target)) % 3)
        foot, head = foot * on_tripods, head * on_tripods
        lines = [np.subtract(truth[end], truth[station]) for end in (target, *back, target)]
        value = value_of(kind, lines[0], lines[1], head - foot) + (random.normal() if random else 0) * SIGMAS.get(
            kind, 0.003
        )
        value = (value - foot * 100) % math.tau if kind == Kind.DIRECTION else value
        rows.append(Observation(kind, station, target, value, math.nan, "", "".join(back), foot, head))
    return rows


def points_of(truth, roles, given=False):
    """`roles` maps names to a role for both position and height, or to a pair of them."""
    points = []
    for name, (east, north, z) in truth.items():
        role = roles.get(name, Role.NEW)
        plane, height = role if isinstance(role, tuple) else (role, role)
        place = (east, north) if given or plane != Role.NEW else (math.nan, math.nan)
        z = z if given or height != Role.NEW else math.nan
        points.append(Point(name, *place, plane, 0.01, z, height, 0.005, 0.02))
    return points


def flat(points, rows):
    return build_network(points, rows, earth_radius=math.inf)


def places(result):
    return np.column_stack([result.xy, result.z])


def worst_error(result, truth, axes=(0, 1, 2)):
    found = dict(zip(result.network.ids, places(result)))
    return max(np.abs(found[name] - place)[list(axes)].max() for name, place in truth.items())


def dense_statistics(result):
    """Variances (n, 3) a priori, redundancy numbers, and the step still left. Numerical derivatives, bordered datum."""
    network, obs = result.network, result.network.observations
    roles = np.column_stack([network.role, network.role, network.heights.role])
    start = np.nan_to_num(places(result))
    free = (roles != Role.FIXED) & np.isfinite(places(result))
    start, size, sets = start - start.mean(axis=0), free.sum(), np.unique(obs.group[obs.in_set])

    def computed(change):
        xyz, zero, values = start.copy(), dict(zip(sets, change[size:])), []
        xyz[free] += change[:size]
        for kind, (a, b, back), group, (foot, head) in zip(obs.kind, obs.ends, obs.group, obs.heights.above):
            if a == b:
                values.append(xyz[a, [Kind.EAST, Kind.NORTH, Kind.HEIGHT].index(kind)])
                continue
            value = value_of(kind, xyz[b] - xyz[a], xyz[back] - xyz[a], head - foot)
            value -= zero[group] if kind == Kind.DIRECTION else 0
            values.append(
                value - (change[-1] if result.constant is not None and kind in (Kind.SLOPE, Kind.DISTANCE) else 0)
            )
        return np.array(values)

    count = size + len(sets) + (result.constant is not None)
    design = np.column_stack([(computed(step) - computed(-step)) / 2e-4 for step in np.eye(count) * 1e-4])
    weight = result.residuals.sigma**-2
    normal = design.T @ (weight[:, None] * design)
    scale = np.sqrt(normal.diagonal())
    values, vectors = np.linalg.eigh(normal / np.outer(scale, scale))
    border = vectors[:, values < 1e-11] / scale[:, None]
    border[size:] = 0
    border[:size] *= (roles[free] == Role.DATUM)[:, None]
    border = border / np.linalg.norm(border, axis=0) * scale.mean()
    inverse = np.linalg.inv(np.block([[normal, border], [border.T, np.zeros((border.shape[1],) * 2)]]))[:count, :count]
    variances = np.zeros(free.shape)
    variances[free] = inverse.diagonal()[:size]
    step = inverse @ design.T @ (weight * result.residuals.residual)
    return variances, 1 - np.einsum("mi,ij,mj->m", design, inverse, design) * weight, step[:size]
