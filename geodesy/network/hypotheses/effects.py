"""How much a mistake matters on the ground."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, length, mask_of
from ...findings import Severity
from ..kinds.base import HELD
from ..model import Options
from ..weights import accuracies_stated, weight_matrix
from .mistake import Mistake, Trial

_MATTERS = 0.02  # metres
_NEGLIGIBLE = {True: 0.1, False: 0.5}  # of what matters; who states the sigmas may be doing finer work


def what_matters(options: Options) -> float:
    """The metres by which a mistake must move a point to be an error."""
    return options.position_tolerance or _MATTERS


def effects_of(trial: Trial, mistakes: list[Mistake]) -> list[float]:
    """How far each moves a new point, in position or height, if the control is held."""
    clean, system, obs, given = trial.clean, trial.clean.system, trial.obs, trial.given.observations
    weights = weight_matrix(trial.network, np.where(obs.is_fixed_coordinate, HELD, clean.sigma), clean.used | True)
    factor = system.factorise(clean.lines.coefficients, weights, clean.datum.anchors, 1e-15)
    # Polar points follow their station, and turn with its orientation.
    polar = given.take(given.in_set & ~np.isin(np.arange(len(given)), obs.row) & np.isin(given.group, system.sets))
    reach = np.nan_to_num(length(clean.state.xy[polar.target] - clean.state.xy[polar.station]))
    is_new = ~mask_of(obs.station[obs.is_fixed_coordinate & obs.planar], len(clean.state.xy))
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


def severity_of(mistake: Mistake, effect: float, trial: Trial) -> Severity:
    """What the user asked to have disabled is always told."""
    options = trial.options
    limit, is_stated = what_matters(options), accuracies_stated(trial.given.observations, options)
    is_small = trial.misses[mistake.omitted].max(initial=0) < limit and effect < _NEGLIGIBLE[is_stated] * limit
    if is_small and not options.disable_blunders:
        return Severity.NOTE
    return Severity.ERROR if effect > limit else Severity.WARNING
