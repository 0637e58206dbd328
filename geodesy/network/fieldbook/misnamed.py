"""Finds a target whose second face was booked under another name. It would pass as an unchecked point of its own."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints, wrap
from .book import Understanding
from .rays import partners

_SAME_PLACE = 0.03  # metres, along and across the sight
_SAME_RAY = 2e-4  # radians


def misnamed_faces(understood: Understanding) -> list[tuple[int, int]]:
    """Pairs of rows, in first and in second face, that lead to one place under two names."""
    network, face, zenith = understood.network, understood.face, understood.book.zenith
    obs = network.observations.take(slice(0, len(face)))
    rays = np.flatnonzero(obs.in_set & obs.enabled)
    if not (face[rays] == 2).any():
        return []
    partner, length = partners(network, understood.book), np.full(len(face), np.nan)
    sides = np.flatnonzero(obs.is_side & (partner >= 0))
    length[partner[sides]] = obs.value[sides]
    key = obs.group * len(network.ids) + obs.target
    lone: Ints = rays[np.isin(key[rays], key[rays[face[rays] == 1]]) != np.isin(key[rays], key[rays[face[rays] == 2]])]
    lone = lone[np.lexsort((obs.value[lone] % (2 * np.pi), obs.group[lone]))]
    a, b = lone[:-1], lone[1:]
    same = (obs.group[a] == obs.group[b]) & (face[a] != face[b]) & (np.abs(length[a] - length[b]) < _SAME_PLACE)
    reach = _SAME_RAY + _SAME_PLACE / np.fmax(length[a], 1)
    same &= (np.abs(wrap(obs.value[a] - obs.value[b])) < reach) & ~(np.abs(wrap(zenith[a] + zenith[b])) > 2 * reach)
    return [(i, j) if face[i] == 1 else (j, i) for i, j in zip(a[same].tolist(), b[same].tolist())]
