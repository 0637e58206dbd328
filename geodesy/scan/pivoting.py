"""Proposes placements that turn and scale the survey about one known point.

In polar coordinates with a logarithmic radius both are shifts, so that one correlation tries them all.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from ..sheet.placement import Placement
from .correlation import band, highest
from .search import Proposal
from .strokes import Strokes

_SECTORS, _RINGS = 384, 768
_STEP = math.tau / _SECTORS
_NEAREST = 20.0  # pixels; closer to the point, its own error spoils the directions
_RADIUS = 400.0  # pixels, within which a proposal holds
_PEAKS = 80


def proposals_about(ink: Strokes, survey: Strokes, pin: Placement, least: float, most: float) -> list[Proposal]:
    """`pin` names the point on both sides. The scales lie between `least` and `most`."""
    spectra = _spectra(ink, pin.at, _NEAREST) * _spectra(survey, pin.pivot, _NEAREST / most).conj()
    sums = np.fft.irfft2(spectra.sum(axis=0) * band(_RINGS, _SECTORS))
    rings = math.ceil(math.log(most / least) / _STEP) + 1
    return [
        Proposal(
            height,
            pin._replace(factor=most * cmath.exp(complex(place.imag, place.real) * _STEP)),
            _RADIUS * _STEP,
            _RADIUS,
        )
        for height, place in highest(sums[-np.arange(rings)], _PEAKS)
    ]


def _spectra(strokes: Strokes, centre: complex, nearest: float) -> np.ndarray:
    arms = (strokes.place - centre) / nearest
    inside = (np.abs(arms) > 1) & (np.abs(arms) < math.exp(_STEP * _RINGS * 0.6))
    arms, some = arms[inside], strokes.take(inside)
    cells = np.round(np.log(arms) / _STEP)
    index = cells.real.astype(np.int64) * _SECTORS + cells.imag.astype(np.int64) % _SECTORS
    values = strokes.weight[inside] * (some.along * arms.conj()) ** 2 / np.abs(arms) ** 3
    grids = [np.bincount(index, part, _RINGS * _SECTORS).reshape(_RINGS, -1) for part in (values.real, values.imag)]
    return np.fft.rfft2(grids)
