"""Finds the places that lie near each other, or within an outline."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Complexes, Floats, Ints, counting

_WIDE = 2**31


def pairs_within(first: Complexes, second: Complexes, reach: float) -> tuple[Ints, Ints]:
    """Indices into both, ascending in the first."""
    own, other = (
        np.floor(places.real / reach).astype(np.int64) * _WIDE + np.floor(places.imag / reach).astype(np.int64)
        for places in (first, second)
    )
    order = np.argsort(other)
    columns = (own[:, None] + _WIDE * np.array([-1, 0, 1])).ravel()
    start, end = np.searchsorted(other[order], [columns - 1, columns + 2])
    run = np.repeat(np.arange(len(columns)), end - start)
    here, there = run // 3, order[start[run] + counting(end - start)]
    near = np.abs(first[here] - second[there]) < reach
    return here[near], there[near]


def best_apart(places: Complexes, merit: Floats, distance: float) -> Ints:
    """The best first, and then each that is this far from all taken before."""
    here, there = pairs_within(places, places, distance)
    bounds = np.searchsorted(here, np.arange(len(places) + 1)).tolist()
    free, kept = np.ones(len(places), dtype=bool), []
    for index in np.argsort(-merit, kind="stable").tolist():
        if free[index]:
            kept.append(index)
            free[there[bounds[index] : bounds[index + 1]]] = False
    return np.array(kept, dtype=np.int64)


def enclosed(places: Complexes, edges: Complexes) -> Bools:
    """Whether each lies within the rings that these (n, 2) edges form."""
    inside = np.zeros(len(places), dtype=bool)
    for start, end in edges[edges[:, 0].imag != edges[:, 1].imag].tolist():
        share = (places.imag - start.imag) / (end - start).imag
        is_abreast = (places.imag < start.imag) != (places.imag < end.imag)
        inside ^= is_abreast & (places.real < start.real + share * (end - start).real)
    return inside
