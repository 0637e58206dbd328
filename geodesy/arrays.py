"""Array types and the few plane-geometry helpers that everything shares."""

from __future__ import annotations

import math
from dataclasses import field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]

GON = math.pi / 200
DEGREE = math.pi / 180
SECOND = DEGREE / 3600


def empty_field(dtype: type = float) -> np.ndarray:
    """For an array in a dataclass that is empty by default."""
    return field(default_factory=lambda: np.zeros(0, dtype))


def wrap(angle: Floats) -> Floats:
    """The same angles between -pi and pi."""
    return angle - math.tau * np.round(angle / math.tau)


def length(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def bearing(vectors: Floats) -> Floats:
    return np.arctan2(vectors[..., 0], vectors[..., 1])


def heading(bearings: Floats) -> Floats:
    """Unit vectors with these bearings."""
    return np.stack([np.sin(bearings), np.cos(bearings)], axis=-1)


def to_complex(xy: Floats) -> Complexes:
    """north + i·east, so that the phase is the bearing."""
    return xy[..., 1] + 1j * xy[..., 0]


def from_complex(z: Complexes) -> Floats:
    return np.stack([z.imag, z.real], axis=-1)


def places_of(xy: Floats) -> Complexes:
    """east + i·north, as on a sheet: the conjugate is the sheet flipped top to bottom."""
    return xy[..., 0] + 1j * xy[..., 1]


def xy_of(places: Complexes) -> Floats:
    return np.stack([places.real, places.imag], axis=-1)


def filled(values: Floats, others: Floats | float) -> Floats:
    """With the others in place of NaN."""
    return np.where(np.isnan(values), others, values)


def mask_of(indices: Ints | list[int], count: int) -> Bools:
    """True at these indices."""
    mask = np.zeros(count, dtype=bool)
    mask[indices] = True
    return mask


def complex_sums(group: Ints, values: Complexes | Floats, count: int = 0) -> Complexes:
    return sum_by(group, values.real, count) + 1j * sum_by(group, values.imag, count)


def sum_by(group: Ints, values: Floats | Bools, count: int) -> Floats:
    return np.bincount(group, values, minlength=count).astype(float, copy=False)


def medians_by(group: Ints, values: Floats, count: int) -> Floats:
    """NaN for a group without values."""
    ordered = np.append(values[np.lexsort((values, group))], np.nan)
    sizes = np.bincount(group, minlength=count)
    start = np.where(sizes > 0, np.cumsum(sizes) - sizes, len(values))
    return (ordered[start + np.maximum(sizes - 1, 0) // 2] + ordered[start + sizes // 2]) / 2


def numbered_rows(*columns: Ints | Floats) -> Ints:
    """A number from 0 for each distinct row."""
    number = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        # Small whole numbers need no sorting of their own.
        is_small = column.dtype.kind == "i" and np.abs(column).max(initial=0) < 2**30
        index = column - column.min(initial=0) if is_small else np.unique(column, return_inverse=True)[1]
        number = np.unique(number, return_inverse=True)[1] if number.max(initial=0) > 2**30 else number
        number = number * (int(index.max(initial=0)) + 1) + index
    return np.unique(number, return_inverse=True)[1]


def runs(*columns: Ints) -> Ints:
    """A number from 0 for each run of equal rows."""
    changes = np.any([np.diff(column, prepend=column[:1]) != 0 for column in columns], axis=0)
    return np.cumsum(changes)


def in_order(labels: Ints) -> Ints:
    """Numbered from 0 as they first appear."""
    _, first, index = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[index]


def has_several(group: Ints, values: Ints) -> Bools:
    """For each group, whether its values differ."""
    some = np.zeros(int(group.max(initial=-1)) + 1, dtype=np.int64)
    some[group] = values
    return sum_by(group, values != some[group], len(some)) > 0


def counting(counts: Ints) -> Ints:
    """From 0 up to each count, one after the other: 2, 3 gives 0, 1, 0, 1, 2."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def nth_in_group(group: Ints) -> Ints:
    """How many of its group come before each."""
    nth = np.empty(len(group), dtype=np.int64)
    nth[np.argsort(group, kind="stable")] = counting(np.bincount(group))
    return nth


def indices_by(group: Ints, count: int) -> list[Ints]:
    """For each group 0 to count - 1 the positions that hold it, ascending."""
    order = np.argsort(group, kind="stable")
    bounds = np.searchsorted(group[order], np.arange(count + 1)).tolist()
    return [order[start:end] for start, end in zip(bounds, bounds[1:])]


def groups_of(labels: Ints) -> list[Ints]:
    """For each label that occurs, the lowest first, the positions that hold it."""
    names, index = np.unique(labels, return_inverse=True)
    return indices_by(index, len(names))


def components(count: int, first: Ints, second: Ints) -> Ints:
    """For each node of a graph with these edges, the lowest node that it is connected to."""
    label = np.arange(count)
    while True:
        a, b = label[first], label[second]
        apart = a != b
        if not apart.any():
            return label
        first, second = first[apart], second[apart]
        np.minimum.at(label, np.maximum(a, b)[apart], np.minimum(a, b)[apart])
        while not np.array_equal(shortcut := label[label], label):
            label = shortcut


def ellipse_axes(covariance: Floats) -> tuple[Floats, Floats, Floats]:
    """Half axes of the standard ellipses of (n, 2, 2) covariances, and the bearing of the major one, 0 to pi."""
    east, north, mixed = covariance[..., 0, 0], covariance[..., 1, 1], covariance[..., 0, 1]
    mean, spread = (east + north) / 2, np.hypot((north - east) / 2, mixed)
    major, minor = np.sqrt(np.maximum(mean + spread, 0)), np.sqrt(np.maximum(mean - spread, 0))
    return major, minor, np.arctan2(2 * mixed, north - east) / 2 % math.pi


def ellipse_rings(centres: Floats, covariance: Floats, factor: float, corners: int = 36) -> Floats:
    """Closed outlines (n, corners + 1, 2) of the standard ellipses times a factor."""
    major, minor, direction = ellipse_axes(covariance)
    turn = np.append(np.arange(corners), 0) * math.tau / corners
    axes = major[:, None] * heading(direction), minor[:, None] * heading(direction + math.pi / 2)
    rings = np.column_stack([np.cos(turn), np.sin(turn)]) @ (factor * np.stack(axes, axis=1))
    rings += centres[:, None]
    return rings


def round_value(about: float) -> float:
    """The largest of 1, 2, 5, 10, 20 … (or 0.5, 0.2 …) that does not exceed a positive number."""
    power = 10.0 ** math.floor(math.log10(about))
    return max((step * power for step in (2, 5) if step * power <= about), default=power)


def enlargement(sizes: Floats, room: float) -> float:
    """A round factor, at least 1, that makes the larger of these sizes about fill the room."""
    sizes = sizes[sizes > 0]
    if not len(sizes) or not room > 0:
        return 1.0
    return min(max(round_value(room / float(np.quantile(sizes, 0.9))), 1.0), 1e6)
