"""Would the affine model fit a block better?"""

from __future__ import annotations

import numpy as np

from ...arrays import length
from ...choices import Model
from ...distributions import f_tail
from ..comparison import SIGNIFICANT
from ..models import fit_linear, thickness
from .result import BROAD, BlockFit

_ROUNDING = 1e-7  # of a sheet's size


def affine_is_justified(fit: BlockFit) -> bool:
    """By an F test. The ties stay where they are, so that a second adjustment could only gain more."""
    block, gain, extra, floor = fit.block, 0.0, 0, 0.0
    for sheet in fit.sheets.values():
        rows = sheet.marks
        survey, xy, weight = fit.ground[block.point[rows]], block.xy[rows], fit.weight[rows]
        if thickness(survey) > BROAD:
            gaps = xy - fit_linear(Model.AFFINE, survey, xy, weight, sheet.linear.mirrored).forward(survey)
            gain += float(weight @ (length(fit.gaps[rows]) ** 2 - length(gaps) ** 2))
            extra += Model.AFFINE.parameters - fit.options.model.parameters
            floor = max(floor, float(weight.max() * (_ROUNDING * np.ptp(xy, axis=0).max()) ** 2))
    if not 0 < extra < fit.dof or gain <= 0:
        return False
    variance = max((fit.sum_vv - gain) / (fit.dof - extra), floor)
    return f_tail(gain / extra / variance, extra, fit.dof - extra) < SIGNIFICANT
