"""Adjusts and prices explanations."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, mask_of, numbered_rows
from ...monitor import Monitor
from ..accuracy import IS_FACTOR, USUAL, cost_of_errors, estimate_accuracy
from ..approximate.trial_fit import trial_fit
from ..diagnosis.blunders import RISK
from ..diagnosis.screening import screen
from ..model import Accuracy, Network, Options, Role
from ..solution import Solution, solved_from
from ..weights import accuracies_stated
from .mistake import Mistake, Trial
from .price import blunders_worth, price_of_a_blunder
from .wrong_line import Blunder

_RISK_IF_ESTIMATED = 0.01  # An estimate may be too small by luck.
_GENEROUS = Accuracy(0.004, 0.001, 0.001, 0.004, 0.03, 0.03)
_MOST_ROUNDS, _ITERATIONS = 4, 15


class Trials:
    """If it `estimates`, each explanation gets the accuracy that suits it. Else the weights are as stated."""

    def __init__(self, given: Network, options: Options, estimates: bool, monitor: Monitor) -> None:
        self.given, self.options, self.estimates, self.monitor = given, options, estimates, monitor
        self.stated = accuracies_stated(given.observations, options)
        self.risk = _RISK_IF_ESTIMATED if estimates else RISK

    def starting(self, accuracy: Accuracy = USUAL) -> Accuracy:
        """Without what the user has stated."""
        if not self.estimates:
            return Accuracy()
        return accuracy._replace(centring=0.0, sway=0.0) if self.options.centring else accuracy

    def weights(self, accuracy: Accuracy) -> Options:
        """What the stated or assumed sigmas allow is no blunder, however well the other readings agree."""
        least = np.where(IS_FACTOR, np.maximum(accuracy, 1), accuracy)
        return self.options.at(Accuracy(*least.tolist()) if self.estimates else Accuracy())

    def first(self, start: Solution) -> Trial:
        """Only what no ordinary accuracy allows is left out of the first estimate."""
        among = np.ones_like(start.used)
        if self.estimates:
            options = self.weights(self.starting(_GENEROUS))
            start = screen(start.again(start.used, options, _ITERATIONS), among, options, True, self.monitor).clean
        return self.priced((), start, among, self.starting())

    def priced(self, mistakes: tuple[Mistake, ...], start: Solution, among: Bools, accuracy: Accuracy) -> Trial:
        """Estimates the accuracy without the blunders, and looks for blunders at that accuracy, until both agree."""
        estimate = None
        for _ in range(_MOST_ROUNDS):
            if self.estimates and start.converged:
                accuracy = (estimate := estimate_accuracy(start, self.options, accuracy)).accuracy
            options, before = self.weights(accuracy), start.used
            start = start.again(before, options, _ITERATIONS)
            blunders, whole, start = screen(
                start, among, options, self.stated or self.estimates, self.monitor, self.risk
            )
            if not self.estimates or np.array_equal(start.used, before):
                break
            estimate = None
        estimate = estimate or estimate_accuracy(start, self.options, accuracy)
        trial = Trial(self.given, mistakes, blunders, whole, start, estimate, options, math.inf)
        return replace(trial, cost=self.cost(trial)) if start.converged else trial

    def cost(self, trial: Trial) -> float:
        obs, cause = trial.obs, np.where(trial.clean.used, -1, np.arange(len(trial.obs)))
        for number, mistake in enumerate(trial.mistakes):
            cause[mistake.omitted] = len(obs) + number
        # What a wrong target does to the zenith angle and the slope distance depends on the target height.
        has_wrong_target = obs.is_sighted & np.isin(cause, cause[obs.in_set])
        pointing = obs.heights.pointing * has_wrong_target if obs.verticals else obs.kind
        error = np.where(cause < 0, -1, numbered_rows(cause, obs.kind, pointing))
        sizes = cost_of_errors(trial.clean, self.options.at(trial.estimate.accuracy), error)
        sizes += sum(mistake.cost_of_size(trial) for mistake in trial.mistakes)
        count = sum(m.price for m in trial.mistakes) + len(trial.blunders.rows) + blunders_worth(trial.estimate)
        return trial.estimate.cost + sizes + count * price_of_a_blunder(len(obs), self.risk)

    def without_mistake(self, before: Trial, mistake: Mistake, first: Trial) -> Trial | None:
        """One that only mended a bad start may be needless once the others are known. `first` has fewer than both."""
        kept = tuple(other for other in before.mistakes if other is not mistake)
        network, among = first.network, before.whole.used.copy()
        for other in kept[len(first.mistakes) :]:
            network = other.undone(network)
        among[mistake.omitted] = True
        xy = before.clean.state.xy[before.network.indices(network.ids)]
        start = solved_from(
            network, xy, before.clean.used & ~mistake.concerns(network), before.options, self.monitor, _ITERATIONS
        )
        if start is None or not start.is_sound:
            start = solved_from(network, xy, before.clean.used, before.options, self.monitor, _ITERATIONS)
        if start is None or not start.is_sound:
            return None
        return self.priced(kept, start, among, self.starting(before.estimate.accuracy))

    def with_rows(self, before: Trial, used: Bools) -> Trial | None:
        """The same mistakes, starting from another guess at the blunders."""
        start = before.clean.again(used, self.weights(before.estimate.accuracy), _ITERATIONS)
        accuracy = self.starting(before.estimate.accuracy if used.sum() < before.clean.used.sum() else USUAL)
        return self.priced(before.mistakes, start, before.whole.used, accuracy) if start.is_sound else None

    def with_mistake(self, before: Trial, mistake: Mistake) -> Trial | None:
        """None if it leaves something undetermined, or has no size."""
        among, trusted = before.whole.used.copy(), before.clean.used | mistake.concerns(before.network)
        among[mistake.omitted] = False
        if isinstance(mistake, Blunder):
            return self.with_rows(before, among & before.clean.used)
        network, obs, start = mistake.undone(before.network), before.obs, None
        xy, is_far = before.clean.state.xy, _is_far_off(before)
        if len(network.ids) > len(xy):
            xy = np.vstack([xy, xy[mistake.points[0]]])
        if not (is_far and mistake.moves_points):
            start = self._solved(before, network, xy, among & trusted, among)
        if start is None and is_far and (mistake.moves_points or len(mistake.omitted)):
            # The positions that fitted the mistake best may be far from those without it.
            freed = mask_of(obs.station[~among & obs.is_fixed_coordinate & obs.planar], len(xy))
            loose = replace(network, role=np.where(freed, Role.NEW, network.role))
            fit = trial_fit(loose.restricted(among), self.options, self.monitor)
            if fit.faulty.sum() >= max((~before.clean.used[among]).sum(), 1) and not len(mistake.omitted):
                return None
            trusted[among] = ~fit.faulty & (trusted | ~obs.vertical)[among]
            start = self._solved(before, network, np.where(np.isnan(fit.xy), xy, fit.xy), trusted & among, among)
        if start is None:
            return None
        trial = self.priced((*before.mistakes, mistake), start, among, self.starting(_at_most_usual(before)))
        return trial if trial.clean.converged and mistake.stands_out(trial) else None

    def _solved(self, before: Trial, network: Network, xy: Floats, trusted: Bools, among: Bools) -> Solution | None:
        if not np.isfinite(xy[network.observations.plane_ends]).all():
            return None
        for used in [trusted] if np.array_equal(trusted, among) else [trusted, among]:
            if network is before.network and np.array_equal(xy, before.clean.state.xy, equal_nan=True):
                solution: Solution | None = before.clean.again(used, before.options, _ITERATIONS)
            else:
                solution = solved_from(network, xy, used, before.options, self.monitor, _ITERATIONS)
            if solution is not None and solution.is_sound:
                return solution
        return None


def _at_most_usual(trial: Trial) -> Accuracy:
    """What a mistake has inflated starts afresh."""
    return Accuracy(*np.where(np.array(trial.estimate.excess) > 1, USUAL, trial.estimate.accuracy).tolist())


def _is_far_off(trial: Trial) -> bool:
    """Whether a line misses by so much that the linear equations cannot follow."""
    clean, obs = trial.clean, trial.obs
    lines = obs.measured & obs.planar & trial.whole.used
    shortest = clean.lines.sight[lines].min(initial=np.inf)
    return not clean.converged or bool(trial.misses[obs.planar & trial.whole.used].max(initial=0) > 0.05 * shortest)
