"""East and north are exchanged, or the angles count the other way round."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats, length
from ...errors import refusal
from ..equations import evaluate, initial_state
from ..kinds import Kind
from ..model import Network

_OTHER_LENGTH = 0.005  # more than any projection changes a distance


def mirrored(network: Network) -> Network:
    """The network as it would be with east and north exchanged."""
    swapped = network.observations.kind.copy()
    for kind, rows in network.observations.by_kind:
        if kind.mirror_word:
            swapped[rows] = Kind[kind.mirror_word.upper()]
    return replace(network.with_observations(kind=swapped), xy=network.xy[:, ::-1])


def refuse_mirrored_positions(network: Network) -> None:
    """With two control points a mirror image would adjust perfectly. Only the given positions betray it."""
    obs = network.observations
    part = network.restricted(obs.angular & network.positioned[obs.ends].all(axis=1))

    def misclosures(xy: Floats) -> Floats:
        return np.abs(evaluate(part.observations, initial_state(part, xy, plain_mean=True)).residual)

    sides = obs.take(obs.is_side & network.fixed[obs.ends].all(axis=1))
    given = length(network.xy[sides.target] - network.xy[sides.station])
    if (np.abs(sides.value - given) > _OTHER_LENGTH * given).any():
        return  # A mirror image keeps the distances, and two exchanged ids do not.
    if len(part.observations) > 1 and (straight := float(misclosures(part.xy).mean())) > 0.05:
        off = np.sort(misclosures(part.xy[:, ::-1]))
        if len(off) > len(np.unique(part.observations.group)) + 1 and off.mean() < straight / 10:
            raise refusal("fits-mirror-image")
