"""What a kind of observation must declare. Everything else asks the declaration, and never names a kind."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....messages.phrases import Phrase
from ...arrays import Floats, length

if TYPE_CHECKING:
    from ..model import Observations, Options

SHORTEST_SIGHT = 1e-4
HELD = 3e-5  # metres: the sigma of a value that counts as free of error, but is to be tested


class Space(NamedTuple):
    """The third dimension of some rows."""

    foot: Floats  # the height of the instrument
    head: Floats  # and of the target
    curvature: Floats  # of the earth along the sight
    ratio: Floats  # turns a length in the plane into one at height 0, or for a horizontal distance at its own height
    refraction: Floats
    length: Floats  # that is stated with the row, or NaN


class Sights(NamedTuple):
    """The geometry of some rows of one kind."""

    station: Floats
    line: Floats  # to the target
    length: Floats
    back_line: Floats  # to the backsight; the line again where there is none
    shared: Floats  # the value of each row's shared unknown, 0 where it has none
    space: Space  # empty in a plane network


class Equation(NamedTuple):
    """The computed values, and their derivatives by each point and by the shared unknown."""

    value: Floats
    station: Floats
    target: Floats | float = 0.0
    backsight: Floats | float = 0.0
    shared: Floats | float = 0.0
    foot: Floats | float = 0.0
    head: Floats | float = 0.0
    reach: Floats | None = None  # the length of the sight, where that is not the one in the plane


class Lengths(NamedTuple):
    """What a sigma may depend on."""

    value: Floats
    sight: Floats
    back_sight: Floats
    at_station: Floats  # the derivatives by the station
    marks: Floats | float = 2.0  # how many of its two ends stand directly on a mark, and are not loose


# For the lines from the stations to these points: grid length ÷ ground length, and grid bearing − azimuth.
GridComparison = Callable[[np.ndarray], tuple[Floats, Floats]]


class Declaration:
    word: str  # in tables and layers. Its name in messages stands under "kind-" and this word
    component_code = ""  # in messages, of a variance component that it shares with other kinds
    angular = False  # its unit is the radian; else the metre
    measured = True  # it ties a station to a target; else it concerns one point
    has_backsight = False
    in_set = False  # the rows of a set share an unknown orientation
    scalable = False  # the rows of a named group share an unknown scale
    is_ray = False  # a reading of the circle along its line, which second face turns by half a circle
    from_north = False  # it fixes the rotation of the network
    is_side = False  # the horizontal length of its line
    is_length = False  # of its line, horizontal or not; an additive constant acts on it
    planar = True  # it depends on positions
    vertical = False  # it depends on heights
    is_sighted = False  # from the instrument to the target, each above its mark
    is_rise = False  # the height of the target's mark over the station's
    is_levelled = False  # set-ups of a level, which join to lines and loops
    is_chainage = False  # along the line to its backsight, which may be its target
    is_baseline = False  # a part of one
    is_tripod = False  # no row of the user's, but the error of a height that several of them share
    needs_line = True  # its target, or its backsight if it has one, cannot lie straight above its station
    mirror_word = ""  # the kind that it becomes when east and north are exchanged, if another
    tolerance = 0.0  # the residual that is no cause for alarm, even if the stated accuracy is too hopeful
    relative_tolerance = 0.0  # likewise, as a part of its value

    @property
    def label(self) -> str:
        return str(Phrase(f"kind-{self.word}"))

    @property
    def component(self) -> str:
        """Kinds with the same name here share a variance component."""
        return str(Phrase(self.component_code)) if self.component_code else self.label

    def equation(self, sights: Sights) -> Equation:
        raise NotImplementedError

    def sigma(self, stated: Floats, lengths: Lengths, options: Options) -> Floats:
        """`stated` is NaN where the row has no sigma of its own."""
        return stated

    def accuracy_is_stated(self, options: Options) -> bool:
        """Whether the sigma of a row without one comes from the user."""
        return False

    def grid_correction(self, obs: Observations, compare: GridComparison) -> Floats | float:
        """What turns ground values into grid values."""
        return 0.0


def bearing_gradient(line: Floats) -> Floats:
    """How the bearing of a line changes as its far end moves."""
    return line[..., ::-1] * (1, -1) / (np.maximum(length(line), SHORTEST_SIGHT) ** 2)[..., None]
