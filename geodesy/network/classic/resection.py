"""Which control point of a resection is wrong: Smetana's criterion, and a leave-one-out test beside it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import combinations

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Bools, Floats, Ints, bearing, from_complex, length, to_complex, wrap
from ...distributions import chi2_tail
from ...errors import InputError, refusal
from ...findings import Finding, warning
from ...monitor import Monitor
from ..diagnosis.blunders import SINGLE_RISK, critical_w
from ..diagnosis.determinacy import WEAK
from ..kinds.base import bearing_gradient
from ..model import Network, Options
from ..statistics import DETECTION
from .resection_rays import Rays, rays_at

MOST_TRIPLES = 200  # kept for output
_TRIPLE_RAYS = 40  # beyond this many rays, triples are formed among the best of them
_EXCHANGED_RAYS = 12  # those that fit worst are exchanged on trial, pair by pair
_CLEARLY_BETTER = 4.0  # in squared sigmas


class Outcome(str, Enum):
    SOUND = "sound"
    FAULTY = "faulty"
    UNDECIDABLE = "undecidable"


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
    along: Floats  # and how far beyond its observed distance
    redundancy: Floats  # of the directions
    common: float  # the scale or the constant of the distances


@dataclass(frozen=True)
class ResectionCheck:
    station: int
    rays: Rays
    triples: Triples
    whole: Trial
    # For each ray, from the resection without it. NaN with only three rays and no distances.
    stations_without: Floats
    across_without: Floats
    along_without: Floats
    w: Floats
    parallel_misfit: Floats  # Smetana's angle for each ray: 0 if the triples move as its fault would move them
    verdict: Outcome
    suspects: list[int]  # rays: one if the verdict is faulty
    xy: Floats  # the station, without the suspect

    @property
    def culprits(self) -> list[int]:
        """The ray that is known to be faulty, if there is one."""
        return self.suspects if self.verdict == Outcome.FAULTY else []

    @property
    def corners(self) -> Floats:
        """Of the reciprocal triangles, scaled so that the farthest lies halfway to the nearest control point."""
        corners = reciprocal_corners(self.rays, self.xy)
        return self.xy + corners / (2 * length(corners).max() ** 2)

    @property
    def detectable(self) -> Floats:
        """The smallest fault across each ray that the test would find."""
        redundancy = np.where(self.whole.redundancy > 1e-6, self.whole.redundancy, np.nan)
        return DETECTION * self.rays.sigma * length(self.rays.xy - self.xy) / np.sqrt(redundancy)


def check_resection(network: Network, station: int, options: Options, monitor: Monitor) -> ResectionCheck:
    rays = rays_at(network, station, options, None)
    triples = _triples(rays, network.ids[station])
    start = np.median(triples.xy[:50], axis=0)
    # Sigmas may depend on the lengths of the sights, which are known only now.
    rays = rays_at(network, station, options, start)
    triples = _triples(rays, network.ids[station])
    obs = network.observations
    sighted = obs.target[obs.enabled & (obs.station == station) & obs.angular & ~obs.from_north]
    if len(untested := np.setdiff1d(sighted[network.fixed[sighted]], rays.targets)):
        monitor.report(warning("rays-not-tested", points=network.names(untested)))
    check = _judged(station, rays, triples, start, monitor)
    if check.verdict == Outcome.SOUND:
        return check
    return _with_common_error(check, start, monitor) or _with_exchange(check, network.ids, monitor) or check


def _with_common_error(check: ResectionCheck, start: Floats, monitor: Monitor) -> ResectionCheck | None:
    """With a scale or a constant in all distances, if that explains more than a faulty point."""
    if check.rays.ranged.sum() < 2 or check.rays.free_scale:
        return None
    has_no_suspect = check.verdict == Outcome.UNDECIDABLE and not check.suspects
    trials = [
        _judged(check.station, rays, check.triples, start, monitor)
        for rays in (replace(check.rays, free_scale=True), replace(check.rays, free_constant=True))
    ]
    fitting = [
        trial
        for trial in sorted(trials, key=lambda trial: (trial.verdict != Outcome.SOUND, _spread(trial)))
        if (trial.verdict == Outcome.SOUND and (check.verdict != Outcome.FAULTY or _spread(trial) <= _spread(check)))
        or (has_no_suspect and trial.suspects)
    ]
    if not fitting:
        return None
    best, *others = fitting
    monitor.report(_common_error(best).followed_by(phrase("allowed-for")))
    for other in (o for o in others if o.verdict == best.verdict and _spread(o) < _spread(best) + _CLEARLY_BETTER):
        monitor.report(warning("resection-rival-cause", others=_common_error(other).text))
    return best


def _common_error(check: ResectionCheck) -> Finding:
    size = _resect(check.rays, check.xy, next(iter(check.culprits), None)).common
    if check.rays.free_scale:
        return warning("resection-scale", ppm=size * 1e6)
    return warning("resection-constant", size=size * 1e3)


def _with_exchange(check: ResectionCheck, ids: Sequence[str], monitor: Monitor) -> ResectionCheck | None:
    """Among three points, two exchanged ids would be blamed on the third."""
    rays, worst = check.rays, np.argsort(-np.abs(check.w))[:_EXCHANGED_RAYS]
    for pair in map(list, combinations(sorted(worst.tolist()) if rays.dof() else [], 2)):
        monitor.check()
        other = replace(rays, xy=rays.xy.copy())
        other.xy[pair] = rays.xy[pair[::-1]]
        try:
            start = _triples(other, "").xy[0]
        except InputError:
            continue
        if _fits(_resect(other, start, None).sum_pvv, rays.dof()):
            first, second = (ids[target] for target in rays.targets[pair])
            monitor.report(warning("resection-ids-exchanged", [first, second], first=first, second=second))
            suspects = sorted({*check.suspects, *pair})
            return replace(check, verdict=Outcome.UNDECIDABLE, suspects=suspects, xy=check.whole.xy)
    return None


def _spread(check: ResectionCheck) -> float:
    """The sum of squares that its verdict leaves, with the price of the fault that it assumes."""
    return check.whole.sum_pvv - sum(check.w[ray] ** 2 - _CLEARLY_BETTER for ray in check.culprits)


def _judged(station: int, rays: Rays, triples: Triples, start: Floats, monitor: Monitor) -> ResectionCheck:
    count, whole = len(rays.targets), _resect(rays, start, None)
    without = {}
    for ray in (ray for ray in range(count) if rays.dof(ray) >= 0 and rays.dof() > 0):
        monitor.check()
        free = triples.xy[(triples.rays != ray).all(axis=1)]
        without[ray] = _resect(rays, free[0] if len(free) else whole.xy, ray)

    # Leaving out a point with a distance gains more by chance than leaving out one without.
    costs = {ray: trial.sum_pvv + _CLEARLY_BETTER * rays.ranged[ray] for ray, trial in without.items()}
    ranked = sorted(costs, key=costs.__getitem__)
    verdict, suspects = Outcome.UNDECIDABLE, []
    if ranked:
        best, dof = without[ranked[0]], rays.dof(ranked[0])
        if whole.sum_pvv - costs[ranked[0]] <= critical_w(count) ** 2 and _fits(whole.sum_pvv, rays.dof()):
            verdict = Outcome.SOUND
        elif not dof or _fits(best.sum_pvv, dof, whole.sum_pvv):
            margin = _CLEARLY_BETTER * max(1, best.sum_pvv / max(dof, 1))
            suspects = [ray for ray in ranked if without[ray].sum_pvv < best.sum_pvv + margin]
            suspects = sorted({*suspects, *(set(range(count)) - set(without))}) if not dof else suspects
            verdict = Outcome.FAULTY if len(suspects) == 1 and dof else verdict
    xy = without[suspects[0]].xy if verdict == Outcome.FAULTY else whole.xy
    stations, (across, along, w, misfit) = np.full((count, 2), np.nan), np.full((4, count), np.nan)
    for ray, trial in without.items():
        stations[ray], across[ray], along[ray] = trial.xy, trial.across[ray], trial.along[ray]
        w[ray] = math.copysign(math.sqrt(max(whole.sum_pvv - trial.sum_pvv, 0)), across[ray])
        misfit[ray] = _parallel_misfit(rays, triples, trial.xy, ray)
    return ResectionCheck(station, rays, triples, whole, stations, across, along, w, misfit, verdict, suspects, xy)


def _fits(sum_pvv: float, dof: int, before: float = 0.0) -> bool:
    """Within the sigmas, or, should those be too hopeful, a thousand times better than before."""
    return chi2_tail(sum_pvv, dof) > SINGLE_RISK or (dof > 1 and sum_pvv < before / 1000)


def reciprocal_corners(rays: Rays, station: Floats) -> Floats:
    """For each ray the vector along it whose length is 1/s."""
    line = rays.xy - station
    return line / (length(line) ** 2)[:, None]


def best_further_sight(check: ResectionCheck, candidates: Floats) -> int | None:
    """The candidate position whose ray would best separate the suspects, or check the weakest ray."""
    weight = check.rays.sigma**-2
    root = np.sqrt(np.append(weight, weight.mean()))
    scores = np.zeros(len(candidates))
    suspects = check.suspects if len(check.suspects) > 1 else list(range(len(weight)))
    for k in np.flatnonzero(length(candidates - check.xy) > 1e-3).tolist():
        design = _design(np.vstack([check.rays.xy, candidates[k]]), check.xy) * root[:, None]
        basis = np.linalg.qr(design)[0]
        cofactors = (np.eye(len(design)) - basis @ basis.T)[np.ix_(suspects, suspects)]
        own = cofactors.diagonal()
        separation = own[:, None] - cofactors**2 / np.maximum(own, 1e-12) + np.eye(len(own))
        scores[k] = separation.min() if len(weight) > 3 else own.min()
    return int(np.argmax(scores)) if scores.max(initial=0) > 1e-6 else None


def _design(targets: Floats, station: Floats) -> Floats:
    return -np.column_stack([bearing_gradient(targets - station), np.ones(len(targets))])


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
    order = np.argsort(error, kind="stable")[:MOST_TRIPLES]
    order = order[np.isfinite(error[order])]
    if not len(order) or error[order[0]] > WEAK**2 * plain[order[0]]:
        raise refusal("on-danger-circle", id=name)
    return Triples(index[order], xy[order], error[order], (error > WEAK * plain)[order], math.comb(count, 3))


def _resect(rays: Rays, start: Floats, without: int | None) -> Trial:
    """The unknowns are the position, the zero and the common error. The rows are directions, then distances."""
    count, xy, common = len(rays.targets), start.copy(), 0.0
    kept = np.arange(count) != without
    root = np.concatenate([kept / rays.sigma, kept / rays.distance_sigma])
    design = np.zeros((2 * count, 4))
    for _ in range(30):
        line = rays.xy - xy
        sight, zeros = length(line), bearing(line) - rays.reading
        turn = wrap(zeros - np.angle((root[:count] ** 2 * np.exp(1j * zeros)).sum()))
        design[count:, 3] = sight * rays.free_scale + rays.free_constant
        residual = np.concatenate([turn, np.nan_to_num(sight + common * design[count:, 3] - rays.distance)])
        design[:count, :3] = _design(rays.xy, xy)
        design[count:, :2] = -line / sight[:, None]
        step = np.linalg.lstsq(design * root[:, None], -residual * root, rcond=None)[0]
        residual += design @ step
        xy += step[:2] * min(1, 0.5 * float(sight.min()) / (float(length(step[:2])) or 1))
        common += float(step[3])
        if length(step[:2]) < 1e-7:
            break
    weighted = design * root[:, None]
    redundancy = 1 - np.einsum("ij,ji->i", weighted, np.linalg.pinv(weighted))[:count]
    sight = length(rays.xy - xy)
    along = np.where(rays.ranged, residual[count:] - sight * (1 - np.cos(residual[:count])), np.nan)
    return Trial(xy, float(((residual * root) ** 2).sum()), np.sin(residual[:count]) * sight, along, redundancy, common)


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
