"""What each sheet shares with a neighbour or with the survey, judged two at a time and before anything is placed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Bools, Complexes, Floats, Ints, components, indices_by, length, places_of, sum_by, xy_of
from ...choices import Model
from ...errors import InputError
from ...monitor import Monitor
from ..false_points import best_half
from ..models import determines, fit_linear, rms
from .model import Block, Pairs, mean_by

ADVICE_ON_TIES = phrase("advice-on-ties")
GROSS = 0.03  # of a figure's radius: more than paper shrinks unevenly
_SHAPELESS = 0.1  # the same, for the better half of a seam's points
FEWEST_TO_SCREEN = 4
_MOST_SHAPELESS = 0.25  # of all pairs of ties; more are no isolated blunders
_ENOUGH_SHAPELESS = 20  # seams, after which the rest need not be examined


@dataclass(frozen=True)
class Links:
    """Pairs of places that are the same point. The survey counts as one more sheet, after the last."""

    block: Block
    first: Ints  # a mark
    second: Ints  # a mark, or -1 for the survey
    seam: Ints
    sheets: Ints  # (seams, 2)

    @staticmethod
    def of(block: Block) -> Links:
        is_control = block.is_control[block.point]
        ties = Pairs.among(block, ~is_control)
        control = np.flatnonzero(is_control)
        sheets, seam = np.unique(block.sheet[control], return_inverse=True)
        return Links(
            block,
            np.concatenate([ties.first, control]),
            np.concatenate([ties.second, np.full(len(control), -1)]),
            np.concatenate([ties.seam, seam + len(ties.sheets)]),
            np.vstack([ties.sheets, np.column_stack([sheets, np.full(len(sheets), len(block.sheets))])]),
        )

    @cached_property
    def here(self) -> Complexes:
        return places_of(self.block.xy[self.first])

    @cached_property
    def there(self) -> Complexes:
        in_survey = self.block.survey[self.block.point[self.first]]
        return np.where(self.second < 0, places_of(in_survey), places_of(self.block.xy[self.second]))

    @cached_property
    def between_sheets(self) -> Bools:
        return self.sheets[:, 1] < len(self.block.sheets)

    @cached_property
    def group(self) -> Ints:
        """For each sheet, the first of those that ties join it to."""
        return components(len(self.block.sheets), *self.sheets[self.between_sheets].T)

    def mean(self, values: Complexes | Floats, kept: Bools) -> Complexes:
        return mean_by(self.seam, values, kept, len(self.sheets))

    def arms(self, kept: Bools) -> list[Complexes]:
        """On both sides, from the middle of the seam and in units of its radius."""
        arms = [z - self.mean(z, kept)[self.seam] for z in (self.here, self.there)]
        squares = [self.mean(length(xy_of(z)) ** 2, kept).real for z in arms]
        return [z * np.maximum(square, 1e-300)[self.seam] ** -0.5 for z, square in zip(arms, squares)]

    def misfits(self, kept: Bools) -> list[Floats]:
        """Of each seam, the mean square gap of a similarity in units of its radius: as it is, and mirrored."""
        here, there = self.arms(kept)
        return [np.maximum(1 - np.abs(self.mean(here * z, kept)) ** 2, 0) for z in (there.conj(), there)]

    def counts(self, kept: Bools) -> Ints:
        return sum_by(self.seam, kept, len(self.sheets)).astype(np.int64)


def screened(links: Links, monitor: Monitor) -> Bools:
    """The links that do not grossly contradict the rest of their seam. Refuses ids that only happen to repeat."""
    kept = np.ones(len(links.seam), dtype=bool)
    counts = links.counts(kept)
    of_seam = indices_by(links.seam, len(links.sheets))
    rough = (np.minimum(*links.misfits(kept)) * counts > GROSS**2) & (counts >= FEWEST_TO_SCREEN)
    most = _MOST_SHAPELESS * counts[links.between_sheets].sum()
    shapeless = []
    is_rife = counts[rough & links.between_sheets].sum() > most
    for tried, seam in enumerate(np.flatnonzero(rough).tolist(), 1):
        monitor.check()
        rows = of_seam[seam]
        usual, misses = _against_the_better_half(xy_of(links.there[rows]), xy_of(links.here[rows]))
        kept[rows] = misses <= max(GROSS, 4 * usual)
        if usual > _SHAPELESS and links.between_sheets[seam]:
            shapeless.append(seam)
            is_plain = is_rife and len(shapeless) >= max(_ENOUGH_SHAPELESS, tried / 2)
            if is_plain or counts[shapeless].sum() > most:
                raise _no_ties(links, shapeless[0], of_seam[shapeless[0]])
    return kept


def _against_the_better_half(there: Floats, here: Floats) -> tuple[float, Floats]:
    """The usual gap of that half and the gaps of all, in units of its radius."""
    weight, best = np.ones(len(here)), (np.inf, np.zeros(len(here)))
    for mirrored in (False, True):
        core = best_half(Model.SIMILARITY, there, here, weight, mirrored)
        if determines(Model.SIMILARITY, there[core], here[core]):
            linear = fit_linear(Model.SIMILARITY, there[core], here[core], weight[core], mirrored)
            misses = np.abs(places_of(here - linear.forward(there))) / np.sqrt(here[core].var(axis=0).sum())
            best = min(best, (rms(misses[core]), misses), key=lambda entry: entry[0])
    return best if np.isfinite(best[0]) else (0.0, best[1])


def _no_ties(links: Links, seam: int, rows: Ints) -> InputError:
    block = links.block
    first, second = (block.sheets[k] for k in links.sheets[seam])
    points = [block.ids[k] for k in block.point[links.first[rows]]]
    return InputError(f"{phrase('ids-are-no-ties', first=first, second=second, points=points)} {ADVICE_ON_TIES}")
