"""The angles or the distances were read in another unit than they were measured in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import DEGREE, GON
from ..model import Network

_FOOT = 0.3048


def in_other_units(network: Network) -> Iterator[tuple[str, Network]]:
    """Each with the code of the sentence that names it."""
    obs = network.observations
    degrees, lengths = obs.value / DEGREE, obs.scalable & ~obs.is_baseline
    as_packed = np.trunc(degrees) + np.trunc(degrees % 1 * 100) / 60 + (degrees * 100 % 1) / 36
    for code, rows, values in (
        ("fits-mirror-image", obs.angular, -obs.value),
        ("fits-as-gon", obs.angular, degrees * GON),
        ("fits-as-degrees", obs.angular, obs.value / GON * DEGREE),
        ("fits-as-packed", obs.angular, as_packed * DEGREE),
        ("fits-from-south", obs.from_north, obs.value + np.pi),
        ("fits-as-feet", lengths, obs.value * _FOOT),
        ("fits-as-metres", lengths, obs.value / _FOOT),
    ):
        if rows.any():
            yield code, network.with_observations(value=np.where(rows, values, obs.value))
