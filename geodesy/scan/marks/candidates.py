"""Places that may be marks, from a few shifted copies of the image. Each comes with its arm: a radius and a heading."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

import numpy as np

from ...arrays import Complexes
from ...nearby import best_apart
from ..filters import pixels_at, widened
from .model import FAINTEST

_RIM = 12  # pixels; more than any shift
_MOST_HOLLOW, _MOST_OTHERS = 700, 300  # in a million pixels; lettering is full of holes


class _Shifted:
    def __init__(self, image: np.ndarray) -> None:
        self.shape, self.padded = image.shape, np.pad(image, _RIM)

    def by(self, way: complex) -> np.ndarray:
        top, left = _RIM - round(way.imag), _RIM + round(way.real)
        return self.padded[top : top + self.shape[0], left : left + self.shape[1]]

    def around(self, arm: complex, count: int) -> Iterator[np.ndarray]:
        return (self.by(arm * cmath.rect(1, math.tau * k / count)) for k in range(count))

    def sum_around(self, radius: float) -> np.ndarray:
        return reduce(np.add, self.around(radius, 16))


def hollow(image: np.ndarray, radii: Sequence[float]) -> tuple[Complexes, Complexes]:
    """Dark all round but for one gap, and light somewhere inside: boundaries may run to the middle."""
    plain, wide, sixteenths = _Shifted(image), _Shifted(widened(image)), _Shifted(image >> 4)

    def contrast(radius: float) -> np.ndarray:
        inside = _second_lightest([image, *plain.around(0.5 * radius, 8 if radius > 4 else 4)])
        paper = np.maximum(np.minimum(inside, image), sixteenths.sum_around(1.35 * radius + 2))
        return _excess(_second_lightest(wide.around(radius, 16)), paper)

    return _best(((radius, contrast(radius)) for radius in radii), _MOST_HOLLOW)


def filled(image: np.ndarray, radii: Sequence[float]) -> tuple[Complexes, Complexes]:
    """Dark throughout, and light in most directions around."""
    plain, sixteenths = _Shifted(image), _Shifted(image >> 4)

    def contrast(radius: float) -> np.ndarray:
        outside = sixteenths.sum_around(1.4 * radius + 1.5)
        inside = reduce(np.minimum, plain.around(0.62 * radius, 8), image)
        return _excess(_excess(inside, outside), outside >> 1)

    return _best(((radius, contrast(radius)) for radius in radii), _MOST_OTHERS)


def crossed(image: np.ndarray, radii: Sequence[float]) -> tuple[Complexes, Complexes]:
    """Dark on four arms, and light between at least two of them."""
    plain, wide = _Shifted(image), _Shifted(widened(image))

    def contrast(arm: complex) -> np.ndarray:
        between = _second_lightest(plain.around(arm * cmath.rect(1, math.pi / 4), 4))
        on_arms = reduce(np.minimum, [*wide.around(arm, 4), *wide.around(arm / 2, 4)], image)
        return _excess(on_arms, between)

    arms = (cmath.rect(radius, math.radians(turn)) for radius in radii for turn in range(0, 90, 15))
    return _best(((arm, contrast(arm)) for arm in arms), _MOST_OTHERS)


def _second_lightest(images: Iterable[np.ndarray]) -> np.ndarray:
    first, other, *rest = images
    lightest, second = np.minimum(first, other), np.maximum(first, other)
    for image in rest:
        np.minimum(second, np.maximum(lightest, image), out=second)
        np.minimum(lightest, image, out=lightest)
    return second


def _excess(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.maximum(first, second) - second


def _best(contrasts: Iterable[tuple[complex, np.ndarray]], density: int) -> tuple[Complexes, Complexes]:
    """The middle of each patch of high contrast, with the arm that gives the widest patch."""
    places, arms, merits = [], [], []
    for arm, contrast in contrasts:
        rows, columns = np.divmod(np.flatnonzero(contrast[1:-1] > FAINTEST), contrast.shape[1])
        index = (rows + 1) * contrast.shape[1] + columns
        flat = contrast.ravel()
        # On a scan in black and white the contrast is flat, and only its sum around shows the middle.
        steps = [down * contrast.shape[1] + right for down in (-1, 0, 1) for right in (-1, 0, 1)]
        around = np.array([flat.take(index + step, mode="clip") for step in steps]).reshape(len(steps), -1)
        is_peak = flat[index] >= around.max(axis=0, initial=0)
        places.append((columns + 0.5 - 1j * (rows + 1.5))[is_peak])
        merits.append(around[:, is_peak].sum(axis=0, dtype=float))
        arms.append(np.full(is_peak.sum(), arm, dtype=complex))
    place, arm_of, merit = map(np.concatenate, (places, arms, merits))
    most = 200 + density * contrast.size // 10**6
    order = np.argsort(-merit, kind="stable")[: 20 * most]
    cells = pixels_at(place[order] / 2, contrast.shape)
    order = order[np.sort(np.unique(cells, return_index=True)[1])][: 4 * most]
    kept = order[best_apart(place[order], merit[order], 2.5)][:most]
    return place[kept], arm_of[kept]
