"""A survey network and the options for adjusting it. Metres and radians."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...messages.phrases import phrase
from ..arrays import GON, Bools, Floats, Ints, has_several, numbered_rows
from ..choices import Weighting
from ..findings import Finding
from .fieldbook.book import FieldBook
from .kinds import Kind, Kinds
from .kinds.base import Declaration
from .verticals import Heights, Verticals


class Role(IntEnum):
    """What an adjustment does with a point. Only a result has `UNDETERMINED`."""

    FIXED = 0
    NEW = 1
    WEIGHTED = 2
    DATUM = 3
    UNDETERMINED = 4

    @property
    def label(self) -> str:
        return str(phrase(f"role-{self.name.lower()}"))


class Accuracy(NamedTuple):
    """Errors that the misclosures show beyond the stated or assumed ones: sigmas in metres, and then factors."""

    centring: float = 0.0  # at each end of a line, the same in all its readings
    sway: float = 0.0  # of the pole, anew at each reading
    aiming: float = 0.0  # in height, anew at each reading
    tripod: float = 0.0  # of an instrument or target height
    control: float = 0.0  # of each coordinate of a fixed point
    control_z: float = 0.0
    angles: float = 1.0
    lengths: float = 1.0
    zeniths: float = 1.0
    others: float = 1.0  # tapes, levelling and baselines


@dataclass(frozen=True)
class Options:
    """Metres and radians. Sigmas apply to observations without one. If not stated, 1 mgon and 3 mm are assumed."""

    weighting: Weighting = Weighting.STATED
    direction_sigma: float | None = None
    distance_sigma: float | None = None
    distance_ppm: float = 0.0
    centring: float = 0.0
    disable_blunders: bool = False
    a_priori: bool = False
    assumed_direction_sigma: float = GON / 1000
    assumed_distance_sigma: float = 0.003
    zenith_sigma: float | None = None  # else that of a direction
    levelling_sigma: float | None = None  # of a line of 1 km; else 1 mm is assumed
    height_sigma: float = 0.001  # of an instrument or target height
    estimate_constant: bool = False  # one that is to be added to all distances
    spare_the_plane: bool = True  # a wrong height is set free, even if blunders are only flagged
    estimate_accuracy: bool = True  # centring and the control's accuracy, where the misclosures demand it
    control_sigma: float | None = None  # of fixed points without a sigma of their own; they still keep their place
    position_tolerance: float | None = None  # that the 95% radius of each new point must meet
    estimated: Accuracy = Accuracy()  # set by `adjust`

    def at(self, accuracy: Accuracy) -> Options:
        """With these errors allowed for in the weights."""
        return replace(self, estimated=accuracy)


class Point(NamedTuple):
    """In metres. A sigma weights a weighted point, and tells how good a fixed one is. There, 0 is "not stated"."""

    id: str
    east: float = np.nan
    north: float = np.nan
    role: Role = Role.NEW
    sigma: float = np.nan  # of each coordinate
    height: float = np.nan
    role_z: Role | None = None  # else `role` holds for the height too, if there is one
    sigma_north: float = np.nan  # where it differs
    sigma_height: float = np.nan


class Observation(NamedTuple):
    """In metres, or in radians clockwise. Without a sigma, that of the `Options` applies."""

    kind: Kind
    station: str
    target: str
    value: float = np.nan
    sigma: float = np.nan
    group: str = ""  # the set of a direction, or the unknown scale of a distance
    backsight: str = ""
    instrument_height: float = np.nan  # 0 if no sight has one, else unknown
    target_height: float = np.nan
    length: float = np.nan  # of a levelled line


@dataclass(frozen=True)
class Observations(Kinds):
    """One array entry for each observation. Points are indices, and -1 means none."""

    kind: Ints
    station: Ints
    target: Ints
    backsight: Ints
    group: Ints  # the set of a direction, the scale of a distance
    value: Floats
    sigma: Floats  # NaN where the options apply
    enabled: Bools
    row: Ints  # as the user counts: the line of a file, or the row of a layer. Elsewhere a row is an index
    sight: Ints  # the same for the readings of one pointing, else its own
    setup: Ints  # one occupation of a station; -1 for tapes, levelling, control
    source: Ints  # in `Network.sources`, or -1
    flatness: Floats  # horizontal ÷ measured length, where distances were reduced; else 1
    verticals: Verticals | None = None  # None in a plane network

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, rows: Ints | Bools | slice) -> Observations:
        columns = {name: getattr(self, name)[rows] for name in _COLUMNS}
        return Observations(**columns, verticals=self.verticals and self.verticals.take(rows))

    @staticmethod
    def joined(parts: Sequence[Observations]) -> Observations:
        """Parts of one plane network."""
        return Observations(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS})

    @property
    def heights(self) -> Verticals:
        """For code that only runs in a network with heights."""
        if self.verticals is None:
            raise ValueError("a plane network")
        return self.verticals

    @cached_property
    def is_unplaced(self) -> Bools:
        """The zenith angles that tell a height by their slope distance, because an end has no position."""
        return self.is_zenith & (self.verticals.unplaced if self.verticals else False)

    @cached_property
    def planar(self) -> Bools:
        """The rows that depend on positions."""
        return self.needs_positions & ~self.is_unplaced

    @cached_property
    def by_kind(self) -> list[tuple[Declaration, Ints]]:
        """The equations that occur, each with its rows."""
        equation = np.where(self.is_unplaced, Kind.ZENITH_ALONE, self.kind)
        present = np.flatnonzero(np.bincount(equation)).tolist()
        return [(Kind(kind).declared, np.flatnonzero(equation == kind)) for kind in present]

    @cached_property
    def nodes(self) -> Ints:
        """(m, 2): whose heights the rows tie."""
        return np.where(self.heights.loose < 0, self.ends[:, :2], self.heights.loose)

    def rise(self, z: Floats) -> Floats:
        """From each row's first node to its second, at these heights."""
        return z[self.nodes[:, 1]] - z[self.nodes[:, 0]]

    @cached_property
    def plane_ends(self) -> Ints:
        """The ends of the rows that depend on positions."""
        return self.ends if self.planar.all() else self.ends[self.planar]

    @property
    def is_fixed_coordinate(self) -> Bools:
        """The rows that stand for fixed points while these may give way. They are no rows of the user's."""
        return self.row < 0

    @cached_property
    def repeat(self) -> Ints:
        """A number that the faces and rounds of one observation share, as they share its centring."""
        alone = (self.setup < 0) | np.isfinite(self.sigma) | ~self.measured
        pointing = self.heights.pointing * self.is_zenith if self.verticals else self.kind
        return numbered_rows(np.where(alone, -1 - np.arange(len(self)), self.setup), self.kind, *self.ends.T, pointing)

    @property
    def constant_share(self) -> Floats:
        """How much of an additive constant each value holds."""
        return self.is_length * np.where(self.is_side, self.flatness, 1.0)

    @property
    def scaled(self) -> Bools:
        """Those that share an unknown scale."""
        return self.scalable & (self.group >= 0)

    @cached_property
    def ends(self) -> Ints:
        """(m, 3): station, target and backsight, the target standing in where there is no backsight."""
        return np.column_stack([self.station, self.target, np.where(self.backsight < 0, self.target, self.backsight)])


_COLUMNS = [column.name for column in fields(Observations) if column.name != "verticals"]


def lines_of(obs: Observations) -> Ints:
    """A number for each line: the repeats of one observation share it, and so do a side and its reverse."""
    ends = np.where(obs.is_side[:, None], np.sort(obs.ends[:, :2], axis=1), obs.ends[:, :2])
    return numbered_rows(obs.kind, *ends.T, obs.backsight, obs.group)


class Correlation(NamedTuple):
    rows: Ints
    matrix: Floats  # correlation coefficients


@dataclass(frozen=True)
class Network:
    """Points and observations as arrays, in metres and radians. `build_network` makes one."""

    ids: tuple[str, ...]
    xy: Floats  # given (east, north), NaN where there is none
    role: Ints
    observations: Observations
    scale_names: tuple[str, ...] = ()
    correlations: tuple[Correlation, ...] = ()
    heights: Heights | None = None  # None if no point has one and nothing observes one
    has_constant: bool = False  # an unknown that is added to all distances
    sources: tuple[str, ...] = ()  # the names of the files or layers that the observations come from
    book: FieldBook | None = None  # None where sets and faces are taken as stated, as from a Gama file
    control_sigma: Floats | None = None  # (n, 3): how good the list says its fixed points are, or NaN
    point_origins: tuple[tuple[str, int], ...] = ()  # the file and line of each listed point; those come first

    @property
    def field_book(self) -> FieldBook:
        """For code that only runs in a network that has one."""
        if self.book is None:
            raise ValueError("no field book")
        return self.book

    def indices(self, ids: Sequence[str]) -> Ints:
        index = {name: point for point, name in enumerate(self.ids)}
        return np.array([index[name] for name in ids], dtype=np.int64)

    def names(self, points: Ints) -> list[str]:
        """Their ids, each once."""
        return [self.ids[point] for point in dict.fromkeys(points.tolist())]

    def origin(self, row: int) -> tuple[str, int | None]:
        """The file and the line of an observation, as `Finding.at` takes them."""
        source = int(self.observations.source[row])
        return (self.sources[source], int(self.observations.row[row])) if source >= 0 else ("", None)

    def in_rows(self, finding: Finding, rows: Ints | Bools) -> Finding:
        """About these observations: at the line of the first, and with all their lines as the figure `rows`."""
        rows = np.arange(len(self.observations))[rows]
        figures = {"rows": list(dict.fromkeys(self.observations.row[rows].tolist())), **finding.figures}
        return replace(finding, figures=figures).at(*self.origin(rows[0]), rows.tolist())

    def point_origin(self, point: int) -> tuple[str, int | None]:
        """The file and the line in which a point is listed, as `Finding.at` takes them."""
        return self.point_origins[point] if point < len(self.point_origins) else ("", None)

    @property
    def is_spatial(self) -> bool:
        return self.observations.verticals is not None

    @property
    def levels(self) -> Heights:
        """For code that only runs in a network with heights."""
        if self.heights is None:
            raise ValueError("a plane network")
        return self.heights

    def with_levels(self, **changes: Floats | Ints | Bools | float) -> Network:
        return replace(self, heights=replace(self.levels, **changes))  # type: ignore[arg-type]

    def with_verticals(self, **changes: Floats | Ints | Bools) -> Network:
        obs = self.observations
        return replace(self, observations=replace(obs, verticals=replace(obs.heights, **changes)))  # type: ignore[arg-type]

    @property
    def positioned(self) -> Bools:
        return np.isfinite(self.xy[:, 0])

    @property
    def given_heights(self) -> Floats:
        return np.full(len(self.ids), np.nan) if self.heights is None else self.heights.z[: len(self.ids)]

    @property
    def fixed(self) -> Bools:
        return self.role == Role.FIXED

    @property
    def is_control(self) -> Bools:
        return self.fixed | (self.role == Role.WEIGHTED)

    @property
    def control_xy(self) -> Floats:
        """The given positions, without those of new points."""
        return np.where((self.role != Role.NEW)[:, None], self.xy, np.nan)

    @property
    def tied(self) -> Bools:
        """The points that are more than polar points: control, stations, and those that several stations see."""
        obs, tied = self.observations, self.role != Role.NEW
        obs = obs if obs.planar.all() else obs.take(obs.planar)
        tied[np.flatnonzero(has_several(obs.target, obs.station))] = True
        tied[obs.station] = tied[obs.backsight[obs.backsight >= 0]] = True
        return tied

    def with_observations(self, **changes: Floats | Ints | Bools) -> Network:
        return replace(self, observations=replace(self.observations, **changes))  # type: ignore[arg-type]

    def restricted(self, keep: Bools) -> Network:
        """The same points with only these observations."""
        if keep.all():
            return self
        new_row = np.cumsum(keep) - 1
        correlations = tuple(
            Correlation(new_row[rows[kept]], matrix[np.ix_(kept, kept)])
            for rows, matrix in self.correlations
            if (kept := keep[rows]).sum() > 1
        )
        return replace(self, observations=self.observations.take(keep), correlations=correlations)

    def with_new_points(self, ids: Sequence[str]) -> Network:
        count, more = len(self.ids), len(ids)

        def longer(values: np.ndarray, blank: object) -> np.ndarray:
            return np.insert(values, np.full(more, count), blank, axis=0)  # type: ignore[call-overload]

        network = replace(self, ids=(*self.ids, *ids), xy=longer(self.xy, np.nan), role=longer(self.role, Role.NEW))
        if self.control_sigma is not None:
            network = replace(network, control_sigma=longer(self.control_sigma, np.nan))
        if (old := self.heights) is not None:
            network = network.with_levels(
                z=longer(old.z, np.nan),
                role=longer(old.role, Role.NEW),
                point=longer(old.point, count + np.arange(more)),
                start=longer(old.start, np.nan),
                floating=longer(old.floating, False),
            )
        if self.is_spatial:
            loose = self.observations.heights.loose
            network = network.with_verticals(loose=loose + more * (loose >= 0))
        return network

    def describe(self, index: int) -> str:
        """An observation in words, for messages."""
        obs = self.observations
        kind = Kind(obs.kind[index])
        station = self.ids[obs.station[index]]
        target = self.ids[obs.target[index]]
        if not kind.declared.measured and not kind.declared.is_tripod:
            text = str(phrase("control-observation", kind=kind.label, point=station))
            same = np.flatnonzero((obs.kind == kind) & (obs.station == obs.station[index])).tolist()
            number = phrase("measurement-number", number=same.index(index) + 1)
            return f"{text} ({number})" if len(same) > 1 else text
        if kind.declared.has_backsight:
            target = f"{self.ids[obs.backsight[index]]} / {target}"
        return str(phrase("observation", kind=kind.label, station=station, target=target, row=obs.row[index]))
