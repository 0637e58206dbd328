"""Slips of height, and levelled lines that miss, in words."""

from __future__ import annotations

import numpy as np

from ....messages.language import listing, tr
from ...arrays import Floats, Ints
from ..model import Network, Role
from ..result import Cause
from ..solution import Solution
from .lines import level_lines
from .slips import Slip, Sort

_MOST_RIVALS, _MOST_NAMES = 4, 2
_SAME_HEIGHT = 4.0  # sigmas of a line


def slip_cause(slip: Slip, network: Network, is_released: bool) -> Cause:
    """`network` is the whole one, as it was given."""
    obs, texts = network.observations, [_words(slip, network)]
    if slip.rivals:
        others = listing((_name(rival, network) for rival in slip.rivals), _MOST_RIVALS, "; ")
        texts.append(tr("The observations cannot tell that from an error in: {others}.", others=others))
    if not is_released:
        texts.append(tr("This is still in the result. Correct it, and run again."))
    elif slip.sort == Sort.FIXED:
        texts.append(tr("It was computed as a new height."))
    elif slip.sort == Sort.INSTRUMENT:
        texts.append(tr("The height of the instrument was taken from its sights instead."))
    else:
        texts.append(tr("These sights count for the positions only."))
    # Zenith angles that all serve the plane alone hold no suspect.
    suspects = [slip, *(rival for rival in slip.rivals if rival.sort != Sort.INSTRUMENT)]
    blamed = [] if slip.sort == Sort.THROUGHOUT else [some.rows for some in suspects]
    rows = np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *blamed]))
    points = tuple(some.point for some in (slip, *slip.rivals) if some.sort == Sort.FIXED)
    is_mended = is_released and not slip.rivals and slip.sort != Sort.THROUGHOUT
    rows = rows[~obs.is_length[rows] & obs.enabled[rows]]
    return Cause(" ".join(texts), rows, points, is_mended, True, spares_the_plane=is_released)


def _name(slip: Slip, network: Network) -> str:
    obs, point = network.observations, network.ids[slip.point]
    if slip.sort == Sort.FIXED:
        return tr("the fixed height of {id}", id=point)
    if slip.sort == Sort.OBSERVATION:
        return network.describe(int(slip.rows[0]))
    rows = listing(dict.fromkeys(obs.row[slip.rows].tolist()), 6)
    if slip.sort == Sort.INSTRUMENT:
        return tr("the instrument height at {id} (rows {rows})", id=point, rows=rows)
    station = network.ids[obs.station[slip.rows[0]]]
    return tr("the target height of {station} → {target} (rows {rows})", station=station, target=point, rows=rows)


def _words(slip: Slip, network: Network) -> str:
    obs = network.observations
    if slip.sort == Sort.THROUGHOUT:
        return tr(
            "The heights from the zenith angles misfit throughout. Check that the instrument and target heights are "
            "given, in the right columns and unit, and that the fixed heights are real ones."
        )
    if slip.sort == Sort.FIXED:
        booked = float(network.levels.z[slip.point])
    else:
        booked = float(obs.heights.above[slip.rows[0], int(slip.sort == Sort.TARGET)])
    text = tr(
        "Wrong by {error:+.3f} m: {what}. It is given as {booked:.3f} m, and {true:.3f} m would fit.",
        what=_name(slip, network),
        error=slip.error,
        booked=booked,
        true=booked - slip.error,
    )
    if slip.sort == Sort.TARGET and obs.is_zenith[slip.rows].sum() == 1:
        return text + " " + tr("Or its zenith angle is misread.")
    if slip.sort == Sort.INSTRUMENT:
        return text + " " + tr("Or all target heights of that set-up are off by as much.")
    return text


def line_causes(clean: Solution, blunders: list[int], is_mended: bool) -> list[Cause]:
    """For a blunder in a line of several set-ups, or one that the height of another point explains."""
    network, obs, z = clean.system.network, clean.system.network.observations, clean.state.z
    if not obs.is_rise[blunders].any():
        return []
    lines, causes = level_lines(network, np.ones(len(obs), dtype=bool)), []
    named = np.unique([end for line in lines for end in (line.points[0], line.points[-1])])
    for line in (line for line in lines if np.isin(line.rows, blunders).any()):
        first, last = line.points[0], line.points[-1]
        miss = -float(clean.residual[line.rows] @ line.signs)
        within = (
            _SAME_HEIGHT * np.linalg.norm(clean.sigma[line.rows]) * max(clean.sum_pvv / max(clean.dof, 1), 1) ** 0.5
        )
        hints = [
            tr("It fits if it starts at {id}: is {name} a wrong name?", id=network.ids[other], name=network.ids[first])
            for other in _nearest(named, z, z[first] - miss, within)
        ]
        hints += [
            tr("It fits if it ends at {id}: is {name} a wrong name?", id=network.ids[other], name=network.ids[last])
            for other in _nearest(named, z, z[last] + miss, within)
        ]
        ends = obs.nodes[obs.vertical]
        hints += [
            tr("Or the fixed height of {id} is wrong: nothing else checks it.", id=network.ids[end])
            for end in dict.fromkeys((first, last))
            if network.levels.role[end] == Role.FIXED and (ends == end).sum() == 1
        ]
        if len(line.rows) > 1 or hints:
            text = tr(
                "The levelled line {first} → {last} (rows {rows}) misses by {miss:+.4f} m.",
                first=network.ids[first],
                last=network.ids[last],
                rows=listing(obs.row[line.rows].tolist(), 6),
                miss=miss,
            )
            causes.append(Cause(" ".join([text, *hints]), line.rows, (), is_mended, True, spares_the_plane=True))
    return causes


def _nearest(points: Ints, z: Floats, wanted: float, within: float) -> list[int]:
    """None if so many lie at that height that chance explains it."""
    near = points[np.abs(z[points] - wanted) < within].tolist()
    return near if len(near) <= _MOST_NAMES else []
