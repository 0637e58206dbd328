"""The field book: the sights of a job, each with its set-up, its set and its face. Metres and radians."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints


class Entries(NamedTuple):
    """What the source states beside the value of each observation."""

    setup: Ints  # a number for each name, and -1 for none
    set: Ints
    face: Ints  # 1 or 2, and 0 for not stated
    zenith: Floats  # as it was read with the row, or NaN
    above: Floats  # (m, 2): the heights of instrument and target, or NaN
    ordered: bool = True  # False if the order of the rows means nothing


class Doubt(Enum):
    """With the code of its finding."""

    FACE = "face-guessed"  # which of a target's readings is in first face
    CONTINUED = "setup-continued"  # a later visit that cannot be oriented was given the zero of another
    ZERO = "zero-guessed"  # the zero may have changed before these readings, or after them


class Guess(NamedTuple):
    doubt: Doubt
    sights: Ints
    turn: float = np.nan  # by how much their directions are off if it is wrong, where that is known


@dataclass(frozen=True)
class FieldBook:
    """One entry for each sight, by its number in `Observations.sight`. NaN stands for what was not read."""

    row: Ints  # its direction among all observations, or else its first reading
    station: Ints
    target: Ints
    setup: Ints  # as in `Observations.setup`
    set: Ints  # the same for directions with one zero, as in `Observations.group`; -1 without a direction
    face: Ints  # 0 where there is none
    direction: Floats  # in first face, and free of collimation
    collimation: Floats  # what was taken off
    zenith: Floats  # as read
    distance: Floats  # horizontal
    tied: Bools  # it has a direction, and its target is control or is measured from elsewhere too
    followed: Ints  # sets after which, with no other station between, the readings have another zero
    guesses: list[Guess]
