"""Measures small crosses. Their four arms end, and are equally long; lines that merely cross go on."""

from __future__ import annotations

import numpy as np

from ...arrays import Complexes
from ..filters import sampled
from .model import CLEAR, NO_MARKS, Marks, Shape, likeness

_QUARTERS = np.array([1, 1j, -1, -1j])
_ALONG, _ACROSS = np.linspace(0.55, 1.0, 4), np.linspace(-0.42, 0.42, 11)  # in arms
_OUTWARDS = np.linspace(0.3, 3.0, 28)
_UNEVEN = 0.12  # of the length of the arms


def measured_crosses(darkness: np.ndarray, place: Complexes, arm: Complexes) -> Marks:
    if not len(place):
        return NO_MARKS
    window = _QUARTERS[:, None, None] * (_ALONG[:, None] + 1j * _ACROSS)
    for _ in range(3):
        sections = sampled(darkness, place, arm, window).mean(axis=2)
        paper, contrast = sections.min(axis=2), np.ptp(sections, axis=2)
        excess = np.maximum(sections - (paper + contrast / 2)[..., None], 0)
        left = excess @ _ACROSS / np.maximum(excess.sum(axis=2), 1e-9)
        place = place + arm * (1j * left @ _QUARTERS) / 2
        arm = arm * np.exp(1j * left.mean(axis=1) / _ALONG.mean())
    rays = sampled(darkness, place, arm, _QUARTERS[:, None] * _OUTWARDS)
    is_light = rays < (paper + contrast / 2)[..., None]
    lengths = _OUTWARDS[is_light.argmax(axis=2)]
    length = lengths.mean(axis=1)
    beyond = (lengths[..., None] < _OUTWARDS) & (1.5 * lengths[..., None] > _OUTWARDS)
    is_cross = is_light.any(axis=2).all(axis=1) & (lengths.min(axis=1) > _ALONG.mean())
    score = (
        is_cross
        * np.minimum(contrast.min(axis=1) / CLEAR, 1)
        * likeness(lengths.std(axis=1) / length, _UNEVEN)
        * likeness(np.abs(left).max(axis=1), 0.08)  # the arms are not square to each other
        * likeness((beyond & ~is_light).sum(axis=(1, 2)) / np.maximum(beyond.sum(axis=(1, 2)), 1), 0.15)
        * likeness(np.maximum((excess > 0).mean(axis=(1, 2)) - 0.6, 0), 0.1)  # a blot
    )
    return Marks(place, np.full(len(place), Shape.CROSS), length * np.abs(arm), score)
