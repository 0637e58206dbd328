"""Which control point of a resection is wrong: Smetana's criterion, and a leave-one-out test beside it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum
from itertools import combinations

import numpy as np

from ...arrays import Bools, Floats, Ints, bearing, from_complex, length, sum_by, to_complex, wrap
from ...distributions import chi2_tail
from ...errors import InputError
from ...language import listing, tr
from ...monitor import Monitor
from ..approximate.links import Links
from ..diagnosis.blunders import SINGLE_RISK, critical_w
from ..diagnosis.determinacy import WEAK
from ..equations import evaluate, initial_state
from ..kinds.base import bearing_gradient
from ..model import Network, Options, Role
from ..statistics import DETECTION
from ..weights import sigmas

MOST_TRIPLES = 200  # kept for output
_TRIPLE_RAYS = 40  # beyond this many rays, triples are formed among the best of them
_CLEARLY_BETTER = 4.0  # in squared sigmas


class Verdict(str, Enum):
    SOUND = "sound"
    FAULTY = "faulty"
    UNDECIDABLE = "undecidable"


@dataclass(frozen=True)
class Rays:
    """One mean direction to each control point."""

    targets: Ints
    xy: Floats
    reading: Floats
    sigma: Floats


@dataclass(frozen=True)
class Triples:
    """Three-point resections, the most precise first."""

    rays: Ints  # (k, 3)
    xy: Floats
    error: Floats  # point error, √(sx² + sy²)
    near_circle: Bools
    total: int


@dataclass(frozen=True)
class Trial:
    """The resection without one ray, or with all of them."""

    xy: Floats
    sum_pvv: float
    across: Floats  # how far each control point lies to the right of its observed ray
    redundancy: Floats


@dataclass(frozen=True)
class ResectionCheck:
    station: int
    rays: Rays
    triples: Triples
    whole: Trial
    # For each ray, from the resection without it. NaN with only three rays.
    stations_without: Floats
    across_without: Floats
    w: Floats
    parallel_misfit: Floats  # Smetana's angle for each ray: 0 if the triples move as its fault would move them
    verdict: Verdict
    suspects: list[int]  # rays: one if the verdict is faulty
    xy: Floats  # the station, without the suspect

    @property
    def culprits(self) -> list[int]:
        """The ray that is known to be faulty, if there is one."""
        return self.suspects if self.verdict == Verdict.FAULTY else []

    @property
    def corners(self) -> Floats:
        """Of the reciprocal triangles, scaled so that the farthest lies halfway to the nearest control point."""
        corners = reciprocal_corners(self.rays, self.xy)
        return self.xy + corners / (2 * length(corners).max() ** 2)

    @property
    def detectable(self) -> Floats:
        """The smallest fault across each ray that the test would find."""
        sight = length(self.rays.xy - self.xy)
        return (
            DETECTION
            * self.rays.sigma
            * sight
            / np.sqrt(np.where(self.whole.redundancy > 1e-6, self.whole.redundancy, np.nan))
        )


def check_resection(network: Network, station: int, options: Options, monitor: Monitor) -> ResectionCheck:
    rays = _rays(network, station, options, None)
    triples = _triples(rays, network.ids[station])
    start = np.median(triples.xy[:50], axis=0)
    # Sigmas may depend on the lengths of the sights, which are known only now.
    rays = _rays(network, station, options, start)
    triples, count = _triples(rays, network.ids[station]), len(rays.targets)
    obs = network.observations
    sighted = obs.target[obs.enabled & (obs.station == station) & obs.angular & ~obs.from_north]
    if len(untested := np.setdiff1d(sighted[network.role[sighted] == Role.FIXED], rays.targets)):
        monitor.warn(
            tr(
                "{points} were not tested: their set shares no target with the largest one.",
                points=listing(network.ids[k] for k in untested),
            )
        )
    whole = _resect(rays, start, None)
    without = []
    for ray in range(count if count > 3 else 0):
        monitor.check()
        free = triples.xy[(triples.rays != ray).all(axis=1)]
        without.append(_resect(rays, free[0] if len(free) else start, ray))

    sums = np.array([trial.sum_pvv for trial in without])
    verdict, suspects = Verdict.UNDECIDABLE, []
    if count > 3 and whole.sum_pvv - sums.min() <= critical_w(count) ** 2 and _fits(whole.sum_pvv, count - 3):
        verdict = Verdict.SOUND
    elif count == 4:
        suspects = list(range(count))
    elif count > 4 and _fits(sums.min(), count - 4, whole.sum_pvv):
        margin = _CLEARLY_BETTER * max(1, sums.min() / (count - 4))
        suspects = [ray for ray in np.argsort(sums).tolist() if sums[ray] < sums.min() + margin]
        verdict = Verdict.FAULTY if len(suspects) == 1 else verdict
    xy = without[suspects[0]].xy if verdict == Verdict.FAULTY else whole.xy
    stations, (across, w, misfit) = np.full((count, 2), np.nan), np.full((3, count), np.nan)
    for ray, trial in enumerate(without):
        stations[ray], across[ray] = trial.xy, trial.across[ray]
        w[ray] = math.copysign(math.sqrt(max(whole.sum_pvv - trial.sum_pvv, 0)), across[ray])
        misfit[ray] = _parallel_misfit(rays, triples, trial.xy, ray)
    return ResectionCheck(station, rays, triples, whole, stations, across, w, misfit, verdict, suspects, xy)


def _fits(sum_pvv: float, dof: int, before: float = 0.0) -> bool:
    """Within the sigmas, or, should those be too hopeful, a thousand times better than before."""
    return chi2_tail(sum_pvv, dof) > SINGLE_RISK or (dof > 1 and sum_pvv < before / 1000)


def reciprocal_corners(rays: Rays, station: Floats) -> Floats:
    """For each ray the vector along it whose length is 1/s."""
    line = rays.xy - station
    return line / (length(line) ** 2)[:, None]


def best_further_sight(check: ResectionCheck, candidates: Floats) -> int | None:
    """The candidate position whose ray would best separate the suspects, or check the weakest ray."""
    candidates_ok = length(candidates - check.xy) > 1e-3
    weight = check.rays.sigma**-2
    scores = np.zeros(len(candidates))
    suspects = check.suspects if len(check.suspects) > 1 else list(range(len(weight)))
    for k in np.flatnonzero(candidates_ok).tolist():
        design = (
            _design(np.vstack([check.rays.xy, candidates[k]]), check.xy)
            * np.sqrt(np.append(weight, weight.mean()))[:, None]
        )
        basis = np.linalg.qr(design)[0]
        cofactors = (np.eye(len(design)) - basis @ basis.T)[np.ix_(suspects, suspects)]
        own = cofactors.diagonal()
        separation = own[:, None] - cofactors**2 / np.maximum(own, 1e-12) + np.eye(len(own))
        scores[k] = separation.min() if len(weight) > 3 else own.min()
    return int(np.argmax(scores)) if scores.max(initial=0) > 1e-6 else None


def _rays(network: Network, station: int, options: Options, position: Floats | None) -> Rays:
    obs = network.observations
    control = network.positioned & np.isin(network.role, (Role.FIXED, Role.WEIGHTED))
    rows = obs.enabled & (obs.station == station) & obs.angular & ~obs.from_north
    part = network.restricted(rows & control[obs.ends[:, 1:]].all(axis=1))
    bundle = max(Links(part).bundles, key=lambda bundle: len(bundle.rays), default=None)
    if bundle is None or len(bundle.rays) < 3:
        raise InputError(
            tr(
                "A resection needs directions or angles from {id} to at least three fixed points.",
                id=network.ids[station],
            )
        )
    targets = np.array(list(bundle.rays))
    part = part.restricted(np.isin(part.observations.target, targets))
    obs, xy = part.observations, network.xy.copy()
    xy[station] = xy[targets].mean(axis=0) + 1 if position is None else position
    sigma = sigmas(obs, evaluate(obs, initial_state(part, xy)), options)

    # A station adjustment merges rounds, sets and angles. Its unknowns are the readings and each set's zero.
    column = np.zeros(len(xy), dtype=np.int64)
    column[targets] = np.arange(len(targets))
    is_angle, every = obs.has_backsight, np.arange(len(obs))
    sets = np.unique(obs.group[~is_angle], return_inverse=True)[1]
    design = np.zeros((len(obs), len(targets) + int(sets.max(initial=-1)) + 1))
    design[every, column[obs.target]] = 1
    design[every[is_angle], column[obs.backsight[is_angle]]] = -1
    design[every[~is_angle], len(targets) + sets] = -1
    first = np.array([readings[0] for readings in bundle.rays.values()])
    misclosure = obs.value - design[:, : len(targets)] @ first
    misclosure[~is_angle] -= misclosure[~is_angle][np.unique(sets, return_index=True)[1]][sets]
    change = np.linalg.lstsq(design / sigma[:, None], wrap(misclosure) / sigma, rcond=None)[0]
    left = np.abs(design @ change - wrap(misclosure)) / sigma
    if position is not None and left.max() > critical_w(len(obs)):
        raise InputError(
            tr(
                "The readings at {id} contradict each other, so they cannot test the control. Check the {observation}.",
                id=network.ids[station],
                observation=part.describe(int(np.argmax(left))),
            )
        )
    # A ray of an angle has half its variance. A chain of angles names each ray twice without repeating it.
    ray_weight = sum_by(column[obs.target[~is_angle]], sigma[~is_angle] ** -2, len(targets))
    for ends in (obs.target, obs.backsight):
        np.maximum.at(ray_weight, column[ends[is_angle]], 2 * sigma[is_angle] ** -2)
    variance = 1 / ray_weight
    whole = network.observations
    for row in np.flatnonzero(~whole.measured & np.isin(whole.station, targets)).tolist():
        # The mean of its two coordinates.
        variance[column[whole.station[row]]] += (
            whole.sigma[row] / length(xy[whole.station[row]] - xy[station])
        ) ** 2 / 2
    return Rays(targets, network.xy[targets], first + change[: len(targets)], np.sqrt(variance))


def _design(targets: Floats, station: Floats) -> Floats:
    gradient = -bearing_gradient(targets - station[..., None, :])
    return np.concatenate([gradient, -np.ones_like(gradient[..., :1])], axis=-1)


def _triples(rays: Rays, name: str) -> Triples:
    count = len(rays.targets)
    around = np.argsort(rays.reading % math.tau)
    chosen = np.sort(around[np.linspace(0, count - 1, min(count, _TRIPLE_RAYS)).round().astype(int)])
    index = np.array(list(combinations(chosen.tolist(), 3)))
    z, reading = to_complex(rays.xy[index]), rays.reading[index]
    with np.errstate(all="ignore"):
        # Inverted about the middle point, the two circles of constant angle become lines.
        turned = [(z[:, k] - z[:, 1]) * np.exp(-1j * (reading[:, k] - reading[:, 1])) for k in (0, 2)]
        sines = [np.sin(reading[:, 1] - reading[:, k]) for k in (0, 2)]
        inverse = (sines[0] * turned[1].conj() - sines[1] * turned[0].conj()) / (turned[0] * turned[1].conj()).imag
        xy = from_complex(z[:, 1] + 1 / inverse)
        corners = bearing_gradient(rays.xy[index] - xy[:, None])
        sides = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
        double_area = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])
        error = np.sqrt(((length(sides) * rays.sigma[index]) ** 2).sum(axis=1)) / double_area
        plain = (rays.sigma[index] / length(corners)).mean(axis=1)
    order = np.argsort(np.where(np.isfinite(error), error, np.inf), kind="stable")[
        : min(MOST_TRIPLES, int(np.isfinite(error).sum()))
    ]
    if not len(order) or error[order[0]] > WEAK**2 * plain[order[0]]:
        raise InputError(tr("{id} lies on the danger circle of its control points, so no resection fixes it.", id=name))
    return Triples(index[order], xy[order], error[order], (error > WEAK * plain)[order], math.comb(count, 3))


def _resect(rays: Rays, start: Floats, without: int | None) -> Trial:
    root = (np.arange(len(rays.targets)) != without) / rays.sigma
    xy = start.copy()
    for _ in range(30):
        zeros = bearing(rays.xy - xy) - rays.reading
        residual = wrap(zeros - np.angle((root**2 * np.exp(1j * zeros)).sum()))
        design = _design(rays.xy, xy)
        step = np.linalg.lstsq(design * root[:, None], -residual * root, rcond=None)[0]
        residual += design @ step
        xy += step[:2] * min(1, 0.5 * float(length(rays.xy - xy).min()) / (float(length(step[:2])) or 1))
        if length(step[:2]) < 1e-7:
            break
    redundancy = 1 - (np.linalg.qr(design * root[:, None])[0] ** 2).sum(axis=1)
    return Trial(xy, float(((residual * root) ** 2).sum()), np.sin(residual) * length(rays.xy - xy), redundancy)


def _parallel_misfit(rays: Rays, triples: Triples, station: Floats, ray: int) -> float:
    """A fault of one point moves a triple's solution parallel to the side opposite that point's corner.

    Returns the angle between the shifts and those sides, over the best triples. Triples without the point must not
    move at all, so their whole shift counts against it.
    """
    best = np.flatnonzero(~triples.near_circle)[:40]
    members, shift = triples.rays[best], (triples.xy[best] - station) / triples.error[best, None]
    corners = reciprocal_corners(rays, station)
    others = corners[np.take_along_axis(members, np.argsort(members == ray, axis=1, kind="stable")[:, :2], axis=1)]
    side = others[:, 1] - others[:, 0]
    across = (shift[:, 0] * side[:, 1] - shift[:, 1] * side[:, 0]) / np.maximum(length(side), 1e-300)
    unexplained = np.where((members == ray).any(axis=1), across, length(shift))
    total = float((shift**2).sum())
    return math.asin(min(1.0, math.sqrt(float(unexplained @ unexplained) / total))) if total else math.nan
