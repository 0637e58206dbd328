"""What a cause must declare, and the trial in which it is put to the test."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Bools, Floats, Ints, mask_of
from ..accuracy import Estimate
from ..diagnosis.blunders import Blunders, critical_w
from ..model import Network, Observations, Options
from ..solution import Solution

NONE: Ints = np.zeros(0, dtype=np.int64)
SIGNIFICANT = critical_w(1)
UNKNOWN_GAIN = 100.0  # of a candidate that the linear equations cannot follow
SAME_POINT = 0.08  # metres
_AMPLE = 3000  # degrees of freedom
_SHARE_OF_BLUNDERS = 0.05  # among the rows that a mistake spoils
_WORST_ROWS = 8
_GROSS = 0.25  # of the length of a line


@dataclass(frozen=True, eq=False)
class Trial:
    """An explanation, adjusted and priced: some mistakes, an accuracy, and the single blunders that remain.

    Its network is that of `trial_solution`, whose `row` counts among the observations of `given`.
    """

    given: Network  # the whole
    mistakes: tuple[Mistake, ...]
    blunders: Blunders
    whole: Solution  # with the blunders, from the linear equations
    clean: Solution  # without them
    estimate: Estimate
    options: Options  # of both solutions
    cost: float

    @property
    def network(self) -> Network:
        return self.clean.system.network

    @property
    def obs(self) -> Observations:
        return self.network.observations

    @property
    def is_troubled(self) -> bool:
        return bool(self.blunders.rows) or not self.estimate.is_sane or not self.clean.converged

    @cached_property
    def w(self) -> Floats:
        """The size of each standardised residual, with the blunders in."""
        testable, pull = self.whole.reliability[1], self.whole.factor.weights.times(self.whole.residual)
        return np.abs(pull) / np.sqrt(np.where(testable > 0, testable, np.inf))

    @property
    def changed_points(self) -> list[int]:
        """Those that a mistake has rearranged or added. They take no second one of that kind."""
        points = [point for mistake in self.mistakes if not len(mistake.omitted) for point in mistake.points]
        return [*points, *range(len(self.given.ids), len(self.network.ids))]

    @property
    def unused_set(self) -> int:
        return int(max(self.obs.group.max(), self.given.observations.group.max())) + 1

    @cached_property
    def misses(self) -> Floats:
        """The size of each residual on the ground, with the blunders out."""
        return np.abs(self.clean.residual * self.clean.lines.lever)

    @cached_property
    def suspects(self) -> Ints:
        """The worst of the blunders and their rivals, or else the largest residuals."""
        rivals = [row for rows in self.blunders.rivals.values() for row in rows]
        rows = np.array(list(dict.fromkeys([*self.blunders.rows, *rivals])), dtype=np.int64)
        return rows[np.argsort(-self.w[rows])][:_WORST_ROWS] if len(rows) else np.argsort(-self.w)[:3]

    def is_worth_trying(self, spoilt: Bools) -> bool:
        """With ample redundancy a trial is dear, and a mistake shows as several blunders among the rows it spoils."""
        if self.whole.dof <= _AMPLE or not self.blunders.rows:
            return True
        return bool(spoilt[self.blunders.rows].sum() > max(1, _SHARE_OF_BLUNDERS * spoilt.sum()))

    def squares(self, rows: Ints) -> float:
        """How many squared sigmas these rows, which are left out, lie from what the others predict."""
        repeats = np.bincount(self.obs.repeat[rows])[self.obs.repeat[rows]]
        variance = self.clean.sigma[rows] ** 2 + repeats * np.abs(self.clean.cofactor[rows])
        return float((self.clean.residual[rows] ** 2 / variance).sum())

    def common_error(self, errors: Floats) -> tuple[float, float]:
        """Size and weight of one more unknown that adds these errors. The weight is 0 if others can take it up."""
        system, factor = self.whole.system, self.whole.factor
        weighted = factor.weights.times(errors)
        weight = float(weighted @ (errors + system.times(factor.coefficients, system.step(factor, errors))))
        if weight <= 1e-9 * float(weighted @ errors):
            return 0.0, 0.0
        return -float(weighted @ self.whole.residual) / weight, weight

    def joint_gain(self, errors: Floats) -> float:
        """The squared sigmas that several more unknowns would explain, each of which adds a row of `errors`."""
        system, factor = self.whole.system, self.whole.factor
        weighted = np.array([factor.weights.times(row) for row in errors])
        left = np.array([row + system.times(factor.coefficients, system.step(factor, row)) for row in errors])
        pull = weighted @ self.whole.residual
        return float(pull @ np.linalg.lstsq(weighted @ left.T, pull, rcond=1e-12)[0])

    def gain(self, rows: Ints) -> float:
        """The squared sigmas that one error in all these rows would explain."""
        size, weight = self.common_error(mask_of(rows, len(self.obs)) * 1.0)
        return size**2 * weight

    def lines(self, rows: Ints) -> list[int]:
        """Where the user finds these observations of the whole network."""
        return list(dict.fromkeys(self.given.observations.row[rows].tolist()))

    def names(self, points: Iterable[int]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.network.ids[point] for point in points))


@dataclass(frozen=True, eq=False)
class Mistake:
    """A hypothesis. A trial leaves out its `omitted` rows, or changes the network by `undone`."""

    rows: Ints  # of the whole network: the observations that it spoils
    omitted: Ints = field(default_factory=lambda: NONE)  # of the trial's network
    points: tuple[int, ...] = ()

    price: ClassVar[float] = 1.0  # in blunders
    moves_points: ClassVar[bool] = False  # far, so that they need new approximate positions
    keeps_the_zero: ClassVar[bool] = True  # it is no sign that a set has changed its zero
    remedy: ClassVar[str] = "rows-disabled"  # the code of the sentence that says how it was mended

    @classmethod
    def candidates(cls, trial: Trial) -> Iterator[tuple[float, Mistake]]:
        """Each with what it may gain, by the linear equations."""
        return iter(())

    def is_same_as(self, other: Mistake) -> bool:
        """To the user, although one may leave out more than the other."""
        return (type(self), self.points) == (type(other), other.points) and np.array_equal(self.rows, other.rows)

    def undone(self, network: Network) -> Network:
        """Of a trial's network or the whole. In both, `row` counts among the observations of the whole."""
        return network

    def mended(self, network: Network) -> Network:
        """The whole network without it."""
        if not len(self.omitted):
            return self.undone(network)
        return network.with_observations(enabled=network.observations.enabled & ~self.concerns(network))

    def concerns(self, network: Network) -> Bools:
        return np.isin(network.observations.row, self.rows)

    def cost_of_size(self, trial: Trial) -> float:
        """Of the unknowns that `undone` adds."""
        return 0.0

    def stands_out(self, trial: Trial) -> bool:
        """Readings that only scatter about each other may be cheaper to leave out, and yet be no mistake."""
        return not len(self.omitted) or trial.squares(self.omitted) > SIGNIFICANT**2

    def refined(self, trial: Trial) -> Mistake:
        """With what its own trial tells about its size."""
        return self

    def is_mended(self, trial: Trial) -> bool:
        """Whether the result is computed without it. One that would wreck the network never stays in."""
        clean, rows = trial.clean, self.omitted[trial.obs.measured[self.omitted] & trial.obs.planar[self.omitted]]
        is_gross = (trial.misses[rows] > _GROSS * clean.lines.sight[rows]).any()
        return trial.options.disable_blunders or bool(is_gross)

    def is_certain(self, trial: Trial) -> bool:
        """Whether mending it leaves no point in doubt."""
        return True

    def errors(self, trial: Trial) -> Floats:
        """What it adds to each observation of the trial."""
        errors = np.zeros(len(trial.obs))
        errors[self.omitted] = -trial.clean.residual[self.omitted]
        return errors

    def reach(self, trial: Trial) -> float:
        """How far it moves a point by other ways than its `errors`, in metres."""
        return 0.0

    def flagged(self, trial: Trial) -> Ints:
        return self.rows

    def flagged_points(self) -> tuple[int, ...]:
        return ()

    def named_points(self, trial: Trial) -> tuple[str, ...]:
        obs = trial.given.observations
        return trial.names(self.points or (obs.target[self.rows[0]], obs.station[self.rows[0]]))

    def place(self, trial: Trial) -> Floats | None:
        """Where the map shows it, if not at its first point."""
        return None

    def words(self, trial: Trial) -> list[Phrase]:
        """Its sentence, and any hints."""
        raise NotImplementedError

    def name(self, trial: Trial) -> Phrase | str:
        """As an item in a list of suspects."""
        return trial.given.describe(int(self.rows[0]))

    def advice(self, trial: Trial, is_mended: bool) -> Phrase:
        return phrase(self.remedy if is_mended else "still-in-the-result")
