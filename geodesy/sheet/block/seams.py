"""The seams of a block: how well their sheets meet, and the stitches that keep them closed between ties."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, counting, length, mask_of, places_of, sum_by, xy_of
from ...choices import Model
from ..models import fit_linear, thickness
from ..spreading import squared_distances
from .model import Block, Pairs, mean_by
from .result import BlockFit, SheetFit

_STRAIGHT = 0.05  # the thickness up to which shared points lie along an edge
_STITCHES = 40  # along a whole seam
_CROWDED = 0.4  # of the distance between two stitches


class Seams(NamedTuple):
    """Misfits are the root mean square distances on the ground between the places that two sheets give their points."""

    sheets: Ints  # (seams, 2)
    shared: Ints  # the number of points
    middle: Floats
    before: Floats  # with the sheets fitted one by one; NaN where that cannot be done
    after: Floats  # before any spreading
    largest: Floats


def seams_of(fit: BlockFit) -> Seams:
    """The sheets that share at least two points."""
    block, pairs = fit.block, Pairs.among(fit.block, fit.used)
    points = block.point[pairs.first]
    ones = np.ones(len(pairs.first))
    total = len(pairs.sheets)
    before, after = (
        fit.true_lengths(xy[pairs.first] - xy[pairs.second], points) for xy in (_one_by_one(fit), fit.gaps_in_survey)
    )
    count = np.bincount(pairs.seam, minlength=total)
    largest = np.zeros(total)
    np.maximum.at(largest, pairs.seam, after)
    middle = xy_of(mean_by(pairs.seam, places_of(fit.ground[points]), ones, total))
    misfits = (np.sqrt(sum_by(pairs.seam, misses**2, total) / count) for misses in (before, after))
    return Seams(*(column[count > 1] for column in (pairs.sheets, count, middle, *misfits, largest)))


def _one_by_one(fit: BlockFit) -> Floats:
    """Each mark's place as by hand: a sheet is fitted to its control, or lacking that to the sheets placed before."""
    block = fit.block
    known = fit.block.survey.copy()
    placed = np.full_like(fit.block.xy, np.nan)
    waiting = mask_of(list(fit.sheets), len(block.sheets))
    while True:
        holds = fit.used & np.isfinite(known[block.point, 0])
        ready = waiting & (sum_by(block.sheet, holds, len(waiting)) > 1)
        before = waiting.sum()
        for number in np.flatnonzero(ready).tolist():
            sheet = fit.sheets[number]
            rows, model = sheet.marks[holds[sheet.marks]], sheet.linear.model
            survey, xy = known[block.point[rows]], block.xy[rows]
            if np.ptp(survey, axis=0).any() and np.ptp(xy, axis=0).any():
                is_enough = model.declared.keeps_angles or (len(rows) > 2 and thickness(survey) > _STRAIGHT)
                model = model if is_enough else Model.SIMILARITY
                linear = fit_linear(model, survey, xy, fit.weight[rows], sheet.linear.mirrored, sheet.metric)
                placed[sheet.marks] = linear.inverse(block.xy[sheet.marks])
                waiting[number] = False
        if waiting.sum() == before:
            return placed
        new = np.isfinite(placed[:, 0]) & np.isnan(known[block.point, 0])
        means = xy_of(mean_by(block.point[new], places_of(placed[new]), np.ones(new.sum()), len(known)))
        known[block.point[new]] = means[block.point[new]]


def stitched(block: Block, used: Bools, ground: Floats, sheets: dict[int, SheetFit]) -> dict[int, SheetFit]:
    """With more points along each edge, so that the straight line between two ties lands alike from both sheets.

    Each sheet spreads its gaps without regard to its neighbour. A stitch lies midway between what the two would do.
    """
    pairs = Pairs.among(block, used)
    sewn = {k: sheet.transformation for k, sheet in sheets.items()}
    for both, rows in zip(pairs.sheets.tolist(), pairs.of_seam):
        shared = ground[block.point[pairs.first[rows]]]
        if len(rows) < 2 or thickness(shared) > _STRAIGHT:
            continue
        order = np.argsort(shared[:, np.argmax(np.ptp(shared, axis=0))])
        lengths = length(np.diff(shared[order], axis=0))
        spacing = lengths.sum() / _STITCHES
        between = np.maximum(np.round(lengths / spacing).astype(np.int64) - 1, 0)
        start = np.repeat(np.arange(len(lengths)), between)
        share = ((counting(between) + 1) / (between[start] + 1))[:, None]
        ends = (shared, block.xy[pairs.first[rows]], block.xy[pairs.second[rows]])
        line, *chords = ((1 - share) * xy[order[start]] + share * xy[order[start + 1]] for xy in ends)
        if not len(line):
            continue
        shifts = [
            (chord - sheets[k].transformation.forward(line)) @ sheets[k].linear.back.T for k, chord in zip(both, chords)
        ]
        line = line + np.mean(shifts, axis=0)
        taken = np.vstack([sewn[k].survey for k in both])
        free = squared_distances(line, taken).min(axis=1) > (_CROWDED * spacing) ** 2
        for k, chord in zip(both, chords):
            survey, on_sheet = np.vstack([sewn[k].survey, line[free]]), np.vstack([sewn[k].sheet, chord[free]])
            sewn[k] = replace(sewn[k], survey=survey, sheet=on_sheet)
    return {k: replace(sheet, transformation=sewn[k]) for k, sheet in sheets.items()}
