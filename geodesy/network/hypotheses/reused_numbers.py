"""The numbers of the detail points start again at each station.

Most sights are then wrong, and no adjustment can be trusted to show it. But the shapes tell: points that two set-ups
share lie equally far apart in both.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ...arrays import Ints, indices_by, numbered_rows
from ...findings import Finding, error
from ...names import unused_name
from ..approximate.plane_form import with_horizontal_lengths
from ..model import Network, Role

_FEWEST, _MOST_COMPARED = 3, 12  # shared points
_MOST_PAIRS = 300  # of set-ups
_SAME = 0.5  # metres


def with_numbers_parted(network: Network) -> tuple[Network, list[Finding]]:
    """If numbers are reused, each further place of a number becomes a point of its own."""
    obs, count = network.observations, len(network.ids)
    is_detail = (network.role == Role.NEW) & (np.bincount(obs.station[obs.setup >= 0], minlength=count) == 0)
    rays = np.flatnonzero(obs.in_set & obs.enabled & is_detail[obs.target] & (obs.setup >= 0))
    some_setup = np.zeros(count, dtype=np.int64)
    some_setup[obs.target[rays]] = obs.setup[rays]
    shared = np.unique(obs.target[rays][obs.setup[rays] != some_setup[obs.target[rays]]])
    if len(shared) < _FEWEST:
        return network, []
    flat = with_horizontal_lengths(network).observations
    side, sides = np.full(int(obs.sight.max()) + 1, np.nan), flat.is_side & flat.enabled
    side[obs.sight[sides]] = flat.value[sides]
    rays = rays[np.isin(obs.target[rays], shared) & np.isfinite(side[obs.sight[rays]])]
    place = side[obs.sight[rays]] * np.exp(1j * obs.value[rays])
    if not _shapes_differ(obs.target[rays], obs.group[rays], place):
        return network, []

    ids, target, places = list(network.ids), obs.target.copy(), dict[int, list[tuple[int, complex, int]]]()
    point_of_sight, taken = np.full(len(side), -1), set(ids)
    for ray, here in zip(rays.tolist(), place.tolist()):
        known, group = places.setdefault(number := int(obs.target[ray]), []), int(obs.group[ray])
        point = next((point for seen, there, point in known if seen == group and abs(here - there) < _SAME), None)
        if point is None:
            point = len(ids) if known else number
            if known:
                ids.append(unused_name(ids[number], taken))
                taken.add(ids[-1])
            known.append((group, here, point))
        point_of_sight[obs.sight[ray]] = point
    placed = point_of_sight[obs.sight] >= 0
    target[placed] = point_of_sight[obs.sight[placed]]
    # Nothing tells which of the places a tape, or a ray without a distance, belongs to.
    unclear = obs.enabled & ~placed & np.isin(obs.ends, list(places)).any(axis=1)
    parted = network.with_new_points(ids[count:]).with_observations(target=target, enabled=obs.enabled & ~unclear)
    if network.is_spatial:
        own = obs.heights.pointing
        parted = parted.with_verticals(pointing=np.where(own < 0, -1, numbered_rows(own, target)))
    rows = np.flatnonzero(target >= count)
    finding = error("numbers-reused", [ids[point] for point in places], example=ids[count])
    return parted, [finding.at(*network.origin(int(rows[0])), rows.tolist())]


def _shapes_differ(target: Ints, group: Ints, place: np.ndarray) -> bool:
    """Whether two sets share numbers of which hardly any keep their distance from each other."""
    first = np.unique(numbered_rows(group, target), return_index=True)[1]
    names, index = np.unique(group[first], return_inverse=True)
    sets = [dict(zip(target[first[own]].tolist(), place[first[own]])) for own in indices_by(index, len(names))]
    sets = [points for points in sets if len(points) >= _FEWEST]
    for one, other in [*zip(sets, sets[1:]), *combinations(sets[:20], 2)][:_MOST_PAIRS]:
        both = [point for point in one if point in other][:_MOST_COMPARED]
        pairs = list(combinations(both, 2))
        kept = sum(abs(abs(one[a] - one[b]) - abs(other[a] - other[b])) < _SAME for a, b in pairs)
        if len(both) >= _FEWEST and kept < len(pairs) / 6:
            return True
    return False
