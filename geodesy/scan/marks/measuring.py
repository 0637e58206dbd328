"""Measures the candidates along rays from their middle.

For rings, squares and dots the radius over the angle is a short Fourier series: its first term moves the middle, the
second makes an oval, as letters are, and the fourth a square.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Floats
from ..filters import sampled
from .model import FAINTEST, NO_MARKS, Marks, Shape

_TURNS = np.arange(32) * math.tau / 32
_STEPS = np.linspace(0, 2.3, 24, dtype=np.float32)  # along a ray, in radii
_SERIES = np.column_stack([np.ones(len(_TURNS)), *(f(k * _TURNS) for k in (1, 2, 4) for f in (np.cos, np.sin))])
_SQUARE = 0.065  # the fourth term from which on it is no circle; a sharp square has 0.16
_OVAL, _ROUGH = 0.06, 0.045  # of the radius, as a hand draws a mark
_FREE_RAYS = 0.55  # the others may run along boundaries
_CLEAR = 90.0  # the contrast from which on a darker mark is no better
_SMALLEST = 1.5  # pixels
# Of crosses.
_QUARTERS = np.array([1, 1j, -1, -1j])
_ALONG, _ACROSS = np.linspace(0.55, 1.0, 4), np.linspace(-0.42, 0.42, 11)  # in arms
_OUTWARDS = np.linspace(0.3, 3.0, 28)
_UNEVEN = 0.12  # of the length of the arms


class _Outline(NamedTuple):
    place: Complexes
    terms: Floats
    fitting: Floats  # the share of rays that the series explains
    roughness: Floats
    contrast: Floats
    profile: Floats  # (marks, rays, steps)


_Edges = Callable[[Floats, Floats], tuple[Floats, Floats]]  # profiles and expected steps to steps and contrasts


def measured_rings(darkness: np.ndarray, place: Complexes, arm: Complexes) -> Marks:
    outline = _fitted(darkness, place, np.abs(arm), _ridges)
    usual = np.median(outline.profile, axis=1)
    inner, outer = (_prominence(usual[:, part]).max(axis=1) for part in (_STEPS < 0.85, _STEPS > 1.15))
    is_double = np.maximum(inner, outer) > 0.4 * outline.contrast
    return _marks(outline, np.where(is_double, Shape.DOUBLE_RING, Shape.RING))


def measured_dots(darkness: np.ndarray, place: Complexes, arm: Complexes) -> Marks:
    outline = _fitted(darkness, place, np.abs(arm), _edges)
    return _marks(outline, np.full(len(outline.place), Shape.DOT))


def _marks(outline: _Outline, if_round: np.ndarray) -> Marks:
    radius = outline.terms[:, 0]
    oval, square = (np.hypot(outline.terms[:, k], outline.terms[:, k + 1]) / radius for k in (3, 5))
    # Letters stand close to other letters. Boundaries darken only a few rays.
    beyond = outline.profile[:, :, _STEPS > 1.6]
    paper = np.quantile(beyond, 0.2, axis=(1, 2), keepdims=True) if len(beyond) else 0
    crowding = (beyond - paper > outline.contrast[:, None, None] / 2).mean(axis=(1, 2))
    crowding = np.where(if_round == Shape.DOUBLE_RING, crowding / 3, crowding)
    score = (
        np.minimum(outline.contrast / _CLEAR, 1)
        * np.clip((outline.fitting - _FREE_RAYS) / 0.25, 0, 1)
        * _likeness(oval, _OVAL + 0.08 / radius)
        * _likeness(outline.roughness / radius, _ROUGH + 0.15 / radius)
        * _likeness(crowding, 0.3)
    )
    # Boundaries that meet in a dot make it angular.
    shape = np.where(square > _SQUARE * np.where(if_round == Shape.DOT, 1.8, 1), Shape.SQUARE, if_round)
    return Marks(outline.place, shape, radius, score * (square < 0.25))


def _fitted(darkness: np.ndarray, place: Complexes, radius: Floats, edges: _Edges) -> _Outline:
    """Only those that hold together stay, so later rounds are quick."""
    rays = np.exp(1j * _TURNS)[:, None] * _STEPS
    expected = np.ones((len(place), len(_TURNS)))
    for allowance in (2.5, 1.5, 1.0):
        profile = sampled(darkness, place, radius + 0j, rays)
        steps, contrast = edges(profile, expected)
        usual = np.quantile(contrast, 0.6, axis=1, keepdims=True) if len(place) else contrast[:, :1]
        terms, fitting, roughness = _series(steps * radius[:, None], contrast > 0.4 * usual, radius)
        place, radius = place + terms[:, 1] + 1j * terms[:, 2], terms[:, 0]
        holds = (fitting > _FREE_RAYS) & (radius > _SMALLEST) & (usual[:, 0] > FAINTEST / 2)
        holds &= np.hypot(terms[:, 3], terms[:, 4]) < allowance * (2 * _OVAL * radius + 0.2)
        outline = _Outline._make(part[holds] for part in (place, terms, fitting, roughness, usual[:, 0], profile))
        place, radius = outline.place, radius[holds]
        expected = 1 + outline.terms[:, 3:] @ _SERIES[:, 3:].T / radius[:, None]
    return outline


def _series(radii: Floats, usable: np.ndarray, radius: Floats) -> tuple[Floats, Floats, Floats]:
    tolerance = 0.35 + 0.08 * radius[:, None]
    misses = (radii - np.median(radii, axis=1, keepdims=True)) / 2.5
    products = (_SERIES[:, :, None] * _SERIES[:, None, :]).reshape(len(_TURNS), -1)
    for _ in range(3):
        weight = usable * np.maximum(1 - (misses / (2 * tolerance)) ** 2, 0) ** 2
        normal = (weight @ products).reshape(-1, 7, 7) + np.diag([1e-6] + [0.2] * 6)
        terms = np.linalg.solve(normal, ((weight * radii) @ _SERIES)[..., None])[..., 0]
        misses = radii - terms @ _SERIES.T
    fits = usable & (np.abs(misses) < 1.5 * tolerance)
    return terms, fits.mean(axis=1), np.sqrt((fits * misses**2).sum(axis=1) / np.maximum(fits.sum(axis=1), 1))


def _prominence(profile: Floats) -> Floats:
    """How much darker than the lightest place on either side."""
    outwards = np.minimum.accumulate(profile[..., ::-1], axis=-1)[..., ::-1]
    return profile - np.maximum(np.minimum.accumulate(profile, axis=-1), outwards)


def _ridges(profile: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """The middle of the dark stretch nearest to the expected place on each ray."""
    prominence = _prominence(profile)
    peak = (prominence * _likeness(_STEPS - expected[..., None].astype(np.float32), 0.3)).argmax(axis=2)[..., None]
    contrast = np.take_along_axis(prominence, peak, axis=2)
    excess = profile - np.take_along_axis(profile, peak, axis=2) + contrast / 2
    stretch = np.cumsum(excess <= 0, axis=2)
    excess = np.maximum(excess, 0) * (stretch == np.take_along_axis(stretch, peak, axis=2))
    # Where a boundary joins, the stretch is longer and its middle is not that of the ring.
    width = (excess > 0).sum(axis=2)
    is_plain = width <= 1.5 * np.median(width, axis=1, keepdims=True) + 1
    return excess @ _STEPS / np.maximum(excess.sum(axis=2), 1e-9), contrast[..., 0] * is_plain


def _edges(profile: Floats, _expected: Floats) -> tuple[Floats, Floats]:
    """Where each ray has first lost half the darkness of the middle."""
    middle = profile[:, :, :3].mean(axis=(1, 2), keepdims=True)
    paper = np.median(profile.min(axis=2, keepdims=True), axis=1, keepdims=True)
    excess = profile - (middle + paper) / 2
    out = np.maximum((excess < 0).argmax(axis=2), 1)[..., None]
    before, after = (np.take_along_axis(excess, index, axis=2)[..., 0] for index in (out - 1, out))
    steps = (out[..., 0] - 1 + np.clip(before / np.maximum(before - after, 1e-9), 0, 1)) * _STEPS[1]
    return steps, (middle - paper)[..., 0] * (after < 0)


def measured_crosses(darkness: np.ndarray, place: Complexes, arm: Complexes) -> Marks:
    """Their four arms end, and are equally long; lines that merely cross go on."""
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
        * np.minimum(contrast.min(axis=1) / _CLEAR, 1)
        * _likeness(lengths.std(axis=1) / length, _UNEVEN)
        * _likeness(np.abs(left).max(axis=1), 0.08)  # the arms are not square to each other
        * _likeness((beyond & ~is_light).sum(axis=(1, 2)) / np.maximum(beyond.sum(axis=(1, 2)), 1), 0.15)
        * _likeness(np.maximum((excess > 0).mean(axis=(1, 2)) - 0.6, 0), 0.1)  # a blot
    )
    return Marks(place, np.full(len(place), Shape.CROSS), length * np.abs(arm), score)


def _likeness(deviation: Floats, usual: Floats | float) -> Floats:
    """1 for none, 0.6 for the usual deviation, and next to 0 for thrice that."""
    return np.exp(-0.5 * (deviation / usual) ** 2)
