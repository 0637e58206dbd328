"""Marks as arrays."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...arrays import Bools, Complexes, Floats, Ints

FAINTEST = 35  # of 255


class Shape(IntEnum):
    RING = 0
    DOUBLE_RING = 1
    SQUARE = 2
    DOT = 3
    CROSS = 4

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Marks:
    place: Complexes  # column − i·row
    shape: Ints
    radius: Floats  # pixels
    score: Floats  # 1 for a perfect mark that stands free

    def __len__(self) -> int:
        return len(self.place)

    def take(self, which: Ints | Bools | slice) -> Marks:
        return Marks(self.place[which], self.shape[which], self.radius[which], self.score[which])


NO_MARKS = Marks(np.zeros(0, dtype=complex), np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))


def joined(parts: Iterable[Marks]) -> Marks:
    columns = zip(*((part.place, part.shape, part.radius, part.score) for part in (NO_MARKS, *parts)))
    return Marks(*map(np.concatenate, columns))
