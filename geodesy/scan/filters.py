"""Smoothing and sampling of images. A place on an image is column − i·row, from its top-left corner."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Complexes, Floats, Ints

_IN_CACHE = 30_000  # samples


def blurred(image: np.ndarray, sigma: float) -> Floats:
    reach = math.ceil(2.5 * sigma)
    weights = np.exp(-0.5 * (np.arange(reach + 1) / sigma) ** 2).astype(np.float32)
    weights /= 2 * weights.sum() - weights[0]
    height, width = image.shape
    padded = np.pad(image.astype(np.float32), reach, mode="edge")
    down = padded[reach : reach + height] * weights[0]
    for k in range(1, reach + 1):
        down += (padded[reach - k : reach - k + height] + padded[reach + k : reach + k + height]) * weights[k]
    result = down[:, reach : reach + width] * weights[0]
    for k in range(1, reach + 1):
        result += (down[:, reach - k : reach - k + width] + down[:, reach + k : reach + k + width]) * weights[k]
    return result


def widened(image: np.ndarray) -> np.ndarray:
    """The largest value among each pixel and its eight neighbours."""
    padded = np.pad(image, 1, mode="edge")
    down = np.maximum(np.maximum(padded[:-2], padded[2:]), padded[1:-1])
    return np.maximum(np.maximum(down[:, :-2], down[:, 2:]), down[:, 1:-1])


def halved(image: np.ndarray) -> np.ndarray:
    even = image[: len(image) // 2 * 2, : image.shape[1] // 2 * 2].astype(np.uint16)
    return ((even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2] + 2) // 4).astype(np.uint8)


def pixels_at(places: Complexes, shape: tuple[int, ...]) -> Ints:
    """Indices into the flattened image. Places beyond it get the nearest pixel of its edge."""
    columns = np.clip(places.real, 0, shape[1] - 1).astype(np.int64)
    return np.clip(-places.imag, 0, shape[0] - 1).astype(np.int64) * shape[1] + columns


def sampled(image: np.ndarray, middle: Complexes, arm: Complexes, pattern: np.ndarray) -> np.ndarray:
    """Bilinear, at middle + arm·pattern for each middle."""
    height, width = image.shape
    flat = image.ravel()
    offsets = pattern.ravel().conj().astype(np.complex64)
    values = np.empty((len(middle), pattern.size), dtype=np.float32)
    step = 1 + _IN_CACHE // pattern.size
    middle, arm = (middle.conj() - 0.5 - 0.5j).astype(np.complex64), arm.conj().astype(np.complex64)
    for start in range(0, len(middle), step):
        places = middle[start : start + step, None] + arm[start : start + step, None] * offsets
        x, y = np.clip(places.real, 0, width - 1.01), np.clip(places.imag, 0, height - 1.01)
        column, row = np.floor(x), np.floor(y)
        index = row.astype(np.int64) * width + column.astype(np.int64)
        right = x - column
        upper, lower = (flat.take(k) * (1 - right) + flat.take(k + 1) * right for k in (index, index + width))
        values[start : start + step] = upper + (lower - upper) * (y - row)
    return values.reshape(len(middle), *pattern.shape)
