"""The only two ties of a free station bear the same number. Without the second it cannot be placed at all."""

from __future__ import annotations

import numpy as np

from ...arrays import length
from ...findings import Finding, error
from ..model import Network
from .polar_places import SAME_LENGTH, polar_places, with_targets


def with_lost_ties(network: Network) -> tuple[Network, list[Finding]]:
    """The later sight goes to the control point that lies as far from the first as the two sights show."""
    obs, control, findings = network.observations, np.flatnonzero(network.is_control), []
    is_alone = ~network.is_control
    is_alone[obs.target[obs.measured]] = False
    ties = obs.in_set & is_alone[obs.station] & network.tied[obs.target]
    lines = np.unique(obs.ends[ties, :2], axis=0)
    lines = lines[(np.bincount(lines[:, 0])[lines[:, 0]] == 1) & network.is_control[lines[:, 1]]]
    for station, tie in lines.tolist():
        places = polar_places(network, np.arange(len(network.ids)) == tie)
        own = np.unique(places.of_row[(obs.station == station) & (places.of_row >= 0)])
        if len(own) != 2 or places.set[own[0]] != places.set[own[1]]:
            continue
        gap = float(np.abs(np.diff(places.at[own]))[0])
        misses = np.abs(length(network.xy[control] - network.xy[tie]) - gap)
        if misses.min() < SAME_LENGTH:
            meant, rows = int(control[np.argmin(misses)]), places.of_row == own[1]
            names = dict(zip(("tie", "meant", "station"), (network.ids[point] for point in (tie, meant, station))))
            findings.append(network.in_rows(error("tie-named-twice", names.values(), **names, gap=gap), rows))
            network = with_targets(network, np.where(rows, meant, network.observations.target))
    return network, findings
