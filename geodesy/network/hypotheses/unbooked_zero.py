"""The circle was set anew within a set-up, and no target that is read again shows it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import GON, Bools, Floats, Ints, wrap
from ..fieldbook.rays import Rays

_SAME_ZERO = 0.05 * GON  # between rays to roughly placed points


def agree(zero: Floats | float, others: Floats, period: float) -> Bools:
    return np.abs(wrap((others - zero) * (math.tau / period))) < _SAME_ZERO * (math.tau / period)


def with_unbooked_zero(rays: Rays, members: Ints, seen: Ints, zeros: Floats) -> Rays | None:
    """Parts a set at the ray from which on all agree with the last one, while none before it does.

    Those `seen` of its `members` go to placed points, and each shows one of the `zeros`.
    """
    alike = agree(zeros[seen[-1]], zeros[seen], math.pi)
    before, after = np.split(seen, [int(np.argmax(alike))])
    if rays.set_name[seen[0]] >= 0 or not len(before) or not alike[len(before) :].all():
        return None
    if not agree(zeros[before[0]], zeros[before], math.pi).all():
        return None
    start, group, following = after[0], rays.group.copy(), members[-1] + 1
    belongs_to_next = (
        following < len(rays)
        and rays.setup[following] == rays.setup[start]
        and agree(zeros[start], zeros[rays.group == group[following]], math.pi).any()
    )
    group[members[members >= start]] = group[following] if belongs_to_next else group.max() + 1
    # A single target on either side may just be wrong, unless polar points part it from the rest.
    first, last = (len(np.unique(rays.target[some])) for some in (before, after))
    is_parted = len(before) > 1 and start - 1 not in seen
    return replace(rays, group=group) if belongs_to_next or (last > 1 and (first > 1 or is_parted)) else None
