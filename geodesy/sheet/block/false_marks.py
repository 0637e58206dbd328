"""Finds the false ties and control points of a block, from a start that they cannot bend."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats
from ..false_points import GapTest
from ..fit import FitOptions, IdenticalPoints, false_points
from ..models import scale_of
from .adjustment import Adjustment, Solution
from .model import Block

_MOST_ROUNDS = 100
_NEEDED = 1e4  # a held-back mark whose prediction is this much less certain than itself holds something alone
_ALONGSIDE = 0.25  # of the largest effect: a smaller one elsewhere may only be its echo


def find_false_marks(
    adjustment: Adjustment, weight: Floats, stated: bool, options: FitOptions
) -> tuple[Bools, Solution]:
    """Admits the suspects of the start that fit, and takes out the marks that do not. Also returns the block without.

    Of a tie on two sheets this names one mark, and the other is as likely.
    """
    block, start, ground = adjustment.block, adjustment.start, adjustment.start.ground
    if len(block.sheets) == 1:
        points = IdenticalPoints(
            tuple(block.ids[k] for k in block.point.tolist()),
            block.survey[block.point],
            block.xy,
            sheet_sigma=weight**-0.5 if stated else None,
            survey_metric=adjustment.metric if block.metric else None,
        )
        false = false_points(points, options, bool(start.mirrored[0]), adjustment.monitor)
        return false, adjustment.solve(ground, weight * start.held_back(false))
    per_ground = start.scale[block.sheet] / scale_of(adjustment.metric)
    tolerance = options.tolerance * per_ground if options.tolerance else None
    test = GapTest(stated, adjustment.least_variance(weight), tolerance)
    used = ~start.suspect
    rejections = np.zeros(len(weight), dtype=np.int64)
    for _ in range(_MOST_ROUNDS):
        solution = adjustment.solve(ground, weight * start.held_back(~used))
        judged = used
        ground = solution.state.ground
        blocks = solution.redundancy(weight, used)
        effect, excess = test.judge(solution.state.gaps, blocks, weight, used, adjustment.unknowns)
        is_needed = blocks.trace(axis1=1, axis2=2) > _NEEDED * start.leverage
        # Of two marks that were taken out together only one may be false, so each is tested once more.
        if (accepted := ~used & (is_needed | ((excess <= 1) & (rejections < 2)))).any():
            used = used | accepted
            continue
        score = np.where(used & (excess > 1), np.nan_to_num(effect), 0)
        if not score.any():
            break
        worst = _peaks(block, score) & (rejections == 0) & (score > _ALONGSIDE * score.max())
        worst[np.argmax(score)] = True
        used, rejections = used & ~worst, rejections + worst
    return ~judged, solution


def _peaks(block: Block, score: Floats) -> Bools:
    """The marks that are the worst on their own sheet and its neighbours."""
    rank = np.empty(len(score), dtype=np.int64)
    rank[np.argsort(-score, kind="stable")] = np.arange(len(score))
    best = rank
    for group in (block.sheet, block.point, block.sheet):
        least = np.full(group.max() + 1, len(score))
        np.minimum.at(least, group, best)
        best = least[group]
    return (best == rank) & (score > 0)
