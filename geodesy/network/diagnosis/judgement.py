"""Judges the readings and the control: which mistakes they hold, and how accurate they are without these."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...choices import Weighting
from ...findings import Finding
from ...monitor import Monitor
from ..accuracy import IS_FACTOR, Estimate, estimate_accuracy
from ..control import ControlFit, control_fit
from ..hypotheses.conclusion import HOPELESS_HEIGHTS, Found, conclude, hidden_mistake
from ..hypotheses.mistake import NONE, Trial
from ..hypotheses.price import ALIKE
from ..hypotheses.search import Explanation, claims, explain
from ..hypotheses.trial_network import checked_rows, trial_solution
from ..hypotheses.trials import Trials
from ..model import Accuracy, Options
from ..preparation import Prepared
from ..solution import Solution
from ..statistics import global_test
from ..weights import accuracies_stated
from .blunders import RISK, find_blunders

_LARGE = 3000  # observations that check each other; so many show by passing that their sigmas suffice
_ORDINARY = 0.02  # metres
_LONG_SIGHT = 500.0  # metres
_AMPLE = 30  # degrees of freedom without repeats: so many can show that pole and control have no error
_WITHIN_REACH = 30.0  # the cost that naming a cause may still gain


@dataclass(frozen=True)
class Judgement:
    passed: bool  # as it is, with the stated or assumed sigmas and the control held
    mistakes: list[Found] = field(default_factory=list)
    trial: Trial | None = None  # that won
    estimate: Estimate | None = None  # the likeliest accuracy, even if nothing demands it
    demanded: Accuracy = field(default_factory=Accuracy)  # for the weights
    control: ControlFit = field(default_factory=ControlFit)
    doubts: list[Finding] = field(default_factory=list)


def judge(start: Prepared, options: Options, monitor: Monitor) -> Judgement:
    """A job that passes its tests is left as it is. For any other, the cheapest explanation is searched."""
    first, rows = start.first.solution, checked_rows(start)
    obs = first.system.network.observations
    stated, passed = accuracies_stated(obs, options), start.is_plain and _passes(first)
    blunders = find_blunders(first, stated, NONE, monitor, RISK).rows if passed else []
    passed = passed and bool(obs.is_tripod[blunders].all())
    # A height that several sights share may be wrong although each of them passes.
    is_quiet = passed and bool((np.abs(first.residual) <= _ORDINARY * first.reliability[0])[blunders].all())
    if is_quiet and rows.sum() > _LARGE:
        return Judgement(True)

    may_estimate = options.estimate_accuracy and options.weighting == Weighting.STATED and not _is_triangulation(first)
    plain, estimating = (Trials(start.network, options, flag, monitor) for flag in (False, may_estimate))
    solution = trial_solution(start, rows, options, monitor)
    if is_quiet:
        estimate = estimate_accuracy(solution, options, estimating.starting())
        return Judgement(True, estimate=estimate, control=control_fit(solution, options.at(estimate.accuracy)))

    explanation, is_demanded = _explained(solution, plain, estimating)
    best = explanation.best
    estimate = best.estimate
    if may_estimate and not estimate.accuracy.control and len(best.obs) <= _LARGE and best.clean.converged:
        estimate = replace(estimate_accuracy(best.clean, options, estimating.starting()), excess=estimate.excess)
    best, mistakes = conclude(explanation, monitor)
    control = control_fit(best.clean, options.at(estimate.accuracy))
    demanded = _demanded(best, options) if is_demanded and not passed else Accuracy()
    return Judgement(passed and not mistakes, mistakes, best, estimate, demanded, control, hidden_mistake(explanation))


def _demanded(best: Trial, options: Options) -> Accuracy:
    """Positions and heights each keep their weights if they fit as well so. A weak instrument shows in σ₀."""
    accuracy = best.estimate.accuracy
    if best.network.is_spatial:
        for none in ({"centring": 0.0, "sway": 0.0, "control": 0.0}, {"aiming": 0.0, "tripod": 0.0, "control_z": 0.0}):
            without = estimate_accuracy(best.clean, options, best.estimate.accuracy._replace(**none))
            if without.cost < best.estimate.cost:
                accuracy = accuracy._replace(**none)
    if accuracy.tripod > HOPELESS_HEIGHTS and options.spare_the_plane:
        accuracy = accuracy._replace(tripod=0.0, control_z=0.0)
    return Accuracy(*np.where(IS_FACTOR, 1, accuracy).tolist())


def _explained(solution: Solution, plain: Trials, estimating: Trials) -> tuple[Explanation, bool]:
    """The cheapest explanation, and whether it needs errors of centring or of the control."""
    if not estimating.estimates or len(solution.used) > _LARGE:
        first = plain.first(solution)
        if not estimating.estimates or (_passes(first.clean) and not first.blunders.too_hopeful):
            return explain(first, plain), False
    explanation = explain(estimating.first(solution), estimating)
    best = explanation.best
    # With forced centring and flawless control, a smaller mistake stands out.
    rival = Explanation(plain.priced(best.mistakes, best.clean, best.whole.used, Accuracy()), explanation.alike)
    if claims(rival.best) == claims(best) and _passes(rival.best.clean):
        return explanation, False
    if plain.stated and rival.best.cost < best.cost + _WITHIN_REACH:
        rival = explain(rival.best, plain)
        rival.alike.update({m: explanation.alike[m] for m in best.mistakes if m in explanation.alike})
    cost = estimating.cost(rival.best) if rival.best.clean.converged else np.inf
    if claims(rival.best) == claims(best):
        return explanation, not cost < best.cost + ALIKE
    repeats = len(best.obs) - len(np.unique(best.obs.repeat))
    is_ample = best.clean.dof - repeats >= _AMPLE
    # Only stated sigmas or ample redundancy can vouch for flawless work, and so for further mistakes.
    is_fair = (plain.stated or is_ample) and not _blames_the_ordinary(rival.best)
    if (is_fair or claims(rival.best) < claims(best)) and cost + (-ALIKE if is_ample else ALIKE) < best.cost:
        return rival, False
    return explanation, True


def _blames_the_ordinary(trial: Trial) -> bool:
    """However well the others fit, a control point or a height is not wrong by what any of them may be off."""
    rows = (trial.obs.is_fixed_coordinate | trial.obs.is_tripod) & ~trial.clean.used
    return bool(rows.any() and trial.misses[rows].max() < _ORDINARY)


def _is_triangulation(solution: Solution) -> bool:
    """Angles alone over long sights: no pole matters there, and nothing tells the control's errors from theirs."""
    obs = solution.system.network.observations
    sights = solution.lines.sight[obs.is_horizontal_angle]
    return len(sights) > 0 and not obs.gives_size.any() and bool(np.median(sights) > _LONG_SIGHT)


def _passes(solution: Solution) -> bool:
    dof = solution.dof
    return solution.converged and (dof < 1 or global_test(float(np.sqrt(max(solution.sum_pvv, 0) / dof)), dof).passed)
