"""What a surveyor computes at the station: means of faces and sets, the instrument's errors, and the spread."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, in_order, indices_by, nth_in_group, numbered_rows, wrap
from ..result import Adjustment
from .book import FieldBook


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


def setup_means(result: Adjustment) -> Iterator[SetupMeans]:
    """Of the targets that are read more than once in their set-up, in the order of the book."""
    book = result.network.field_book
    sights = np.flatnonzero(np.isfinite(book.direction) & result.residuals.enabled[book.row])
    line = numbered_rows(book.setup[sights], book.target[sights])
    sights = sights[np.bincount(line)[line] > 1]
    setups, index = np.unique(book.setup[sights], return_inverse=True)
    return (_means(book, sights[members]) for members in indices_by(index, len(setups)))


def _means(book: FieldBook, sights: Ints) -> SetupMeans:
    # A round holds the nth reading of each target in each face, with one zero.
    zero, column, face = book.set[sights], in_order(book.target[sights]), book.face[sights]
    round_ = in_order(numbered_rows(zero, nth_in_group(numbered_rows(zero, column, face))))
    first, second = table = np.full((2, round_.max() + 1, column.max() + 1), -1)
    table[face - 1, round_, column] = np.arange(len(sights))
    value, taken, zenith = (np.append(a[sights], np.nan) for a in (book.direction, book.collimation, book.zenith))
    gap = wrap(value[first] - value[second])
    by_round = np.where(np.isfinite(gap), value[first] - gap / 2, np.fmax(value[first], value[second]))
    flatness = np.nan_to_num(np.abs(np.sin(zenith[first])), nan=1.0)
    halves = ((gap + taken[first] - taken[second]) / 2 * flatness)[np.isfinite(gap)]
    sums = wrap(zenith[first] + zenith[second])
    by_round, mean, spread, dof = _reduced(by_round)
    return SetupMeans(
        row=int(book.row[sights[0]]),
        targets=book.target[sights[np.unique(column, return_index=True)[1]]],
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
    offsets = np.nan_to_num(offsets)
    # The longer side is eliminated, so that the equations stay small.
    zeros, change = _both_sides(offsets, seen) if len(seen) <= seen.shape[1] else _both_sides(offsets.T, seen.T)[::-1]
    residuals = (offsets - zeros[:, None] - change) * seen
    dof = int(seen.sum() - seen.any(axis=0).sum() - seen.any(axis=1).sum() + 1)
    spread = math.sqrt(float((residuals**2).sum()) / dof) if dof > 0 else math.nan
    return by_round, mean + change - change[0], spread, dof


def _both_sides(table: Floats, seen: Bools) -> tuple[Floats, Floats]:
    """A term for each row and each column, whose sums fit the cells that are `seen`."""
    in_rows, in_columns = np.maximum(seen.sum(axis=1), 1), np.maximum(seen.sum(axis=0), 1)
    normal = np.diag(in_rows) - seen / in_columns @ seen.T
    rows = np.linalg.lstsq(normal, table.sum(axis=1) - seen @ (table.sum(axis=0) / in_columns), rcond=1e-9)[0]
    return rows, ((table - rows[:, None]) * seen).sum(axis=0) / in_columns
