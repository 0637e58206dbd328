"""What a surveyor computes at the station: means of faces and sets, the instrument's errors, and the spread."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, indices_by, wrap
from .book import Understanding


@dataclass(frozen=True)
class SetupMeans:
    """Radians; NaN where the readings do not give a figure."""

    row: int  # its first
    targets: Ints
    by_round: Floats  # (rounds, targets): the mean of the faces, counted from the first target
    mean: Floats  # of the rounds
    collimation: float
    index_error: float
    face_spread: float  # of a direction in both faces, from the differences of the faces
    spread: float  # of a direction in one round, after ISO 17123-3
    dof: int  # of that spread


def setup_means(understood: Understanding, usable: Bools) -> Iterator[SetupMeans]:
    """Of the targets that are read more than once in their set-up, in the order of the book."""
    obs, count = understood.network.observations, len(understood.setup)
    rays = np.flatnonzero((obs.in_set & usable & np.isfinite(obs.value))[:count])
    _, line, readings = np.unique(
        understood.setup[rays] * len(understood.network.ids) + obs.target[rays], return_inverse=True, return_counts=True
    )
    rays = rays[readings[line] > 1]
    setups, index = np.unique(understood.setup[rays], return_inverse=True)
    for members in sorted(indices_by(index, len(setups)), key=lambda members: members[0]):
        yield _means(understood, rays[members])


def _means(understood: Understanding, rows: Ints) -> SetupMeans:
    obs = understood.network.observations
    column = {target: k for k, target in enumerate(dict.fromkeys(obs.target[rows].tolist()))}
    # A round holds the nth reading of each target in each face, with one zero.
    rounds: dict[tuple[int, int], Ints] = {}
    counts: dict[tuple[int, int, int], int] = {}
    for row in rows.tolist():
        group, target, face = key = int(obs.group[row]), int(obs.target[row]), int(understood.face[row])
        counts[key] = counts.get(key, 0) + 1
        rounds.setdefault((group, counts[key]), np.full((2, len(column)), -1))[face - 1, column[target]] = row
    first, second = np.array(list(rounds.values())).transpose(1, 0, 2)
    value, taken, zenith = (np.append(a, np.nan) for a in (obs.value, understood.collimation, understood.book.zenith))
    gap = wrap(value[first] - value[second])
    by_round = np.where(np.isfinite(gap), value[first] - gap / 2, np.fmax(value[first], value[second]))
    flatness = np.nan_to_num(np.abs(np.sin(zenith[first])), nan=1.0)
    halves = ((gap + taken[first] - taken[second]) / 2 * flatness)[np.isfinite(gap)]
    sums = wrap(zenith[first] + zenith[second])
    by_round, mean, spread, dof = _reduced(by_round)
    return SetupMeans(
        row=int(rows[0]),
        targets=np.array(list(column)),
        by_round=by_round % math.tau,
        mean=mean % math.tau,
        collimation=float(halves.mean()) if len(halves) else math.nan,
        index_error=float(sums.mean()) / 2 if len(sums := sums[np.abs(sums) < 0.1]) else math.nan,
        face_spread=float(halves.std(ddof=1)) if len(halves) > 1 else math.nan,
        spread=spread,
        dof=dof,
    )


def _reduced(by_round: Floats) -> tuple[Floats, Floats, float, int]:
    """Least squares, with an unknown for each target and each round's zero. For full rounds it is ISO's formula."""
    mean, by_round = by_round[0] - by_round[0, np.isfinite(by_round[0])][0], by_round.copy()
    for readings in by_round:
        common = np.flatnonzero(np.isfinite(readings + mean))[:1]
        readings -= (readings - mean)[common[0]] if len(common) else np.nan
        mean = np.where(np.isnan(mean), readings, mean)
    offsets = wrap(by_round - mean)
    seen = np.isfinite(offsets)
    offsets, rounds, targets = np.nan_to_num(offsets), np.maximum(seen.sum(axis=1), 1), np.maximum(seen.sum(axis=0), 1)
    normal = np.diag(rounds) - seen / targets @ seen.T
    zeros = np.linalg.lstsq(normal, offsets.sum(axis=1) - seen @ (offsets.sum(axis=0) / targets), rcond=1e-9)[0]
    change = ((offsets - zeros[:, None]) * seen).sum(axis=0) / targets
    residuals = (offsets - zeros[:, None] - change) * seen
    dof = int(seen.sum() - seen.any(axis=0).sum() - seen.any(axis=1).sum() + 1)
    spread = math.sqrt(float((residuals**2).sum()) / dof) if dof > 0 else math.nan
    return by_round, mean + change - change[0], spread, dof
