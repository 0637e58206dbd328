"""Refuses networks that make no sense, before anything is computed."""

from __future__ import annotations

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Bools, Floats, length
from ...errors import refusal
from ..kinds.base import SHORTEST_SIGHT
from ..model import Network, Options, Role

LARGEST_LENGTH = 1e9
MOST_OBSERVATIONS = 5_000_000


def refuse_too_many_observations(count: int) -> None:
    if count > MOST_OBSERVATIONS:
        raise refusal("too-many-observations", limit=MOST_OBSERVATIONS)


def validate(network: Network, options: Options, planned: bool = False) -> None:
    obs = network.observations
    refuse_too_many_observations(len(obs))
    if not obs.enabled.any():
        raise refusal("all-switched-off")
    stated = options.direction_sigma, options.distance_sigma, options.zenith_sigma, options.levelling_sigma
    if any(sigma is not None and not sigma > 0 for sigma in stated):
        raise refusal("sigma-not-positive")

    def refuse_point(faulty: Bools, cause: str) -> None:
        if faulty.any():
            raise refusal("faulty-point", id=network.ids[int(np.argmax(faulty))], cause=phrase(cause))

    def refuse_row(faulty: Bools, cause: str) -> None:
        if (faulty := faulty & obs.enabled).any():
            raise refusal(
                "faulty-observation", observation=network.describe(int(np.argmax(faulty))), cause=phrase(cause)
            )

    control = np.isin(network.role, (Role.FIXED, Role.WEIGHTED))
    refuse_point(control & ~network.positioned, "control-without-coordinates")
    half_given = np.isnan(network.xy).sum(axis=1) == 1
    refuse_point(half_given | (np.abs(network.xy) > LARGEST_LENGTH).any(axis=1), "unusable-coordinates")
    if network.heights is not None:
        z, role = network.heights.z[: len(control)], network.heights.role[: len(control)]
        refuse_point(np.isin(role, (Role.FIXED, Role.WEIGHTED)) & np.isnan(z), "control-without-height")
        refuse_point(np.abs(z) > LARGEST_LENGTH, "unusable-coordinates")
    lacking = obs.has_backsight & (obs.backsight < 0)
    refuse_row(lacking & obs.angular, "angle-without-backsight")
    refuse_row(lacking, "chain-without-backsight")
    # The chainage of the end is the length of the line.
    same = (obs.station == obs.target) | (obs.station == obs.backsight)
    same |= (obs.target == obs.backsight) & ~obs.is_chainage
    refuse_row(same & obs.measured, "same-point-twice")
    refuse_row((obs.sigma < 1e-15) | (obs.sigma > LARGEST_LENGTH), "row-sigma-not-positive")
    refuse_row(~obs.measured & np.isnan(obs.sigma), "weighted-without-sigma")
    if planned:
        seen = np.isin(np.arange(len(network.ids)), obs.ends[obs.enabled & obs.planar])
        refuse_point(seen & ~network.positioned, "planned-without-position")
    else:
        refuse_row(~(np.abs(obs.value) < LARGEST_LENGTH), "no-usable-value")
        refuse_row(obs.is_length & (obs.value <= 0), "distance-not-positive")


def coincident_rows(network: Network, xy: Floats) -> Bools:
    obs = network.observations
    target, backsight = (length(xy[obs.ends[:, 1:]] - xy[obs.station, None]) <= SHORTEST_SIGHT).T
    return obs.needs_line & (backsight | (target & obs.angular))


def refuse_coincident(network: Network, xy: Floats) -> None:
    rows = np.flatnonzero(coincident_rows(network, xy))
    if len(rows):
        raise refusal("coincident-points", observation=network.describe(int(rows[0])))
