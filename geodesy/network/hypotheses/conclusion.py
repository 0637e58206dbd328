"""Turns the winning explanation into one finding for each mistake, with its effect on the ground."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Ints
from ...findings import Finding, Severity, warning
from ...monitor import Monitor
from ..model import Network
from .common_error import CommonError
from .effects import effects_of, severity_of, what_matters
from .knocked_tripod import knocked_before
from .mistake import NONE, Mistake, Trial
from .search import Explanation
from .single_blunders import as_mistake, likeliest_blunders
from .wrong_height import HeightsThroughout, WrongHeight
from .wrong_line import Blunder

_POOR_CONTROL, _WORTH_A_DOUBT = 0.025, 3  # metres, and times what matters
HOPELESS_HEIGHTS = 0.05  # metres: the sigma of instrument and target heights
_MOST_TOLD, _MOST_ALIKE = 10, 4


class Found(NamedTuple):
    mistake: Mistake
    is_mended: bool  # the result is computed without it
    finding: Finding | None  # None if it is one of too many to tell
    flagged: Ints  # with the rows of its rivals

    def left_out(self) -> Found:
        """If it allows no solution while it is in."""
        if self.is_mended or isinstance(self.mistake, CommonError):
            return self
        finding = self.finding and replace(self.finding, remarks=(*self.finding.remarks[:-1], phrase("had-to-go")))
        return self._replace(is_mended=True, finding=finding)


def conclude(explanation: Explanation, monitor: Monitor) -> tuple[Trial, list[Found]]:
    """The winning trial with the likeliest of its rival blunders, and its mistakes, the largest effect first."""
    trial, singles = likeliest_blunders(explanation.best)
    mistakes = [*trial.mistakes, *sorted(singles, key=lambda mistake: -trial.misses[mistake.omitted].max())]
    if trial.estimate.accuracy.tripod > HOPELESS_HEIGHTS:
        throughout = HeightsThroughout(np.flatnonzero(trial.given.observations.is_sighted))
        mistakes = [throughout, *(mistake for mistake in mistakes if not isinstance(mistake, WrongHeight))]
    told = mistakes[:_MOST_TOLD]
    effects, found = dict(zip(told, effects_of(trial, told) if told else ())), []
    for mistake in sorted(mistakes, key=lambda mistake: -effects.get(mistake, 0)):
        monitor.check()
        rivals = singles.get(mistake, [])
        alike = explanation.alike.get(mistake if mistake in trial.mistakes else None, [])
        if mistake in singles:
            rows = np.concatenate([some.omitted for some in (mistake, *rivals)])
            alike = [other for other in alike if other.clean.used[rows].all()]
        others = [(other, _instead(other, trial)) for other in alike[:_MOST_ALIKE]]
        others = [(other, own) for other, own in others if not (own and all(map(mistake.is_same_as, own)))]
        found.append(_found(mistake, trial, rivals, others, effects.get(mistake)))
    return trial, found


def hidden_mistake(explanation: Explanation) -> list[Finding]:
    """Poor control can hide a mistake that matters. No point is accused of it, as it is the less likely."""
    best, other = explanation.best, explanation.runner_up
    control = max(best.estimate.accuracy.control, best.estimate.accuracy.control_z)
    if other is None or control < _POOR_CONTROL or not (mistakes := _instead(other, best)):
        return []
    if (effect := max(effects_of(other, mistakes))) < _WORTH_A_DOUBT * what_matters(best.options):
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


def _instead(other: Trial, best: Trial) -> list[Mistake]:
    """The mistakes of another explanation that the best one lacks."""
    own = [mistake for mistake in other.mistakes if mistake not in best.mistakes]
    return own + [as_mistake(other, row) for row in other.blunders.rows if row not in best.blunders.rows]


def _found(
    mistake: Mistake,
    trial: Trial,
    rivals: list[Mistake],
    others: list[tuple[Trial, list[Mistake]]],
    effect: float | None,
) -> Found:
    """`rivals` are other single blunders, and `others` explanations with what they have in its place."""
    suspects = [(trial, some) for some in (mistake, *rivals)] + [(other, m) for other, own in others for m in own]
    # The lines to a control point are flagged only if it is the likeliest suspect.
    rows = [some.flagged(own) for own, some in suspects if some is mistake or not some.flagged_points()]
    flagged, is_mended = np.unique(np.concatenate(rows)), mistake.is_mended(trial)
    if effect is None:
        return Found(mistake, is_mended, None, flagged)

    severity, is_height = severity_of(mistake, effect, trial), isinstance(mistake, WrongHeight)
    is_mended &= not (is_height and severity == Severity.NOTE)
    is_meant = is_mended and (trial.options.disable_blunders or is_height)
    # A rival among its own rows, such as the zenith angle of a target height, has the same remedy.
    has_rival = any(not (len(m.rows) and np.isin(m.rows, mistake.rows).all()) for m in rivals)
    has_rival |= any(own for _, own in others)
    if (is_meant and not has_rival and mistake.is_certain(trial)) or any(not own for _, own in others):
        severity = min(severity, Severity.WARNING)

    sentence, *remarks = mistake.words(trial)
    if rivals:
        remarks.append(phrase("cannot-be-told-from", others=[rival.name(trial) for rival in rivals]))
    for other, own in others:
        words = [part for some in own[:3] for part in some.words(other)[:2]]
        remarks += [phrase("fits-as-well"), *words] if words else [phrase("nothing-fits-as-well")]
    if not is_mended:
        remarks.append(phrase("moves-points", size=effect))
    remarks += knocked_before(trial, mistake)
    if severity > Severity.NOTE or is_mended:
        remarks.append(mistake.advice(trial, is_mended))
    if is_mended and not is_meant:
        remarks.append(phrase("confirm-it"))
    points = tuple(dict.fromkeys(name for own, some in suspects for name in some.named_points(own)))
    finding = Finding(sentence.code, severity, points, sentence.figures, tuple(rows[0].tolist()), effect=effect)
    if (place := mistake.place(trial)) is not None:
        finding = replace(finding, place=(float(place[0]), float(place[1])))
    if control := mistake.flagged_points():
        finding = finding.at(*trial.given.point_origin(control[0]))
    elif finding.rows:
        finding = finding.at(*trial.given.origin(finding.rows[0]))
    return Found(mistake, is_mended, finding.followed_by(*remarks), flagged)
