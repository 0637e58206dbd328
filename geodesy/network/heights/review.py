"""Searches again for slips of height once the other mistakes are known, as these may have feigned them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools
from ...monitor import Monitor
from ..diagnosis.causes import Account
from ..diagnosis.conclusion import mended_network
from ..model import Network, Options
from ..preparation import Prepared
from .slips import Slip, Sort, find_slips
from .start import with_height_datum


def reviewed_slips(
    network: Network, prepared: Prepared, best: Account, options: Options, monitor: Monitor
) -> list[Slip]:
    """`network` is as it was given. A pointing that misfits even with its height set free holds another mistake."""
    clean, rows, slips = best.screened.clean, prepared.rows.copy(), prepared.slips
    rows[rows] = clean.used
    rows, spoilt = (some[: len(network.observations)] for some in (rows, prepared.rows & ~rows))
    if slips and (best.mistakes or spoilt.any() or clean.state.constant is not None or len(clean.system.scales)):
        tied = with_height_datum(_corrected(network, prepared, best), rows, clean.state.xy).network
        slips = find_slips(tied, rows, clean.state.xy, options, monitor)
    return [slip for slip in slips if not _holds_a_blunder(slip, spoilt)]


def _holds_a_blunder(slip: Slip, spoilt: Bools) -> bool:
    return slip.sort == Sort.TARGET and bool(spoilt[slip.rows].any())


def _corrected(network: Network, prepared: Prepared, best: Account) -> Network:
    """With every sight tied to its marks again, the mistakes undone, and the scales and the constant applied."""
    own, state = network.observations.heights, best.screened.clean.state
    mended = mended_network(prepared.network, np.flatnonzero(prepared.rows), list(best.mistakes))
    tied = replace(mended.restricted(~mended.observations.is_tripod), heights=network.heights)
    tied = tied.with_verticals(loose=own.loose, pointing=own.pointing)
    obs = tied.observations
    value = obs.value + obs.constant_share * (state.constant or 0.0)
    value[obs.scaled] /= 1 + state.scale[obs.group[obs.scaled]]
    return tied.with_observations(value=value)


def are_the_same(first: list[Slip], second: list[Slip]) -> bool:
    """Whether they set the same heights free."""
    keys = [{(slip.sort, slip.point, slip.rows.tobytes()) for slip in slips} for slips in (first, second)]
    return keys[0] == keys[1]
