"""Slides a patch of one drawing over another, at many turns and scales.

Each stroke counts with its direction doubled, as a complex number: parallel lines then add up, crossing lines
subtract, and clutter cancels.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..arrays import Complexes, Floats, Ints
from ..sheet.placement import Placement
from .filters import blurred, pixels_at
from .strokes import Strokes

_SHARPEST, _BLUNTEST = 0.6, 2.5  # cells; the band that is compared
_SIZES = (96, 128, 160, 192, 256, 320, 384, 512)  # of a tile, quick to transform
_PATCH_STROKES = 6000
_APART = 3  # cells between two peaks


class Ground:
    """The drawing that stays, cut into tiles that overlap by a patch."""

    def __init__(self, strokes: Strokes, cell: float, radius: int) -> None:
        self.strokes, self.cell, self.radius = strokes, cell, radius
        # The middle of the patch stays on the drawing.
        self.size, self.starts = _tiling(strokes, cell, radius)
        self.band = band(self.size, self.size)

    @property
    def work(self) -> int:
        """Cells transformed for one scale and four turns."""
        return (4 * len(self.starts) + 2) * self.size**2 + 4 * _PATCH_STROKES

    @cached_property
    def spectra(self) -> np.ndarray:
        """Scaled to a variance of 1 where there are lines, so that peaks on different grounds compare."""
        places = (self.strokes.place - self.strokes.corner) / self.cell
        values = _values(self.strokes)
        tiles, energy, strokes = [], 0.0, 0
        for start in self.starts:
            arms = places - start - self.size / 2 * (1 - 1j)
            inside = np.maximum(np.abs(arms.real), np.abs(arms.imag)) < self.size / 2
            tile = self._spectrum(pixels_at(places[inside] - start, (self.size,) * 2), values[inside])
            energy = energy + self._energy(tile)
            strokes = strokes + int(inside.sum())
            tiles.append((tile * self.band).astype(np.complex64))
        cells = strokes * self.strokes.length.mean() * self.strokes.spacing / 2 / self.cell**2
        return np.array(tiles) / np.float32(math.sqrt(energy / cells))

    def _energy(self, spectrum: np.ndarray) -> float:
        return 2 * float((np.abs(spectrum) ** 2 * self.band).sum()) / self.size**2

    def _spectrum(self, index: Ints, values: Complexes) -> np.ndarray:
        grids = [np.bincount(index, part, self.size**2).reshape(self.size, -1) for part in (values.real, values.imag)]
        return np.fft.rfft2(grids)

    def peaks(self, patch: Patch, factor: complex, count: int) -> Iterator[tuple[float, Placement]]:
        """The `count` highest of each tile, with the patch turned by this factor and by each quarter turn more."""
        size, radius, spectra = self.size, self.radius, self.spectra
        arms, values = patch.within(radius * self.cell / abs(factor))
        arms = arms * factor / self.cell
        values = values * (factor / abs(factor)) ** 2
        index = np.round(-arms.imag).astype(np.int64) % size * size + np.round(arms.real).astype(np.int64) % size
        own = self._spectrum(index, values)
        norm = math.sqrt(self._energy(own)) or math.inf
        for turn, spectrum in ((1, own), (1j, -_quarter_turned(own))):
            spectrum = spectrum.astype(np.complex64)
            for half, turned in ((1, spectrum.conj()), (-1, spectrum)):
                for start, tile in zip(self.starts, spectra):
                    sums = np.fft.irfft2(tile[0] * turned[0] + tile[1] * turned[1])[radius:-radius, radius:-radius]
                    for height, place in highest(sums, count):
                        at = self.strokes.corner + (start + place + (radius + 0.5) * (1 - 1j)) * self.cell
                        yield height / norm, Placement(patch.pivot, at, factor * turn * half)


class Patch:
    """The part of the moving drawing around a pivot."""

    def __init__(self, strokes: Strokes, pivot: complex) -> None:
        order = np.argsort(np.abs(strokes.place - pivot))
        self.pivot = pivot
        self._arms = strokes.place[order] - pivot
        self._values = _values(strokes)[order]
        self._reach = np.abs(self._arms)

    def within(self, reach: float) -> tuple[Complexes, Complexes]:
        count = int(np.searchsorted(self._reach, reach))
        some = slice(0, count, 1 + count // _PATCH_STROKES)
        return self._arms[some], self._values[some]


def busiest_places(strokes: Strokes, reach: float, count: int) -> list[complex]:
    """The middles of the patches that hold most, at least a patch's radius apart."""
    side = max(reach / _APART, max(strokes.size) / 100)
    index, shape = strokes.cells(side)
    sums = np.pad(np.bincount(index, strokes.weight, shape[0] * shape[1]).reshape(shape), 1)
    places = highest(blurred(sums, reach / side / 2)[1:-1, 1:-1], count)
    middles = [strokes.corner + (place + 0.5 - 0.5j) * side for height, place in places if height > places[0][0] / 2]
    if side < reach:
        return middles
    # Lines that lie far apart make the squares larger than a patch.
    around = (strokes.place[np.abs(strokes.place - middle) < side] for middle in middles)
    return [complex(np.median(some.real), np.median(some.imag)) for some in around if len(some)]


def band(rows: int, columns: int) -> Floats:
    """Weights for a real grid's spectrum."""
    squares = np.fft.fftfreq(rows, 1.0)[:, None] ** 2 + np.fft.rfftfreq(columns, 1.0) ** 2
    return np.exp(-2 * (math.pi * _SHARPEST) ** 2 * squares) - np.exp(-2 * (math.pi * _BLUNTEST) ** 2 * squares)


def highest(sums: Floats, count: int) -> list[tuple[float, complex]]:
    """Heights and places, as column − i·row. Spoils the array."""
    peaks = []
    for _ in range(count):
        row, column = divmod(int(sums.argmax()), sums.shape[1])
        peaks.append((float(sums[row, column]), complex(column, -row)))
        sums[max(row - _APART, 0) : row + _APART + 1, max(column - _APART, 0) : column + _APART + 1] = -np.inf
    return [peak for peak in peaks if peak[0] > -np.inf]


def _values(strokes: Strokes) -> Complexes:
    return strokes.weight * strokes.along**2


def _quarter_turned(spectra: np.ndarray) -> np.ndarray:
    """Of the same real grids, turned anticlockwise about their first cell."""
    size = spectra.shape[1]
    back = -np.arange(size) % size
    whole = np.concatenate([spectra, spectra[:, back, size // 2 - 1 : 0 : -1].conj()], axis=2)
    return whole[:, : size // 2 + 1, back].transpose(0, 2, 1)


def _tiling(strokes: Strokes, cell: float, radius: int) -> tuple[int, list[complex]]:
    """The size that needs the least work, and the corners of the tiles that are not empty."""
    choices = []
    for size in (size for size in _SIZES if size >= 2.5 * radius):
        step = size - 2 * radius
        index, shape = strokes.cells(step * cell)
        rows, columns = np.divmod(np.unique(index), shape[1])
        corners = (columns - 1j * rows) * step - radius * (1 - 1j)
        choices.append((size, corners.tolist()))
    return min(choices, key=lambda choice: (2 * len(choice[1]) + 1) * choice[0] ** 2)
