"""The kinds of observation, each declared in a file of its own and given its public number here."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from functools import cached_property

import numpy as np

from ...arrays import Bools, Ints
from .angle import Angle
from .base import Declaration, Shared
from .bearing import Bearing
from .coordinate import East, North
from .direction import Direction
from .distance import Distance


class Kind(IntEnum):
    """The numbers never change, and their order means nothing."""

    DIRECTION = 0
    BEARING = 1
    ANGLE = 2
    DISTANCE = 3
    EAST = 4
    NORTH = 5

    @property
    def declared(self) -> Declaration:
        return DECLARATIONS[self.name.lower()]

    @property
    def label(self) -> str:
        return self.declared.label


DECLARATIONS = {kind.word: kind for kind in (Direction(), Bearing(), Angle(), Distance(), East(), North())}
MEASURED_KINDS = [kind for kind in Kind if kind.declared.measured]


def _where(has: Callable[[Declaration], bool]) -> cached_property[Bools]:
    table = np.zeros(max(Kind) + 1, dtype=bool)
    table[[kind for kind in Kind if has(kind.declared)]] = True

    def mask(rows: OfKinds) -> Bools:
        found = table[rows.kind]
        found.flags.writeable = False
        return found

    return cached_property(mask)


class OfKinds:
    """Rows with an array `kind`. Each mask says where the declaration of that name holds."""

    kind: Ints

    angular = _where(lambda kind: kind.angular)
    measured = _where(lambda kind: kind.measured)
    has_backsight = _where(lambda kind: kind.has_backsight)
    is_ray = _where(lambda kind: kind.is_ray)
    from_north = _where(lambda kind: kind.from_north)
    is_side = _where(lambda kind: kind.is_side)
    in_set = _where(lambda kind: kind.shared == Shared.ORIENTATION)
    scalable = _where(lambda kind: kind.shared == Shared.SCALE)

    @cached_property
    def by_kind(self) -> list[tuple[Declaration, Ints]]:
        """The kinds that occur, each with its rows."""
        present = np.flatnonzero(np.bincount(self.kind)).tolist()
        return [(Kind(kind).declared, np.flatnonzero(self.kind == kind)) for kind in present]

    @property
    def words(self) -> list[str]:
        words = {int(kind): kind.declared.word for kind in Kind}
        return [words[kind] for kind in self.kind.tolist()]


class Kinds(OfKinds):
    """For kinds that belong to no rows yet."""

    def __init__(self, kind: Ints) -> None:
        self.kind = kind
