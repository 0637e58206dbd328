"""Finds a target whose second face was booked under another name. It would pass as an unchecked point of its own."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import wrap
from ...findings import Finding, warning
from ..model import Network

_SAME_PLACE = 0.03  # metres, along and across the sight


def misnamed_faces(network: Network) -> Iterator[Finding]:
    """One for each pair of sights, in first and in second face, that lead to one place under two names."""
    book, obs = network.field_book, network.observations
    face, distance, sights = book.face, book.distance, np.flatnonzero((book.set >= 0) & obs.enabled[book.row])
    key = (book.set * len(network.ids) + book.target)[sights]
    lone = sights[np.isin(key, key[face[sights] == 1]) != np.isin(key, key[face[sights] == 2])]
    lone = lone[np.lexsort((book.direction[lone] % (2 * np.pi), book.set[lone]))]
    a, b = lone[:-1], lone[1:]
    same = (book.set[a] == book.set[b]) & (face[a] != face[b]) & (np.abs(distance[a] - distance[b]) < _SAME_PLACE)
    reach = _SAME_PLACE / np.fmax(distance[a], 1)
    same &= np.abs(wrap(book.direction[a] - book.direction[b])) < reach
    same &= ~(np.abs(wrap(book.zenith[a] + book.zenith[b])) > 2 * reach)
    for pair in np.column_stack([a, b])[same]:
        rows = book.row[pair[np.argsort(face[pair])]].tolist()
        station, first, second = (network.ids[point] for point in (obs.station[rows[0]], *obs.target[rows]))
        found = warning(
            "face-misnamed", [second, first], station=station, first=first, second=second, row=int(obs.row[rows[1]])
        )
        yield found.at(*network.origin(rows[1]), rows)
