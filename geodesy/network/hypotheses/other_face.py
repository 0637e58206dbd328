"""A target was read in the other face than the book suggests, so that its ray points backwards."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..fieldbook.faces import Faces
from ..fieldbook.rays import Rays
from .unbooked_zero import agree


def never_turned_between_targets(rays: Rays, faces: Faces, where: Bools | bool = True) -> Rays:
    return replace(rays, face=np.where(where & faces.unproved, faces.staying, rays.face))


def with_backward_rays_turned(rays: Rays, faces: Faces, seen: Ints, zeros: Floats) -> Rays:
    """Those `seen` go from one set to placed points. Each shows its zero, but half a circle off in the other face."""
    references = seen[faces.certain[seen]] if faces.certain[seen].any() else seen
    support = [int(agree(zeros[k], zeros[seen], math.pi).sum()) for k in references[:20].tolist()]
    backwards = seen[agree(zeros[references[np.argmax(support)]] + math.pi, zeros[seen], math.tau)]
    return rays.turned(np.isin(rays.key, rays.key[backwards]) & ~faces.certain)


def blind_turns(rays: Rays, faces: Faces, tied: Bools, troubled: Bools) -> Iterator[Rays]:
    """Where the placed points do not show which ray is wrong. `troubled` rays start at a point that misfits."""
    key, is_open = rays.key, tied & faces.unproved
    for group in np.unique(rays.group[is_open & troubled]).tolist():
        yield never_turned_between_targets(rays, faces, is_open & (rays.group == group))
    yield from (rays.turned(key == k) for k in np.unique(key[is_open & troubled]))
