"""A field book as it was written, and as it was understood."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ...arrays import Bools, Floats, Ints
from ..model import Network


@dataclass(frozen=True)
class Book:
    """What the source says beside the observations. One entry for each measured one, in the order of the book."""

    pointing: Ints  # the same for readings that were taken together
    setup: Ints  # a number for each name, and -1 for none
    set: Ints
    face: Ints  # 1 or 2, and 0 for not stated
    zenith: Floats
    ordered: bool = True  # False if the order of the rows means nothing


class Doubt(Enum):
    FACE = 1  # which of a target's readings is in first face
    CONTINUED = 2  # a later visit that cannot be oriented was given the zero of another
    ZERO = 3  # the zero may have changed before these readings, or after them


class Guess(NamedTuple):
    doubt: Doubt
    rows: Ints


@dataclass(frozen=True)
class Understanding:
    """The arrays have one entry for each measured observation."""

    network: Network  # in first face, free of collimation, and with a set for each zero
    book: Book
    setup: Ints  # a number for each occupation of a station, and -1 for none
    face: Ints  # 0 where there is none
    collimation: Floats  # what was taken off
    tied: Bools  # rays whose target is control, or is measured from elsewhere too
    followed: Ints  # sets after which, with no other station between, the readings have another zero
    guesses: list[Guess]
    chronological: bool
