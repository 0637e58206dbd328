"""Lines as short strokes, the one form in which ink and survey are compared."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Complexes, Floats, Ints
from .filters import pixels_at, widened

_DENSE_PART = 0.3  # of the strokes
_SPARSE = 0.5  # of the usual density: below it, strokes gain no more weight


@dataclass(frozen=True)
class Strokes:
    place: Complexes
    along: Complexes  # of length 1; its sign means nothing
    length: Floats

    def __len__(self) -> int:
        return len(self.place)

    def take(self, which: Ints | Bools | slice) -> Strokes:
        return Strokes(self.place[which], self.along[which], self.length[which])

    @cached_property
    def corner(self) -> complex:
        """Top left."""
        return complex(self.place.real.min(), self.place.imag.max())

    @cached_property
    def size(self) -> tuple[float, float]:
        return float(np.ptp(self.place.imag)), float(np.ptp(self.place.real))

    def cells(self, side: float) -> tuple[Ints, tuple[int, int]]:
        """The square of each stroke in a grid over them all, and that grid's shape."""
        shape = int(self.size[0] / side) + 1, int(self.size[1] / side) + 1
        return pixels_at((self.place - self.corner) / side, shape), shape

    @cached_property
    def spacing(self) -> float:
        """The pitch of a square grid that is as dense as the denser part: its squares hold twice their side."""
        # From below: squares much larger than the drawing are sparse again.
        high = 2 * float(self.length.mean())
        most = min(max(self.size), float(self.length.sum()) / 2)
        while high < most and self._is_sparse(high):
            high *= 2
        low = high / 2
        for _ in range(6):
            side = math.sqrt(low * high)
            low, high = (side, high) if self._is_sparse(side) else (low, side)
        return high

    def _is_sparse(self, side: float) -> bool:
        index = np.unique(self.cells(side)[0], return_inverse=True)[1]
        return bool(np.quantile(np.bincount(index, self.length)[index], 1 - _DENSE_PART) < 2 * side)

    @cached_property
    def weight(self) -> Floats:
        """The length over the root of the local density, so that hatching and crowded places do not rule."""
        side = self.spacing / 2
        index, (_, width) = self.cells(side)
        # Only the squares that hold lines, as a stray feature may lie a continent away.
        cells, index = np.unique(index + 2 * (index // width), return_inverse=True)
        steps, lengths = np.arange(-2, 3), np.bincount(index, self.length)
        wanted = cells[:, None] + np.add.outer(steps * (width + 2), steps).ravel()
        found = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
        bell = np.exp(-0.5 * steps**2)
        density = ((lengths[found] * (cells[found] == wanted)) @ np.outer(bell, bell).ravel())[index] / bell.sum() ** 2
        return self.length / np.sqrt(np.maximum(density / (2 * side**2 / self.spacing), _SPARSE))


class Lookup:
    """Finds the stroke that lies abreast of a place. Both count in pixels."""

    def __init__(self, strokes: Strokes) -> None:
        self.strokes, self.corner = strokes, strokes.corner - (3 - 3j)
        self.shape = int(strokes.size[0]) + 7, int(strokes.size[1]) + 7
        index = np.full(self.shape, -1, dtype=np.int32)
        index.ravel()[pixels_at(strokes.place - self.corner, self.shape)] = np.arange(len(strokes))
        self.index = np.where(index < 0, widened(index), index).ravel()

    def abreast(self, place: Complexes, along: Complexes, reach: float, angle: float) -> tuple[Ints, Floats]:
        """The nearest stroke that runs within `angle` of each one, and how far to its left; else -1 and infinity."""
        steps = np.linspace(-reach, reach, 2 * math.ceil(reach / 2) + 1)
        probes = (place - self.corner)[:, None] + (1j * along)[:, None] * steps
        found = self.index[pixels_at(probes, self.shape)]
        rows, columns = np.nonzero(found >= 0)
        hits, back = found[rows, columns], along[rows].conj()
        left = ((self.strokes.place[hits] - place[rows]) * back).imag
        fits = (np.abs((self.strokes.along[hits] * back).imag) < math.sin(angle)) & (np.abs(left) < reach)
        offsets = np.full(found.shape, np.inf)
        offsets[rows[fits], columns[fits]] = left[fits]
        nearest = np.arange(len(place)), np.abs(offsets).argmin(axis=1)
        return np.where(np.isfinite(offsets[nearest]), found[nearest], -1), offsets[nearest]


def direction_class(along: Complexes, classes: int) -> Ints:
    """Of so many in half a turn."""
    return np.round(np.angle(along) * classes / math.pi).astype(np.int64) % classes
