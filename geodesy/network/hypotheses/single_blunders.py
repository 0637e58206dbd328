"""Says what the single blunders of a trial mean: a reading, a height, or a coordinate of the control."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .displaced_control import DisplacedControl
from .mistake import Mistake, Trial
from .wrong_height import FixedHeight, InstrumentHeight, TargetHeight, WrongHeight
from .wrong_line import Blunder

_COMMONEST_FIRST = TargetHeight, InstrumentHeight, Blunder, FixedHeight, DisplacedControl
_TALLEST_POLE = 3.0  # metres; a larger error is more likely in a fixed height


def as_mistake(trial: Trial, row: int) -> Mistake:
    obs = trial.obs
    if obs.is_tripod[row] or (obs.is_fixed_coordinate[row] and obs.vertical[row]):
        return WrongHeight.of(trial, row)
    return (DisplacedControl if obs.is_fixed_coordinate[row] else Blunder).of(trial, np.array([row]))


def likeliest_blunders(trial: Trial) -> tuple[Trial, dict[Mistake, list[Mistake]]]:
    """Each with the rivals that the observations cannot tell from it, and the trial that leaves these out."""
    found = [[as_mistake(trial, k) for k in (row, *trial.blunders.rivals.get(row, ()))] for row in trial.blunders.rows]
    groups = [_likeliest_first(trial, group) for group in found]
    used = trial.whole.used.copy()
    used[[group[0].omitted[0] for group in groups]] = False
    if not np.array_equal(used, trial.clean.used):
        other = trial.clean.again(used, trial.options, 20)
        if other.is_sound and used.sum() == trial.clean.used.sum():
            trial = replace(trial, clean=other)
        else:
            groups = found
    # Both coordinates of a point are one mistake, and one suspect.
    singles: dict[Mistake, list[Mistake]] = {}
    for mistake, *rivals in groups:
        if isinstance(mistake, DisplacedControl) and (twin := next(filter(mistake.is_same_as, singles), None)):
            mistake = DisplacedControl.of(trial, np.append(twin.omitted, mistake.omitted))
            del singles[twin]
        singles[mistake] = []
        for rival in rivals:
            is_told = any(map(rival.is_same_as, (mistake, *singles[mistake])))
            if not is_told and not (isinstance(mistake, WrongHeight) and isinstance(rival, DisplacedControl)):
                singles[mistake].append(rival)
    return trial, singles


def _likeliest_first(trial: Trial, group: list[Mistake]) -> list[Mistake]:
    """The commonest kind of mistake. Among equals a height of 0, mostly a placeholder, or else the smallest."""
    is_large, whole = trial.misses[group[0].omitted[0]] > _TALLEST_POLE, trial.whole

    def rank(mistake: Mistake) -> tuple[int, bool, float]:
        row, is_fixed = mistake.omitted[0], isinstance(mistake, FixedHeight)
        kind = -1 if is_large and is_fixed else _COMMONEST_FIRST.index(type(mistake))
        is_placeholder = is_fixed and trial.obs.value[row] == 0
        return kind, not is_placeholder, -whole.reliability[1][row] / whole.lines.lever[row] ** 2

    return sorted(group, key=rank)
