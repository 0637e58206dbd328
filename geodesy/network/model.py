"""A survey network and the options for adjusting it. Metres and radians."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import GON, Bools, Floats, Ints
from ..choices import Weighting
from ..errors import InputError
from ..language import tr
from ..monitor import Monitor
from .kinds import Kind, Kinds, OfKinds


class Role(IntEnum):
    FIXED = 0
    NEW = 1
    WEIGHTED = 2
    DATUM = 3
    UNDETERMINED = 4

    @property
    def label(self) -> str:
        return (tr("fixed"), tr("new"), tr("weighted"), tr("datum"), tr("undetermined"))[self]


@dataclass(frozen=True)
class Options:
    """Accuracies apply to observations without a sigma. None means not stated: 1 mgon and 3 mm are assumed."""

    weighting: Weighting = Weighting.STATED
    direction_sigma: float | None = None
    distance_sigma: float | None = None
    distance_ppm: float = 0.0
    centring: float = 0.0
    disable_blunders: bool = False
    a_priori: bool = False
    assumed_direction_sigma: float = GON / 1000
    assumed_distance_sigma: float = 0.003


class Point(NamedTuple):
    id: str
    east: float = np.nan
    north: float = np.nan
    role: Role = Role.NEW
    sigma: float = np.nan  # of each coordinate of weighted control


class Observation(NamedTuple):
    kind: Kind
    station: str
    target: str
    value: float = np.nan
    sigma: float = np.nan
    group: str = ""  # the set of a direction, or the unknown scale of a distance
    backsight: str = ""


@dataclass(frozen=True)
class Observations(OfKinds):
    """One array entry for each observation. Points are indices, and -1 means none."""

    kind: Ints
    station: Ints
    target: Ints
    backsight: Ints
    group: Ints  # the set of a direction, the scale of a distance
    value: Floats
    sigma: Floats  # NaN where the options apply
    enabled: Bools
    row: Ints  # where the user finds it

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, rows: Ints | Bools | slice) -> Observations:
        return Observations(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def scaled(self) -> Bools:
        """Those that share an unknown scale."""
        return self.scalable & (self.group >= 0)

    @cached_property
    def ends(self) -> Ints:
        """(m, 3): station, target and backsight, the target standing in where there is no backsight."""
        return np.column_stack([self.station, self.target, np.where(self.backsight < 0, self.target, self.backsight)])


def lines_of(obs: Observations) -> Ints:
    """A number for each line: the repeats of one observation share it, and so do a side and its reverse."""
    ends = np.where(obs.is_side[:, None], np.sort(obs.ends[:, :2], axis=1), obs.ends[:, :2])
    number = np.zeros(len(obs), dtype=np.int64)
    for column in (obs.kind, *ends.T, obs.backsight + 1, obs.group + 1):
        if column.any():
            number = np.unique(number * (int(column.max()) + 1) + column, return_inverse=True)[1]
    return number


class Correlation(NamedTuple):
    rows: Ints
    matrix: Floats  # correlation coefficients


@dataclass(frozen=True)
class Network:
    ids: tuple[str, ...]
    xy: Floats  # given (east, north), NaN where there is none
    role: Ints
    observations: Observations
    scale_names: tuple[str, ...] = ()
    correlations: tuple[Correlation, ...] = ()

    @property
    def positioned(self) -> Bools:
        return np.isfinite(self.xy[:, 0])

    @property
    def fixed(self) -> Bools:
        return self.role == Role.FIXED

    @property
    def tied(self) -> Bools:
        """The points that are more than polar points: control, stations, and those that several stations see."""
        obs, tied = self.observations, self.role != Role.NEW
        some_station = np.zeros(len(self.ids), dtype=np.int64)
        some_station[obs.target] = obs.station
        tied[obs.target[obs.station != some_station[obs.target]]] = True
        tied[obs.station] = tied[obs.backsight[obs.backsight >= 0]] = True
        return tied

    def with_observations(self, **changes: Floats | Ints | Bools) -> Network:
        return replace(self, observations=replace(self.observations, **changes))  # type: ignore[arg-type]

    def restricted(self, keep: Bools) -> Network:
        """The same points with only these observations."""
        new_row = np.cumsum(keep) - 1
        correlations = tuple(
            Correlation(new_row[rows[kept]], matrix[np.ix_(kept, kept)])
            for rows, matrix in self.correlations
            if (kept := keep[rows]).sum() > 1
        )
        return replace(self, observations=self.observations.take(keep), correlations=correlations)

    def describe(self, index: int) -> str:
        """An observation in words, for messages."""
        obs = self.observations
        kind, station, target = Kind(obs.kind[index]), self.ids[obs.station[index]], self.ids[obs.target[index]]
        if not kind.declared.measured:
            return tr("{kind} of control point {point}", kind=kind.label, point=station)
        if kind.declared.has_backsight:
            target = f"{self.ids[obs.backsight[index]]} / {target}"
        return tr(
            "{kind} {station} → {target} (row {row})",
            kind=kind.label,
            station=station,
            target=target,
            row=obs.row[index],
        )


def build_network(points: Iterable[Point], observations: Iterable[Observation]) -> Network:
    """A network from rows. A point that only the observations name is new."""
    columns = list(zip(*observations))
    if not columns:
        raise InputError(tr("There are no observations."))
    return network_from_columns(list(points), columns, Monitor())


def network_from_columns(points: Sequence[Point], columns: Sequence[Sequence], monitor: Monitor) -> Network:
    """As `build_network`, from one sequence for each field of `Observation`. Weighted control is appended."""
    index: dict[str, int] = {}
    for point in points:
        if point.id in index:
            raise InputError(tr("The point id {id} is used twice.", id=point.id))
        index[point.id] = len(index)
    control = [
        Observation(kind, point.id, point.id, value, point.sigma)
        for point in points
        if point.role == Role.WEIGHTED
        for kind, value in ((Kind.EAST, point.east), (Kind.NORTH, point.north))
    ]
    if control:
        columns = [[*column, *more] for column, more in zip(columns, zip(*control))]
    kinds, stations, targets, values, sigmas, groups, backsights = columns

    def numbered(names: Sequence[str], numbers: dict[str, int]) -> Ints:
        """Names that are new are added to `numbers`. An empty name gives -1."""
        monitor.check()
        lookup = {name: numbers.setdefault(name, len(numbers)) if name else -1 for name in dict.fromkeys(names)}
        return np.fromiter(map(lookup.__getitem__, names), np.int64, len(names))

    kind = np.array(kinds, dtype=np.int64)
    declared = Kinds(kind)
    station, target, backsight = (numbered(names, index) for names in (stations, targets, backsights))
    group = np.full(len(kind), -1)
    scales: dict[str, int] = {}
    distances, directions = np.flatnonzero(declared.scalable), np.flatnonzero(declared.in_set)
    group[distances] = numbered([groups[row] for row in distances.tolist()], scales)
    set_name = numbered([groups[row] for row in directions.tolist()], {})
    group[directions] = np.unique((set_name + 1) * len(index) + station[directions], return_inverse=True)[1]

    xy = np.full((len(index), 2), np.nan)
    role = np.full(len(index), int(Role.NEW))
    if points:
        xy[: len(points)] = [(point.east, point.north) for point in points]
        role[: len(points)] = [Role.NEW if point.role == Role.UNDETERMINED else point.role for point in points]
    observations = Observations(
        kind,
        station,
        target,
        np.where(declared.has_backsight, backsight, -1),
        group,
        np.array(values, dtype=float),
        np.array(sigmas, dtype=float),
        np.ones(len(kind), dtype=bool),
        np.arange(1, len(kind) + 1),
    )
    return Network(tuple(index), xy, role, observations, tuple(scales))
