"""Finds the middle of the ink lines of a scan, and tells lines from lettering."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, components
from ..monitor import Monitor
from .filters import blurred, pixels_at, widened
from .strokes import Lookup, Strokes

WORKING_SIZE = 2400  # pixels on the longer side; a pen's line is then one to three wide
_PENS = (1.2, 2.4)  # smoothing for thin and for thick lines
_FAINTEST = 0.12  # of the strength of the sheet's clear lines
_ABOVE_GRAIN = 5.0  # times the paper's own roughness
_RUN = 14  # pixels; longer than the strokes of small lettering
_MOSTLY = 0.8
_BEND = math.radians(18)
_GAP, _SCRAP = 6, 8  # pixels that part two pieces of ink; gaps that a piece must span


@dataclass(frozen=True)
class Ink:
    """In pixels of the image."""

    shape: tuple[int, ...]
    ridges: Strokes
    lines: Strokes  # the ridges that run on for longer than letters do


def find_ink(darkness: np.ndarray, monitor: Monitor) -> Ink:
    thin, strength = _ridges(darkness, _PENS[0])
    monitor.check()
    thick, thick_strength = _ridges(darkness, _PENS[1])
    monitor.check()
    if not len(thin):
        return Ink(darkness.shape, thin, thin)
    floor = _FAINTEST * float(np.quantile(strength, 0.9))
    thin, strength = thin.take(strength > floor), strength[strength > floor]
    # A thick line is flat in the middle, and shows a false ridge along each edge.
    thick = thick.take(thick_strength > np.maximum(floor, _largest_near(thick, thin, strength, darkness.shape)))
    thin = thin.take(~_largest_near(thin, thick, np.ones(len(thick), dtype=bool), darkness.shape))
    ridges = Strokes(np.r_[thin.place, thick.place], np.r_[thin.along, thick.along], np.r_[thin.length, thick.length])
    return Ink(darkness.shape, ridges, _without_scraps(_without_lettering(ridges, monitor)))


def _largest_near(strokes: Strokes, others: Strokes, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """For each stroke, the largest value of the others within two pixels."""
    image = np.zeros(shape, dtype=values.dtype)
    image.ravel()[pixels_at(others.place, shape)] = values
    return widened(widened(image)).ravel()[pixels_at(strokes.place, shape)]


def _ridges(darkness: np.ndarray, sigma: float) -> tuple[Strokes, Floats]:
    """Where the darkness is greatest across its sharpest curvature, and the contrast there."""
    smooth = np.pad(blurred(darkness, sigma), 1, mode="edge")
    middle = smooth[1:-1, 1:-1]
    xx, yy = smooth[1:-1, 2:] + smooth[1:-1, :-2] - 2 * middle, smooth[2:, 1:-1] + smooth[:-2, 1:-1] - 2 * middle
    xy = (smooth[:-2, 2:] + smooth[2:, :-2] - smooth[:-2, :-2] - smooth[2:, 2:]) / 4
    mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    floor = max(_ABOVE_GRAIN * float(np.quantile(spread[::7, ::7], 0.25)), 2 / sigma**2)
    rows, columns = np.nonzero((spread - mean > floor) & (spread > -mean / 3) & (mean < 0))
    at = rows, columns
    curvature = mean[at] - spread[at]
    across = np.exp(0.5j * np.arctan2(-2 * xy[at], (yy - xx)[at]).astype(float))
    slope = (smooth[rows + 1, columns + 2] - smooth[rows + 1, columns]) / 2
    slope = slope + 1j * (smooth[rows, columns + 1] - smooth[rows + 2, columns + 1]) / 2
    step = -(slope * across.conj()).real / curvature
    # One pixel in each row or column, whichever the line crosses more squarely.
    squareness = np.maximum(np.abs(across.real), np.abs(across.imag))
    here = np.abs(step) <= 0.55 * squareness
    place = columns + 0.5 - 1j * (rows + 0.5) + step * across
    return Strokes(place, 1j * across, 1 / squareness).take(here), -curvature[here] * sigma**2


def _without_lettering(ridges: Strokes, monitor: Monitor) -> Strokes:
    if not len(ridges):
        return ridges
    lookup, steps = Lookup(ridges), np.arange(2, _RUN + 1, 2)
    along = ridges.along.copy()
    kept: Bools = np.zeros(len(ridges), dtype=bool)
    for start in range(0, len(ridges), 50_000):
        monitor.check()
        some = ridges.take(slice(start, start + 50_000))
        ways = some.along[:, None, None] * np.array([steps, -steps])
        found = lookup.index[pixels_at(some.place[:, None, None] + ways - lookup.corner, lookup.shape)]
        turn = ridges.along[found] * some.along.conj()[:, None, None]
        runs_on = (found >= 0) & (np.abs(turn.imag) < math.sin(_BEND))
        kept[start : start + 50_000] = (runs_on.mean(axis=(1, 2)) >= _MOSTLY) | runs_on.all(axis=2).any(axis=1)
        along[start : start + 50_000] *= np.exp(0.5j * np.angle(1 + (runs_on * turn**2).sum(axis=(1, 2))))
    return Strokes(ridges.place, along, ridges.length).take(kept)


def _without_scraps(lines: Strokes) -> Strokes:
    """What is left of large letters and signatures hangs on nothing."""
    if not len(lines):
        return lines
    index, (_, width) = lines.cells(_GAP)
    cells, index = np.unique(index + index // width, return_inverse=True)  # with an empty column between the rows
    wanted = cells[:, None] + np.array([1, width, width + 1, width + 2])
    found = np.minimum(np.searchsorted(cells, wanted), len(cells) - 1)
    own, which = np.nonzero(cells[found] == wanted)
    piece = components(len(cells), own, found[own, which])
    count = np.bincount(piece)[piece]
    variance = sum(
        np.bincount(piece, axis**2.0)[piece] / count - (np.bincount(piece, axis)[piece] / count) ** 2
        for axis in np.divmod(cells, width + 1)
    )
    return lines.take((12 * variance > _SCRAP**2)[index])
