"""A station sights its own name. Mostly the instrument has moved on, and kept the name of its backsight."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints, runs
from ...findings import error
from ...monitor import Monitor
from ..fieldbook.book import Entries
from ..fieldbook.rays import instrument_heights
from ..model import Network
from .polar_places import SAME_LENGTH


def without_own_names(network: Network, entries: Entries, monitor: Monitor) -> Network:
    """The station is renamed if the same line was measured from its other end. Else the sight is left out."""
    # The reader of an instrument's file disables such a sight, as it may be a dummy.
    obs = network.observations
    for sight in np.unique(obs.sight[_to_itself(network) & obs.is_length]).tolist():
        monitor.check()
        own = np.flatnonzero((obs.sight == sight) & _to_itself(network))
        if len(own) and (found := _other_end(network, entries, own)):
            (point, rows), name = found, network.ids[obs.station[own[0]]]
            finding = error("station-kept-its-name", [name, network.ids[point]], id=name, meant=network.ids[point])
            monitor.doubt(network.in_rows(finding, rows))
            enabled = obs.enabled | (rows & _to_itself(network) & np.isfinite(obs.value))
            network = network.with_observations(station=np.where(rows, point, obs.station), enabled=enabled)
            obs = network.observations
    wrong = _to_itself(network) & obs.enabled
    if not wrong.any() or not (obs.enabled & obs.measured & ~wrong).any():
        return network
    finding = error("sight-to-its-station", network.names(obs.station[wrong]))
    monitor.doubt(network.in_rows(finding, wrong))
    return network.with_observations(enabled=obs.enabled & ~wrong)


def _to_itself(network: Network) -> Bools:
    obs = network.observations
    return np.isin(obs.sight, obs.sight[obs.in_set & (obs.station == obs.target)])


def _other_end(network: Network, entries: Entries, sight: Ints) -> tuple[int, Bools] | None:
    """The tie that was sighted from that name over the same distance, and the rows that were read on it."""
    obs, first = network.observations, sight[0]
    visit = runs(obs.station, entries.setup, np.nan_to_num(instrument_heights(obs, entries)))
    is_own, distance = visit == visit[first], obs.value[sight[obs.is_length[sight]]][0]
    # Where the book shows no new set-up, only a tie that nobody stood on can be the missing station.
    is_earlier = np.arange(len(obs)) < first
    is_apart = ~is_own | (is_earlier & ~np.isin(obs.target, obs.station))
    lines = obs.is_length & (obs.station == obs.station[first]) & (obs.target != obs.station) & is_apart
    lines = np.flatnonzero(lines & network.tied[obs.target] & (np.abs(obs.value - distance) < SAME_LENGTH))
    if not len(lines):
        return None
    line = lines[np.argmin(np.abs(obs.value[lines] - distance))]
    rows = is_own & obs.measured & ~(is_own[line] & is_earlier)
    is_alone, is_sighted_again = (obs.sight[rows] == obs.sight[first]).all(), obs.target[line] in obs.target[rows]
    return None if is_alone or is_sighted_again else (int(obs.target[line]), rows)
