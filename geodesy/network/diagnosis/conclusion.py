"""What becomes of a diagnosis: the rows that are flagged, the network that is computed, and the causes in words."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....messages.language import listing, tr
from ...arrays import GON, SECOND, Floats, Ints, heading, length
from ...monitor import Monitor
from ..approximate.plane_form import with_horizontal_lengths
from ..heights.causes import line_causes
from ..model import Network, Options, Role
from ..result import Cause
from ..solution import Solution, solve
from .causes import Account, Diagnosis, solved_from
from .mistakes import Mistake, Sort

_SAME_POINT = 0.05  # metres
_MOST_ALIKE, _MOST_POSSIBLE = 6, 2


@dataclass(frozen=True)
class Conclusion:
    solution: Solution
    flagged: list[int]
    causes: list[Cause]  # their rows count as in the solution
    mended: list[Mistake]  # those that the solution has undone


def conclude(diagnosis: Diagnosis, start: Solution, options: Options, monitor: Monitor) -> Conclusion:
    """An error in all rows is never undone: it may hold for some prisms, tapes or hours and not for others."""
    best, original = diagnosis.best, start.system.network
    findings, _, clean = best.screened
    keeps_datum = clean.datum.size == start.datum.size
    mended = [
        m
        for m in best.mistakes
        if options.disable_blunders and m.added is None and (keeps_datum or m.sort != Sort.CONTROL)
    ]
    used = clean.used if options.disable_blunders else np.ones_like(clean.used)
    if len(mended) == len(best.mistakes) and np.array_equal(used, clean.used):
        solution = clean
    elif any(not len(mistake.omitted) for mistake in mended):
        network = original
        for mistake in mended:
            network = mistake.undone(network)
        solution = solved_from(network, clean.state.xy, used, options, monitor) or clean
    elif np.array_equal(used, start.used) and start.converged:
        solution = start
    else:
        state = replace(clean.state, xy=np.where(original.fixed[:, None], original.xy, clean.state.xy))
        solution = solve(start.system, start.datum, state, used, options, 200)

    causes = []
    for mistake in best.mistakes:
        is_mended = any(mistake is other for other in mended)
        text = f"{_words(mistake, best, original)} {_consequence(mistake, is_mended, original)}"
        causes.append(
            Cause(
                text,
                _blamed(mistake, original),
                mistake.points[: mistake.sort == Sort.CONTROL],
                is_mended,
                mistake.sort != Sort.LINE,
            )
        )
    if alike := diagnosis.alike[:_MOST_ALIKE]:
        texts = dict.fromkeys(_alternative(account, best, original) for account in alike)
        rows = np.concatenate([_all_blamed(account) for account in alike])
        text = (
            tr("This fits as well, and the observations cannot tell: {others}", others=" ".join(texts))
            if best.mistakes
            else tr(
                "This fits as well as a blunder, and the observations cannot tell: {others}", others=" ".join(texts)
            )
        )
        causes.append(Cause(text, rows, (), False, False))
    if possible := diagnosis.possible[:_MOST_POSSIBLE]:
        texts = dict.fromkeys(_alternative(account, best, original) for account in possible)
        text = tr("Less likely, but not ruled out: {others}", others=" ".join(texts))
        causes.append(Cause(text, np.zeros(0, dtype=np.int64), (), True, False))
    causes += line_causes(clean, findings.blunders, options.disable_blunders)
    rivals = [row for rows in findings.rivals.values() for row in rows]
    flagged = sorted({*findings.blunders, *rivals, *(row for cause in causes for row in cause.rows.tolist())})
    return Conclusion(solution, flagged, causes, mended)


def mended_network(network: Network, rows: Ints, mended: list[Mistake]) -> Network:
    """The whole network, of which the diagnosis saw these rows."""
    role = network.role.copy()
    for mistake in mended:
        network = replace(mistake, rows=rows[mistake.rows]).undone(network)
        role[list(mistake.points[: mistake.sort == Sort.CONTROL])] = Role.NEW
    return replace(network, role=role)


def _blamed(mistake: Mistake, network: Network) -> Ints:
    return mistake.rows[~network.observations.is_tripod[mistake.rows] & (mistake.added is None)]


def _all_blamed(account: Account) -> Ints:
    blunders = np.array(account.screened.findings.blunders, dtype=np.int64)
    return np.concatenate([blunders, *(_blamed(mistake, account.network) for mistake in account.mistakes)])


def _alternative(account: Account, best: Account, network: Network) -> str:
    own = [mistake for mistake in account.mistakes if not any(mistake is other for other in best.mistakes)]
    blunders = [row for row in account.screened.findings.blunders if row not in best.screened.findings.blunders]
    texts = [_words(mistake, account, network) for mistake in own]
    if blunders:
        texts.append(
            tr("Single blunders: {observations}.", observations=listing(map(network.describe, blunders), 5, "; "))
        )
    return " ".join(texts) or tr("Nothing is wrong, and the sigmas are too hopeful.")


def _words(mistake: Mistake, account: Account, network: Network) -> str:
    clean, ids, obs = account.screened.clean, network.ids, network.observations
    rows = listing(dict.fromkeys(obs.row[mistake.rows].tolist()))
    if mistake.sort == Sort.SCALE and obs.is_baseline[mistake.rows[0]]:
        return tr(
            "All baselines differ from the control by one scale, {ppm:+.1f} ± {sigma:.1f} ppm.",
            ppm=mistake.size * 1e6,
            sigma=mistake.sigma * 1e6,
        )
    if mistake.sort == Sort.SCALE:
        return tr(
            "All distances differ from the control by one scale, {ppm:+.0f} ± {sigma:.0f} ppm.",
            ppm=mistake.size * 1e6,
            sigma=mistake.sigma * 1e6,
        )
    if mistake.sort == Sort.CONSTANT:
        return tr(
            "All distances are off by one constant, {size:+.1f} ± {sigma:.1f} mm, as with a wrong prism constant.",
            size=mistake.size * 1000,
            sigma=mistake.sigma * 1000,
        )
    if mistake.sort == Sort.INDEX:
        return tr(
            "All zenith angles are off by {size:+.4f} ± {sigma:.4f} gon ({seconds:+.0f}″), as with an index error in "
            "one face.",
            size=mistake.size / GON,
            sigma=mistake.sigma / GON,
            seconds=mistake.size / SECOND,
        )
    if mistake.sort == Sort.REFRACTION:
        return tr(
            "The zenith angles fit a coefficient of refraction of {k:.2f} ± {sigma:.2f}.",
            k=float(obs.heights.refraction[mistake.rows[0]]) + mistake.size,
            sigma=mistake.sigma,
        )
    if mistake.sort == Sort.CONTROL:
        east, north = shift = clean.state.xy[mistake.points[0]] - network.xy[mistake.points[0]]
        return tr(
            "The fixed point {id} is displaced, or its coordinates are wrong: the observations put it {size:.3f} m "
            "away (east {east:+.3f}, north {north:+.3f}).",
            id=ids[mistake.points[0]],
            size=float(length(shift)),
            east=east,
            north=north,
        )
    if mistake.sort == Sort.EXCHANGE:
        first, second = (ids[point] for point in mistake.points)
        if len(stations := np.unique(obs.station[mistake.rows])) > 1:
            return tr(
                "The ids {first} and {second} are exchanged, in the points or in all observations.",
                first=first,
                second=second,
            )
        return tr(
            "The ids {first} and {second} are exchanged at station {station} (rows {rows}).",
            first=first,
            second=second,
            station=ids[stations[0]],
            rows=rows,
        )
    if mistake.sort == Sort.SIGHT:
        return _other_point(mistake, clean, rows)
    error, names = (
        -float(clean.residual[mistake.rows].mean()),
        listing(map(network.describe, mistake.rows.tolist()), 4, "; "),
    )
    size = f"{error / GON:+.4f} gon ({error / SECOND:+.0f}″)" if obs.angular[mistake.rows[0]] else f"{error:+.3f} m"
    if len(mistake.rows) == 1:
        return tr("The {observation} is off by {size}.", observation=names, size=size)
    text = tr("One line is off by {size} in all its readings: {observations}.", size=size, observations=names)
    target = obs.target[mistake.rows[0]]
    if (
        network.fixed[target]
        and obs.planar[mistake.rows[0]]
        and (obs.ends == target).any(axis=1).sum() == len(mistake.rows)
    ):
        return text + " " + tr("Or the fixed point {id} is displaced: nothing else checks it.", id=ids[target])
    return text


def _other_point(mistake: Mistake, clean: Solution, rows: str) -> str:
    network, xy = with_horizontal_lengths(clean.system.network), clean.state.xy
    obs = network.observations
    ray, side = (int(mistake.rows[np.argmax(mask[mistake.rows])]) for mask in (obs.in_set, obs.is_side))
    place: Floats = xy[obs.station[ray]] + obs.value[side] * heading(
        obs.value[ray] + clean.state.orientation[obs.group[ray]]
    )
    gaps = np.nan_to_num(length(xy - place), nan=np.inf)
    text = tr(
        "The sight {station} → {target} (rows {rows}) went to another point, {gap:.3f} m from {target}",
        station=network.ids[obs.station[ray]],
        target=network.ids[obs.target[ray]],
        rows=rows,
        gap=gaps[obs.target[ray]],
    )
    if gaps.min() < _SAME_POINT and (nearest := int(np.argmin(gaps))) != obs.target[ray]:
        return text + tr("; did you mean {id}?", id=network.ids[nearest])
    return text + ("." if network.fixed[obs.target[ray]] else tr(". Is the number used twice?"))


def _consequence(mistake: Mistake, is_mended: bool, network: Network) -> str:
    if mistake.sort == Sort.SCALE and network.observations.is_baseline[mistake.rows[0]]:
        return tr(
            "They were left as they are. Heights that are 6 m off the ellipsoidal ones make 1 ppm. Give the baselines "
            "one name in a column 'scale' to have it estimated."
        )
    if mistake.sort == Sort.SCALE:
        return tr(
            "They were left as they are. Reduce them to the grid, or give them one name in a column 'scale' to have "
            "it estimated."
        )
    if mistake.sort == Sort.CONSTANT:
        return tr("They were left as they are. Subtract it, or have the additive constant estimated.")
    if mistake.sort == Sort.INDEX:
        return tr("They were left as they are. Subtract it, or read both faces.")
    if mistake.sort == Sort.REFRACTION:
        return tr("They were left as they are. Enter that coefficient, and run again.")
    if not is_mended:
        return tr("This is still in the result. Correct it, and run again.")
    if mistake.sort == Sort.CONTROL:
        return tr("It was computed as a new point.")
    return tr("They were put back.") if mistake.sort == Sort.EXCHANGE else tr("These rows were disabled.")
