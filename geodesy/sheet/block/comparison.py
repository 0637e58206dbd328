"""Would the affine model fit a block better?"""

from __future__ import annotations

import numpy as np

from ...choices import Model
from ...distributions import f_tail
from ..comparison import SIGNIFICANT
from .adjustment import Adjustment, State
from .determinacy import SPRING

_ROUNDING = 1e-7  # of a sheet's radius


def affine_is_justified(adjustment: Adjustment, state: State) -> bool:
    """By an F test on the gain of one step towards it. Paper is so nearly similar that a second step adds nothing."""
    if adjustment.model.declared.has_shear:
        return False
    affine = Adjustment(adjustment.block, Model.AFFINE, adjustment.start, adjustment.monitor)
    extra, dof = affine.unknowns - adjustment.unknowns, 2 * np.count_nonzero(state.weight) - affine.unknowns
    if dof < 1:
        return False
    gain = affine.promised_gain(state, SPRING)
    floor = float((state.weight * (_ROUNDING * adjustment.reach[adjustment.block.sheet]) ** 2).max())
    return f_tail(gain / extra / max((state.total - gain) / dof, floor), extra, dof) < SIGNIFICANT
