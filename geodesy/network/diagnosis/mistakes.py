"""The mistakes that a surveyor would look for before blaming single observations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from ...arrays import GON, Bools, Floats, Ints, sum_by
from ..model import Network, Observations, Role, lines_of
from ..solution import Solution
from .blunders import critical_w
from .screening import Screened

_BEST_LINES, _WORST_ROWS = 5, 8
_ALL_CONTROL_UP_TO, _SMALL_NETWORK = 10, 3000  # control points and observations
_ALL_POINTINGS_UP_TO, _ALL_TARGETS_UP_TO = 4, 3
_SAME_DISTANCE = 0.03  # metres
_MUCH_OF_THE_MISFIT, _NEARLY_AS_MUCH = 0.3, 0.5  # what is worth a trial, by the linear equations


class Sort(Enum):
    LINE = 1  # wrong in all its repeats, or in both directions
    SIGHT = 2  # direction and distance went to another point
    CONTROL = 3  # displaced
    SCALE = 4
    CONSTANT = 5
    EXCHANGE = 6  # of two ids, in some rows or in all
    INDEX = 7  # of the vertical circle
    REFRACTION = 8  # another coefficient


LARGEST = {Sort.INDEX: 0.25 * GON, Sort.REFRACTION: 5.0}  # beyond, they only mimic something else


@dataclass(frozen=True)
class Mistake:
    sort: Sort
    rows: Ints  # that it concerns
    points: tuple[int, ...] = ()
    size: float = 0.0  # of an error that all its rows share
    sigma: float = 0.0
    added: Floats | None = field(default=None, repr=False)  # to the values of `rows`, by that mistake

    @property
    def omitted(self) -> Ints:
        return self.rows if self.sort in (Sort.LINE, Sort.SIGHT) else self.rows[:0]

    def undone(self, network: Network) -> Network:
        obs = network.observations
        if self.sort == Sort.CONTROL:
            # Where freeing it leaves a datum defect, the point stays as near to its given position as it can.
            return replace(
                network, role=np.where(np.arange(len(network.ids)) == self.points[0], Role.DATUM, network.role)
            )
        if self.sort == Sort.EXCHANGE:
            ends = {name: getattr(obs, name).copy() for name in ("station", "target", "backsight")}
            rows = self.rows
            if obs.is_tripod.any():
                pointing = obs.heights.pointing
                rows = np.union1d(
                    rows, np.flatnonzero(obs.is_tripod & (pointing >= 0) & np.isin(pointing, pointing[rows]))
                )
            for column in ends.values():
                column[rows] = np.where(
                    np.isin(column[rows], self.points), sum(self.points) - column[rows], column[rows]
                )
            return network.with_observations(**ends)
        if self.added is not None:
            value = obs.value.copy()
            value[self.rows] -= self.added
            return network.with_observations(value=value)
        return network


def likely_mistakes(screened: Screened) -> Iterator[Mistake]:
    """All but exchanges, the cheapest to examine first."""
    whole, suspects = screened.whole, suspects_of(screened)
    obs = whole.system.network.observations
    yield from _common_errors(whole)
    yield from _lines(whole, suspects)
    yield from _sights(obs, whole.used, suspects)
    fixed = np.intersect1d(np.flatnonzero(whole.system.network.role == Role.FIXED), obs.ends[whole.used & obs.planar])
    touched = np.isin(fixed, obs.ends[suspects])
    for point in [
        *fixed[touched].tolist(),
        *fixed[~touched & (len(fixed) <= _ALL_CONTROL_UP_TO) & (len(obs) < _SMALL_NETWORK)].tolist(),
    ]:
        yield Mistake(Sort.CONTROL, np.flatnonzero(whole.used & (obs.ends == point).any(axis=1)), (point,))


def suspects_of(screened: Screened) -> Ints:
    """The worst of the blunders and their rivals, or else the largest residuals."""
    findings, w = screened.findings, _sizes(screened.whole)
    rivals = [row for rows in findings.rivals.values() for row in rows]
    suspects = np.array(list(dict.fromkeys([*findings.blunders, *rivals])), dtype=np.int64)
    return suspects[np.argsort(-w[suspects])][:_WORST_ROWS] if len(suspects) else np.argsort(-w)[:3]


def _sizes(whole: Solution) -> Floats:
    testable = whole.reliability[1]
    return np.abs(whole.factor.weights.times(whole.residual)) / np.sqrt(np.where(testable > 0, testable, np.inf))


def common_error(whole: Solution, errors: Floats) -> tuple[float, float]:
    """Size and weight of one more unknown that adds these errors. The weight is 0 if the others can take it up."""
    system, factor = whole.system, whole.factor
    weighted = factor.weights.times(errors)
    weight = float(weighted @ (errors + system.times(factor.coefficients, system.step(factor, errors))))
    if weight <= 1e-9 * float(weighted @ errors):
        return 0.0, 0.0
    return -float(weighted @ whole.residual) / weight, weight


def _common_errors(whole: Solution) -> Iterator[Mistake]:
    """In all distances, or in all zenith angles."""
    obs = whole.system.network.observations
    scaled = obs.scalable & ~obs.scaled
    candidates = [
        (Sort.SCALE, scaled & ~obs.is_baseline, obs.value),
        (Sort.SCALE, scaled & obs.is_baseline, obs.value),
        (Sort.CONSTANT, obs.is_length, obs.constant_share),
    ]
    if obs.is_zenith.any():
        bend = -obs.heights.curvature * whole.lines.sight * np.sin(obs.value) / 2
        candidates += [(Sort.INDEX, obs.is_zenith, np.ones(len(obs))), (Sort.REFRACTION, obs.is_zenith, bend)]
    for sort, rows, effect in candidates:
        if not (rows & whole.used).any():
            continue
        size, weight = common_error(whole, np.where(rows, effect, 0.0))
        checked = lines_of(obs.take(rows & whole.used & (whole.reliability[1] > 0))).max(initial=0) > 0
        stands_out = size**2 * weight > max(critical_w(1) ** 2, _MUCH_OF_THE_MISFIT * (whole.sum_pvv - whole.dof))
        if checked and stands_out and abs(size) < LARGEST.get(sort, np.inf):
            yield Mistake(sort, np.flatnonzero(rows), (), size, weight**-0.5, effect[rows] * size)


def _lines(whole: Solution, suspects: Ints) -> Iterator[Mistake]:
    """Those whose common error would explain most, and those of the suspects."""
    obs, weights = whole.system.network.observations, whole.factor.weights
    line = lines_of(obs)
    redundancy = 1 - sum_by(line, np.where(whole.used, 1 - whole.reliability[0], 0), 0)
    pull, weight = sum_by(line, weights.times(whole.residual), 0), sum_by(line, weights.full_diagonal(), 0)
    gain = pull**2 / np.where((redundancy > 1e-6) & (weight > 0), weight * redundancy, np.inf)
    best = np.argsort(-gain)[:_BEST_LINES]
    best = best[gain[best] > _NEARLY_AS_MUCH * gain.max()]
    for number in dict.fromkeys([*best.tolist(), *line[suspects].tolist()]):
        rows = np.flatnonzero((line == number) & whole.used)
        if redundancy[number] > 1e-6 and obs.measured[rows].all() and (len(rows) > 1 or number in best):
            yield Mistake(Sort.LINE, rows)
    # A wrong target is wrong in every set. Of a traverse's two rays, either may be the wrong one.
    sights = list(map(tuple, obs.ends[suspects[obs.in_set[suspects]], :2].tolist()))
    checked = obs.in_set & (redundancy[line] > 1e-6)
    for station in dict.fromkeys(obs.ends[suspects, :2].ravel().tolist()):
        targets = np.unique(obs.target[checked & (obs.station == station)]).tolist()
        sights += [(station, target) for target in targets if len(targets) <= _ALL_TARGETS_UP_TO]
    for station, target in dict.fromkeys(sights):
        rows = np.flatnonzero(whole.used & obs.in_set & (obs.station == station) & (obs.target == target))
        if len(np.unique(obs.group[rows])) > 1:
            yield Mistake(Sort.LINE, rows)


def _sights(obs: Observations, used: Bools, suspects: Ints) -> Iterator[Mistake]:
    """Each pointing from a suspect's station to its target, the last first, and then all of them."""
    for station, target in dict.fromkeys(map(tuple, obs.ends[suspects[obs.measured[suspects]], :2].tolist())):
        towards = used & (obs.station == station) & (obs.target == target)
        rays, sides = np.flatnonzero(towards & obs.in_set), np.flatnonzero(towards & obs.is_length)
        if not len(rays) or not len(sides):
            continue
        nearest = rays[np.argmin(np.abs(sides[:, None] - rays - 0.1), axis=1)]
        # Pointings with one distance are those to one point, in both faces.
        parts = [
            np.abs(obs.value[sides] - obs.value[side]) < _SAME_DISTANCE for side in sides[::-1][:_ALL_POINTINGS_UP_TO]
        ]
        for part in dict.fromkeys(tuple(np.union1d(sides[part], nearest[part]).tolist()) for part in parts):
            rows = np.array(part)
            if len(zeniths := np.flatnonzero(towards & obs.is_zenith)):
                nearest_side = sides[np.argmin(np.abs(zeniths[:, None] - sides - 0.1), axis=1)]
                rows = np.union1d(rows, zeniths[np.isin(nearest_side, rows)])
            yield Mistake(Sort.SIGHT, rows, (target,))
