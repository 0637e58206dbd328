"""Turns the winning explanation into one finding for each mistake, with its effect on the ground."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Floats, Ints, length
from ...findings import Finding, Severity, warning
from ...monitor import Monitor
from ..kinds.base import HELD
from ..model import Network
from ..weights import accuracies_stated, weight_matrix
from .common_errors import CommonError
from .displaced_control import DisplacedControl
from .mistake import NONE, Mistake, Trial
from .search import Explanation
from .wrong_height import FixedHeight, HeightsThroughout, InstrumentHeight, TargetHeight, WrongHeight
from .wrong_line import Blunder

MATTERS = 0.02  # metres by which a mistake must move a point, if no tolerance is given
_NEGLIGIBLE = {True: 0.1, False: 0.25}  # of that; who states the sigmas may be doing finer work
_POOR_CONTROL, _WORTH_A_DOUBT = 0.025, 3  # metres, and times what matters
_LIKELIEST_FIRST = TargetHeight, InstrumentHeight, Blunder, FixedHeight, DisplacedControl
_TALLEST_POLE = 3.0  # metres; a larger error is more likely in a fixed height
HOPELESS_HEIGHTS = 0.05  # metres: the sigma of instrument and target heights
_MOST_TOLD, _MOST_ALIKE = 10, 4


@dataclass(frozen=True)
class Found:
    mistake: Mistake
    is_mended: bool  # the result is computed without it
    finding: Finding | None  # None if it is one of too many to tell
    flagged: Ints  # with the rows of its rivals

    def left_out(self) -> Found:
        """If it allows no solution while it is in."""
        if self.is_mended or isinstance(self.mistake, CommonError):
            return self
        finding = self.finding and replace(self.finding, remarks=(*self.finding.remarks[:-1], phrase("had-to-go")))
        return replace(self, is_mended=True, finding=finding)


def conclude(explanation: Explanation, monitor: Monitor) -> tuple[Trial, list[Found]]:
    """The winning trial with the likeliest of its rival blunders, and its mistakes, the largest effect first."""
    trial, singles = _likeliest_blunders(explanation.best)
    mistakes = [*trial.mistakes, *singles]
    if trial.estimate.accuracy.tripod > HOPELESS_HEIGHTS:
        mistakes = [m for m in mistakes if not isinstance(m, WrongHeight)]
        mistakes.append(HeightsThroughout(np.flatnonzero(trial.given.observations.is_sighted)))
    if not mistakes:
        return trial, []
    told = sorted(mistakes, key=lambda m: -trial.misses[m.omitted].max(initial=0 if m in singles else np.inf))[
        :_MOST_TOLD
    ]
    effects, found = dict(zip(told, _effects(trial, told))), []
    for mistake in sorted(mistakes, key=lambda mistake: -effects.get(mistake, 0)):
        monitor.check()
        alike = explanation.alike.get(mistake if mistake in trial.mistakes else None, [])
        if mistake in singles:
            rows = np.concatenate([some.omitted for some in (mistake, *singles[mistake])])
            alike = [other for other in alike if other.clean.used[rows].all()]
        rivals, others = singles.get(mistake, []), [(other, _instead(other, trial)) for other in alike[:_MOST_ALIKE]]
        suspects = [(trial, m) for m in (mistake, *rivals)] + [(other, m) for other, some in others for m in some]
        is_negligible = mistake in told and _severity(mistake, effects[mistake], trial) == Severity.NOTE
        is_mended = mistake.is_mended(trial) and not (is_negligible and isinstance(mistake, WrongHeight))
        finding = _finding(mistake, trial, rivals, others, is_mended, effects[mistake]) if mistake in told else None
        flagged = [some.flagged(own) for own, some in suspects if some is mistake or not some.flagged_points()]
        if finding:
            names = dict.fromkeys(name for own, some in suspects for name in some.named_points(own))
            finding = replace(finding, points=tuple(names))
        found.append(Found(mistake, is_mended, finding, np.unique(np.concatenate(flagged))))
    return trial, found


def hidden_mistake(explanation: Explanation) -> list[Finding]:
    """Poor control can hide a mistake that matters. No point is accused of it, as it is the less likely."""
    best, other = explanation.best, explanation.runner_up
    control = max(best.estimate.accuracy.control, best.estimate.accuracy.control_z)
    if other is None or control < _POOR_CONTROL or not (mistakes := _instead(other, best)):
        return []
    if (effect := max(_effects(other, mistakes))) < _WORTH_A_DOUBT * (best.options.position_tolerance or MATTERS):
        return []
    return [replace(warning("may-hide-a-mistake", size=effect, control=control), effect=effect)]


def flagged_rows(mistakes: list[Found]) -> Ints:
    return np.concatenate([NONE, *(found.flagged for found in mistakes)])


def mended(network: Network, mistakes: list[Mistake]) -> Network:
    """The rows that these mistakes spoil are no longer `enabled`."""
    obs = network.observations
    network = network.with_observations(row=np.arange(len(obs)))
    spoilt = np.zeros(len(obs), dtype=bool)
    for mistake in mistakes:
        if isinstance(mistake, Blunder):
            spoilt[mistake.rows] = True
        else:
            network = mistake.mended(network)
    return network.with_observations(row=obs.row, enabled=network.observations.enabled & ~spoilt)


def _single(trial: Trial, row: int) -> Mistake:
    """What it means that this row of a trial is a blunder."""
    obs, rows = trial.obs, np.array([row])
    if obs.is_tripod[row] or (obs.is_fixed_coordinate[row] and obs.vertical[row]):
        return WrongHeight.of(trial, row)
    return (DisplacedControl if obs.is_fixed_coordinate[row] else Blunder).of(trial, rows)


def _likeliest_blunders(trial: Trial) -> tuple[Trial, dict[Mistake, list[Mistake]]]:
    """Each with its rivals. Of those that the observations cannot tell apart, the commonest and smallest is taken."""
    groups = {
        row: [_single(trial, r) for r in (row, *trial.blunders.rivals.get(row, ()))] for row in trial.blunders.rows
    }
    used, chosen = trial.whole.used.copy(), {}
    for row, group in groups.items():
        is_large = trial.misses[row] > _TALLEST_POLE
        group.sort(key=lambda m: -trial.whole.reliability[1][m.omitted[0]] / trial.whole.lines.lever[m.omitted[0]] ** 2)
        # A height of 0 is mostly a placeholder.
        group.sort(key=lambda m: not (isinstance(m, FixedHeight) and m.booked(trial) == 0))
        first, *rest = sorted(
            group, key=lambda m: (not (is_large and isinstance(m, FixedHeight)), _LIKELIEST_FIRST.index(type(m)))
        )
        is_height = isinstance(first, WrongHeight)
        used[first.omitted], chosen[first] = (
            False,
            [m for m in rest if not (is_height and isinstance(m, DisplacedControl))],
        )
    if not np.array_equal(used, trial.clean.used):
        other = trial.clean.again(used, trial.options, 20)
        if other.is_sound and used.sum() == trial.clean.used.sum():
            trial = replace(trial, clean=other)
        else:
            chosen = {
                m: [o for o in group if o is not m]
                for row, group in groups.items()
                for m in group
                if m.omitted[0] == row
            }
    # Both coordinates of a point are one mistake, and one suspect.
    singles: dict[Mistake, list[Mistake]] = {}
    for mistake, rivals in chosen.items():
        twin = next((m for m in singles if _is_same_point(m, mistake)), None) if mistake.points else None
        if twin is not None:
            mistake = DisplacedControl.of(trial, np.append(twin.omitted, mistake.omitted))
            del singles[twin]
        singles[mistake] = [
            m for k, m in enumerate(rivals) if not any(_is_same_point(m, o) for o in [mistake, *rivals[:k]])
        ]
    return trial, singles


def _is_same_point(one: Mistake, other: Mistake) -> bool:
    return isinstance(one, DisplacedControl) and isinstance(other, DisplacedControl) and one.points == other.points


def _instead(other: Trial, best: Trial) -> list[Mistake]:
    """The mistakes of another explanation that the best one lacks."""
    own = [mistake for mistake in other.mistakes if mistake not in best.mistakes]
    return own + [_single(other, row) for row in other.blunders.rows if row not in best.blunders.rows]


def _effects(trial: Trial, mistakes: list[Mistake]) -> list[float]:
    """How far each moves a new point, in position or height, if the control is held."""
    clean, system, obs, given = trial.clean, trial.clean.system, trial.obs, trial.given.observations
    weights = weight_matrix(trial.network, np.where(obs.is_fixed_coordinate, HELD, clean.sigma), clean.used | True)
    factor = system.factorise(clean.lines.coefficients, weights, clean.datum.anchors, 1e-15)
    # Polar points follow their station, and turn with its orientation.
    polar = given.take(given.in_set & ~np.isin(np.arange(len(given)), obs.row) & np.isin(given.group, system.sets))
    reach = np.nan_to_num(length(clean.state.xy[polar.target] - clean.state.xy[polar.station]))
    is_new = np.isin(np.arange(len(clean.state.xy)), obs.station[obs.is_fixed_coordinate & obs.planar], invert=True)
    effects = []
    for mistake in mistakes:
        moved = system.moved(clean.state, system.step(factor, mistake.errors(trial)))
        shift, turn = length(moved.xy - clean.state.xy), moved.orientation - clean.state.orientation
        sizes: list[Floats] = [shift[is_new], np.hypot(shift[polar.station], turn[polar.group] * reach)]
        if trial.network.is_spatial:
            marks = np.setdiff1d(np.arange(len(shift)), obs.station[obs.is_fixed_coordinate & obs.vertical])
            sizes.append(np.abs(moved.z - clean.state.z)[np.append(marks, obs.nodes[obs.is_zenith, 0])])
        effects.append(max(float(np.nan_to_num(np.concatenate(sizes)).max(initial=0)), mistake.reach(trial)))
    return effects


def _finding(
    mistake: Mistake,
    trial: Trial,
    rivals: list[Mistake],
    others: list[tuple[Trial, list[Mistake]]],
    is_mended: bool,
    effect: float,
) -> Finding:
    sentence, *remarks = mistake.words(trial)
    if rivals:
        remarks.append(phrase("cannot-be-told-from", others=[rival.name(trial) for rival in rivals]))
    for other, some in others:
        words: list[Phrase] = [part for each in some[:3] for part in each.words(other)[:2]]
        remarks += [phrase("fits-as-well"), *words] if words else [phrase("nothing-fits-as-well")]
    # A target height and its own zenith angle have the same remedy.
    is_certain = (
        all(np.isin(rival.rows, mistake.rows).all() and len(rival.rows) for rival in rivals)
        and not any(some for _, some in others)
        and mistake.is_certain(trial)
    )
    is_left_out = is_mended and (trial.options.disable_blunders or isinstance(mistake, WrongHeight))
    severity = _severity(mistake, effect, trial)
    if (is_left_out and is_certain) or any(not some for _, some in others):
        severity = min(severity, Severity.WARNING)
    if not is_mended:
        remarks.append(phrase("moves-points", size=effect))
    if severity > Severity.NOTE or is_mended:
        remarks.append(mistake.advice(trial, is_mended))
    if is_mended and not is_left_out:
        remarks.append(phrase("confirm-it"))
    place = mistake.place(trial)
    finding = Finding(sentence.code, severity, mistake.named_points(trial), sentence.figures, effect=effect)
    finding = replace(finding, place=None if place is None else (float(place[0]), float(place[1]))).followed_by(
        *remarks
    )
    rows = mistake.flagged(trial)
    if not len(rows) or isinstance(mistake, DisplacedControl):
        return replace(finding, rows=tuple(rows.tolist()))
    return finding.at(*trial.given.origin(int(rows[0])), rows.tolist())


def _severity(mistake: Mistake, effect: float, trial: Trial) -> Severity:
    """What the user asked to have disabled is always told."""
    options = trial.options
    limit, is_stated = options.position_tolerance or MATTERS, accuracies_stated(trial.given.observations, options)
    is_small = trial.misses[mistake.omitted].max(initial=0) < limit and effect < _NEGLIGIBLE[is_stated] * limit
    if is_small and not options.disable_blunders:
        return Severity.NOTE
    return Severity.ERROR if effect > limit else Severity.WARNING
