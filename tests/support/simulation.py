"""Seeded networks with known truth."""

import math
from dataclasses import replace

import numpy as np

from planquadrat.geodesy.arrays import GON
from planquadrat.geodesy.network import Kind, Observation, Options, Point, Role, build_network

OPTIONS = Options(direction_sigma=0.5 * GON / 1000, distance_sigma=0.003)
DISABLING = replace(OPTIONS, disable_blunders=True)
DIRECTION, BEARING, ANGLE, DISTANCE = list(Kind)[:4]


def observe(truth, plan, random=None):
    """`plan` has (kind, station, target[, backsight]). Without a random generator the values are exact."""

    def towards(a, b):
        return math.atan2(truth[b][0] - truth[a][0], truth[b][1] - truth[a][1])

    rows, zeros = [], {}
    for kind, station, target, *back in plan:
        noise = random.normal() if random else 0
        if kind == DISTANCE:
            value = math.dist(truth[station], truth[target]) + noise * OPTIONS.distance_sigma
        else:
            zero = zeros.setdefault(station, 1.7 * (len(zeros) + 1)) if kind == DIRECTION else 0
            zero = towards(station, back[0]) if back else zero
            value = (
                towards(station, target) - zero + noise * OPTIONS.direction_sigma * 2 ** (len(back) / 2)
            ) % math.tau
        rows.append(Observation(kind, station, target, value, backsight="".join(back)))
    return rows


def sights(text, kinds=(DIRECTION,)):
    """A plan from "A: B C; D: E"."""
    groups = (part.split(":") for part in text.split(";"))
    return [
        (kind, station.strip(), target) for station, targets in groups for target in targets.split() for kind in kinds
    ]


def points_of(truth, fixed, given=False, role=Role.NEW):
    return [
        Point(name, *xy, Role.FIXED) if name in fixed else Point(name, *(xy if given else (math.nan,) * 2), role)
        for name, xy in truth.items()
    ]


def scattered(seed, count=20, neighbours=5, kinds=(DIRECTION, DISTANCE)):
    """Truth and plan of points that each sight their nearest neighbours."""
    random = np.random.default_rng(seed)
    side = math.ceil(math.sqrt(count))
    cells = random.permutation(side * side)[:count]
    xy = (np.column_stack(np.divmod(cells, side)) + random.uniform(-0.35, 0.35, (count, 2))) * 300 + (4e5, 5.3e6)
    nearest = np.argsort(np.linalg.norm(xy[:, None] - xy, axis=2), axis=1)[:, 1 : neighbours + 1]
    plan = [(kind, f"P{i}", f"P{j}") for i, row in enumerate(nearest) for j in row for kind in kinds]
    return {f"P{i}": tuple(p) for i, p in enumerate(xy.tolist())}, plan


def simulate(seed, given=True, fixed=("P0", "P1", "P2"), role=Role.NEW, **shape):
    """Truth, points and noisy observations."""
    truth, plan = scattered(seed, **shape)
    return truth, points_of(truth, fixed, given, role), observe(truth, plan, np.random.default_rng(seed + 1000))


def network_of(truth, fixed, plan, given=False, seed=None):
    random = None if seed is None else np.random.default_rng(seed)
    return build_network(points_of(truth, fixed, given), observe(truth, plan, random))


def spoil(observations, errors):
    return [row._replace(value=row.value + errors.get(k, 0)) for k, row in enumerate(observations)]


def worst_error(result, truth):
    return max(math.dist(result.xy[result.network.ids.index(name)], xy) for name, xy in truth.items())
