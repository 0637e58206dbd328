"""Names the set-ups and sets of a field book for the outputs, so that these read back alike."""

from __future__ import annotations

import numpy as np

from ...formats.network.observations import ObservationRows
from ...formats.network.spatial_columns import numbers_of
from ...geodesy.arrays import Ints, has_several, in_order, nth_in_group
from ...geodesy.network import Network


def setup_names(rows: ObservationRows, network: Network) -> list[str]:
    """As written, or else those with directions counted at each station."""
    obs, count = network.observations, len(rows.kind)
    counted = _counted(obs.station[:count], np.where(np.isin(obs.setup, obs.setup[obs.in_set]), obs.setup, -1)[:count])
    if not any(rows.setup_name):
        return counted
    # A number must not be mistaken for a name that was written.
    taken = set(zip(rows.station, rows.setup_name))
    return [
        name or (number and number + "+" * ((station, number) in taken))
        for station, name, number in zip(rows.station, rows.setup_name, counted)
    ]


def set_names(rows: ObservationRows, network: Network) -> list[str]:
    """As written, after the name of the set-up. Where a station has several zeros that are not named, counted."""
    obs, count = network.observations, len(rows.kind)
    is_our_output = any(column.header == "lateral_mm" for column in rows.others)
    names = list(rows.set_name)
    if any(rows.setup_name) and not is_our_output:
        names = ["/".join(filter(None, parts)) for parts in zip(rows.setup_name, rows.set_name)]
    unnamed = rows.in_set & (numbers_of(rows.set_name) < 0)
    whole = (obs.setup if any(rows.setup_name) else obs.station)[:count]
    group = obs.group[:count]
    split = np.flatnonzero(unnamed)
    split = split[has_several(whole[split], group[split])[whole[split]]]
    taken = set(zip(rows.station, rows.set_name)) if len(split) else set()
    for row, number in zip(split.tolist(), _counted(whole[split], group[split])):
        names[row] = "/".join(filter(None, (names[row], number + "+" * ((rows.station[row], number) in taken))))
    return names


def _counted(whole: Ints, part: Ints) -> list[str]:
    """Within each whole, its parts from 1 on as they first appear. Empty for the part -1."""
    index = in_order(part)
    first = np.unique(index, return_index=True)[1]
    numbers = nth_in_group(np.where(part[first] < 0, 0, whole[first] + 1)) + 1
    return np.where(part[first] < 0, "", numbers.astype(str)).astype(object)[index].tolist()
