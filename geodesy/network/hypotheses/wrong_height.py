"""A target height, an instrument height or a fixed height is wrong. In a trial each is one observation."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Ints
from ..heights.nodes import with_own_nodes
from ..heights.pointings import without_target_heights
from ..model import Network, Role
from .mistake import NONE, Mistake, Trial


class WrongHeight(Mistake):
    code: ClassVar[str]

    @staticmethod
    def of(trial: Trial, row: int) -> Mistake:
        obs, omitted = trial.obs, np.array([row])
        if not obs.is_tripod[row]:
            return FixedHeight(NONE, omitted, (int(obs.station[row]),))
        if obs.heights.pointing[row] >= 0:
            rows = obs.row[obs.is_sighted & (obs.heights.pointing == obs.heights.pointing[row])]
            return TargetHeight(rows, omitted, (int(obs.target[row]), int(obs.station[row])))
        rows = np.flatnonzero(trial.given.observations.heights.setup == obs.heights.setup[row])
        return InstrumentHeight(rows, omitted, (int(obs.station[row]),))

    def is_mended(self, trial: Trial) -> bool:
        """Left in, it would bend the positions too."""
        is_coupled = bool((trial.obs.is_zenith & trial.obs.planar).any())
        return trial.options.disable_blunders or (trial.options.spare_the_plane and is_coupled)

    def flagged(self, trial: Trial) -> Ints:
        return self.rows[trial.given.observations.is_zenith[self.rows]]

    def booked(self, trial: Trial) -> float:
        return float(trial.given.observations.heights.above[self.rows[0], int(isinstance(self, TargetHeight))])

    def words(self, trial: Trial) -> list[Phrase]:
        booked, error = self.booked(trial), -float(trial.clean.residual[self.omitted[0]])
        return [phrase(self.code, what=self.name(trial), error=error, booked=booked, true=booked - error)]


class TargetHeight(WrongHeight):
    code, remedy = "wrong-target-height", "positions-only"

    def mended(self, network: Network) -> Network:
        return without_target_heights(network, self.concerns(network))

    def name(self, trial: Trial) -> Phrase:
        target, station = trial.names(self.points)
        return phrase("target-height", station=station, target=target, rows=trial.lines(self.rows))

    def words(self, trial: Trial) -> list[Phrase]:
        words = super().words(trial)
        return [*words, phrase("or-its-zenith-angle")] if len(self.flagged(trial)) == 1 else words


class InstrumentHeight(WrongHeight):
    code, remedy = "wrong-instrument-height", "height-from-sights"

    def mended(self, network: Network) -> Network:
        rows = self.concerns(network)
        return with_own_nodes(network, rows, rows & False)

    def name(self, trial: Trial) -> Phrase:
        return phrase("instrument-height", id=trial.network.ids[self.points[0]], rows=trial.lines(self.rows))

    def words(self, trial: Trial) -> list[Phrase]:
        return [*super().words(trial), phrase("or-all-target-heights")]


class FixedHeight(WrongHeight):
    code, remedy = "wrong-fixed-height", "computed-as-new-height"

    def mended(self, network: Network) -> Network:
        role = network.levels.role
        return network.with_levels(role=np.where(np.arange(len(role)) == self.points[0], Role.NEW, role))

    def flagged_points(self) -> tuple[int, ...]:
        return self.points

    def booked(self, trial: Trial) -> float:
        return float(trial.obs.value[self.omitted[0]])

    def name(self, trial: Trial) -> Phrase:
        return phrase("fixed-height", id=trial.network.ids[self.points[0]])


class HeightsThroughout(Mistake):
    """No trial has it. It stands for instrument and target heights that scatter beyond all measure."""

    remedy = "positions-only"

    def mended(self, network: Network) -> Network:
        return without_target_heights(network, self.concerns(network))

    def is_mended(self, trial: Trial) -> bool:
        return trial.options.spare_the_plane

    def reach(self, trial: Trial) -> float:
        return trial.estimate.accuracy.tripod

    def flagged(self, trial: Trial) -> Ints:
        return NONE

    def named_points(self, trial: Trial) -> tuple[str, ...]:
        return ()

    def words(self, trial: Trial) -> list[Phrase]:
        return [phrase("heights-misfit-throughout")]
